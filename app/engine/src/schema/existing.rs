//! Carries stored records over to a new model: converts values into new slots, fills new required
//! fields, and refuses rules that the records break.

use jiff::tz::TimeZone;
use typeloom_model::expr::Purpose;
use typeloom_model::name::{counted, quoted};
use typeloom_model::plan::Step;
use typeloom_model::{Code, Field, Input, Invalid, Kind, Scalar, TypeDef, Value};

use crate::db::params;
use crate::read::{self, Query, Scan, Shape};
use crate::write::rows::{self, Revision};
use crate::write::{Pending, claims, tree};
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
    let new = writer.access.model.clone();
    for old in before.model.types() {
        let (old_rules, def) = (claims::rules(old), new.find_type(old.id));
        let new_rules = def.map(claims::rules).unwrap_or_default();
        for gone in old_rules.iter().filter(|rule| new_rules.iter().all(|other| other.name != rule.name)) {
            writer.conn.run("DELETE FROM tl_claims WHERE rule = $1", params![&*gone.name]).await?;
        }
        let Some(def) = def else { continue };
        for rule in new_rules.iter().filter(|rule| old_rules.iter().all(|other| other.name != rule.name)) {
            claim_all(writer, def, rule).await?;
        }
        if def.tree_field().map(|field| field.slot) != old.tree_field().map(|field| field.slot) {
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
    let mut scan = Scan::new(Query { shape: Shape::fields(old.map(|old| old.id)), ..Query::new(def.id) });
    while let Some(records) = scan.next(before, &mut writer.conn).await? {
        let mut changes = Vec::new();
        for record in &records {
            let value = record.value(new.id);
            let mut pending = Pending::empty(def, record.id);
            match converted(old, new, value) {
                Ok(_) if is_in_place && !value.is_null() => continue,
                Ok(converted) => pending.set(index, new, Ok(converted)),
                // In place there is no retired column to keep the value, so it cannot be given up.
                Err(invalid) if is_in_place || new.required => refused.add(&record.title, &invalid.message),
                Err(invalid) => lost.add(&record.title, &invalid.message),
            }
            changes.push(pending);
        }
        if new.kind == Kind::Serial {
            rows::number(&mut writer.conn, index, new, &mut changes).await?;
        }
        if new.link().is_some() {
            // A default may name a record that is not there.
            writer.resolve(def, &mut changes).await?;
            if let Some(error) = changes.iter().flat_map(|change| &change.errors).next() {
                return Err(error.clone().into());
            }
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

fn converted(old: Option<&Field>, new: &Field, value: &Value) -> Result<Value, Invalid> {
    let Some(old) = old.filter(|_| !value.is_null()) else {
        return if new.required { new.read_default(&TimeZone::UTC) } else { Ok(Value::Null) };
    };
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

async fn claim_all(writer: &mut Writer, def: &TypeDef, rule: &claims::Rule) -> Result<()> {
    let mut duplicates = Offenders::default();
    let mut scan = Scan::new(Query::new(def.id));
    while let Some(records) = scan.next(&writer.access, &mut writer.conn).await? {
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
