//! Messages as JSON. An answer has their words. The database has their keys and arguments, so that
//! each reader later gets them in their own language.

use std::borrow::Cow;
use std::cell::Cell;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Message;
use crate::message::{Content, Template};

thread_local! {
    /// Serde has no way to hand an option down to the messages deep inside a value.
    static IS_STORING: Cell<bool> = const { Cell::new(false) };
}

/// This is part of the data format. Format 1 stored sentences in English, and they read as `Verbatim`.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Verbatim(String),
    Template {
        text: Cow<'static, str>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        context: Option<Cow<'static, str>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        plural: Option<Cow<'static, str>>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        arguments: Vec<(Cow<'static, str>, Message)>,
    },
    Number {
        number: String,
    },
    Noun {
        noun: String,
    },
    Capitalized {
        capitalized: Box<Message>,
    },
    Sequence {
        sequence: Vec<Message>,
    },
}

/// The JSON of a value for the database, in which each message stays translatable.
pub fn to_stored(value: &(impl Serialize + ?Sized)) -> serde_json::Result<String> {
    let was_storing = IS_STORING.replace(true);
    let json = serde_json::to_string(value);
    IS_STORING.set(was_storing);
    json
}

impl Message {
    /// Reads a column that holds what [`to_stored`] gave, or else a sentence of format 1.
    pub fn from_stored(column: &str) -> Self {
        serde_json::from_str(column).unwrap_or_else(|_| Message::verbatim(column))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !IS_STORING.get() {
            return serializer.serialize_str(&self.translated());
        }
        let stored = match self.0.clone() {
            Content::Verbatim(text) => Stored::Verbatim(text),
            Content::Plain { context, text } => Stored::Template {
                text: text.into(),
                context: context.map(Cow::from),
                plural: None,
                arguments: Vec::new(),
            },
            Content::Template(template) => {
                let Template { context, text, plural, arguments } = *template;
                Stored::Template { text, context, plural, arguments }
            }
            Content::Number(number) => Stored::Number { number: number.to_string() },
            Content::Noun(noun) => Stored::Noun { noun },
            Content::Capitalized(capitalized) => Stored::Capitalized { capitalized },
            Content::Sequence(sequence) => Stored::Sequence { sequence },
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Message(match Stored::deserialize(deserializer)? {
            Stored::Verbatim(text) => Content::Verbatim(text),
            Stored::Template { text, context, plural, arguments } => {
                Content::Template(Box::new(Template { context, text, plural, arguments }))
            }
            Stored::Number { number } => Content::Number(number.parse().map_err(serde::de::Error::custom)?),
            Stored::Noun { noun } => Content::Noun(noun),
            Stored::Capitalized { capitalized } => Content::Capitalized(capitalized),
            Stored::Sequence { sequence } => Content::Sequence(sequence),
        }))
    }
}
