//! Holds the new model's rules against the records: uniqueness, serial numbers and trees.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::plan::Flow;
use typeloom_model::{Code, Field, Model, RecordId, TypeDef, TypeId, Value};

use super::tally::Offenders;
use super::{Change, cells};
use crate::storage::cells::Cells;
use crate::storage::db::params;
use crate::storage::retired;
use crate::write::claims::{self, Rule};
use crate::write::{Pending, tree};
use crate::{Error, Finding, Result, Shape, Writer};

/// For each uniqueness rule, by its name, the tables that it spans.
type Spans<'a> = BTreeMap<String, Vec<(&'a TypeDef, Rule)>>;

impl<'a> Change<'a> {
    /// Of the rules that end, and of those that must be claimed anew.
    pub(super) async fn release_claims(&self, writer: &mut Writer) -> Result<()> {
        let (now, unsettled) = (spans(self.new), self.unsettled());
        let gone = spans(&self.before.model).into_keys().filter(|name| !now.contains_key(name));
        for name in gone.chain(unsettled.into_keys()) {
            writer.conn.run("DELETE FROM tl_claims WHERE rule = $1", params![name]).await?;
        }
        Ok(())
    }

    /// Where records share a value, the one that claims it first keeps it.
    pub(super) async fn claim_anew(&mut self, writer: &mut Writer) -> Result<()> {
        // Link targets that were created meanwhile have claimed theirs.
        self.release_claims(writer).await?;
        for tables in self.unsettled().into_values() {
            let mut duplicates = Offenders::default();
            for (def, rule) in &tables {
                self.claim_table(writer, def, rule, &mut duplicates).await?;
            }
            let Some(finding) = duplicates.finding(self, writer).await? else { continue };
            let (def, rule) = &tables[0];
            let field = yielding(def, rule);
            let flow = Flow { old: self.before.model.find_field(field.id), new: Some(field) };
            let others = Message::join(
                " ",
                rule.fields(def)
                    .filter(|it| it.id != field.id)
                    .map(|it| msg!("with {field}", field = it.name)),
            );
            let (subject, count) = (self.name_of(flow), finding.count);
            let fact = if others.is_empty() {
                msg!(
                    "{subject}: it must be unique, and is a duplicate in {count} record"
                        | "{subject}: it must be unique, and is a duplicate in {count} records"
                )
            } else {
                msg!(
                    "{subject}: it must be unique {others}, and is a duplicate in {count} record"
                        | "{subject}: it must be unique {others}, and is a duplicate in {count} records"
                )
            };
            let outcome = msg!("The first record keeps the value, and the duplicates are emptied.");
            let step = if others.is_empty() { self.step_of(flow) } else { self.step_of_type(def.id) };
            step.findings.push(Finding { subject, fact, outcome, loss: Some(Code::Unique), ..finding });
        }
        Ok(())
    }

    /// Gives each record without a serial number the next one.
    pub(super) async fn number_serials(&self, writer: &mut Writer) -> Result<()> {
        let fields = self.tables().flat_map(|def| def.fields.iter().map(move |field| (def, field)));
        let serials: Vec<_> =
            fields.filter(|(def, it)| it.kind.is_auto_numbered() && self.is_unsettled(def, it)).collect();
        for &(def, field) in &serials {
            let mut cells = Cells::new(def.id, [field]);
            while let Some(page) = cells.next(&mut writer.conn).await? {
                writer.count_past(field, page.into_iter().flat_map(|held| held.values).collect()).await?;
            }
        }
        for (def, field) in serials {
            let (mut cells, index) = (Cells::new(def.id, [field]), def.position(field.id));
            while let Some(page) = cells.next(&mut writer.conn).await? {
                let unnumbered = page.iter().filter(|held| held.values[0].is_null());
                let mut records: Vec<Pending> = unnumbered.map(|held| Pending::empty(def, held.id)).collect();
                writer.number(index, field, &mut records).await?;
                claims::claim(&mut writer.conn, def, &Rule::new(def, &[field.id]), &mut records).await?;
                let changes = records.iter().map(|record| (record.id, &Value::Null, &record.values[index]));
                self.replace(writer, def, field, changes.collect()).await?;
            }
        }
        Ok(())
    }

