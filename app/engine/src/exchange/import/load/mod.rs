//! Writes the rows of a plan, a batch at a time, while a thread of its own reads the next.

mod bulk;
mod drafts;
mod files;
mod forecast;
mod naming;
mod rejects;
mod store;
mod stored;

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

use tokio::sync::mpsc;
use typeloom_formats::SheetRow;
use typeloom_messages::msg;
use typeloom_model::{Field, Model, RecordId, TypeDef};

use super::plan::{ImportPlan, Table};
use super::{CellChange, ImportOptions, Progress, Report, TableReport, about};
use crate::storage::layout;
use crate::write::require_concrete;
use crate::{Result, RowError, Writer};
use drafts::{Drafter, Pass};
use rejects::Rejects;
use store::Stored;
use stored::StoredRecords;

const BATCH: usize = 1000;
const BATCH_BYTES: usize = 4 << 20;
/// At most this many cells of refused rows are remembered.
const MOST_REMEMBERED: usize = 50_000;
/// A dry run shows at most this many changed values of each file.
const MOST_CHANGES: usize = 50;

struct Loader<'a> {
    table: &'a Table,
    def: &'a TypeDef,
    drafter: Drafter<'a>,
    rejects: Rejects<'a>,
    report: TableReport,
    skips: bool,
    is_dry_run: bool,
    /// Where some links can be set only once all rows are in: each row's record, negative if it was unchanged, or 0.
    ids: Option<BufWriter<File>>,
}

/// Files go in after those that they link to. Gives each table's rejected rows.
/// `named` gets the records that the rows stand for.
pub async fn all(
    writer: &mut Writer,
    plan: &ImportPlan,
    options: &ImportOptions,
    progress: &Progress,
    report: &mut Report,
    mut named: Option<&mut HashSet<RecordId>>,
) -> Result<Vec<Option<File>>> {
    let (model, skips) = (writer.access().model().clone(), options.skip_bad_rows);
    let mut waiting: Vec<(&Table, &TypeDef)> = Vec::new();
    for table in &plan.tables {
        waiting.push((table, model.type_named(&table.outline.type_name)?));
    }
    let mut loaders: Vec<Loader> = Vec::new();
    // After a refusal, rows that link to the refused ones would only be blamed for that.
    while !waiting.is_empty() && (skips || loaders.iter().all(|loader| loader.report.bad_rows == 0)) {
        let (table, def) = waiting.remove(next(&model, &waiting));
        let is_to_come = |field: &Field| {
            let types = waiting.iter().filter(|it| !it.0.outline.is_junction).map(|it| it.1).chain([def]);
            can_wait(field) && !table.outline.is_junction && leads_to(&model, field, types)
        };
        let mut loader = Loader::new(table, def, Drafter::new(plan, table, def, is_to_come)?, options)?;
        let dropped = bulk::drop_indexes(writer, table, def).await?;
        loader.load(writer, progress, named.as_deref_mut()).await.map_err(about(&table.outline.name))?;
        bulk::create_indexes(writer, &dropped).await?;
        loaders.push(loader);
    }
    let mut rejected = Vec::new();
    let is_complete = waiting.is_empty();
    for mut loader in loaders {
        if is_complete {
            loader.link(writer, progress).await?;
        }
        if !loader.def.is_abstract {
            let sql = writer.conn.dialect().analyze(&layout::table(loader.def.id));
            writer.conn.script(&sql).await?;
        }
        report.tables.push(loader.report);
        rejected.push(loader.rejects.finish()?);
    }
    Ok(rejected)
}

/// The first that refers to no type of another waiting file, or else only by links that can be set later.
fn next(model: &Model, waiting: &[(&Table, &TypeDef)]) -> usize {
    let is_ready = |(table, def): &(&Table, &TypeDef), may_wait: bool| {
        let others =
            || waiting.iter().filter(|it| it.1.id != def.id && !it.0.outline.is_junction).map(|it| it.1);
        let mut fields =
            table.outline.columns.iter().filter_map(|column| def.field_named(column.field.as_ref()?));
        !table.outline.is_junction
            && fields.all(|field| !leads_to(model, field, others()) || (may_wait && can_wait(field)))
    };
    let first = |may_wait| waiting.iter().position(|it| is_ready(it, may_wait));
    first(false)
        .or_else(|| first(true))
        .or(waiting.iter().position(|it| !it.0.outline.is_junction))
        .unwrap_or(0)
}

