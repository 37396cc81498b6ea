//! Writes a transaction's changes to records into the log, and stores them as a change set at its commit.

use jiff::Timestamp;
use typeloom_model::{RecordId, Scalar, TypeId};

use super::events::{self, Cause, Event, Listeners};
use super::tally::{Effect, RecordCounts, Tally};
use super::{ChangeSetId, ChangeSource, ChangedTypes, tracking};
use crate::storage::db::{Conn, Db, params};
use crate::storage::log::Action;
use crate::{Error, Result};

const LOG: &str = "tl_log (created, author, action, type_id, record, revision, detail, import, change_set)";
const LOG_WIDTH: usize = 9;
const CHANGE_SETS: &str = "tl_change_sets (number, created, author, source, token, \
                           records_created, records_updated, records_deleted, types, first_entry, last_entry, undoes, undo_depth)";

/// A change to one record: its id, its new revision, and its values as the log stores them.
pub(crate) type LogEntry = (RecordId, i64, Option<String>);

pub(crate) struct Recorder {
    author: Option<RecordId>,
    source: ChangeSource,
    token: Option<String>,
    /// The import that the log notes on each change.
    pub import: Option<i64>,
    pub undo_of: Option<UndoOf>,
    /// Whether the changes start no automation, and tell no follower.
    pub is_quiet: bool,
    cause: Option<Cause>,
    /// It is absent until the first entry is written. A rollback to a savepoint leaves it valid.
    opened: Option<Opened>,
    tally: Tally,
}

/// What a transaction undoes.
#[derive(Clone, Copy)]
pub(crate) struct UndoOf {
    /// An import of format 1 has none.
    pub set: Option<ChangeSetId>,
    /// That set's own depth of undoing.
    pub depth: i64,
}

/// A set that has its number, and is not stored yet.
struct Opened {
    number: i64,
    /// The time of its first entry, so that retention never finds an entry older than its set.
    at: Timestamp,
    first_entry: i64,
    has_more_entries: bool,
}

impl Recorder {
    pub fn new(author: Option<RecordId>, source: ChangeSource, token: Option<String>) -> Self {
        Self {
            author,
            source,
            token,
            import: None,
            undo_of: None,
            is_quiet: source == ChangeSource::Model,
            cause: None,
            opened: None,
            tally: Tally::default(),
        }
    }

    /// Puts the changes down to a run of an automation, whose label takes the place of a token's name.
    pub fn attribute(&mut self, author: Option<RecordId>, label: &str, cause: Cause) {
        (self.author, self.source) = (author, ChangeSource::Automation);
        (self.token, self.cause) = (Some(label.to_owned()), Some(cause));
    }

    /// This is the only place where changes to records are written into the log.
    pub async fn log(
        &mut self,
        conn: &mut Conn,
        action: Action,
        table: TypeId,
        entries: Vec<LogEntry>,
    ) -> Result<()> {
        let effect = effect_of(action)?;
        let now = Timestamp::now();
        let mut cells = Vec::new();
        for (id, revision, changes) in entries {
            self.tally.add(table, id, effect);
            let row = params![now, self.author, action.key(), table.0, id, revision, changes, self.import];
            match &mut self.opened {
                Some(opened) => {
                    opened.has_more_entries = true;
                    cells.extend(row);
                    cells.push(opened.number.into());
                }
                None => {
                    let (number, first_entry) = conn.insert_first_entry(LOG, row).await?;
                    self.opened = Some(Opened { number, at: now, first_entry, has_more_entries: false });
                }
            }
        }
        conn.insert(LOG, LOG_WIDTH, cells, "", &[]).await.map(drop)
    }

    /// Counts records whose values a change of the model has replaced. They get no revision and no log entry.
    pub fn note_rewritten(&mut self, table: TypeId, ids: impl IntoIterator<Item = RecordId>) {
        for id in ids {
            self.tally.add(table, id, Effect::Updated);
        }
    }

