//! The filter builder's conditions. They live in the address as `f0`, `op0`, `v0`, `f1`, …,
//! and become expressions like any other.

use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::{Field, Kind, RecordId, TypeDef};

use crate::serving::Pairs;

pub const MAX_CONDITIONS: usize = 20;

pub struct Condition<'a> {
    pub field: &'a Field,
    pub operator: &'static Operator,
    pub value: String,
}

pub struct Operator {
    pub key: &'static str,
    pub label: &'static str,
    /// With `F` for the field and `V` for the value.
    pattern: &'static str,
}

const fn operator(key: &'static str, label: &'static str, pattern: &'static str) -> Operator {
    Operator { key, label, pattern }
}

const EMPTY: Operator = operator("empty", "is empty", "F is null");
const FILLED: Operator = operator("filled", "is not empty", "F is not null");
const IS: Operator = operator("is", "is", "F = V");
const IS_NOT: Operator = operator("is_not", "is not", "F != V");
const CONTAINS: Operator = operator("contains", "contains", "contains(F, V)");
const LACKS: Operator = operator("lacks", "does not contain", "not contains(F, V)");

/// `between` compares text as it sorts: without regard to case, and from an index.
const TEXT: &[Operator] = &[
    CONTAINS,
    LACKS,
    operator("is", "is", "F between V and V"),
    operator("is_not", "is not", "F not between V and V"),
    EMPTY,
    FILLED,
];
const NUMBER: &[Operator] = &[
    IS,
    IS_NOT,
    operator("lt", "is less than", "F < V"),
    operator("le", "is at most", "F <= V"),
    operator("gt", "is more than", "F > V"),
    operator("ge", "is at least", "F >= V"),
    EMPTY,
    FILLED,
];
const MOMENT: &[Operator] = &[
    IS,
    IS_NOT,
    operator("lt", "is before", "F < V"),
    operator("le", "is up to", "F <= V"),
    operator("gt", "is after", "F > V"),
    operator("ge", "is from", "F >= V"),
    EMPTY,
    FILLED,
];
const YES_NO: &[Operator] =
    &[operator("yes", "is yes", "F = true"), operator("no", "is no", "F = false"), EMPTY, FILLED];

pub fn operators(field: &Field) -> &'static [Operator] {
    match field.value_kind() {
        Kind::Text(_) | Kind::Lookup(_) => TEXT,
        Kind::Integer(_) | Kind::Decimal(_) | Kind::Float(_) | Kind::Serial => NUMBER,
        Kind::Date | Kind::Time | Kind::DateTime => MOMENT,
        Kind::Boolean => YES_NO,
        Kind::Choice(_) | Kind::Link(_) => &[IS, IS_NOT, EMPTY, FILLED],
        Kind::File(_) | Kind::Json => &[FILLED, EMPTY, CONTAINS],
        Kind::Secret | Kind::Computed(_) => &[FILLED, EMPTY],
    }
}

/// Those in the address, and last the one that `add` asks for.
pub fn read<'a>(def: &'a TypeDef, query: &Pairs) -> Vec<Condition<'a>> {
    let condition = |name: &str, key: &str, value: &str| {
        let field = def.field_named(name)?;
        let operator =
            operators(field).iter().find(|operator| operator.key == key).unwrap_or(&operators(field)[0]);
        Some(Condition { field, operator, value: value.trim().to_owned() })
    };
    let part = |prefix: &str, index: usize| query.text(&format!("{prefix}{index}"));
    let listed = (0..MAX_CONDITIONS)
        .filter_map(|index| condition(part("f", index), part("op", index), part("v", index)));
    listed.chain(condition(query.text("add"), "", "")).take(MAX_CONDITIONS).collect()
}

pub fn write<'a>(conditions: impl IntoIterator<Item = &'a Condition<'a>>, query: Pairs) -> Pairs {
    conditions.into_iter().enumerate().fold(query, |query, (index, Condition { field, operator, value })| {
        query
            .plus(&format!("f{index}"), &field.name)
            .plus(&format!("op{index}"), operator.key)
            .plus(&format!("v{index}"), value)
    })
}

/// The address parameters of a list of the records whose link holds `target`.
pub fn linking_to(field: &Field, target: RecordId) -> Pairs {
    write([&Condition { field, operator: &IS, value: target.to_string() }], Pairs::default())
}

impl Operator {
    pub fn takes_value(&self) -> bool {
        self.pattern.contains('V')
    }
}

impl Condition<'_> {
    /// Nothing while it still lacks its value.
    pub fn expression(&self) -> Option<String> {
        let spell = |c: char| match c {
            'F' => quote_name(&self.field.name),
            'V' => quote_text(&self.value),
            other => other.to_string(),
        };
        (!self.value.is_empty() || !self.operator.takes_value())
            .then(|| self.operator.pattern.chars().map(spell).collect())
    }
}
