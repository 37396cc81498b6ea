//! What a column could link to: the unique columns of the files, and the keys of the types that exist.

use typeloom_formats::DecimalMark;
use typeloom_formats::cell_text::split_titles;
use typeloom_model::expr::Expr;
use typeloom_model::{Field, Input, KindName, Right, Scalar, TypeId, USER_TYPE};

use super::Design;
use super::words::{is_own_key, is_title, names_type, sounds_like_key, stem, words};
use crate::exchange::import::survey::{ValueHashes, hash_of};
use crate::read::Scan;
use crate::{Access, Query, Result, Shape};

/// Only this many of a table's first columns are tried as its key.
const COLUMNS_TRIED: usize = 4;

pub struct Target {
    /// The type's full name, with its module.
    pub type_name: String,
    pub bare_name: String,
    /// What its file calls the table, which a column may be named after too.
    pub stem: String,
    pub existing: Option<TypeId>,
    pub field: String,
    pub header: String,
    /// It is what identifies the type's records, and not merely unique.
    pub is_key: bool,
    /// It is no key, but other tools name the records by it, as Airtable and Notion do by the first column.
    pub is_alias: bool,
    /// No two records have the same value. Otherwise only those values that come once can name one.
    pub is_unique: bool,
    pub is_number: bool,
    /// The design and the column of the file that brings records of it.
    pub column: Option<(usize, usize)>,
    /// The values of the records that exist.
    pub stored: ValueHashes,
}

/// Gives each new type its key, and lists all targets. The keys of a type come first among its own.
pub async fn find(access: &Access, designs: &mut [Design]) -> Result<Vec<Target>> {
    let mut targets = Vec::new();
    for (at, design) in designs.iter_mut().enumerate().filter(|(_, design)| design.subject.existing.is_none())
    {
        let unique = unique_columns(design)?;
        let name = &design.subject.name;
        let is_own = |header: &str| is_own_key(header, name) || is_own_key(header, &design.subject.stem);
        let header = |column: &usize| &*design.subject.columns[*column].header;
        let is_first_id = |column: &&usize| **column == 0 && sounds_like_key(header(column));
        let twins = twin_keys(&unique, |column| header(&column));
        let found = unique.iter().find(|column| is_own(header(column))).or(unique.iter().find(is_first_id));
        let found = found.or(twins.as_ref().map(|(key, _)| key));
        let declared = design.subject.declared.as_ref().and_then(|table| table.key());
        let declared = match declared.filter(|at| design.guesses[*at].is_used) {
            Some(at) if design.subject.hashes[at].is_unique()? => Some(at),
            _ => None,
        };
        design.key = design.key.or(declared).or(found.copied());
        // A first column of names does as a key for links, without being made unique for that alone.
        let is_text = |column: &usize| design.guesses[*column].field.kind != KindName::Integer;
        let naming = design.key.or(unique.first().copied().filter(|column| *column == 0 && is_text(column)));
        let others = unique.iter().copied().filter(|column| Some(*column) != naming && is_text(column));
        // Names that are not all different still come before a column that is unique by chance.
        let is_name =
            |column: &usize| design.guesses[*column].field.kind == KindName::Text && is_title(header(column));
        let names = (0..design.guesses.len()).filter(|at| design.guesses[*at].is_used).find(is_name);
        let names = names.filter(|column| Some(*column) != naming && !design.guesses[*column].field.many);
        let is_titles = |it: &super::Guess| it.is_used && it.field.kind == KindName::Text && !it.field.many;
        let first = design.guesses.first().is_some_and(is_titles).then_some(0);
        let aliases = Vec::from_iter(first.into_iter().chain(twins.map(|(_, id)| id)));
        let mut columns = Vec::from_iter(naming.into_iter().chain(names));
        for column in others.chain(aliases.iter().copied()) {
            columns.extend((!columns.contains(&column)).then_some(column));
        }
        targets.extend(columns.into_iter().map(|column| Target {
            is_alias: Some(column) != naming && aliases.contains(&column),
            stem: design.subject.stem.clone(),
            is_unique: unique.contains(&column),
            type_name: design.type_name.clone(),
            bare_name: name.clone(),
            existing: None,
            field: design.guesses[column].field.name.clone(),
            header: header(&column).to_owned(),
            is_key: Some(column) == naming,
            is_number: !is_text(&column),
            column: Some((at, column)),
            stored: ValueHashes::default(),
        }));
    }
    if designs.iter().any(|design| design.subject.existing.is_none()) {
        targets.extend(stored(access, designs).await?);
    }
    Ok(targets)
}

