//! The log: every change to a record, an account or the model, written in that change's transaction.
//! One record's entries are its history; all of them are the audit log.

mod audit;
mod changes;
mod history;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typeloom_model::{RecordId, TypeId};

pub use audit::{AuditEntry, AuditFilter};
pub use changes::FieldChange;
pub(crate) use changes::encode as changes_of;
pub use history::Change;

use crate::Result;
use crate::db::{Conn, params};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Create,
    Update,
    Delete,
    Restore,
    Purge,
    SignIn,
    FailedSignIn,
    /// Invitations, passwords, tokens, disabling, and viewing as someone.
    Account,
    /// What a role grants, and who holds it.
    Rights,
    Model,
}

/// A change to one record: its id, its new revision, and its values as [`changes_of`] gives them.
pub(crate) type Entry = (RecordId, i64, Option<String>);

impl Action {
    pub const ALL: [Action; 10] = {
        use Action::*;
        [Create, Update, Delete, Restore, Purge, SignIn, FailedSignIn, Account, Rights, Model]
    };

    /// As the log and the API spell it.
    pub fn key(self) -> &'static str {
        [
            "create",
            "update",
            "delete",
            "restore",
            "purge",
            "sign_in",
            "failed_sign_in",
            "account",
            "rights",
            "model",
        ][self as usize]
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|action| action.key() == key)
    }
}

pub(crate) async fn records(
    conn: &mut Conn,
    author: Option<RecordId>,
    action: Action,
    subject: TypeId,
    entries: Vec<Entry>,
) -> Result<()> {
    let (now, import) = (Timestamp::now(), conn.import);
    let row = |(id, revision, changes): Entry| {
        params![now, author, action.key(), subject.0, id, revision, changes, import]
    };
    let target = "tl_log (created, author, action, type_id, record, revision, detail, import)";
    conn.insert(target, 8, entries.into_iter().flat_map(row).collect(), "", &[]).await.map(drop)
}

/// Anything but a change to a record. `about` is the user whom it concerns, and `text` says what happened.
pub(crate) async fn event(
    conn: &mut Conn,
    author: Option<RecordId>,
    action: Action,
    about: Option<RecordId>,
    text: &str,
) -> Result<()> {
    let sql = "INSERT INTO tl_log (created, author, action, record, detail) VALUES ($1, $2, $3, $4, $5)";
    conn.run(sql, params![Timestamp::now(), author, action.key(), about, text.replace('\0', "")])
        .await
        .map(drop)
}
