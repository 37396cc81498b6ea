//! Why the engine did not do something. Every message but `Internal`'s is fit to show a user.

use serde::{Deserialize, Serialize};
use typeloom_model::expr::ExprError;
use typeloom_model::{FieldError, UnknownName};

use crate::{Finding, Plan};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    BadRequest(String),
    #[error("{0}")]
    NotSignedIn(String),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    NotFound(String),
    #[error("Someone else changed this record after you read it. It is now at revision {current}.")]
    Stale { current: i64 },
    /// The data is in the way: a guarded delete, or a model change that records do not fit.
    #[error("{0}")]
    Conflict(String),
    /// A model change that would lose values, or that records do not fit, without leave to go ahead.
    #[error("The data does not fit this change, so nothing was changed.\n{}", losses(.0))]
    Loss(Box<Plan>),
    /// A model change that touches data, and that its admin has not seen yet.
    #[error("This change touches stored data. Nothing is changed until you have seen how.")]
    Unreviewed(Box<Plan>),
    #[error("{0}")]
    TooLarge(String),
    #[error("An account is allowed {limit} failed sign-ins a minute. Try again in {seconds} s.")]
    Throttled { limit: usize, seconds: i64 },
    /// Faults by field, or by path in a module file.
    #[error("{}", lines(.0))]
    Invalid(Vec<FieldError>),
    /// Faults in several records. `errors` lists the first of them.
    #[error("{}", lines(.errors))]
    InvalidRows { bad_rows: u64, errors: Vec<RowError> },
    /// A script refused, or failed. `field` may be blank.
    #[error("{message}")]
    Script { field: String, message: String },
    #[error("{0}")]
    Unavailable(String),
    #[error("{0}")]
    Internal(Box<dyn std::error::Error + Send + Sync>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("row {row}: {error}")]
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

impl From<ExprError> for Error {
    fn from(error: ExprError) -> Self {
        Error::BadRequest(error.to_string())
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

fn lines(items: &[impl ToString]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
}

fn losses(plan: &Plan) -> String {
    lines(&Vec::from_iter(plan.losses().map(Finding::sentence)))
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::Unavailable(format!("A temporary file cannot be used: {error}."))
    }
}
