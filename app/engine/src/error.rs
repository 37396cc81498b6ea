//! Why the engine did not do something. Every message but `Internal`'s is fit to show a user.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::expr::ExprError;
use typeloom_model::{FieldError, UnknownName};

use crate::Plan;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
#[error("{}", self.to_message().english())]
pub enum Error {
    BadRequest(Message),
    NotSignedIn(Message),
    Forbidden(Message),
    NotFound(Message),
    Stale {
        current: i64,
    },
    /// The data is in the way: a guarded delete, or a model change that records do not fit.
    Conflict(Message),
    /// Two transactions waited for each other, and the database ended this one.
    Crossed,
    /// Another transaction held a lock for longer than this one would wait.
    Blocked,
    Cancelled,
    /// A model change that would lose values, or that records do not fit, without leave to go ahead.
    Loss(Box<Plan>),
    /// A model change that touches data, and that its admin has not seen yet.
    Unreviewed(Box<Plan>),
    TooLarge(Message),
    /// A limit on how often something may be done has been reached.
    Throttled {
        why: Message,
        seconds: i64,
    },
    /// Faults by field, or by path in a module file.
    Invalid(Vec<FieldError>),
    /// Faults in several records. `errors` lists the first of them.
    InvalidRows {
        bad_rows: u64,
        errors: Vec<RowError>,
    },
    /// A script refused, or failed. `field` may be blank.
    Script {
        field: String,
        message: Message,
    },
    Unavailable(Message),
    Internal(Box<dyn std::error::Error + Send + Sync>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{}", self.to_message().english())]
pub struct RowError {
    /// The place in a list, from 0; or the row of a file as a spreadsheet numbers it.
    pub row: u64,
    pub error: FieldError,
}

impl Error {
    pub fn internal(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Error::Internal(cause.into())
    }
}

impl ToMessage for Error {
    fn to_message(&self) -> Message {
        match self {
            Error::BadRequest(message)
            | Error::NotSignedIn(message)
            | Error::Forbidden(message)
            | Error::NotFound(message)
            | Error::Conflict(message)
            | Error::TooLarge(message)
            | Error::Unavailable(message)
            | Error::Script { message, .. } => message.clone(),
            Error::Stale { current } => {
                msg!("Someone else changed this record after you read it. It is now at revision {current}.")
            }
            Error::Crossed => msg!("Another change got in the way of this one. Try again."),
            Error::Loss(plan) => {
                let refusal = msg!("The data does not fit this change, so nothing was changed.");
                Message::join("\n", [refusal].into_iter().chain(plan.obstacles()))
            }
            Error::Unreviewed(_) => {
                msg!("This change touches stored data. Nothing is changed until you have seen how.")
            }
            Error::Throttled { why, seconds } => msg!("{why} Try again in {seconds} s."),
            Error::Blocked => msg!(
                "A long change, such as an import, is using what this needs. Try again when it has ended."
            ),
            Error::Cancelled => msg!("This was cancelled, and nothing was changed."),
            Error::Invalid(errors) => Message::join("\n", errors),
            Error::InvalidRows { errors, .. } => Message::join("\n", errors),
            Error::Internal(cause) => Message::verbatim(cause),
        }
    }
}

impl ToMessage for RowError {
    fn to_message(&self) -> Message {
        msg!("row {row}: {error}", row = self.row, error = self.error)
    }
}

impl From<ExprError> for Error {
    fn from(error: ExprError) -> Self {
        Error::BadRequest(error.to_message())
    }
}

impl From<typeloom_formats::Error> for Error {
    fn from(error: typeloom_formats::Error) -> Self {
        match error {
            typeloom_formats::Error::Unreadable(why) => Error::BadRequest(why),
            typeloom_formats::Error::TooLarge(why) => Error::TooLarge(why),
            typeloom_formats::Error::TemporaryFile(cause) => cause.into(),
            typeloom_formats::Error::Writer(cause) => Error::Internal(cause),
        }
    }
}

impl From<UnknownName> for Error {
    fn from(unknown: UnknownName) -> Self {
        Error::NotFound(unknown.0)
    }
}

impl From<FieldError> for Error {
    fn from(error: FieldError) -> Self {
        Error::Invalid(vec![error])
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::Unavailable(msg!("A temporary file cannot be used: {error}."))
    }
}
