//! Why a value was refused, in words for people and a code for programs.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, ToMessage, msg, quoted};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .message.english())]
pub struct Invalid {
    pub code: Code,
    pub message: Message,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    Required,
    Invalid,
    /// An expression of a module file cannot be read. Programs see this as `invalid`.
    #[serde(rename(serialize = "invalid"))]
    Expression,
    TooLong,
    Pattern,
    OutOfRange,
    Precision,
    Choice,
    Unique,
    NotFound,
    Ambiguous,
    Cycle,
    FileSize,
    FileType,
    ReadOnly,
    UnknownField,
    Check,
    /// A link's `where` does not admit the target.
    NotAllowed,
    Transition,
    Locked,
    Overlap,
    Script,
    /// A value would go out of use in a change of the model.
    Loss,
}

/// An [`Invalid`] with the place it belongs to: a field's name, or a path in a module file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldError {
    pub field: String,
    pub code: Code,
    pub message: Message,
}

impl Invalid {
    pub fn new(code: Code, message: Message) -> Self {
        Self { code, message }
    }

    /// Input that is not of the wanted shape, such as letters in a number.
    pub fn not_a(input: &str, wanted: Message) -> Self {
        Self::new(Code::Invalid, msg!("{input} is not {wanted}.", input = quoted(input)))
    }

    pub fn at(self, field: impl Into<String>) -> FieldError {
        FieldError { field: field.into(), code: self.code, message: self.message }
    }
}

impl ToMessage for Invalid {
    fn to_message(&self) -> Message {
        self.message.clone()
    }
}

impl ToMessage for FieldError {
    fn to_message(&self) -> Message {
        Message::join(": ", [Message::verbatim(&self.field), self.message.clone()])
    }
}

impl std::fmt::Display for FieldError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_message().english())
    }
}