fn leads_to<'a>(model: &Model, field: &Field, mut types: impl Iterator<Item = &'a TypeDef>) -> bool {
    field.kind.target().is_some_and(|target| types.any(|def| model.covers(target, def.id)))
}

fn can_wait(field: &Field) -> bool {
    field.link().is_some() && !field.required
}

impl Table {
    /// The reader stops when the receiver is dropped.
    fn batches(&self) -> mpsc::Receiver<Result<Vec<SheetRow>>> {
        let ((sender, batches), sheet, region) = (mpsc::channel(1), self.sheet.clone(), self.region.clone());
        tokio::task::spawn_blocking(move || {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            let outcome = region.scan(&sheet, &mut |row| {
                bytes += row.cells.iter().map(|cell| cell.text.len() + size_of_val(cell)).sum::<usize>();
                batch.push(row);
                if batch.len() < BATCH && bytes < BATCH_BYTES {
                    return true;
                }
                bytes = 0;
                sender.blocking_send(Ok(std::mem::take(&mut batch))).is_ok()
            });
            sender.blocking_send(outcome.map(|()| batch).map_err(Into::into)).ok()
        });
        batches
    }
}

impl<'a> Loader<'a> {
    fn new(
        table: &'a Table,
        def: &'a TypeDef,
        drafter: Drafter<'a>,
        options: &ImportOptions,
    ) -> Result<Self> {
        let (skips, is_dry_run) = (options.skip_bad_rows, options.dry_run);
        if drafter.type_column().is_none() && table.outline.key.is_none() {
            require_concrete(def)?;
        }
        let report = TableReport {
            name: table.outline.name.clone(),
            type_name: table.outline.type_name.clone(),
            new_type: table.outline.is_new().then(|| def.uid.clone()),
            guesses: table.outline.guesses(),
            ..TableReport::default()
        };
        let ids = drafter.has_later_links().then(tempfile::tempfile).transpose()?.map(BufWriter::new);
        Ok(Loader { table, def, drafter, rejects: Rejects::new(table), report, skips, is_dry_run, ids })
    }

    async fn load(
        &mut self,
        writer: &mut Writer,
        progress: &Progress,
        mut named: Option<&mut HashSet<RecordId>>,
    ) -> Result<()> {
        let (mut batches, mut count) = (self.table.batches(), 0);
        progress.begin(msg!("Importing {name}", name = self.report.name), self.table.outline.rows);
        while let Some(rows) = batches.recv().await.transpose()? {
            for rows in self.drafter.runs(&rows) {
                let outcomes = match self.table.outline.is_junction {
                    true => store::pairs(writer, &mut self.drafter, rows).await?,
                    false => {
                        let owners = self.drafter.owners(writer, rows).await?;
                        let ids = store::found(&owners);
                        let before = self.watched(writer, &ids).await?;
                        let outcomes = store::rows(writer, &mut self.drafter, rows, owners).await?;
                        let (outcomes, changes) =
                            std::mem::take(&mut self.drafter.forecast).apply(rows, outcomes);
                        self.note_changes(writer, rows, &ids, before).await?;
                        self.add_changes(changes);
                        outcomes
                    }
                };
                named.iter_mut().for_each(|named| named.extend(outcomes.iter().filter_map(Stored::id)));
                rows.iter().zip(outcomes).try_for_each(|(row, outcome)| self.tally(row, outcome))?;
            }
            self.report.missing_files += self.drafter.missing_files.len() as u64;
            for RowError { row, error } in self.drafter.missing_files.drain(..) {
                rejects::list(row, vec![error], &mut self.report);
            }
            count += rows.len() as u64;
            progress.advance(rows.len());
        }
        let changed = || crate::Error::BadRequest(msg!("It was changed while it was being read."));
        if count == self.table.outline.rows { Ok(()) } else { Err(changed()) }
    }

