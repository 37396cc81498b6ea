//! What a statement gives: its rows, and the values of each, taken from left to right.

use jiff::Timestamp;
use typeloom_model::{LineageId, RecordId, TypeId, Value};

use crate::{Error, Result};

pub struct DbRow(std::vec::IntoIter<Value>);

#[derive(Default)]
pub struct Rows {
    pub rows: Vec<DbRow>,
    /// About how much memory they take.
    pub bytes: usize,
    /// Whether further rows were left out, to stay within a number of bytes.
    pub is_cut: bool,
}

impl Rows {
    /// Is asked for each row that comes. The row that passes the limit is the last to be taken.
    pub(super) fn has_room(&mut self, most_bytes: usize) -> bool {
        self.is_cut = self.bytes > most_bytes;
        !self.is_cut
    }

    pub(super) fn push(&mut self, values: Vec<Value>) {
        self.bytes +=
            size_of_val(&*values) + values.iter().filter_map(Value::as_text).map(str::len).sum::<usize>();
        self.rows.push(DbRow::new(values));
    }
}

/// A Rust type that a column can be read as. Only an `Option` takes NULL.
pub trait FromColumn: Sized {
    /// Gives nothing for a value of another type.
    fn from_column(value: Value) -> Option<Self>;
}

impl DbRow {
    pub(super) fn new(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }

    /// Takes the next column. It is an error if that holds anything but a `T`.
    pub fn get<T: FromColumn>(&mut self) -> Result<T> {
        T::from_column(self.value()).ok_or_else(|| wrong_type(std::any::type_name::<T>()))
    }

    /// Takes the next column as it is. Past the last, and in the row that stands for none, it is NULL.
    pub fn value(&mut self) -> Value {
        self.0.next().unwrap_or_default()
    }

    pub fn values(&mut self, count: usize) -> Vec<Value> {
        self.0.by_ref().take(count).collect()
    }
}

fn wrong_type(expected: &str) -> Error {
    Error::internal(format!("a column cannot be read as {expected}"))
}

impl<T: FromColumn> FromColumn for Option<T> {
    fn from_column(value: Value) -> Option<Self> {
        if value == Value::Null { Some(None) } else { T::from_column(value).map(Some) }
    }
}

impl FromColumn for i64 {
    fn from_column(value: Value) -> Option<Self> {
        if let Value::Int(number) = value { Some(number) } else { None }
    }
}

impl FromColumn for u64 {
    fn from_column(value: Value) -> Option<Self> {
        i64::from_column(value)?.try_into().ok()
    }
}

impl FromColumn for RecordId {
    fn from_column(value: Value) -> Option<Self> {
        i64::from_column(value).map(RecordId)
    }
}

impl FromColumn for TypeId {
    fn from_column(value: Value) -> Option<Self> {
        i64::from_column(value)?.try_into().ok().map(TypeId)
    }
}

impl FromColumn for LineageId {
    fn from_column(value: Value) -> Option<Self> {
        i64::from_column(value)?.try_into().ok().map(LineageId)
    }
}

impl FromColumn for String {
    fn from_column(value: Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text) } else { None }
    }
}

impl FromColumn for Timestamp {
    fn from_column(value: Value) -> Option<Self> {
        if let Value::DateTime(instant) = value { Some(instant) } else { None }
    }
}

impl FromColumn for bool {
    fn from_column(value: Value) -> Option<Self> {
        if let Value::Bool(flag) = value { Some(flag) } else { None }
    }
}
