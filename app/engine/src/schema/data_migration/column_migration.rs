//! Migrates the values of one field lineage in one table from the old model to the new.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde_json::Value as Json;
use typeloom_formats::Reading;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::convert::is_respelled;
use typeloom_model::plan::Flow;
use typeloom_model::{Field, KindName, RecordId, Scalar, Value};

use super::conversion::{Converted, Source};
use super::fillers::Fillers;
use super::tally::Tally;
use super::{Change, cells};
use crate::storage::cells::{Cells, StoredCells, begin_stage};
use crate::storage::retired::{self, RetiredKey};
use crate::{Result, Scope, Shape, Writer, read};

pub(super) struct ColumnMigration<'a> {
    pub flow: Flow<'a>,
    pub retired_key: RetiredKey,
    /// Whether its table was out of use until now.
    pub is_revived: bool,
}

/// The lineage's field in each version that a retired value was stored under.
type Definitions = HashMap<i64, Option<Field>>;

impl<'a> ColumnMigration<'a> {
    /// The field that the values are stored in from now on.
    pub fn target(&self) -> Option<&'a Field> {
        self.flow.new.filter(|field| field.computed().is_none())
    }

    pub fn origin(&self) -> Option<&'a Field> {
        self.flow.old.filter(|field| field.computed().is_none())
    }

    pub async fn run(&self, change: &Change<'a>, writer: &mut Writer, tally: &mut Tally) -> Result<()> {
        let table = self.retired_key.table;
        let is_in_place = self.origin().map(|old| old.slot) == self.target().map(|new| new.slot);
        if let Some(old) = self.origin().filter(|_| !is_in_place) {
            cells::outdate_words(writer, table, old);
        }
        // A slot that was in use before may still hold what it held then.
        if let Some(new) =
            self.target().filter(|new| !is_in_place && change.before.model.catalog().has_issued(new.slot))
        {
            cells::clear(writer, table, new).await?;
        }
        let label = self.flow.new.or(self.flow.old).map_or("", |field| &field.label);
        begin_stage(
            &mut writer.conn,
            msg!("Going through the values of {field}", field = quoted(label)),
            table,
        )
        .await?;
        let (mut cells, mut definitions, mut fillers) =
            (Cells::new(table, self.origin()), Definitions::new(), None);
        while let Some(mut page) = cells.next(&mut writer.conn).await? {
            page.iter_mut().for_each(|held| held.values.resize(1, Value::Null));
            let notes = match change.restoring {
                Some(version) => {
                    let ids = page.iter().map(|held| held.id).collect();
                    retired::earliest(&mut writer.conn, self.retired_key.lineage, ids, version).await?
                }
                None => HashMap::new(),
            };
            let Some(new) = self.target() else {
                // What a change filled in by itself is nobody's loss.
                let is_entered =
                    |held: &&StoredCells| notes.get(&held.id).is_none_or(|(_, json)| !json.is_null());
                let filled = || page.iter().filter(|held| !held.values[0].is_null());
                let shown = |held: &StoredCells| self.shown(self.origin(), &held.values[0]);
                for held in filled().filter(is_entered) {
                    let tallied = if held.is_live { &mut tally.removed } else { &mut tally.trashed };
                    tallied.add(table, held.id, || shown(held), &Message::EMPTY);
                }
                writer.recorder.note_rewritten(table, filled().map(|it| it.id));
                retired::note(
                    &mut writer.conn,
                    self.retired_key,
                    filled().map(|it| (it.id, &it.values[0])).collect(),
                )
                .await?;
                continue;
            };
            if fillers.is_none() {
                fillers = Some(self.fillers(change, writer, new, tally).await?);
            }
            self.learn_definitions(writer, &notes, &mut definitions).await?;
            let migrated = self.convert(change, writer, &page, (&notes, &definitions), tally).await?;
            let values: Vec<Value> = (page.iter().zip(migrated))
                .map(|(held, migrated)| self.settle(new, held, migrated, fillers.as_ref(), tally))
                .collect();
            let pairs = || page.iter().zip(&values);
            let replaced = pairs().filter(|(held, value)| differ(&held.values[0], value));
            writer.recorder.note_rewritten(table, replaced.clone().map(|(it, _)| it.id));
            retired::note(
                &mut writer.conn,
                self.retired_key,
                replaced.map(|(it, _)| (it.id, &it.values[0])).collect(),
            )
            .await?;
            let written =
                pairs().filter(
                    |(held, value)| {
                        if is_in_place { differ(&held.values[0], value) } else { !value.is_null() }
                    },
                );
            cells::store(writer, table, new, written.map(|(held, value)| (held.id, value)).collect()).await?;
        }
        // The family shares a join table, which must not go on listing a type that has left it.
        let is_shared = |old: &&Field| change.new.find_field(old.id).is_some_and(|it| it.slot == old.slot);
        if let Some(old) =
            self.origin().filter(|old| !is_in_place && old.many && old.link().is_some()).filter(is_shared)
        {
            cells::clear(writer, table, old).await?;
        }
        Ok(())
    }

    /// Each record's earlier value if one is to come back, else its present one; and what that becomes.
    async fn convert<'s>(
        &'s self,
        change: &Change<'a>,
        writer: &mut Writer,
        page: &[StoredCells],
        (notes, definitions): (&HashMap<RecordId, (i64, Json)>, &'s Definitions),
        tally: &mut Tally,
    ) -> Result<Vec<MigratedValue<'s>>> {
        let Some(new) = self.target() else { return Ok(Vec::new()) };
        let computed = self.computed_values(change, writer, page).await?;
        let reading = change.readings.get(&new.id).copied().unwrap_or(Reading::Plain);
        let present = |held: &StoredCells| Source {
            holder: held.id,
            field: self.flow.old,
            value: computed.get(&held.id).unwrap_or(&held.values[0]).clone(),
            is_live: held.is_live,
        };
        let earlier = |held: &StoredCells| {
            let (version, json) = notes.get(&held.id)?;
            let field = definitions[version].as_ref();
            let value = field.map_or(Value::Null, |it| Value::from_json(json.clone(), it.scalar(), it.many));
            Some(Source { holder: held.id, field, value, is_live: held.is_live })
        };
        let sources: Vec<Source> =
            page.iter().map(|held| earlier(held).unwrap_or_else(|| present(held))).collect();
        let converted = change.convert_all(writer, &sources, new, reading, tally).await?;
        let mut migrated: Vec<MigratedValue> = (page.iter().zip(sources).zip(converted))
            .map(|((held, source), converted)| MigratedValue {
                source,
                converted,
                is_back: notes.contains_key(&held.id),
            })
            .collect();
        // A later record's first value may not suit this version where its present one does.
        let is_unsuited = |it: &MigratedValue| {
            it.is_back && it.converted.as_ref().ok().is_none_or(|value| value.is_null() && new.required)
        };
        let again: Vec<usize> = (0..page.len())
            .filter(|&at| is_unsuited(&migrated[at]) && !page[at].values[0].is_null())
            .collect();
        let sources: Vec<Source> = again.iter().map(|&at| present(&page[at])).collect();
        let converted = change.convert_all(writer, &sources, new, reading, tally).await?;
        for ((at, source), converted) in again.into_iter().zip(sources).zip(converted) {
            if converted.is_ok() || migrated[at].source.value.is_null() {
                migrated[at] = MigratedValue { source, converted, is_back: false };
            }
        }
        Ok(migrated)
    }

    /// The value that a record ends up with.
    fn settle(
        &self,
        new: &Field,
        held: &StoredCells,
        migrated: MigratedValue,
        fillers: Option<&Fillers>,
        tally: &mut Tally,
    ) -> Value {
        let (table, MigratedValue { source, converted, is_back }) = (self.retired_key.table, migrated);
        let (given, default) = fillers.map_or((None, None), |it| (it.given.as_ref(), it.default.as_ref()));
        let (had, shown) = (&held.values[0], || self.shown(source.field, &source.value));
        // What was out of use anyway, or lies in the trash, holds up no change.
        let is_judged = held.is_live && !self.is_revived && !(is_back && had.is_null());
        let mut is_reported = false;
        let value = match (converted, given) {
            (Ok(value), _) => {
                if held.is_live && is_respelled(&source.value, &value) {
                    tally.respelled.add(table, held.id, shown, &Message::EMPTY);
                }
                tally.count(
                    is_back,
                    self.flow.old.is_some_and(|old| old.slot != new.slot && !is_only_reordered(old, new)),
                    had,
                    &value,
                    held.is_live,
                );
                value
            }
            (Err(misfit), _) if !is_judged => {
                let tallied = if held.is_live { &mut tally.not_back } else { &mut tally.trashed };
                tallied.add(table, held.id, shown, &misfit.why);
                is_reported = true;
                misfit.nearest
            }
            (Err(misfit), Some(fill)) if misfit.nearest.is_null() => {
                tally.replaced.add(table, held.id, shown, &misfit.why);
                fill.clone()
            }
            (Err(misfit), _) => {
                let tallied = if misfit.nearest.is_null() { &mut tally.unfit } else { &mut tally.cut };
                tallied.add(table, held.id, shown, &misfit.why);
                is_reported = true;
                misfit.nearest
            }
        };
        let was_let_off = had.is_null() && self.flow.old.is_some_and(|old| old.required);
        let is_wanted =
            (new.required && !was_let_off) || (self.flow.old.is_none() && given.is_some() && !is_back);
        if !value.is_null() || !is_wanted || new.kind.is_auto_numbered() {
            return value;
        }
        let filler = given.or(default);
        match filler {
            _ if !held.is_live => {}
            Some(filler) => tally.fill(filler),
            None if is_reported => {}
            None => tally.empty.add(table, held.id, String::new, &Message::EMPTY),
        }
        filler.cloned().unwrap_or_default()
    }

    /// A computed field that becomes a stored one starts with what its formula gave.
    async fn computed_values(
        &self,
        change: &Change<'a>,
        writer: &mut Writer,
        page: &[StoredCells],
    ) -> Result<HashMap<RecordId, Value>> {
        let table = self.retired_key.table;
        let old = self.flow.old.filter(|old| old.computed().is_some() && change.restoring.is_none());
        let Some(old) = old.filter(|_| change.before.model.find_table(table).is_some()) else {
            return Ok(HashMap::new());
        };
        let (ids, shape) = (Vec::from_iter(page.iter().map(|held| held.id)), Shape::fields([old.id]));
        let records =
            read::in_scope(change.before, &mut writer.conn, table, &ids, &shape, Scope::Any).await?;
        Ok(records.iter().map(|record| (record.id, record.value(old.id).clone())).collect())
    }

    async fn learn_definitions(
        &self,
        writer: &mut Writer,
        notes: &HashMap<RecordId, (i64, Json)>,
        definitions: &mut Definitions,
    ) -> Result<()> {
        for (version, _) in notes.values() {
            if let Entry::Vacant(unknown) = definitions.entry(*version) {
                let model = writer.whole.engine.model_of(&mut writer.conn, version - 1).await?;
                unknown.insert(
                    model
                        .find_type(self.retired_key.table)
                        .and_then(|def| def.field_of(self.retired_key.lineage))
                        .cloned(),
                );
            }
        }
        Ok(())
    }

    /// A value as a report may show it.
    fn shown(&self, field: Option<&Field>, value: &Value) -> String {
        match field.map(Field::scalar) {
            Some(Scalar::Secret | Scalar::Link(_)) => String::new(),
            Some(Scalar::File) => value.files().map(|file| &*file.name).collect::<Vec<_>>().join(", "),
            _ => field.map_or_else(|| value.to_string(), |field| field.spelled(value)),
        }
    }
}

/// Text that moves to a new column for the sake of its sort keys is not converted.
fn is_only_reordered(old: &Field, new: &Field) -> bool {
    old.collation() != new.collation()
        && old.many == new.many
        && [old, new].iter().all(|it| it.kind.name() == KindName::Text)
}

/// Decimals are equal whatever their scale, and yet 1.50 makes another text than 1.5.
fn differ(a: &Value, b: &Value) -> bool {
    a != b || matches!((a, b), (Value::Decimal(a), Value::Decimal(b)) if a.scale() != b.scale())
}

struct MigratedValue<'a> {
    source: Source<'a>,
    converted: Converted,
    /// Whether it comes from among the retired values.
    is_back: bool,
}
