//! What a text means for a field: from the way that people write a value to the plain spelling that fields read.

pub(crate) mod day_number;
pub(crate) mod moment;
pub(crate) mod number;
pub(crate) mod words;

use serde::{Deserialize, Serialize};
use typeloom_model::convert::{self, Misfit};
use typeloom_model::{Field, Scalar, Value};

pub use moment::{DateOrder, padded_date};
pub use number::DecimalMark;
pub use words::is_null_marker;

use crate::{CellType, Notation, SheetCell, cell_text};

/// The one way in which all the texts of a column, or of an input, are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// The texts are in the plain spelling already, as a program would send them.
    Plain,
    /// A person typed the texts into a form, with numbers in the notation of their locale. Dates are plain,
    /// because a browser's date inputs send them so.
    Typed(Notation),
    /// The texts come from a table, and are read by the conventions that [`crate::ColumnSurvey::infer`] found.
    /// Units, month names, words for yes and no, markers such as `n/a` and lists such as `a; b` are understood.
    Inferred(Conventions),
}

/// How one column of a table spells its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Conventions {
    pub decimal: DecimalMark,
    pub order: DateOrder,
    /// The column's numbers have different units, so a number with a unit is not read as a bare number.
    pub keeps_units: bool,
    /// Spaces around a text are dropped.
    pub trims: bool,
    /// Commas stand between several values, and not semicolons.
    #[serde(default)]
    pub has_commas: bool,
    /// The column has only ticks, so an empty cell says no.
    #[serde(default)]
    pub has_ticks: bool,
    /// Only the credits are marked, as on a card's statement, so `5.00 CR` is the opposite of `5.00`.
    #[serde(default)]
    pub has_negative_credits: bool,
    /// The dates are bare numbers, such as `46053` or `20260131`.
    #[serde(default)]
    pub has_day_numbers: bool,
    /// A date whose year has two digits lies in the hundred years that end with this day.
    #[serde(default)]
    pub last_short_date: Option<jiff::civil::Date>,
}

/// The type of value for which a field's column is surveyed. A kind with a spelling of its own is like a time of
/// day in that: it has markers such as `n/a`, and no conventions.
pub fn surveyed_as(field: &Field) -> Scalar {
    if field.kind.has_own_spelling() { Scalar::Time } else { field.scalar() }
}

impl Reading {
    /// The plain spelling of one value of this type. `None` means that this reading has nothing to say about the
    /// text, which then goes to the field as it is, to be accepted or refused there.
    pub fn plain_text(self, scalar: Scalar, text: &str) -> Option<String> {
        match self {
            Reading::Plain => None,
            Reading::Typed(notation) if scalar.is_number() => number::read_typed(text, notation),
            Reading::Typed(_) => None,
            Reading::Inferred(conventions) => conventions.plain_text(scalar, text.trim()),
        }
    }

    /// A cell as input for a field, with one plain text for each of its values. No texts mean an empty value.
    pub fn texts(self, field: &Field, cell: &SheetCell) -> Vec<String> {
        let scalar = field.scalar();
        let text = cell.unescaped();
        if field.kind.has_own_spelling() {
            // Read as a number, `90m` would lose its unit.
            let is_empty = matches!(self, Reading::Inferred(_)) && is_null_marker(text.trim());
            return Vec::from_iter((!is_empty && !text.is_empty()).then(|| text.to_owned()));
        }
        if let Reading::Inferred(conventions) = self
            && let Some(texts) = table_cell_texts(field, text, cell.cell_type, conventions)
        {
            return texts;
        }
        vec![self.plain_text(scalar, text).unwrap_or_else(|| text.to_owned())]
    }

    /// Converts a stored value for a field whose kind changes. Texts are read as [`Reading::texts`] reads cells.
    pub fn convert(self, value: &Value, from: &Field, to: &Field) -> Result<Value, Misfit> {
        if !from.value_kind().is_free_text() || (from.many && to.many) {
            return convert::convert(value, from, to);
        }
        let cells = value.items().iter().map(|item| SheetCell::text(item.to_string()));
        let items = cells.flat_map(|cell| self.texts(to, &cell)).map(Value::Text);
        convert::convert(&Value::list(items.collect()), from, to)
    }

    /// As [`Reading::convert`], but a marker such as `n/a` is a misfit and no empty value, so that its loss is told.
    pub fn convert_strictly(self, value: &Value, from: &Field, to: &Field) -> Result<Value, Misfit> {
        match self.convert(value, from, to) {
            Ok(Value::Null) => convert::convert(value, from, to),
            converted => converted,
        }
    }
}

impl Conventions {
    fn plain_text(self, scalar: Scalar, text: &str) -> Option<String> {
        match scalar {
            _ if scalar.is_number() => number::read(text, self.decimal)
                .filter(|number| number.unit.is_empty() || !self.keeps_units)
                .map(|number| match number.side {
                    Some(number::Side::Credit) if self.has_negative_credits => number::negated(&number.plain),
                    _ => number.plain,
                }),
            Scalar::Date | Scalar::DateTime if self.has_day_numbers => day_number::read(text),
            Scalar::Date | Scalar::DateTime => moment::read(text, self.order)
                .map(|moment| moment.in_century_until(self.last_short_date).plain()),
            Scalar::Time => moment::time(text).map(|time| time.to_string()),
            Scalar::Bool => words::boolean(text).map(|(is_true, _)| is_true.to_string()),
            _ => self.trims.then(|| text.to_owned()),
        }
    }
}

/// The input for a table's cell that needs no conventions: one that is empty, a list, or typed by its file.
fn table_cell_texts(
    field: &Field,
    text: &str,
    cell_type: CellType,
    conventions: Conventions,
) -> Option<Vec<String>> {
    let scalar = field.scalar();
    let has_markers = scalar.is_number() || matches!(scalar, Scalar::Date | Scalar::DateTime | Scalar::Time);
    Some(match (scalar, cell_type) {
        (Scalar::Json, CellType::JsonText) => vec![serde_json::json!(text).to_string()],
        (Scalar::Json, CellType::Nested) if text.is_empty() => vec!["[]".to_owned()],
        (Scalar::Bool, _) if conventions.has_ticks && text.is_empty() => vec![false.to_string()],
        _ if text.is_empty() || (has_markers && is_null_marker(text.trim())) => Vec::new(),
        (Scalar::File, CellType::Nested) => file_ids(text),
        _ if field.many && conventions.has_commas => cell_text::split_commas(text),
        _ if field.many => cell_text::split(text),
        (Scalar::Float, CellType::Float(exact)) => vec![exact.to_string()],
        (_, CellType::Plain | CellType::Float(_)) if scalar.is_number() => vec![text.to_owned()],
        _ => return None,
    })
}

/// The ids in the JSON that the API gives for a file or a list of files.
fn file_ids(json: &str) -> Vec<String> {
    let value: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
    let files = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
    files.iter().map(|file| file["id"].as_str().or(file.as_str()).unwrap_or(json).to_owned()).collect()
}