    /// Reads these records, as long as the report of a dry run has room for their changes.
    async fn watched(&self, writer: &mut Writer, ids: &[Option<RecordId>]) -> Result<StoredRecords> {
        let is_wanted = self.is_dry_run && self.report.changes.len() < MOST_CHANGES;
        StoredRecords::read(writer, self.def.id, &self.drafter.fields(), if is_wanted { ids } else { &[] })
            .await
    }

    async fn note_changes(
        &mut self,
        writer: &mut Writer,
        rows: &[SheetRow],
        ids: &[Option<RecordId>],
        before: StoredRecords,
    ) -> Result<()> {
        let (after, fields) = (self.watched(writer, ids).await?, self.drafter.fields());
        let owned = rows.iter().zip(ids).filter_map(|(row, id)| Some((row.number, (*id)?)));
        self.add_changes(owned.flat_map(|owned| before.changes(&after, writer, &fields, owned)));
        Ok(())
    }

    fn add_changes(&mut self, more: impl IntoIterator<Item = CellChange>) {
        let changes = &mut self.report.changes;
        changes.extend(more);
        changes.sort_by_key(|change| change.row);
        changes.truncate(MOST_CHANGES);
    }

    fn tally(&mut self, row: &SheetRow, outcome: Stored) -> Result<()> {
        let (count, id) = match &outcome {
            Stored::Created(id) => (&mut self.report.created, id.0),
            Stored::Updated(id) => (&mut self.report.updated, id.0),
            Stored::Unchanged(id) => (&mut self.report.unchanged, -id.0),
            Stored::Linked => (&mut self.report.linked, 0),
            Stored::Refused(_) => (&mut self.report.bad_rows, 0),
        };
        *count += 1;
        if let Stored::Refused(faults) = outcome {
            let refused = &mut self.drafter.refused;
            if !self.skips && self.ids.is_some() && refused.len() < MOST_REMEMBERED {
                refused.extend(row.cells.iter().map(|cell| cell.text.clone()));
            }
            self.rejects.add(row, faults, &mut self.report)?;
        }
        self.ids.iter_mut().try_for_each(|ids| ids.write_all(&id.to_le_bytes()))?;
        Ok(())
    }

    /// Reads the file once more, for the links to its own type or to a later file's.
    async fn link(&mut self, writer: &mut Writer, progress: &Progress) -> Result<()> {
        let Some(ids) = self.ids.take() else { return Ok(()) };
        let mut ids = ids.into_inner().map_err(|error| error.into_error())?;
        ids.rewind()?;
        let (mut ids, mut batches, mut bytes) = (BufReader::new(ids), self.table.batches(), [0; 8]);
        progress.begin(msg!("Linking {name}", name = self.report.name), self.table.outline.rows);
        while let Some(rows) = batches.recv().await.transpose()? {
            let mut notes = Vec::new();
            for _ in &rows {
                ids.read_exact(&mut bytes)?;
                notes.push(i64::from_le_bytes(bytes));
            }
            let has_key = self.table.outline.key.is_some();
            let owners = Vec::from_iter(
                notes.iter().map(|noted| (has_key && *noted != 0).then_some(RecordId(noted.abs()))),
            );
            let before = self.watched(writer, &owners).await?;
            let drafts = self.drafter.drafts(writer, &rows, &owners, Pass::Later).await?;
            for ((row, draft), noted) in rows.iter().zip(drafts).zip(notes) {
                let is_idle =
                    draft.refused.is_empty() && draft.inputs.iter().all(|it| !has_key && it.1.is_blank());
                if noted == 0 || is_idle {
                    continue;
                }
                match store::update(writer, self.def.id, RecordId(noted.abs()), draft).await? {
                    Stored::Updated(_) if noted < 0 => {
                        (self.report.unchanged, self.report.updated) =
                            (self.report.unchanged - 1, self.report.updated + 1);
                    }
                    // Other rows may link to it by now, so where bad rows are skipped, the record stays.
                    Stored::Refused(faults) if self.skips => {
                        self.report.unlinked += 1;
                        rejects::list(row.number, faults, &mut self.report);
                    }
                    Stored::Refused(faults) => {
                        self.report.bad_rows += 1;
                        self.rejects.add(row, faults, &mut self.report)?;
                    }
                    _ => {}
                }
            }
            self.note_changes(writer, &rows, &owners, before).await?;
            progress.advance(rows.len());
        }
        Ok(())
    }
}
