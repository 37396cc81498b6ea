//! What a condition of the filter builder can ask of a field.

use typeloom_model::{Field, Kind, Model, Scalar, USER_TYPE};

use super::Period;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Is,
    IsNot,
    AnyOf,
    NoneOf,
    IsMe,
    IsNotMe,
    /// The link leads to this record of a tree, or to one below it.
    Under,
    NotUnder,
    Contains,
    Lacks,
    Less,
    AtMost,
    Greater,
    AtLeast,
    During(Period),
    BeforeToday,
    AfterToday,
    LastDays,
    NextDays,
    Yes,
    No,
    Empty,
    Filled,
}

/// What an operator compares the field with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Nothing,
    Value,
    Values,
    Days,
}

impl Operator {
    /// The operators that suit a field. The first is that of a new condition.
    pub fn for_field(model: &Model, field: &Field) -> Vec<Operator> {
        use Operator::*;
        let comparisons = [Is, IsNot, Less, AtMost, Greater, AtLeast];
        let mut operators = match field.scalar() {
            _ if field.value_kind().choices().is_some() => vec![Is, IsNot, AnyOf, NoneOf],
            Scalar::Link(to) => {
                let in_tree = [Under, NotUnder].into_iter().filter(|_| model.trees(to).next().is_some());
                let of_user = [IsMe, IsNotMe].into_iter().filter(|_| to == USER_TYPE);
                in_tree.chain([Is, IsNot, AnyOf, NoneOf]).chain(of_user).collect()
            }
            Scalar::Text => vec![Contains, Lacks, Is, IsNot],
            Scalar::Int | Scalar::Decimal(_) | Scalar::Float | Scalar::Time => comparisons.into(),
            Scalar::Date | Scalar::DateTime => {
                let relative = [BeforeToday, AfterToday, LastDays, NextDays];
                comparisons.into_iter().chain(Period::all().map(During)).chain(relative).collect()
            }
            Scalar::Bool => vec![Yes, No],
            _ if field.kind == Kind::Location => return vec![Filled, Empty],
            Scalar::File | Scalar::Json => return vec![Filled, Empty, Contains],
            Scalar::Secret | Scalar::Empty => return vec![Filled, Empty],
        };
        operators.extend([Empty, Filled]);
        operators
    }

    /// The operator's name in a list's address.
    pub fn key(self) -> &'static str {
        match self {
            Operator::Is => "is",
            Operator::IsNot => "is_not",
            Operator::AnyOf => "any_of",
            Operator::NoneOf => "none_of",
            Operator::IsMe => "me",
            Operator::IsNotMe => "not_me",
            Operator::Under => "under",
            Operator::NotUnder => "not_under",
            Operator::Contains => "contains",
            Operator::Lacks => "lacks",
            Operator::Less => "lt",
            Operator::AtMost => "le",
            Operator::Greater => "gt",
            Operator::AtLeast => "ge",
            Operator::During(period) => period.key(),
            Operator::BeforeToday => "before_today",
            Operator::AfterToday => "after_today",
            Operator::LastDays => "last_days",
            Operator::NextDays => "next_days",
            Operator::Yes => "yes",
            Operator::No => "no",
            Operator::Empty => "empty",
            Operator::Filled => "filled",
        }
    }

    pub fn operand(self) -> Operand {
        use Operator::*;
        match self {
            Is | IsNot | Under | NotUnder | Contains | Lacks | Less | AtMost | Greater | AtLeast => {
                Operand::Value
            }
            AnyOf | NoneOf => Operand::Values,
            LastDays | NextDays => Operand::Days,
            IsMe | IsNotMe | During(_) | BeforeToday | AfterToday | Yes | No | Empty | Filled => {
                Operand::Nothing
            }
        }
    }
}

impl Operand {
    /// What stands before a condition's number in the name of the parameter that holds it.
    pub fn prefix(self) -> &'static str {
        match self {
            Operand::Nothing | Operand::Value => "v",
            Operand::Values => "in",
            Operand::Days => "days",
        }
    }
}
