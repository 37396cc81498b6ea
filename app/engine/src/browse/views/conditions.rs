//! The filter builder's conditions: a field, an operator that suits it, and what that compares it with.

use rust_decimal::Decimal;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::expr::{Compare, MAX_HOPS, Term};
use typeloom_model::{Field, Scalar, TypeDef, Value};

use super::options::GivenCondition;
use super::periods::today;
use super::{Operand, Operator};
use crate::Access;

/// A century.
const MAX_DAYS: i32 = 36_500;

#[derive(Clone)]
pub struct Condition<'a> {
    /// The links that lead to the field, if it is not the listed type's own.
    pub links: Vec<&'a Field>,
    pub field: &'a Field,
    pub operator: Operator,
    /// None of them is blank. Only [`Operand::Values`] has more than one.
    pub values: Vec<String>,
    /// The number of its group, or 0 if it is in none.
    pub group: usize,
}

impl<'a> Condition<'a> {
    /// The condition that one of the listed type's own fields holds a value.
    pub fn holds(field: &'a Field, value: impl ToString) -> Self {
        Self { links: Vec::new(), field, operator: Operator::Is, values: vec![value.to_string()], group: 0 }
    }

    /// Gives nothing if the viewer has no such field.
    pub(super) fn resolve(access: &'a Access, def: &'a TypeDef, given: &GivenCondition) -> Option<Self> {
        let mut names = given.path.split('.');
        let (mut links, mut field) = (Vec::new(), def.field_named(names.next()?)?);
        for name in names {
            let link = field.link().filter(|_| links.len() < MAX_HOPS && access.may_follow(field))?;
            links.push(field);
            field = access.model()[link.to].field_named(name)?;
        }
        let operators = Operator::for_field(access.model(), field);
        let operator = match &given.operator {
            None => operators[0],
            // An address that names no operator for a link has always meant that very record.
            Some(key) => match operators.iter().find(|operator| operator.key() == key) {
                None if operators[0] == Operator::Under => Operator::Is,
                named => *named.unwrap_or(&operators[0]),
            },
        };
        Some(Self { links, field, operator, values: given.values(operator.operand()), group: given.group })
    }

    /// Such as `customer.city`.
    pub fn path(&self) -> String {
        Vec::from_iter(self.fields().map(|field| &*field.name)).join(".")
    }

    /// Such as "Customer › City".
    pub fn label(&self) -> String {
        Vec::from_iter(self.fields().map(|field| &*field.label)).join(" › ")
    }

    /// Gives nothing while the condition still lacks its value.
    pub fn term(&self) -> Result<Option<Term>, Message> {
        if self.values.is_empty() && self.operator.operand() != Operand::Nothing {
            return Ok(None);
        }
        let (field, text) = (self.tested(), self.values.first().map_or("", |text| text));
        let value = self.literal(text);
        let values = || self.values.iter().map(|text| self.literal(text)).collect();
        let under =
            |link| Term::call("within", [link, text.parse::<i64>().map_or(Term::text(text), Term::number)]);
        Ok(Some(match self.operator {
            Operator::Is => self.equality(field, value),
            Operator::IsNot => self.equality(field, value).negated(),
            Operator::AnyOf => field.one_of(values()),
            Operator::NoneOf => field.one_of(values()).negated(),
            Operator::IsMe => field.equals(Term::me()),
            Operator::IsNotMe => field.equals(Term::me()).negated(),
            Operator::Under => under(field),
            Operator::NotUnder => under(field).negated(),
            Operator::Contains => Term::call("contains", [field, value]),
            Operator::Lacks => Term::call("contains", [field, value]).negated(),
            Operator::Less => field.compare(Compare::Less, value),
            Operator::AtMost => field.compare(Compare::AtMost, value),
            Operator::Greater => field.compare(Compare::Greater, value),
            Operator::AtLeast => field.compare(Compare::AtLeast, value),
            Operator::During(period) => period.contains(field),
            Operator::BeforeToday => field.compare(Compare::Less, today()),
            Operator::AfterToday => field.compare(Compare::Greater, today()),
            Operator::LastDays => field.between(today().plus_days(1 - days(text)?), today()),
            Operator::NextDays => field.between(today(), today().plus_days(days(text)? - 1)),
            Operator::Yes => field.is_key(&Value::Bool(true)),
            Operator::No if self.field.is_checkbox() => field.is_key(&Value::Bool(true)).negated(),
            Operator::No => field.is_key(&Value::Bool(false)),
            Operator::Empty => field.is_null(),
            Operator::Filled => field.is_null().negated(),
        }))
    }

    pub(super) fn tested(&self) -> Term {
        let first = Term::field(self.links.first().unwrap_or(&self.field));
        self.fields().skip(1).fold(first, |path, field| path.then(&field.name))
    }

    /// A number is written without quotes, as a person would write it.
    fn literal(&self, text: &str) -> Term {
        let is_number =
            self.field.scalar().is_number() && text.parse::<Decimal>().is_ok_and(|it| it.to_string() == text);
        if is_number { Term::number(text) } else { Term::text(text) }
    }

    fn fields(&self) -> impl Iterator<Item = &'a Field> {
        self.links.iter().copied().chain([self.field])
    }

    /// Free text is compared with `between`, which goes by its sort key: without regard to case, and from an index.
    fn equality(&self, field: Term, value: Term) -> Term {
        let is_free_text = self.field.scalar() == Scalar::Text && self.field.value_kind().choices().is_none();
        if is_free_text { field.between(value.clone(), value) } else { field.equals(value) }
    }
}

fn days(text: &str) -> Result<i32, Message> {
    let days = text.parse().ok().filter(|days| (1..=MAX_DAYS).contains(days));
    days.ok_or_else(|| msg!("{text} is not a number of days from 1 to {MAX_DAYS}.", text = quoted(text)))
}