/// Two columns such as Jira's `Issue key` and `Issue id`. They identify the records, whatever the file is called.
fn twin_keys<'a>(unique: &[usize], header: impl Fn(usize) -> &'a str) -> Option<(usize, usize)> {
    let ending_in = |word: &str| {
        unique.iter().copied().find(|&at| words(header(at)).last().is_some_and(|last| last == word))
    };
    ending_in("key").zip(ending_in("id")).filter(|&(key, id)| stem(header(key)) == stem(header(id)))
}

/// Those that have a value of their own in every row, and could name a record.
fn unique_columns(design: &Design) -> Result<Vec<usize>> {
    let subject = &design.subject;
    let mut found = Vec::new();
    for (at, (column, guess)) in subject.columns.iter().zip(&design.guesses).enumerate() {
        let markers_allowed = u64::from(guess.field.kind == KindName::Text);
        let could_name = guess.field.kind.is_likely_key() && !guess.field.many;
        let is_likely = at < COLUMNS_TRIED
            || is_own_key(&column.header, &subject.name)
            || names_type(&column.header, &subject.name);
        let is_whole =
            column.filled() == subject.rows && column.values > 0 && column.markers <= markers_allowed;
        // `1,000` and `1000` would be one number.
        let is_plain = guess.field.kind != KindName::Integer || column.numbers(DecimalMark::Point).is_plain();
        if guess.is_used
            && could_name
            && is_likely
            && is_whole
            && is_plain
            && subject.hashes[at].is_unique()?
        {
            found.push(at);
        }
    }
    Ok(found)
}

/// A type's values are read only where it has one that a new column begins with.
async fn stored(access: &Access, designs: &[Design]) -> Result<Vec<Target>> {
    let model = access.model();
    let mut targets = Vec::new();
    let new_columns =
        designs.iter().filter(|design| design.subject.existing.is_none()).flat_map(|it| &it.subject.columns);
    let samples = new_columns.flat_map(|column| column.distinct.iter().take(2));
    let samples =
        Vec::from_iter(samples.flat_map(|text| split_titles(text).into_iter().take(1).chain([text.clone()])));
    for def in model.types().iter().filter(|def| def.id != USER_TYPE && access.may(Right::Read, def.id)) {
        let could_name = |field: &&Field| field.kind.can_be_link_key() && !field.many;
        let title = model.title_field(def.id).filter(|field| !field.is_unique());
        for field in def.fields.iter().filter(|field| field.is_unique()).chain(title).filter(could_name) {
            let in_design = |(at, design): (usize, &Design)| {
                let is_it = |guess: &super::Guess| guess.is_used && guess.field.name == field.name;
                Some((
                    at,
                    design
                        .guesses
                        .iter()
                        .position(is_it)
                        .filter(|_| design.subject.existing == Some(def.id))?,
                ))
            };
            let column = designs.iter().enumerate().find_map(in_design);
            let values =
                samples.iter().filter_map(|text| field.read(&Input::text(text), &access.actor.zone).ok());
            let every = Query { shape: Shape::fields([field.id]), ..Query::new(def.id) };
            let hit = access
                .list(&Query { limit: 1, ..every.clone() }.and(Expr::field(field).one_of(values)))
                .await?;
            let mut hashes = ValueHashes::default();
            let mut scan = Scan::new(every);
            while (column.is_some() || !hit.records.is_empty())
                && let Some(records) = scan.next(access, &mut access.reader()).await?
            {
                let mut values =
                    records.iter().map(|record| record.value(field.id)).filter(|value| !value.is_null());
                values.try_for_each(|value| hashes.add(hash_of(&value.to_string())))?;
            }
            if field.is_unique() || hashes.is_unique()? {
                targets.push(Target {
                    type_name: model.full_name(def),
                    bare_name: def.name.clone(),
                    stem: def.name.clone(),
                    is_unique: true,
                    existing: Some(def.id),
                    field: field.name.clone(),
                    header: field.label.clone(),
                    is_key: field.is_unique(),
                    is_alias: false,
                    is_number: field.scalar() == Scalar::Int,
                    column,
                    stored: hashes,
                });
            }
        }
    }
    Ok(targets)
}
