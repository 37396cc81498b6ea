//! Why a value was refused, in words for people and a code for programs.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Invalid {
    pub code: Code,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    Required,
    Invalid,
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
    Script,
    /// A value would go out of use in a change of the model.
    Loss,
}

/// An [`Invalid`] with the place it belongs to: a field's name, or a path in a module file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldError {
    pub field: String,
    pub code: Code,
    pub message: String,
}

impl Invalid {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Input that is not of the wanted shape, such as letters in a number.
    pub fn not_a(input: &str, wanted: &str) -> Self {
        Self::new(Code::Invalid, format!("{} is not {wanted}.", quoted(input)))
    }

    pub fn at(self, field: impl Into<String>) -> FieldError {
        FieldError { field: field.into(), code: self.code, message: self.message }
    }
}

impl std::fmt::Display for FieldError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.field.as_str() {
            "" => f.write_str(&self.message),
            field => write!(f, "{field}: {}", self.message),
        }
    }
}

/// Someone's text as it is shown inside a message: quoted, on one line, and cut if long.
pub fn quoted(text: &str) -> String {
    let mut shown: String = text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() {
        shown.push('…');
    }
    format!("“{shown}”")
}
