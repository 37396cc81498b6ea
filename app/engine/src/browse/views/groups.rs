//! What a field's records are grouped by, in tables, boards and charts.

use typeloom_model::expr::Term;
use typeloom_model::{Field, Value};

use crate::Record;

pub fn group_term(field: &Field) -> Term {
    match field.is_checkbox() {
        true => Term::call("coalesce", [Term::field(field), Term::value(&Value::Bool(false))]),
        false => Term::field(field),
    }
}

/// What [`group_term`] gives for a record.
pub fn group_key(field: &Field, record: &Record) -> Value {
    match record.value(field.id) {
        Value::Null if field.is_checkbox() => Value::Bool(false),
        value => value.clone(),
    }
}