    /// The number that the set will have, and the id of its first entry, if any record has been changed so far.
    pub fn opened(&self) -> Option<(ChangeSetId, i64)> {
        let opened = self.opened.as_ref().filter(|_| !self.tally.is_empty());
        opened.map(|opened| (ChangeSetId(opened.number), opened.first_entry))
    }

    /// What has been changed so far, outside savepoints.
    pub fn counts(&self) -> RecordCounts {
        self.tally.counts()
    }

    pub async fn savepoint(&mut self, conn: &mut Conn) -> Result<()> {
        self.tally.savepoint();
        conn.mark("SAVEPOINT part").await
    }

    pub async fn release_savepoint(&mut self, conn: &mut Conn) -> Result<()> {
        self.tally.release_savepoint();
        conn.mark("RELEASE part").await
    }

    pub async fn roll_back_savepoint(&mut self, conn: &mut Conn) -> Result<()> {
        self.tally.roll_back_savepoint();
        conn.script("ROLLBACK TO part; RELEASE part").await
    }

    /// Commits the transaction, with a change set if any record was changed. Tells whether that was queued for listeners.
    pub async fn commit(mut self, db: &Db, mut conn: Conn, listeners: Listeners<'_>) -> Result<bool> {
        let Some((counts, types)) = std::mem::take(&mut self.tally).finish() else {
            return conn.commit().await.map(|()| false);
        };
        let (number, entries) = self.store(&mut conn, counts, &types).await?;
        let mut is_queued = false;
        if let Some(entries) = entries {
            let event = Event {
                change_set: number,
                entries,
                types: &types,
                has_only_new_records: counts.updated + counts.deleted == 0,
                is_quiet: self.is_quiet,
                cause: self.cause.as_ref(),
            };
            is_queued = events::queue(&mut conn, event, listeners).await?;
        }
        db.commit_and_announce(conn, number).await?;
        tracking::note_change_set(ChangeSetId(number));
        Ok(is_queued)
    }

    /// Gives the set's number, and the ids of its first and last entry.
    async fn store(
        &self,
        conn: &mut Conn,
        counts: RecordCounts,
        types: &ChangedTypes,
    ) -> Result<(i64, Option<(i64, i64)>)> {
        let (number, at) = match &self.opened {
            Some(opened) => (opened.number, opened.at),
            None => (conn.next_change_set().await?, Timestamp::now()),
        };
        let first_entry = self.opened.as_ref().map(|opened| opened.first_entry);
        let last_entry = if self.opened.as_ref().is_some_and(|opened| opened.has_more_entries) {
            conn.row("SELECT max(id) FROM tl_log", params![], &[Scalar::Int]).await?.get()?
        } else {
            first_entry
        };
        let undone = self.undo_of.and_then(|it| it.set);
        let row = params![
            number,
            at,
            self.author,
            self.source.key(),
            self.token.clone(),
            counts.created as i64,
            counts.updated as i64,
            counts.deleted as i64,
            serde_json::to_string(types).map_err(Error::internal)?,
            first_entry,
            last_entry,
            undone.map(|set| set.0),
            self.undo_of.map_or(0, |it| it.depth + 1),
        ];
        conn.insert(CHANGE_SETS, row.len(), row, "", &[]).await?;
        if let Some(set) = undone {
            conn.run("UPDATE tl_change_sets SET undone_by = $1 WHERE number = $2", params![number, set.0])
                .await?;
        }
        Ok((number, first_entry.zip(last_entry)))
    }
}

fn effect_of(action: Action) -> Result<Effect> {
    match action {
        Action::Create | Action::Restore => Ok(Effect::Created),
        Action::Update => Ok(Effect::Updated),
        Action::Delete | Action::Purge => Ok(Effect::Deleted),
        Action::SignIn
        | Action::FailedSignIn
        | Action::Account
        | Action::Rights
        | Action::Model
        | Action::Mail
        | Action::Share => Err(Error::internal("an event was logged as a change to a record")),
    }
}
