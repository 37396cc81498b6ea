//! The filter builder's conditions: a field, an operator that suits it, and a value.

use typeloom_model::expr::{Compare, Term};
use typeloom_model::{Field, Scalar, Value};

#[derive(Clone)]
pub struct Condition<'a> {
    pub field: &'a Field,
    pub operator: Operator,
    pub value: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Is,
    IsNot,
    Contains,
    Lacks,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Yes,
    No,
    Empty,
    Filled,
}

impl Operator {
    /// The operators that suit a field. The first is its default.
    pub fn for_field(field: &Field) -> &'static [Operator] {
        use Operator::*;
        match field.scalar() {
            _ if field.value_kind().choices().is_some() => &[Is, IsNot, Empty, Filled],
            Scalar::Link(_) => &[Is, IsNot, Empty, Filled],
            Scalar::Text => &[Contains, Lacks, Is, IsNot, Empty, Filled],
            Scalar::Int
            | Scalar::Decimal(_)
            | Scalar::Float
            | Scalar::Date
            | Scalar::Time
            | Scalar::DateTime => &[Is, IsNot, Less, AtMost, Greater, AtLeast, Empty, Filled],
            Scalar::Bool => &[Yes, No, Empty, Filled],
            Scalar::File | Scalar::Json => &[Filled, Empty, Contains],
            Scalar::Secret | Scalar::Empty => &[Filled, Empty],
        }
    }

    /// The operator's name in a list's address.
    pub fn key(self) -> &'static str {
        match self {
            Operator::Is => "is",
            Operator::IsNot => "is_not",
            Operator::Contains => "contains",
            Operator::Lacks => "lacks",
            Operator::Less => "lt",
            Operator::AtMost => "le",
            Operator::Greater => "gt",
            Operator::AtLeast => "ge",
            Operator::Yes => "yes",
            Operator::No => "no",
            Operator::Empty => "empty",
            Operator::Filled => "filled",
        }
    }

    pub fn takes_value(self) -> bool {
        !matches!(self, Operator::Yes | Operator::No | Operator::Empty | Operator::Filled)
    }
}

impl Condition<'_> {
    /// Gives nothing while the condition still lacks its value.
    pub fn term(&self) -> Option<Term> {
        if self.value.is_empty() && self.operator.takes_value() {
            return None;
        }
        let field = Term::field(self.field);
        let value = Term::text(&self.value);
        Some(match self.operator {
            Operator::Is => self.equality(field, value),
            Operator::IsNot => self.equality(field, value).negated(),
            Operator::Contains => Term::call("contains", [field, value]),
            Operator::Lacks => Term::call("contains", [field, value]).negated(),
            Operator::Less => field.compare(Compare::Less, value),
            Operator::AtMost => field.compare(Compare::AtMost, value),
            Operator::Greater => field.compare(Compare::Greater, value),
            Operator::AtLeast => field.compare(Compare::AtLeast, value),
            Operator::Yes => field.is_key(&Value::Bool(true)),
            Operator::No if self.field.is_checkbox() => field.is_key(&Value::Bool(true)).negated(),
            Operator::No => field.is_key(&Value::Bool(false)),
            Operator::Empty => field.is_null(),
            Operator::Filled => field.is_null().negated(),
        })
    }

    /// Free text is compared with `between`, which goes by its sort key: without regard to case, and from an index.
    fn equality(&self, field: Term, value: Term) -> Term {
        let is_free_text = Operator::for_field(self.field)[0] == Operator::Contains;
        if is_free_text { field.between(value.clone(), value) } else { field.equals(value) }
    }
}
