//! How people spell values in files, and what that is in the one spelling that fields read.

pub mod moment;
pub mod number;

use serde::{Deserialize, Serialize};
use typeloom_model::{Field, Scalar};

use super::sheet::{Cell, Form};
use crate::transfer::cell::split;
pub use moment::DateOrder;
pub use number::DecimalMark;

/// What stands for "no value" among numbers, dates and links. Anywhere else it is a value like any other.
const MARKERS: [&str; 26] = [
    "null", "(null)", "\\n", "nil", "none", "na", "n/a", "n.a.", "nan", "nat", "missing", "?", ".", "..",
    "...", "-", "--", "–", "—", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!",
];
/// Yes and no.
const BOOLEANS: [[&str; 2]; 12] = [
    ["true", "false"],
    ["yes", "no"],
    ["y", "n"],
    ["t", "f"],
    ["wahr", "falsch"],
    ["ja", "nein"],
    ["vrai", "faux"],
    ["oui", "non"],
    ["verdadero", "falso"],
    ["sí", "no"],
    ["да", "нет"],
    ["是", "否"],
];

/// The one way in which a whole column is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub decimal: DecimalMark,
    pub order: DateOrder,
    /// Its numbers have different units, so none of those can be left off.
    pub keeps_units: bool,
    /// Spaces around a text are no part of it.
    pub trims: bool,
}

pub fn is_marker(text: &str) -> bool {
    text.len() < 8 && MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// With a bit for each pair of words that it belongs to.
pub fn boolean(text: &str) -> Option<(bool, u16)> {
    let word = Some(text)
        .filter(|text| text.len() < 10 && !text.starts_with(|c: char| c.is_ascii_digit()))?
        .to_lowercase();
    let pairs = BOOLEANS.iter().zip(0..).filter(|(pair, _)| pair.contains(&&*word));
    pairs.map(|(pair, at)| (pair[0] == word, 1 << at)).reduce(|a, b| (a.0, a.1 | b.1))
}

/// Whether a cell could be a number or a date, under any reading. The answer tells the two apart.
pub fn class(cell: &Cell) -> Option<Scalar> {
    let text = cell.text.trim();
    if DecimalMark::ALL.iter().any(|&mark| number::read(text, mark).is_some()) {
        return Some(Scalar::Float);
    }
    let is_moment = DateOrder::ALL.iter().any(|&order| moment::read(text, order).is_some())
        || moment::time(text).is_some();
    is_moment.then_some(Scalar::Date).or((cell.form == Form::Plain).then_some(Scalar::Bool))
}

impl Reading {
    /// A cell as a field's input. What this cannot read goes on as it is, for the field to refuse.
    pub fn texts(self, field: &Field, cell: &Cell) -> Vec<String> {
        let text = cell.unguarded();
        let (bare, scalar) = (text.trim(), field.scalar());
        let is_moment = matches!(scalar, Scalar::Date | Scalar::DateTime | Scalar::Time);
        let plain = match (scalar, cell.form) {
            (Scalar::Json, Form::JsonText) => Some(serde_json::json!(text).to_string()),
            (Scalar::Json, Form::Nested) if text.is_empty() => Some("[]".to_owned()),
            _ if text.is_empty() || ((scalar.is_number() || is_moment) && is_marker(bare)) => {
                return Vec::new();
            }
            (Scalar::File, Form::Nested) => return file_ids(text),
            _ if field.many => return split(text),
            (Scalar::Float, Form::Float(exact)) => Some(exact.to_string()),
            (_, Form::Plain | Form::Float(_)) if scalar.is_number() => None,
            _ if scalar.is_number() => {
                let number = number::read(bare, self.decimal);
                number.filter(|number| number.unit.is_empty() || !self.keeps_units).map(|number| number.plain)
            }
            (Scalar::Date | Scalar::DateTime, _) => {
                moment::read(bare, self.order).map(|moment| moment.plain())
            }
            (Scalar::Time, _) => moment::time(bare).map(|time| time.to_string()),
            (Scalar::Bool, _) => boolean(bare).map(|(is_true, _)| is_true.to_string()),
            _ => self.trims.then(|| bare.to_owned()),
        };
        vec![plain.unwrap_or_else(|| text.to_owned())]
    }
}

/// Of files as the API gives them.
fn file_ids(json: &str) -> Vec<String> {
    let value: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
    let files = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
    files.iter().map(|file| file["id"].as_str().or(file.as_str()).unwrap_or(json).to_owned()).collect()
}
