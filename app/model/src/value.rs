//! A value of a field or an expression, and its spellings as JSON and as text.

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize, Serializer};
use typeloom_messages::{Message, msg};

use crate::{RawJson, RecordId, TypeId};

/// Empty is `Null`, never zero, false, "" or an empty list. Serializes as the APIs show it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    Decimal(Decimal),
    Float(f64),
    Text(String),
    Date(Date),
    Time(Time),
    DateTime(Timestamp),
    Link(RecordId),
    File(Box<FileInfo>),
    Json(RawJson),
    List(Vec<Value>),
}

/// The type of one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    /// The literal `null`, which fits anywhere.
    Empty,
    Bool,
    Int,
    /// A decimal with this many places.
    Decimal(u8),
    Float,
    Text,
    Date,
    Time,
    DateTime,
    Link(TypeId),
    File,
    Json,
    /// An expression can only test whether a secret is set.
    Secret,
}

/// An uploaded file. None of this changes after the upload, so records hold a copy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileInfo {
    pub name: String,
    pub id: String,
    pub size: u64,
    #[serde(rename = "type")]
    pub media_type: String,
}

impl FileInfo {
    pub fn url(&self) -> String {
        format!("/api/files/{}", self.id)
    }

    /// Uploads get one of these types only if their content bears it out.
    pub fn is_image(&self) -> bool {
        ["image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml"].contains(&&*self.media_type)
    }
}

impl Value {
    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// A list of the items, or `Null` if there are none.
    pub fn list(items: Vec<Value>) -> Value {
        if items.is_empty() { Value::Null } else { Value::List(items) }
    }

    /// The items of a list, or the value itself as one item, or nothing.
    pub fn items(&self) -> &[Value] {
        match self {
            Value::Null => &[],
            Value::List(items) => items,
            single => std::slice::from_ref(single),
        }
    }

    pub fn links(&self) -> impl Iterator<Item = RecordId> {
        self.items().iter().filter_map(|item| if let Value::Link(id) = item { Some(*id) } else { None })
    }

    pub fn files(&self) -> impl Iterator<Item = &FileInfo> {
        self.items().iter().filter_map(|item| if let Value::File(file) = item { Some(&**file) } else { None })
    }

    /// Reads back what a value was serialized as, without a field's rules. What does not fit is text.
    pub fn from_json(json: serde_json::Value, scalar: Scalar, is_many: bool) -> Value {
        if let Some(items) = json.as_array().filter(|_| is_many) {
            return Value::list(
                items.iter().map(|item| Value::from_json(item.clone(), scalar, false)).collect(),
            );
        }
        let text = json_text(&json);
        let value = match scalar {
            _ if json.is_null() => Some(Value::Null),
            Scalar::Bool | Scalar::Secret => json.as_bool().map(Value::Bool),
            Scalar::Int => text.parse().ok().map(Value::Int),
            Scalar::Decimal(_) => text.parse().ok().map(Value::Decimal),
            Scalar::Float => text.parse().ok().map(Value::Float),
            Scalar::Date => text.parse().ok().map(Value::Date),
            Scalar::Time => text.parse().ok().map(Value::Time),
            Scalar::DateTime => text.parse().ok().map(Value::DateTime),
            Scalar::Link(_) => text.parse().ok().map(|id| Value::Link(RecordId(id))),
            Scalar::File => serde_json::from_str(&text).ok().map(Value::File),
            Scalar::Json => Some(Value::Json(RawJson::of(&json))),
            Scalar::Text | Scalar::Empty => None,
        };
        value.unwrap_or(Value::Text(text))
    }

