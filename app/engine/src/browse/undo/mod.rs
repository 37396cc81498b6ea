//! Undoes a change set, by value and through the one write path. The undo is a change set too, so undoing it is a redo.
//!
//! The log says which records were `touched`. Those that were deleted are restored, changed `values` go back, and those
//! that were created go to the `trash`. Whatever has to stay as it is becomes one of the `conflicts`.
//!
//! Some refusals show only once a record has been written, such as a failed check or a unique value that is taken.
//! The transaction is then dropped, and the next attempt leaves those records out.

mod conflicts;
mod touched;
mod trash;
mod values;

use std::collections::BTreeSet;

use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::{FieldId, RecordId, TypeId};

pub use conflicts::{Conflict, ConflictKind, ConflictRecord, Conflicts};
use touched::Touched;

use super::change_sets::{ChangeSet, ChangeSetEntry};
use crate::storage::budget::{self, Purpose};
use crate::storage::change_sets::{ChangeSetId, ChangeSource, RecordCounts, UndoOf};
use crate::storage::db::{Lock, Turn, params, retried};
use crate::storage::progress;
use crate::{Access, Error, Result, Writer, boxed};

const MAX_ATTEMPTS: usize = 20;
const SAMPLE_ENTRIES: usize = 20;
/// An undo of more records than this is not committed together with other changes.
const FEW_RECORDS: u64 = 1000;
/// An undo keeps the ids of its records in memory, and their values only a page at a time.
const BYTES_PER_RECORD: usize = 120;

#[derive(Clone, Copy, Debug, Default)]
pub struct UndoOptions {
    /// Undoes the rest where there are conflicts. Otherwise a conflict keeps everything as it is.
    pub is_partial: bool,
    /// Does everything, and then takes it back.
    pub is_dry_run: bool,
    /// Moves created records to the trash even if later work goes with them.
    pub allows_loss: bool,
}

/// What an undo has done, or what it would do.
#[derive(Clone, Debug, Default)]
pub struct Undone {
    /// The undo's own change set. It is absent after a dry run or a refusal, and if no record had to be changed.
    pub id: Option<ChangeSetId>,
    /// Whether its conflicts keep it from changing anything.
    pub is_refused: bool,
    /// The records that come out of the trash count as created.
    pub counts: RecordCounts,
    /// The first few changes, in a dry run.
    pub sample: Vec<ChangeSetEntry>,
    /// What stays as it is.
    pub conflicts: Conflicts,
    /// The later work that goes to the trash too, or loses a link, because that was allowed.
    pub losses: Conflicts,
}

/// The entries of the log that are to be undone.
#[derive(Clone)]
pub(crate) enum UndoTarget {
    Set(ChangeSet),
    /// An import of format 1 has no change set. Its entries come after `log_start`.
    Import {
        number: i64,
        log_start: i64,
        records: u64,
    },
}

/// One attempt, in a transaction of its own.
struct Attempt<'a> {
    writer: Writer,
    allows_loss: bool,
    refusals: &'a mut Refusals,
    /// Whether the write path has refused something, after which the transaction is only good for finding more.
    is_spoiled: bool,
    conflicts: Conflicts,
    losses: Conflicts,
    /// The records that the set created or restored, in order.
    created: Vec<RecordId>,
    /// The links that the set made to those records, and that moving them to the trash will clear.
    own_links: BTreeSet<(FieldId, RecordId)>,
}

/// What the write path has refused in this attempt and in earlier ones.
#[derive(Default)]
struct Refusals {
    /// Without a field, it is the whole record.
    left_out: BTreeSet<(RecordId, Option<FieldId>)>,
    conflicts: Conflicts,
}

impl Undone {
    /// Says what it would do to records.
    pub fn forecast(&self) -> Vec<Message> {
        let RecordCounts { created, updated, deleted } = self.counts;
        let lines = [
            (deleted > 0).then(|| {
                msg!(
                    "{count} record goes to the trash." | "{count} records go to the trash.",
                    count = deleted
                )
            }),
            (created > 0).then(|| {
                msg!(
                    "{count} record comes back from the trash." | "{count} records come back from the trash.",
                    count = created
                )
            }),
            (updated > 0).then(|| {
                msg!(
                    "{count} record gets its earlier values back."
                        | "{count} records get their earlier values back.",
                    count = updated
                )
            }),
            (created + updated + deleted == 0).then(|| msg!("No record changes.")),
        ];
        lines.into_iter().flatten().collect()
    }
}

impl Access {
    /// Undoes one of the actor's own change sets, or any for an admin, under the actor's present rights.
    /// Conflicts are no error: see [`Undone::is_refused`].
    #[boxed]
    pub async fn undo(&self, id: ChangeSetId, options: UndoOptions) -> Result<Undone> {
        let target = UndoTarget::Set(self.change_set(id).await?);
        let undo = || async {
            let (writer, mut undone) = self.begin_undo(&target, options).await?;
            undone.is_refused = !options.is_partial && !undone.conflicts.is_empty();
            if !undone.is_refused && !options.is_dry_run {
                undone.id = writer.recorder.opened().map(|(id, _)| id);
                writer.commit().await?;
            }
            Ok(undone)
        };
        retried(undo).await
    }

