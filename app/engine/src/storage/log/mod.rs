//! The log: every change to a record, an account or the model, written in that change's transaction.
//! One record's entries are its history; all of them are the audit log.
//! Changes to records are written by `change_sets`, which gives each entry its set.

pub mod changes;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typeloom_messages::Message;
use typeloom_model::{RecordId, Value};

pub use changes::FieldChange;

use super::db::{Conn, FromColumn, params};
use crate::{Error, Result};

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
    /// A document was mailed from a record's page.
    Mail,
    /// A share link was made or revoked.
    Share,
}

impl Action {
    pub const ALL: [Action; 12] = {
        use Action::*;
        [Create, Update, Delete, Restore, Purge, SignIn, FailedSignIn, Account, Rights, Model, Mail, Share]
    };

    /// The action's name in the log and in the API.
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
            "mail",
            "share",
        ][self as usize]
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|action| action.key() == key)
    }
}

/// Anything but a change to a record. `about` is the user whom it concerns, and `text` says what happened.
pub(crate) async fn event(
    conn: &mut Conn,
    author: Option<RecordId>,
    action: Action,
    about: Option<RecordId>,
    text: Message,
) -> Result<()> {
    let detail = typeloom_messages::to_stored(&text).map_err(Error::internal)?;
    let sql = "INSERT INTO tl_log (created, author, action, record, detail) VALUES ($1, $2, $3, $4, $5)";
    conn.run(sql, params![Timestamp::now(), author, action.key(), about, detail]).await.map(drop)
}

impl FromColumn for Action {
    fn from_column(value: Value) -> Option<Self> {
        Self::from_key(&String::from_column(value)?)
    }
}
