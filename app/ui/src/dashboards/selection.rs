//! The records behind a figure. One text is both what is counted and the filter of the list that a
//! click opens, so the two cannot differ.

use typeloom_engine::{Access, Error, Group, Query};
use typeloom_model::expr::{Expr, Purpose, Stored, condition_of, quote_text};
use typeloom_model::{TypeId, Value};

use crate::serving::Pairs;
use crate::urls;

#[derive(Clone)]
pub struct Selection<'a> {
    pub access: &'a Access,
    pub subject: TypeId,
    conditions: Vec<String>,
}

/// A stored expression, as the viewer would write it and as the engine takes it.
#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub expr: Expr,
}

impl<'a> Selection<'a> {
    pub fn all(access: &'a Access, subject: TypeId) -> Self {
        Selection { access, subject, conditions: Vec::new() }
    }

    pub fn and(&self, more: impl IntoIterator<Item = String>) -> Self {
        Selection { conditions: self.conditions.iter().cloned().chain(more).collect(), ..*self }
    }

    /// Narrowed to the records that a measure such as `count(where done)` takes in.
    pub fn counted_by(&self, measure: &Term) -> Self {
        self.and(condition_of(&measure.expr, &measure.text).map(str::to_owned))
    }

    pub fn is_narrowed(&self) -> bool {
        !self.conditions.is_empty()
    }

    pub fn term(&self, stored: &Stored, purpose: Purpose) -> Result<Term, Error> {
        let expr = self.access.expressions(self.subject).stored(stored, purpose).map_err(|_| hidden())?;
        Ok(Term { text: stored.text(self.access.model()), expr })
    }

    pub fn parameters(&self) -> Pairs {
        Pairs::default().plus("filter", all_of(&self.conditions))
    }

    pub fn href(&self) -> String {
        self.parameters().url(&urls::list(self.access.model(), self.subject))
    }

    pub fn query(&self) -> Result<Query, Error> {
        let read = |text: &String| self.access.expressions(self.subject).read(text, Purpose::Filter);
        self.conditions.iter().try_fold(Query::new(self.subject), |query, text| Ok(query.and(read(text)?)))
    }

    pub async fn totals(&self, groups: &[&Term], measures: &[Term]) -> Result<Vec<Group>, Error> {
        let groups = groups.iter().map(|group| group.expr.clone()).collect();
        self.access.totals(&self.query()?, groups, measures.iter().map(|it| it.expr.clone()).collect()).await
    }
}

impl Term {
    /// True for the records in the group of this key.
    pub fn is(&self, key: &Value) -> String {
        match key {
            Value::Null => format!("{} is null", self.operand()),
            _ => format!("{} = {}", self.operand(), literal(key)),
        }
    }

    /// True for the records in none of these groups.
    pub fn is_none_of(&self, keys: &[&Value]) -> String {
        let listed = Vec::from_iter(keys.iter().filter(|key| !key.is_null()).map(|key| literal(key)));
        let beside =
            (!listed.is_empty()).then(|| format!("{} not in ({})", self.operand(), listed.join(", ")));
        let filled = (listed.len() < keys.len()).then(|| format!("{} is not null", self.operand()));
        Vec::from_iter(beside.into_iter().chain(filled)).join(" and ")
    }

    pub fn operand(&self) -> String {
        let is_plain = self.text.chars().all(|c| c.is_alphanumeric() || "_.()".contains(c));
        if is_plain && (!self.text.contains('(') || self.text.find(')') == Some(self.text.len() - 1)) {
            return self.text.clone();
        }
        format!("({})", self.text)
    }
}

/// The conditions as one.
pub fn all_of(conditions: &[String]) -> String {
    match conditions {
        [only] => only.clone(),
        _ => Vec::from_iter(conditions.iter().map(|condition| format!("({condition})"))).join(" and "),
    }
}

/// The model has checked what it stores, so only the viewer's rights can be in its way.
fn hidden() -> Error {
    Error::Forbidden("It uses a field that is hidden from you.".to_owned())
}

fn literal(key: &Value) -> String {
    match key {
        Value::Bool(_) | Value::Int(_) | Value::Link(_) => key.to_string(),
        _ => quote_text(&key.to_string()),
    }
}
