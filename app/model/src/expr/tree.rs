//! A resolved, typed expression. Operands that meet have the same type: casts are explicit.

use super::{DateFunction, NumberFunction, TextFunction};
use crate::{FieldId, Model, Relation, Scalar, TypeId, USER_TYPE, Value};

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub node: Node,
    pub scalar: Scalar,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Literal(Value),
    /// A field's column. For a field with many values, only emptiness and order mean anything.
    Field(Place, FieldId),
    Meta(Place, Meta),
    /// The current value of the many-valued field that the scope at this depth walks through.
    Item(usize),
    /// Converts the operand to the expression's own type.
    Cast(Box<Expr>),
    /// Text in which some values are replaced, so that today's choices get the values of an earlier version.
    Recode(Box<Expr>, Vec<(String, String)>),
    Compare(Compare, Box<Expr>, Box<Expr>),
    In(Box<Expr>, Vec<Expr>),
    Between(Box<[Expr; 3]>),
    Like(Box<Expr>, Box<Expr>),
    IsEmpty(Box<Expr>),
    /// True unless the operand is true, so records with an empty value are kept.
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// A date minus a date is in days. A date-time or a time minus another is in microseconds.
    Arith(Arith, Box<Expr>, Box<Expr>),
    Concat(Vec<Expr>),
    Call(Function, Vec<Expr>),
    /// It reduces the many values that a record reaches to one, and opens a scope for that.
    Over(Collection, Box<Reduction>),
    /// It reduces all records in a group to one value. It can stand only in a measure.
    Total(Box<Reduction>),
    /// It gives each of the many values that a record reaches, and opens a scope. It can stand only as a
    /// whole group.
    Each(Collection, Box<Expr>),
}

/// One record: a root, then to-one links from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub root: Root,
    pub hops: Vec<Relation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// The current record of the scope at this depth. 0 is the record that the expression is about.
    Scope(usize),
    Me,
    /// The record that the expression is about, as it was before the save that is being checked.
    Old,
}

