//! That the search index, the claims on unique values, the histories and the accounts fit the records.

use std::collections::HashSet;

use typeloom_messages::{Message, msg};
use typeloom_model::Scalar::{Bool, Int, Text};
use typeloom_model::{RecordId, TypeDef, USER_TYPE, Value};

use super::Faults;
use super::records::{Records, fingerprint};
use crate::Result;
use crate::operations::jobs::retention;
use crate::storage::db::{Conn, params};
use crate::storage::stored::{Contents, Table};

pub async fn check(
    conn: &mut Conn,
    contents: &Contents,
    records: &mut Records,
    faults: &mut Faults,
) -> Result<()> {
    subtract_words(conn, contents, records, faults).await?;
    subtract_claims(conn, records, faults).await?;
    let logged = newest_revisions(conn, records, faults).await?;
    let has_all_history = !retention::has_been_set(conn).await?;
    for (noted, logged) in records.all.iter().zip(logged) {
        let is_history_wrong = logged != noted.revision && (logged != 0 || has_all_history);
        let type_name = &contents.types[noted.place as usize].name;
        let found: [(bool, &dyn Fn() -> Message); 3] = [
            (noted.words != 0, &|| msg!("The search index is wrong for records of {type_name}")),
            (noted.claims != 0, &|| msg!("Unique values are claimed wrongly for records of {type_name}")),
            (is_history_wrong, &|| {
                msg!("The history does not end at the present revision for records of {type_name}")
            }),
        ];
        for (_, what) in found.into_iter().filter(|it| it.0) {
            faults.add(what(), noted.id);
        }
    }
    for user in conn.ids("SELECT user_id FROM tl_accounts", params![]).await? {
        if records
            .place_of(user)
            .is_none_or(|at| contents.types[records.all[at].place as usize].id != USER_TYPE)
        {
            faults.add(msg!("Accounts have no user"), user);
        }
    }
    Ok(())
}

/// The words of a removed field stay until its record is saved, and no search asks for them.
async fn subtract_words(
    conn: &mut Conn,
    contents: &Contents,
    records: &mut Records,
    faults: &mut Faults,
) -> Result<()> {
    let searched = |def: &TypeDef| {
        HashSet::from_iter(def.fields.iter().filter(|it| it.is_searched()).map(|it| it.slot.to_string()))
    };
    let slots: Vec<HashSet<String>> = contents.types.iter().map(searched).collect();
    let comments = comment_ids(conn, records, faults).await?;
    let mut strays = std::collections::BTreeSet::new();
    conn.each_word(|id, term| match records.place_of(id).map(|at| &mut records.all[at]) {
        Some(noted) if slots[noted.place as usize].contains(term.split('x').next().unwrap_or_default()) => {
            noted.words = noted.words.wrapping_sub(fingerprint(term));
        }
        Some(_) => {}
        None if comments.contains(&id) => {}
        None => drop(strays.insert(id)),
    })
    .await?;
    strays.into_iter().for_each(|id| faults.add(msg!("The search index has records that are not there"), id));
    Ok(())
}

async fn comment_ids(conn: &mut Conn, records: &Records, faults: &mut Faults) -> Result<HashSet<RecordId>> {
    let (mut pages, mut ids) =
        (Table::new("tl_comments".to_owned(), 1, &[("id", Int), ("record", Int)]).pages(), HashSet::new());
    while let Some(rows) = pages.next(conn).await? {
        for row in rows {
            let [Value::Int(id), Value::Int(record)] = row[..] else { continue };
            ids.insert(RecordId(id));
            if records.place_of(RecordId(record)).is_none() {
                faults.add(msg!("Records have comments, and are not there"), record);
            }
        }
    }
    Ok(ids)
}

async fn subtract_claims(conn: &mut Conn, records: &mut Records, faults: &mut Faults) -> Result<()> {
    let mut pages =
        Table::new("tl_claims".to_owned(), 2, &[("rule", Text), ("value", Text), ("record", Int)]).pages();
    while let Some(rows) = pages.next(conn).await? {
        for row in rows {
            let [Value::Text(rule), Value::Text(value), Value::Int(id)] = &row[..] else { continue };
            match records.place_of(RecordId(*id)).map(|at| &mut records.all[at]) {
                Some(noted) => noted.claims = noted.claims.wrapping_sub(fingerprint((rule, value))),
                None => faults.add(msg!("Unique values are claimed by records that are not there"), id),
            }
        }
    }
    Ok(())
}

/// For each of the records, or 0. The history of one that was deleted for good has no values left.
async fn newest_revisions(conn: &mut Conn, records: &Records, faults: &mut Faults) -> Result<Vec<i64>> {
    let columns = [("id", Int), ("record", Int), ("revision", Int), ("detail IS NOT NULL", Bool)];
    let (mut pages, mut newest) =
        (Table::new("tl_log".to_owned(), 1, &columns).pages(), vec![0; records.all.len()]);
    while let Some(rows) = pages.next(conn).await? {
        for row in rows {
            let [_, Value::Int(id), Value::Int(revision), Value::Bool(has_values)] = row[..] else {
                continue;
            };
            match records.place_of(RecordId(id)) {
                Some(at) => newest[at] = newest[at].max(revision),
                None if has_values && revision == 1 => {
                    faults.add(msg!("Records have a history, and are not there"), id)
                }
                None => {}
            }
        }
    }
    Ok(newest)
}