    /// As [`Value::from_json`], but a value of the kind `json` is not parsed.
    pub fn from_raw(json: &RawJson, scalar: Scalar, is_many: bool) -> Value {
        match scalar == Scalar::Json && !is_many && !json.is_null() {
            true => Value::Json(json.clone()),
            false => Value::from_json(json.parse(), scalar, is_many),
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    /// A number with exactly these places, with halves rounded away from zero. Any other value stays as it is.
    pub fn rounded(&self, places: u8) -> Value {
        let exact = self.as_f64().and_then(|_| self.to_string().parse::<Decimal>().ok());
        let Some(exact) = exact.or_else(|| Decimal::from_f64_retain(self.as_f64()?)) else {
            return self.clone();
        };
        let mut rounded = exact.round_dp_with_strategy(places.into(), RoundingStrategy::MidpointAwayFromZero);
        rounded.rescale(places.into());
        Value::Decimal(if rounded.is_zero() { rounded.abs() } else { rounded })
    }

    /// The nearest float, for drawing. Never for storing or adding up.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Value::Int(number) => Some(*number as f64),
            Value::Decimal(number) => number.to_string().parse().ok(),
            Value::Float(number) => Some(*number),
            _ => None,
        }
    }
}

/// The spelling that the value's kind reads back unchanged.
impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Value::Null => Ok(()),
            Value::Bool(value) => write!(f, "{value}"),
            Value::Int(value) => write!(f, "{value}"),
            Value::Decimal(value) => write!(f, "{value}"),
            Value::Float(value) if *value == 0.0 || (1e-7..1e21).contains(&value.abs()) => {
                write!(f, "{value}")
            }
            Value::Float(value) => write!(f, "{value:e}"),
            Value::Text(value) => f.write_str(value),
            Value::Date(value) => write!(f, "{value}"),
            Value::Time(value) => write!(f, "{value}"),
            Value::DateTime(value) => write!(f, "{value}"),
            Value::Link(id) => write!(f, "{id}"),
            Value::File(file) => f.write_str(&file.id),
            Value::Json(json) => f.write_str(json.text()),
            Value::List(items) => {
                f.write_str(&items.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Shown<'a> {
            #[serde(flatten)]
            file: &'a FileInfo,
            url: String,
        }
        match self {
            Value::Null => out.serialize_none(),
            Value::Bool(value) => out.serialize_bool(*value),
            // JavaScript would round anything larger.
            Value::Int(value) if value.unsigned_abs() <= 1 << 53 => out.serialize_i64(*value),
            Value::Float(value) => out.serialize_f64(*value),
            Value::Text(value) => out.serialize_str(value),
            Value::Link(id) => out.serialize_i64(id.0),
            Value::File(file) => Shown { file, url: file.url() }.serialize(out),
            Value::Json(json) => json.serialize(out),
            Value::List(items) => items.serialize(out),
            Value::Int(_) | Value::Decimal(_) | Value::Date(_) | Value::Time(_) | Value::DateTime(_) => {
                out.collect_str(self)
            }
        }
    }
}

impl Scalar {
    /// The number of digits after the decimal point.
    pub fn places(self) -> u8 {
        if let Scalar::Decimal(places) = self { places } else { 0 }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Scalar::Int | Scalar::Decimal(_) | Scalar::Float)
    }

    /// Whether a value only stands for something: its text tells people nothing.
    pub fn is_opaque(self) -> bool {
        matches!(self, Scalar::Link(_) | Scalar::File | Scalar::Secret)
    }

    /// The words by which a message names this kind of value.
    pub fn described(self) -> Message {
        match self {
            Scalar::Empty => msg!("a kind of value": "null"),
            Scalar::Bool => msg!("a yes/no value"),
            Scalar::Int | Scalar::Decimal(_) | Scalar::Float => msg!("a number"),
            Scalar::Text => msg!("a kind of value": "text"),
            Scalar::Date => msg!("a date"),
            Scalar::Time => msg!("a time"),
            Scalar::DateTime => msg!("a date with a time"),
            Scalar::Link(_) => msg!("a link"),
            Scalar::File => msg!("a file"),
            Scalar::Json => msg!("a kind of value": "JSON"),
            Scalar::Secret => msg!("a secret"),
        }
    }
}

/// A string without its quotes, and anything else as JSON.
pub fn json_text(json: &serde_json::Value) -> String {
    json.as_str().map_or_else(|| json.to_string(), str::to_owned)
}
