//! Change sets. Each transaction that changes records stores exactly one, together with its log entries.
//!
//! A `Writer` has a `recorder`, which writes its log entries, keeps a `tally` of them, and stores the
//! set when the writer commits. After the commit, subscribers get the set from the `feed`, and the
//! code that asked for the write gets its number by `tracking`. If automations or followers must hear of the set,
//! it is also queued in `events`.

pub(crate) mod events;
mod feed;
mod recorder;
mod tally;
mod tracking;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use typeloom_model::{RecordId, TypeId, Value};

pub(crate) use feed::Feed;
pub use feed::{ChangeEvent, ChangeNotice};
pub(crate) use recorder::{LogEntry, Recorder, UndoOf};
pub use tally::{MAX_LISTED_IDS, RecordCounts};
pub use tracking::{note_change_set, track_change_set};

use super::db::FromColumn;

/// No number is given out twice. On PostgreSQL the numbers have gaps, and are not in the order of the commits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChangeSetId(pub i64);

/// How a change came in. What hooks and cascades do belongs to the set of the write that caused it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeSource {
    /// The change came from a page or a server function.
    Form,
    /// Cells that were typed or pasted into a list.
    Grid,
    /// The REST API, or the document API.
    Api,
    Import,
    Action,
    /// A run of an automation.
    Automation,
    /// The undoing of another change set, or of an import.
    Undo,
    /// Housekeeping, retention, or the refresh of an external type.
    Job,
    /// A change of the model, with its converted values and its starter data.
    Model,
    /// The command line. An `Access` has this source until it is given another.
    Command,
}

/// The changed records' own types, each with their ids, unless those are more than [`MAX_LISTED_IDS`].
pub type ChangedTypes = BTreeMap<TypeId, Option<Vec<RecordId>>>;

impl ChangeSource {
    const ALL: [ChangeSource; 10] = {
        use ChangeSource::*;
        [Form, Grid, Api, Import, Action, Automation, Undo, Job, Model, Command]
    };

    /// The name under which it is stored.
    pub fn key(self) -> &'static str {
        match self {
            ChangeSource::Form => "form",
            ChangeSource::Grid => "grid",
            ChangeSource::Api => "api",
            ChangeSource::Import => "import",
            ChangeSource::Action => "action",
            ChangeSource::Automation => "automation",
            ChangeSource::Undo => "undo",
            ChangeSource::Job => "job",
            ChangeSource::Model => "model",
            ChangeSource::Command => "command",
        }
    }
}

impl std::fmt::Display for ChangeSetId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl FromColumn for ChangeSource {
    fn from_column(value: Value) -> Option<Self> {
        let key = String::from_column(value)?;
        Self::ALL.into_iter().find(|source| source.key() == key)
    }
}
