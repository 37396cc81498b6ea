//! Values bound to a statement. No value is ever written into SQL text.

use jiff::Timestamp;
use typeloom_model::{RecordId, Scalar, Value};

use super::Dialect;

/// A value with its type, which PostgreSQL needs even for null. A list is of that type's items.
#[derive(Clone, Debug)]
pub struct Param {
    pub(super) value: Value,
    pub(super) scalar: Scalar,
}

/// A statement that gives rows.
#[derive(Clone, Copy)]
pub(super) struct Fetch<'a> {
    pub sql: &'a str,
    pub params: &'a [Param],
    pub columns: &'a [Scalar],
    pub most_bytes: usize,
}

/// The values of a fixed statement that spells its own `$1`, `$2`, …
macro_rules! params {
    ($($value:expr),* $(,)?) => { vec![$($crate::storage::db::Param::from($value)),*] };
}
pub(crate) use params;

/// Collects the values of a statement that is being put together, in any order.
#[derive(Clone)]
pub struct Params {
    pub dialect: Dialect,
    values: Vec<Param>,
}

impl Param {
    pub fn new(value: Value, scalar: Scalar) -> Self {
        Self { value, scalar }
    }
}

impl Params {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, values: Vec::new() }
    }

    /// Gives the placeholder that stands for the value. It must be used: see the cast below.
    pub fn bind(&mut self, param: impl Into<Param>) -> String {
        let param = param.into();
        let number = self.values.len() + 1;
        let placeholder = match self.dialect {
            Dialect::Sqlite => format!("?{number}"),
            // Statements are cached by their text, so the text must fix the types.
            Dialect::Postgres => {
                let array = if matches!(param.value, Value::List(_)) { "[]" } else { "" };
                format!("${number}::{}{array}", self.dialect.type_name(param.scalar))
            }
        };
        self.values.push(param);
        placeholder
    }

    /// The SQL that tests whether `operand` is among the values. Any number of them are bound as one
    /// parameter.
    pub fn among(&mut self, operand: &str, mut values: Vec<Value>, scalar: Scalar) -> String {
        if values.len() == 1 {
            return format!("{operand} = {}", self.bind(Param::new(values.remove(0), scalar)));
        }
        let list = self.bind(Param::new(Value::List(values), scalar));
        match self.dialect {
            Dialect::Sqlite => format!("{operand} IN (SELECT value FROM json_each({list}))"),
            Dialect::Postgres => format!("{operand} = ANY({list})"),
        }
    }

    pub fn among_ids(&mut self, operand: &str, ids: impl IntoIterator<Item = RecordId>) -> String {
        self.among(operand, ids.into_iter().map(Value::Link).collect(), Scalar::Int)
    }
}

impl From<Params> for Vec<Param> {
    fn from(params: Params) -> Self {
        params.values
    }
}

macro_rules! convertible {
    ($($type:ty: $scalar:ident, $make:expr;)*) => {$(
        impl From<$type> for Param {
            fn from(value: $type) -> Self {
                Some(value).into()
            }
        }

        impl From<Option<$type>> for Param {
            fn from(value: Option<$type>) -> Self {
                Param::new(value.map_or(Value::Null, $make), Scalar::$scalar)
            }
        }
    )*};
}

convertible! {
    bool: Bool, Value::Bool;
    i64: Int, Value::Int;
    u32: Int, |number| Value::Int(number.into());
    RecordId: Int, Value::Link;
    String: Text, Value::Text;
    &str: Text, |text| Value::Text(text.to_owned());
    Timestamp: DateTime, Value::DateTime;
}
