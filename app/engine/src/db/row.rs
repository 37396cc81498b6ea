//! The values of one row, taken from left to right.

use jiff::Timestamp;
use typeloom_model::{RecordId, Value};

pub struct Row(std::vec::IntoIter<Value>);

impl Row {
    pub(super) fn new(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }

    pub fn value(&mut self) -> Value {
        self.0.next().unwrap_or_default()
    }

    pub fn values(&mut self, count: usize) -> Vec<Value> {
        self.0.by_ref().take(count).collect()
    }

    pub fn int(&mut self) -> Option<i64> {
        if let Value::Int(number) = self.value() { Some(number) } else { None }
    }

    pub fn id(&mut self) -> Option<RecordId> {
        self.int().map(RecordId)
    }

    pub fn text(&mut self) -> Option<String> {
        if let Value::Text(text) = self.value() { Some(text) } else { None }
    }

    pub fn instant(&mut self) -> Option<Timestamp> {
        if let Value::DateTime(instant) = self.value() { Some(instant) } else { None }
    }

    pub fn is_true(&mut self) -> bool {
        self.value() == Value::Bool(true)
    }
}
