//! The word index, `tl_words`: for each record, the words of its fields as terms.
//!
//! A term is a field's slot, an `x` and a word, so a search can be held to the fields that its actor may see.
//! A choice has one term for its value, and so its labels can change freely. Records in the trash keep theirs.

use std::ops::Range;

use typeloom_messages::{msg, noun};
use typeloom_model::kind::phone_digits;
use typeloom_model::{Field, KindName, RecordId, TypeDef, Value, words};

use super::cells::{self, Cells};
use super::db::{Conn, Param, Term, params};
use super::secrets;
use crate::Result;

/// PostgreSQL takes a megabyte of terms for a record. Both databases stop at the same place.
const MAX_BYTES: usize = 900_000;
/// What PostgreSQL adds to each term.
const TERM_OVERHEAD: usize = 8;

/// The terms, any of which says that a word of the field begins like this.
pub fn terms(field: &Field, beginning: &String) -> Vec<Term> {
    let Some(rules) = field.kind.choices() else {
        return vec![Term { text: format!("{}x{beginning}", field.slot), is_whole: false }];
    };
    let begins = |text: &&String| words::holds_all(text, std::slice::from_ref(beginning));
    let named = rules.choices.iter().filter(|choice| [&choice.label, &choice.value].iter().any(begins));
    let term = |value| Term { text: format!("{}x{}", field.slot, choice_word(value)), is_whole: true };
    named.map(|choice| term(&choice.value)).collect()
}

/// Indexes new records. Each comes with a value for each of the fields.
pub async fn add(conn: &mut Conn, fields: &[&Field], records: Vec<(RecordId, &[Value])>) -> Result<()> {
    let mut cells: Vec<Param> = Vec::new();
    for (id, values) in records {
        let terms = terms_of(fields, values);
        cells.extend(if terms.is_empty() { Vec::new() } else { params![id, terms] });
    }
    conn.add_words(cells).await
}

pub async fn remove(conn: &mut Conn, ids: impl IntoIterator<Item = RecordId>) -> Result<()> {
    let mut params = conn.params();
    let among = params.among_ids("rowid", ids);
    conn.run(&format!("DELETE FROM tl_words WHERE {among}"), params).await.map(drop)
}

/// Reads the words of one record from its table again, or those of all.
pub async fn renew(conn: &mut Conn, def: &TypeDef, only: Option<RecordId>) -> Result<()> {
    reread(conn, def, only, true).await
}

/// Indexes a table none of whose records are in the index yet.
pub async fn fill(conn: &mut Conn, def: &TypeDef) -> Result<()> {
    reread(conn, def, None, false).await
}

async fn reread(conn: &mut Conn, def: &TypeDef, only: Option<RecordId>, has_words: bool) -> Result<()> {
    let fields = Vec::from_iter(def.fields.iter().filter(|field| field.is_searched()));
    if only.is_none() {
        cells::begin_stage(conn, msg!("Indexing {records} for search", records = noun(&def.plural)), def.id)
            .await?;
    }
    let mut cells = Cells::new(def.id, fields.clone()).only(only);
    while let Some(page) = cells.next(conn).await? {
        if has_words {
            remove(conn, Vec::from_iter(page.iter().map(|held| held.id))).await?;
        }
        add(conn, &fields, page.iter().map(|held| (held.id, &*held.values)).collect()).await?;
    }
    Ok(())
}

/// Gives a record's terms once each, between spaces. Long texts come last, so that they cannot crowd out a
/// title.
pub fn terms_of(fields: &[&Field], values: &[Value]) -> String {
    let mut held = Vec::from_iter(fields.iter().zip(values).filter(|(field, _)| field.is_searched()));
    held.sort_by_key(|(field, _)| field.kind.is_multiline());
    let (mut terms, mut room) = (String::new(), MAX_BYTES);
    for (field, value) in held {
        let (lead, (all, distinct)) = (format!("{}x", field.slot), distinct_words(field, value));
        for word in distinct {
            let Some(left) = room.checked_sub(lead.len() + word.len() + TERM_OVERHEAD) else { break };
            room = left;
            terms.extend([&*lead, &all[word], " "]);
        }
    }
    terms.pop();
    terms
}

/// The words one after another, and where each stands first.
fn distinct_words(field: &Field, value: &Value) -> (String, Vec<Range<usize>>) {
    let (mut all, mut places) = (String::new(), Vec::new());
    let mut push = |word: &str| {
        places.push(all.len()..all.len() + word.len());
        all += word;
    };
    for item in value.items() {
        match item {
            Value::Text(text) if field.kind.choices().is_some() => push(&choice_word(text)),
            Value::Text(text) if field.kind.name() == KindName::Phone => {
                words::of_text(text, &mut push);
                // A search finds the beginnings of words, so with these it finds any run of the digits.
                let digits = phone_digits(text);
                (0..digits.len()).for_each(|start| words::of_text(&digits[start..], &mut push));
            }
            Value::Text(text) => words::of_text(text, &mut push),
            Value::File(file) => words::of_text(&file.name, &mut push),
            number => words::of_text(&number.to_string(), &mut push),
        }
    }
    places.sort_by(|a, b| all[a.clone()].cmp(&all[b.clone()]));
    places.dedup_by(|a, b| all[a.clone()] == all[b.clone()]);
    places.sort_by_key(|place| place.start);
    (all, places)
}

fn choice_word(value: &str) -> String {
    secrets::digest(value)[..12].to_owned()
}