    pub(super) async fn refuse_cycles(&self, writer: &mut Writer) -> Result<()> {
        for (def, field) in self.new.types().iter().filter_map(|def| Some((def, def.tree_field()?))) {
            let was_tree = self
                .before
                .model
                .find_type(def.id)
                .is_some_and(|old| old.tree_field().is_some_and(|it| it.id == field.id));
            if was_tree && !self.new.heirs(def.id).any(|heir| self.is_unsettled(heir, field)) {
                continue;
            }
            let ids = tree::unrooted(&mut writer.conn, self.new, def).await?;
            let titles: Vec<Message> = writer
                .get_many(def.id, &ids, &Shape::title())
                .await?
                .iter()
                .map(|record| quoted(&record.title))
                .collect();
            if !titles.is_empty() {
                let (name, titles) = (&def.name, list(titles));
                return Err(Error::Conflict(msg!(
                    "{name} cannot become a tree: its links form a cycle at or above {titles}."
                )));
            }
        }
        Ok(())
    }

    fn is_unsettled(&self, def: &TypeDef, field: &Field) -> bool {
        self.rewritten.contains(&(def.id, field.id)) || self.revived.def(def.id).is_some()
    }

    /// The rules that are new, span other tables than before, or cover values that have changed.
    fn unsettled(&self) -> Spans<'a> {
        let tables =
            |span: &[(&TypeDef, Rule)]| span.iter().map(|(def, _)| def.id).collect::<BTreeSet<TypeId>>();
        let (before, mut now) = (spans(&self.before.model), spans(self.new));
        now.retain(|name, span| {
            before.get(name).is_none_or(|old| tables(old) != tables(span))
                || span.iter().any(|(def, rule)| rule.fields(def).any(|field| self.is_unsettled(def, field)))
        });
        now
    }

    async fn claim_table(
        &self,
        writer: &mut Writer,
        def: &TypeDef,
        rule: &Rule,
        duplicates: &mut Offenders,
    ) -> Result<()> {
        let (mut cells, field) = (Cells::new(def.id, rule.fields(def)), yielding(def, rule));
        while let Some(page) = cells.next(&mut writer.conn).await? {
            let mut records: Vec<Pending> = Vec::new();
            for held in page.into_iter().filter(|held| held.is_live) {
                let mut record = Pending::empty(def, held.id);
                rule.fields(def)
                    .zip(held.values)
                    .for_each(|(part, value)| record.values[def.position(part.id)] = value);
                records.push(record);
            }
            claims::claim(&mut writer.conn, def, rule, &mut records).await?;
            records.retain(|record| !record.errors.is_empty());
            if records.is_empty() {
                continue;
            }
            let index = def.position(field.id);
            for record in &records {
                let shown =
                    || if field.link().is_some() { String::new() } else { record.values[index].to_string() };
                duplicates.add(def.id, record.id, shown, &record.errors[0].message);
            }
            for other in
                claims::rules(def).iter().filter(|other| other.fields(def).any(|part| part.id == field.id))
            {
                claims::release(
                    &mut writer.conn,
                    Some(other),
                    records.iter().map(|record| record.id).collect(),
                )
                .await?;
            }
            self.replace(
                writer,
                def,
                field,
                records.iter().map(|it| (it.id, &it.values[index], &Value::Null)).collect(),
            )
            .await?;
        }
        Ok(())
    }

    /// Each change is a record, its value, and what takes its place.
    async fn replace(
        &self,
        writer: &mut Writer,
        def: &TypeDef,
        field: &Field,
        changes: Vec<(RecordId, &Value, &Value)>,
    ) -> Result<()> {
        let retired_key = self.retired_key(def.id, def.field_lineage(field.id));
        retired::note(&mut writer.conn, retired_key, changes.iter().map(|&(id, old, _)| (id, old)).collect())
            .await?;
        cells::store(writer, def.id, field, changes.iter().map(|&(id, _, new)| (id, new)).collect()).await
    }
}

fn spans(model: &Model) -> Spans<'_> {
    let mut spans = Spans::new();
    for def in model.types().iter().filter(|def| !def.is_abstract) {
        claims::rules(def)
            .into_iter()
            .for_each(|rule| spans.entry(rule.name.clone()).or_default().push((def, rule)));
    }
    spans
}

/// The field that a duplicate gives up: the rule's last that may be empty, or else its last.
fn yielding<'a>(def: &'a TypeDef, rule: &Rule) -> &'a Field {
    let fields: Vec<&Field> = rule.fields(def).collect();
    fields.iter().rfind(|field| !field.required).unwrap_or(&fields[fields.len() - 1])
}