    /// Undoes all that has no conflict, and leaves it to the caller to commit that or not.
    pub(crate) async fn begin_undo(
        &self,
        target: &UndoTarget,
        options: UndoOptions,
    ) -> Result<(Writer, Undone)> {
        let records = match target {
            UndoTarget::Set(set) => set.total(),
            UndoTarget::Import { records, .. } => *records,
        };
        budget::reserve(Purpose::Values, records as usize * BYTES_PER_RECORD).await?;
        let turn = if records > FEW_RECORDS { Turn::Alone } else { Turn::Shared };
        let mut refusals = Refusals::default();
        for _ in 0..MAX_ATTEMPTS {
            let mut writer =
                self.unpinned().with_source(ChangeSource::Undo).begin(Lock::KeepModel, turn).await?;
            lock(&mut writer, target).await?;
            let mut attempt = Attempt {
                writer,
                allows_loss: options.allows_loss,
                refusals: &mut refusals,
                is_spoiled: false,
                conflicts: Conflicts::default(),
                losses: Conflicts::default(),
                created: Vec::new(),
                own_links: BTreeSet::new(),
            };
            attempt.run(target).await?;
            if !attempt.is_spoiled {
                return attempt.finish(options).await;
            }
        }
        Err(Error::Conflict(msg!("Too many of these records stand in each other's way. Nothing was undone.")))
    }
}

/// Makes a second undo of the same thing wait for this one, and refuses if one came first.
async fn lock(writer: &mut Writer, target: &UndoTarget) -> Result<()> {
    let undo_of = match target {
        UndoTarget::Set(set) => {
            let sql = "UPDATE tl_change_sets SET undone_by = undone_by WHERE number = $1";
            writer.conn.run(sql, params![set.id.0]).await?;
            if let Some(why) = writer.whole.any_change_set(&mut writer.conn, set.id).await?.why_final() {
                return Err(Error::Conflict(why));
            }
            UndoOf { set: Some(set.id), depth: set.undo_depth }
        }
        UndoTarget::Import { number, .. } => {
            writer
                .conn
                .run("UPDATE tl_imports SET state = state WHERE number = $1", params![*number])
                .await?;
            UndoOf { set: None, depth: 0 }
        }
    };
    writer.recorder.undo_of = Some(undo_of);
    // Taking an import back would otherwise start a run for each of its records.
    writer.recorder.is_quiet = !matches!(target, UndoTarget::Set(set) if set.source != ChangeSource::Import);
    Ok(())
}

impl Attempt<'_> {
    async fn run(&mut self, target: &UndoTarget) -> Result<()> {
        progress::begin(msg!("Undoing the change"), 0);
        let mut touched = touched::load(&mut self.writer.conn, target).await?;
        let model = self.writer.whole.model.clone();
        let count = touched.len();
        touched.retain(|it| model.find_table(it.table).is_some());
        if touched.len() < count {
            self.conflicts.add_unnamed(
                ConflictKind::Edited,
                msg!("The type of some of its records has been removed since."),
            );
        }
        self.created = touched.iter().filter(|it| it.is_created()).map(|it| it.id).collect();
        self.created.sort_unstable();
        self.writer.defer_claims();

        self.restore(&touched).await?;
        let revisits = self.put_values_back(&touched).await?;
        self.trash(touched).await?;
        self.revisit(revisits).await?;
        self.settle_claims().await
    }

    async fn settle_claims(&mut self) -> Result<()> {
        for clash in self.writer.settle_claims().await? {
            let (table, fields, why) = (clash.table, clash.fields.clone(), clash.error.message.clone());
            for id in clash.with_dependents() {
                self.refuse(table, id, &fields, why.clone()).await?;
            }
        }
        Ok(())
    }

    /// Has the next attempt leave out some fields of a record, or without any the whole record.
    async fn refuse(&mut self, table: TypeId, id: RecordId, fields: &[FieldId], why: Message) -> Result<()> {
        self.is_spoiled = true;
        let Refusals { left_out, conflicts } = &mut *self.refusals;
        let known = left_out.len();
        left_out.extend(fields.iter().map(|&field| (id, Some(field))));
        let field = fields.first().copied().filter(|_| left_out.len() > known);
        // If leaving out those fields has not helped, the whole record is left out.
        if field.is_some() || left_out.insert((id, None)) {
            conflicts.add(&mut self.writer, ConflictKind::Refused, (table, id, field), why).await?;
        }
        Ok(())
    }

    fn is_left_out(&self, id: RecordId, field: Option<FieldId>) -> bool {
        self.refusals.left_out.contains(&(id, None)) || self.refusals.left_out.contains(&(id, field))
    }

    async fn keep(
        &mut self,
        kind: ConflictKind,
        record: &Touched,
        field: Option<FieldId>,
        why: Message,
    ) -> Result<()> {
        self.conflicts.add(&mut self.writer, kind, (record.table, record.id, field), why).await
    }

    async fn finish(self, options: UndoOptions) -> Result<(Writer, Undone)> {
        let Attempt { mut writer, mut conflicts, losses, refusals, .. } = self;
        conflicts.append(std::mem::take(&mut refusals.conflicts));
        let mut undone = Undone { counts: writer.recorder.counts(), conflicts, losses, ..Undone::default() };
        if let Some((id, first)) = writer.recorder.opened().filter(|_| options.is_dry_run) {
            let access = writer.access().clone();
            let sample =
                access.entries_in(&mut writer.conn, id, first..=i64::MAX, None, SAMPLE_ENTRIES).await?;
            undone.sample = sample.entries;
        }
        Ok((writer, undone))
    }
}

/// Tells the write path's refusal of a record from a failure that ends the whole undo.
fn refusal(error: Error) -> Result<Message> {
    match error {
        Error::Invalid(faults) => Ok(Message::join(" ", faults.into_iter().map(|fault| fault.message))),
        Error::Forbidden(_) | Error::NotFound(_) | Error::Conflict(_) | Error::Script { .. } => {
            Ok(error.to_message())
        }
        other => Err(other),
    }
}
