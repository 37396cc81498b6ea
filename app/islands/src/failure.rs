//! The one error of pages, server functions and the API: a status, a message, and faults by field.

use leptos::server_fn::codec::JsonEncoding;
use leptos::server_fn::error::{FromServerFnError, ServerFnErrorErr};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use typeloom_messages::t;

use crate::texts::server_unreachable;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub status: u16,
    pub message: String,
    pub errors: Vec<FieldFault>,
    /// What a change of the model would do, where that is why it has not been made.
    #[cfg(feature = "ssr")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub review: Option<Box<Review>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldFault {
    /// A field's name, or a path in a module file.
    pub field: String,
    pub code: String,
    pub message: String,
    /// Which record of a list, counted from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<u64>,
}

/// What a change of the model would do, for its admin to see before it is made.
#[cfg(feature = "ssr")]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub plan: typeloom_engine::Plan,
    /// The fill values that were entered, each under its `Type.field`.
    pub fills: Vec<(String, String)>,
    /// The input of a fill value that cannot be used, and why not.
    pub fault: Option<(String, String)>,
    pub notation: typeloom_engine::Notation,
}

#[cfg(feature = "ssr")]
impl Review {
    pub fn is_lossy(&self) -> bool {
        self.plan.losses().next().is_some()
    }
}

impl Failure {
    #[cfg(feature = "ssr")]
    pub fn no_page() -> Self {
        Self::new(404, t!("There is no page at this address."))
    }

    pub fn new(status: u16, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            errors: Vec::new(),
            #[cfg(feature = "ssr")]
            review: None,
        }
    }

    /// Whether the sender can mend it, so that a form should come back with its input.
    pub fn is_about_input(&self) -> bool {
        !matches!(self.status, 401 | 403 | 404)
    }

    /// What is wrong with one field, each message once.
    pub fn at(&self, field: &str) -> Option<String> {
        let mut messages: Vec<&str> =
            self.errors.iter().filter(|fault| fault.field == field).map(|fault| &*fault.message).collect();
        messages.dedup();
        (!messages.is_empty()).then(|| messages.join(" "))
    }
}

/// A failure that concerns one input.
#[cfg(feature = "ssr")]
pub fn refusal(key: &str, message: impl Into<String>) -> Failure {
    let message = message.into();
    Failure { errors: vec![fault(key, "invalid", message.clone())], ..Failure::new(422, message) }
}

#[cfg(feature = "ssr")]
pub fn fault(key: &str, code: &str, message: String) -> FieldFault {
    FieldFault { field: key.to_owned(), code: code.to_owned(), message, index: None }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        match error {
            ServerFnErrorErr::Request(_) => Failure::new(503, server_unreachable()),
            other => Failure::new(400, other.to_string()),
        }
    }
}

#[cfg(feature = "ssr")]
mod from_engine {
    use typeloom_engine::Error;
    use typeloom_messages::{ToMessage, t};
    use typeloom_model::{FieldError, UnknownName};

    use super::{Failure, FieldFault, Review};

    impl From<Error> for Failure {
        fn from(error: Error) -> Self {
            let failure = |status| Failure::new(status, error.to_message().translated());
            match &error {
                Error::BadRequest(_) => failure(400),
                Error::NotSignedIn(_) => failure(401),
                Error::Forbidden(_) => failure(403),
                Error::NotFound(_) => failure(404),
                Error::Stale { .. } | Error::Conflict(_) | Error::Crossed | Error::Cancelled => failure(409),
                Error::Loss(plan) | Error::Unreviewed(plan) => {
                    let review = Review { plan: (**plan).clone(), ..Review::default() };
                    Failure { review: Some(Box::new(review)), ..failure(409) }
                }
                Error::TooLarge(_) => failure(413),
                Error::Throttled { .. } => failure(429),
                Error::Invalid(errors) => Failure {
                    errors: errors.iter().map(|error| fault(error, None)).collect(),
                    ..failure(422)
                },
                Error::InvalidRows { errors, .. } => Failure {
                    errors: errors.iter().map(|at| fault(&at.error, Some(at.row))).collect(),
                    message: Vec::from_iter(
                        errors
                            .iter()
                            .map(|at| t!("At index {index}: {error}", index = at.row, error = at.error)),
                    )
                    .join("\n"),
                    ..failure(422)
                },
                Error::Script { field, message } => {
                    let fault =
                        (!field.is_empty()).then(|| super::fault(field, "script", message.translated()));
                    Failure { errors: fault.into_iter().collect(), ..failure(422) }
                }
                Error::Unavailable(_) | Error::Blocked => failure(503),
                Error::Internal(cause) => {
                    tracing::error!("{cause}");
                    Failure::new(500, t!("Something went wrong on the server. Its log has the details."))
                }
            }
        }
    }

    impl From<UnknownName> for Failure {
        fn from(unknown: UnknownName) -> Self {
            Error::from(unknown).into()
        }
    }

    fn fault(error: &FieldError, index: Option<u64>) -> FieldFault {
        let code = serde_json::json!(error.code).as_str().unwrap_or_default().to_owned();
        FieldFault { field: error.field.clone(), code, message: error.message.translated(), index }
    }
}
