//! Settles what a column `id` means, and finds the column by which rows update the records of an existing type.

use std::collections::HashMap;

use typeloom_formats::{Reading, SheetRow};
use typeloom_messages::{msg, quoted};
use typeloom_model::expr::Expr;
use typeloom_model::{Field, Input, RecordId, Right, TypeDef, Value};

use super::{Design, Guess};
use crate::exchange::import::ImportOptions;
use crate::{Access, Query, Record, Result, Shape};

const ROWS_COMPARED: usize = 200;

pub async fn settle(access: &Access, design: &mut Design, options: &ImportOptions) -> Result<()> {
    let Some(def) = design.subject.existing.map(|id| &access.model()[id]) else { return Ok(()) };
    let is_open = options.finds_keys
        && access.may(Right::Update, def.id)
        && design.subject.parts.iter().all(|part| options.of(&part.sheet.name).key.is_none());
    let id = design.subject.columns.iter().position(|column| column.header == "id" && column.values > 0);
    let id = id.filter(|&at| design.guesses[at].given.purpose.is_none());
    let is_doubtful = |at: &usize| is_open || design.guesses[*at].is_used;
    if let Some(at) = id.filter(is_doubtful).filter(|_| access.may(Right::Read, def.id))
        && holds_record_ids(access, def, design, at).await?
    {
        if let Some(field) = field_of(def, &design.guesses[at]) {
            let excuse = msg!(
                "it holds the ids of records, as in an export, and not values of {field}",
                field = field.name
            );
            design.guesses[at] = Guess { excuse: Some(excuse), ..Guess::default() };
        }
        design.key = design.key.or(is_open.then_some(at));
    }
    if is_open && design.key.is_none() {
        let is_unique =
            |at: &usize| field_of(def, &design.guesses[*at]).is_some_and(|it| it.is_unique() && !it.many);
        let filled = |at: &usize| design.subject.columns[*at].values;
        design.key =
            (0..design.guesses.len()).rev().filter(is_unique).filter(|at| filled(at) > 0).max_by_key(filled);
    }
    if let Some(key) = design.key.filter(|_| is_open) {
        design.notes.push(msg!(
            "Rows find their records by {header}.",
            header = quoted(&design.subject.label_of(key))
        ));
    }
    Ok(())
}

fn field_of<'a>(def: &'a TypeDef, guess: &Guess) -> Option<&'a Field> {
    def.field_named(&guess.field.name).filter(|_| guess.is_used)
}

/// An export begins with the ids of the records, and many other files begin with ids of their own. The other cells
/// tell the two apart: they agree with the records that the column means.
async fn holds_record_ids(access: &Access, def: &TypeDef, design: &Design, column: usize) -> Result<bool> {
    let Some(part) = design.subject.parts.iter().find(|part| part.places.contains(&column)) else {
        return Ok(false);
    };
    let mut rows = Vec::new();
    part.region.scan(&part.sheet, &mut |row| {
        rows.push(row);
        rows.len() < ROWS_COMPARED
    })?;
    let value = |row: &SheetRow, at: usize, field: &Field| {
        let cell = row.cell(part.places.iter().position(|place| *place == at)?);
        let texts = Reading::Inferred(design.guesses[at].conventions).texts(field, cell);
        field.read(&Input::Texts(texts), &access.actor.zone).ok().filter(|value| !value.is_null())
    };
    let others = (0..design.guesses.len()).filter(|at| *at != column);
    let others = others.filter_map(|at| Some((at, field_of(def, &design.guesses[at])?)));
    let others =
        Vec::from_iter(others.filter(|(_, field)| field.link().is_none() && field.kind.is_readable()));
    // Gives the number of cells that agree with the row's record, and of those that could.
    let compare = |owners: Vec<Option<&Record>>| {
        let pairs = rows.iter().zip(owners).filter_map(|(row, owner)| Some((row, owner?)));
        let cells = pairs.flat_map(|(row, owner)| {
            others
                .iter()
                .filter_map(move |&(at, field)| Some(value(row, at, field)? == *owner.value(field.id)))
        });
        cells.fold((0, 0), |(agreeing, all), agrees| (agreeing + usize::from(agrees), all + 1))
    };
    let own = field_of(def, &design.guesses[column]);
    let shape = Shape::fields(others.iter().map(|it| it.1).chain(own).map(|field| field.id));
    let place = part.places.iter().position(|place| *place == column).unwrap_or_default();
    let id = |row: &SheetRow| row.cell(place).text.trim().parse().ok().map(RecordId);
    let by_id = access.get_many(def.id, &Vec::from_iter(rows.iter().filter_map(id)), &shape).await?;
    let (agreeing, all) =
        compare(rows.iter().map(|row| by_id.iter().find(|it| Some(it.id) == id(row))).collect());
    let Some(own) = own else { return Ok(agreeing > 0 && 2 * agreeing >= all) };
    let keys: Vec<Option<Value>> = rows.iter().map(|row| value(row, column, own)).collect();
    if own.many || own.scalar().is_opaque() || own.link().is_some() {
        return Ok(false);
    }
    let query = Query { shape, limit: ROWS_COMPARED, ..Query::new(def.id) };
    let by_field =
        access.list(&query.and(Expr::field(own).one_of(keys.iter().flatten().cloned()))).await?.records;
    let by_field =
        HashMap::<_, _>::from_iter(by_field.iter().map(|it| (Some(it.value(own.id).to_string()), it)));
    let owners = keys.iter().map(|key| by_field.get(&key.as_ref().map(Value::to_string)).copied());
    Ok(2 * agreeing >= all && agreeing > compare(owners.collect()).0)
}