/// Many things reached from one record: through `steps`, then into the values of `items`.
#[derive(Clone, Debug, PartialEq)]
pub struct Collection {
    pub from: Place,
    pub steps: Vec<Relation>,
    pub items: Option<FieldId>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reduction {
    pub reduce: Reduce,
    pub filter: Option<Expr>,
    /// The value that is reduced. `any` and a `count` of records have none.
    pub value: Option<Expr>,
    /// What `join` puts between the values.
    pub separator: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduce {
    Count,
    Any,
    Sum,
    Avg,
    Min,
    Max,
    CountDistinct,
    Median,
    Join,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meta {
    Id,
    Title,
    Created,
    Updated,
    Revision,
    /// The name of the record's own type.
    Type,
    /// Its place among the lines that share the target of this link. No text can name it.
    Position(FieldId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compare {
    Equal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arith {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    If,
    Coalesce,
    /// Rounds to the places of the expression's own type.
    Round,
    Abs,
    Lower,
    Upper,
    Length,
    Contains,
    Today,
    Now,
    Year,
    Month,
    Day,
    /// The day of a date-time, in the viewer's time zone.
    Date,
    /// The first day of the week, which is Monday, of the month and of the year.
    StartOfWeek,
    StartOfMonth,
    StartOfYear,
    /// The topmost record above a link into a tree, or the linked record itself.
    Root,
    /// The titles from a tree's root down to the linked record.
    Path,
    /// Whether the first argument, a link into a tree, is the second or lies below it.
    Within,
    /// A text that sorts by the codes of its characters, so that no two spellings tie.
    Spelling,
    /// Text as a value of the expression's own type, or empty if it is none.
    Read,
    /// The arguments are the tested value, each case with its result, and perhaps a result for all other values.
    Switch,
    /// The degrees of a location.
    Latitude,
    Longitude,
    OfText(TextFunction),
    OfNumber(NumberFunction),
    OfDate(DateFunction),
}

impl Expr {
    pub fn new(node: Node, scalar: Scalar) -> Self {
        Self { node, scalar }
    }

    /// A field of the record itself.
    pub fn field(field: &crate::Field) -> Self {
        Self::new(Node::Field(Place::scope(0), field.id), field.scalar())
    }

    /// The record's own id, title, revision or time.
    pub fn meta(meta: Meta) -> Self {
        Self::new(Node::Meta(Place::scope(0), meta), meta.scalar())
    }

    /// The measure `count()`.
    pub fn count() -> Self {
        let all = Reduction::new(Reduce::Count, None, None);
        Self::new(Node::Total(Box::new(all)), Scalar::Int)
    }

    /// How this measure totals the records, if it is a single total.
    pub fn total_reduce(&self) -> Option<Reduce> {
        if let Node::Total(total) = &self.node { Some(total.reduce) } else { None }
    }

    pub fn condition(node: Node) -> Self {
        Self::new(node, Scalar::Bool)
    }

    pub fn negated(self) -> Self {
        Self::condition(Node::Not(Box::new(self)))
    }

    /// True where this equals one of the values, which must be of its type.
    pub fn one_of(self, values: impl IntoIterator<Item = Value>) -> Self {
        let list = values.into_iter().map(|value| Self::new(Node::Literal(value), self.scalar)).collect();
        Self::condition(Node::In(Box::new(self), list))
    }

    /// The field that this is, if it is just a field of the record itself.
    pub fn own_field(&self) -> Option<FieldId> {
        match &self.node {
            Node::Field(place, field) if *place == Place::scope(0) => Some(*field),
            _ => None,
        }
    }

    /// The field whose values this gives unchanged, wherever it is reached from.
    pub fn source_field(&self) -> Option<FieldId> {
        match &self.node {
            Node::Field(_, field) => Some(*field),
            Node::Each(collection, value) => value.source_field().or(collection.items),
            _ => None,
        }
    }

    /// For a measure that is one count or sum, gives the same measure without its `where`.
    pub fn whole(&self) -> Option<Expr> {
        let Node::Total(total) = &self.node else { return None };
        let all = Reduction { filter: None, ..(**total).clone() };
        matches!(total.reduce, Reduce::Count | Reduce::Sum)
            .then(|| Expr::new(Node::Total(Box::new(all)), self.scalar))
    }

    /// Calls `visit` with this expression and every one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.operands().into_iter().for_each(|expr| expr.walk(visit));
    }

    /// The record that this link leads to, and its type.
    pub(crate) fn followed(&self) -> Option<(Place, TypeId)> {
        match (&self.node, self.scalar) {
            (Node::Field(place, field), Scalar::Link(target)) => {
                Some((place.clone().then(Relation::Forward(*field)), target))
            }
            (Node::Meta(place, Meta::Id), Scalar::Link(target)) => Some((place.clone(), target)),
            _ => None,
        }
    }

    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match &self.node {
            Node::Literal(_) | Node::Field(..) | Node::Meta(..) | Node::Item(_) => Vec::new(),
            Node::Cast(a) | Node::Recode(a, _) | Node::IsEmpty(a) | Node::Not(a) | Node::Each(_, a) => {
                vec![a]
            }
            Node::Compare(_, a, b) | Node::Like(a, b) | Node::Arith(_, a, b) => vec![a, b],
            Node::In(a, list) => list.iter().chain([&**a]).collect(),
            Node::Between(three) => three.iter().collect(),
            Node::And(list) | Node::Or(list) | Node::Concat(list) | Node::Call(_, list) => {
                list.iter().collect()
            }
            Node::Over(_, reduction) | Node::Total(reduction) => {
                reduction.filter.iter().chain(&reduction.value).chain(&reduction.separator).collect()
            }
        }
    }
}

impl Reduction {
    pub fn new(reduce: Reduce, filter: Option<Expr>, value: Option<Expr>) -> Self {
        Self { reduce, filter, value, separator: None }
    }
}

impl Reduce {
    /// Whether the result is a number of things, whatever the values are.
    pub fn counts(self) -> bool {
        matches!(self, Reduce::Count | Reduce::CountDistinct)
    }
}

impl Place {
    pub fn scope(depth: usize) -> Self {
        Self { root: Root::Scope(depth), hops: Vec::new() }
    }

    /// The type of the record that it stands for, given that of each scope.
    pub(crate) fn subject(&self, model: &Model, scopes: &[TypeId]) -> TypeId {
        match (self.hops.last(), self.root) {
            (Some(hop), _) => hop.target(model),
            (None, Root::Scope(depth)) => scopes[depth],
            (None, Root::Me) => USER_TYPE,
            (None, Root::Old) => scopes[0],
        }
    }

    pub fn then(mut self, hop: Relation) -> Self {
        self.hops.push(hop);
        self
    }
}

impl Meta {
    pub(super) const NAMED: [(&'static str, Meta); 6] = [
        ("id", Meta::Id),
        ("_type", Meta::Type),
        ("_title", Meta::Title),
        ("_created", Meta::Created),
        ("_updated", Meta::Updated),
        ("_rev", Meta::Revision),
    ];

    pub fn scalar(self) -> Scalar {
        match self {
            Meta::Id | Meta::Revision | Meta::Position(_) => Scalar::Int,
            Meta::Title | Meta::Type => Scalar::Text,
            Meta::Created | Meta::Updated => Scalar::DateTime,
        }
    }
}
