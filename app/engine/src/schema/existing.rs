//! Carries stored records over to a new model: converts values into new slots, fills new required
//! fields, and refuses rules that the records break.

use jiff::tz::TimeZone;
use typeloom_model::expr::Purpose;
use typeloom_model::name::{counted, quoted};
use typeloom_model::plan::Step;
use typeloom_model::{Code, Field, Input, Invalid, Kind, RecordId, Scalar, TypeDef, Value};

use crate::db::{RowLock, params};
use crate::read::{self, Query, Scan, Scope, Shape};
use crate::write::claims::{self, Rule};
use crate::write::rows::{self, Revision};
use crate::write::{Pending, tree};
use crate::{Access, Error, Result, Writer};

const EXAMPLES: usize = 3;

/// Gives a line for each loss. `before` is under the old model, the writer under the new.
pub(super) async fn carry_over(
    before: &Access,
    writer: &mut Writer,
    steps: &[Step<'_>],
) -> Result<Vec<String>> {
    let mut losses = Vec::new();
    for step in steps {
        losses.extend(match *step {
            Step::RemoveType(def) => {
                let count = read::count(before, &mut writer.conn, &Query::new(def.id)).await?;
                (count > 0).then(|| {
                    format!("Removing {} takes {} out of use.", def.name, counted(count, "record", "records"))
                })
            }
            Step::RemoveField(def, field) => {
                let filled = before
                    .expressions(def.id)
                    .read(&format!("\"{}\" is not null", field.name), Purpose::Filter)?;
                let count = read::count(before, &mut writer.conn, &Query::new(def.id).and(filled)).await?;
                (count > 0).then(|| {
                    format!(
                        "Removing {}.{} takes {} out of use.",
                        def.name,
                        field.name,
                        counted(count, "value", "values")
                    )
                })
            }
            Step::AddField(def, new) if new.required || new.kind == Kind::Serial => {
                refill(before, writer, def, None, new).await?
            }
            Step::ChangeField { owner, old, new }
                if old.kind != new.kind || old.slot != new.slot || (new.required && !old.required) =>
            {
                refill(before, writer, owner, Some(old), new).await?
            }
            _ => None,
        });
    }
    let new = writer.whole.model.clone();
    for old in before.model.types() {
        let def = new.find_type(old.id);
        // Its values are in a new slot, or its default has filled some.
        let is_rewritten = |field: &Field| {
            old.field(field.id).is_none_or(|was| was.slot != field.slot || (field.required && !was.required))
        };
        let old_rules = claims::rules(old);
        let (kept, fresh): (Vec<Rule>, Vec<Rule>) =
            def.into_iter().flat_map(claims::rules).partition(|rule| {
                old_rules.iter().any(|other| other.name == rule.name)
                    && def.is_some_and(|def| !rule.fields(def).any(is_rewritten))
            });
        for gone in old_rules.iter().filter(|rule| kept.iter().all(|other| other.name != rule.name)) {
            writer.conn.run("DELETE FROM tl_claims WHERE rule = $1", params![&*gone.name]).await?;
        }
        let Some(def) = def else { continue };
        for rule in &fresh {
            claim_all(writer, def, rule).await?;
        }
        if def.tree_field().is_some_and(|field| old.parent != def.parent || is_rewritten(field)) {
            refuse_cycles(writer, def).await?;
        }
    }
    Ok(losses)
}

/// Reads each record's old value as the new field would, and stores what differs.
async fn refill(
    before: &Access,
    writer: &mut Writer,
    def: &TypeDef,
    old: Option<&Field>,
    new: &Field,
) -> Result<Option<String>> {
    let index = def.fields.iter().position(|field| field.id == new.id).unwrap_or_default();
    let is_in_place = old.is_some_and(|old| old.slot == new.slot);
    let (mut lost, mut refused) = (Offenders::default(), Offenders::default());
    let query =
        Query { shape: Shape::fields(old.map(|old| old.id)), scope: Scope::Stored, ..Query::new(def.id) };
    let filler = filler(writer, def, index).await?;
    let converted = |value: &Value| match old {
        Some(old) if !value.is_null() => converted(old, new, value),
        _ => filler.clone(),
    };
    if new.kind == Kind::Serial && old.is_some() {
        let mut scan = Scan::new(query.clone());
        while let Some(records) = scan.next(before, &mut writer.conn).await? {
            let taken = records.iter().filter_map(|record| converted(record.value(new.id)).ok());
            rows::count_past(&mut writer.conn, new, taken.collect()).await?;
        }
    }
    let mut scan = Scan::new(query);
    while let Some(records) = scan.next(before, &mut writer.conn).await? {
        let ids: Vec<RecordId> = records.iter().map(|record| record.id).collect();
        let live = writer.lock(def.id, ids, RowLock::Keep).await?;
        let mut changes = Vec::new();
        for record in &records {
            let value = record.value(new.id);
            let mut pending = Pending::empty(def, record.id);
            match converted(value) {
                Ok(_) if is_in_place && !value.is_null() => continue,
                Ok(converted) => pending.set(index, new, Ok(converted)),
                // What lies in the trash holds up no change.
                Err(_) if live.binary_search(&record.id).is_err() => {}
                // In place there is no retired column to keep the value, so it cannot be given up.
                Err(invalid) if is_in_place || new.required => refused.add(&record.title, &invalid.message),
                Err(invalid) => lost.add(&record.title, &invalid.message),
            }
            changes.push(pending);
        }
        if new.kind == Kind::Serial {
            rows::number(&mut writer.conn, index, new, &mut changes).await?;
        }
        for change in changes.iter().filter(|change| change.changed[index]) {
            rows::update(&mut writer.conn, def, change, Revision::Keep).await?;
        }
    }
    let name = format!("{}.{}", def.name, new.name);
    if refused.count > 0 {
        let way_out = if new.required && new.default.is_none() {
            "Correct them first, or give the field a default"
        } else {
            "Correct them first"
        };
        return Err(Error::Conflict(format!("{name} does not fit {}. {way_out}.", refused.describe(def))));
    }
    Ok((lost.count > 0).then(|| format!("Converting {name} leaves it empty in {}.", lost.describe(def))))
}

/// What an empty value becomes: for a required field its default, which may name a record.
async fn filler(writer: &mut Writer, def: &TypeDef, index: usize) -> Result<Result<Value, Invalid>> {
    let (field, mut records) = (&def.fields[index], [Pending::empty(def, RecordId(0))]);
    if field.required {
        records[0].set(index, field, field.read_default(&TimeZone::UTC));
        writer.resolve(def, &mut records).await?;
    }
    let [Pending { mut values, mut errors, .. }] = records;
    Ok(errors
        .pop()
        .map_or(Ok(values.swap_remove(index)), |error| Err(Invalid::new(error.code, error.message))))
}

fn converted(old: &Field, new: &Field, value: &Value) -> Result<Value, Invalid> {
    let is_opaque = |field: &Field| matches!(field.scalar(), Scalar::Link(_) | Scalar::File | Scalar::Secret);
    if (is_opaque(old) || is_opaque(new)) && old.scalar() != new.scalar() {
        return Err(Invalid::new(Code::Invalid, "Its value has no counterpart in the new kind."));
    }
    let read =
        new.read(&Input::Texts(value.items().iter().map(Value::to_string).collect()), &TimeZone::UTC)?;
    let Kind::File(rules) = &new.kind else { return Ok(read) };
    value.files().try_for_each(|file| rules.check(file))?;
    Ok(if new.many { Value::List(value.items().to_vec()) } else { value.items()[0].clone() })
}

async fn claim_all(writer: &mut Writer, def: &TypeDef, rule: &Rule) -> Result<()> {
    let mut duplicates = Offenders::default();
    let mut scan = Scan::new(Query::new(def.id));
    while let Some(records) = scan.next(&writer.whole, &mut writer.conn).await? {
        let mut pending: Vec<Pending> = records.iter().map(|record| Pending::stored(def, record)).collect();
        claims::claim(&mut writer.conn, def, rule, &mut pending).await?;
        for (record, pending) in records.iter().zip(pending) {
            pending.errors.iter().for_each(|error| duplicates.add(&record.title, &error.message));
        }
    }
    if duplicates.count > 0 {
        return Err(Error::Conflict(format!(
            "A new unique rule is broken by {}. Correct them first.",
            duplicates.describe(def)
        )));
    }
    Ok(())
}

async fn refuse_cycles(writer: &mut Writer, def: &TypeDef) -> Result<()> {
    let ids = tree::unrooted(&mut writer.conn, def).await?;
    let titles: Vec<String> = writer
        .get_many(def.id, &ids, &Shape::title())
        .await?
        .iter()
        .map(|record| quoted(&record.title))
        .collect();
    if titles.is_empty() {
        return Ok(());
    }
    Err(Error::Conflict(format!(
        "{} cannot become a tree: its links form a cycle at or above {}.",
        def.name,
        titles.join(", ")
    )))
}

#[derive(Default)]
struct Offenders {
    count: u64,
    examples: Vec<String>,
}

impl Offenders {
    fn add(&mut self, title: &str, why: &str) {
        self.count += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push(format!("{} ({})", quoted(title), why.trim_end_matches('.')));
        }
    }

    fn describe(&self, def: &TypeDef) -> String {
        let lead = if self.count > self.examples.len() as u64 { ", such as" } else { ":" };
        format!("{}{lead} {}", def.counted(self.count), self.examples.join("; "))
    }
}
