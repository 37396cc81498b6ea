//! Groups records and totals each group, in one query.

use std::cmp::Ordering;

use typeloom_messages::msg;
use typeloom_model::expr::Expr;

use typeloom_model::{Caveat, Collation, Kind, Model, TypeId, Value};

use super::totals::{MAX_GROUPS, Totals};
use crate::{Access, Error, Query, Result, boxed};

const MAX_TERMS: usize = 20;

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub subject: TypeId,
    pub filter: Option<Expr>,
    pub groups: Vec<Expr>,
    pub measures: Vec<Expr>,
    /// A test on measures, which a group must pass.
    pub having: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Group {
    #[serde(rename = "group")]
    pub keys: Vec<Value>,
    pub measures: Vec<Value>,
}

impl Group {
    /// The first measure, where that is `count()`.
    pub fn count(&self) -> u64 {
        if let Some(&Value::Int(count)) = self.measures.first() { count as u64 } else { 0 }
    }
}

impl Access {
    /// Gives the groups in their own order, with the empty one last. Without groups there is one row, unless it
    /// fails `having`.
    #[boxed]
    pub async fn aggregate(&self, aggregate: &Aggregate) -> Result<Vec<Group>> {
        let Aggregate { subject, filter, groups, measures, having } = aggregate.clone();
        self.grouped(&Query { filter, ..Query::new(subject) }, groups, measures, having).await
    }

    /// Groups and totals the records that a query's filter and search let through.
    #[boxed]
    pub async fn totals(&self, query: &Query, groups: Vec<Expr>, measures: Vec<Expr>) -> Result<Vec<Group>> {
        self.grouped(query, groups, measures, None).await
    }

    pub(crate) async fn grouped(
        &self,
        query: &Query,
        groups: Vec<Expr>,
        measures: Vec<Expr>,
        having: Option<Expr>,
    ) -> Result<Vec<Group>> {
        self.grouped_on(&mut self.reader(), query, groups, measures, having).await
    }

    pub(crate) async fn grouped_on(
        &self,
        conn: &mut crate::storage::db::Conn,
        query: &Query,
        groups: Vec<Expr>,
        measures: Vec<Expr>,
        having: Option<Expr>,
    ) -> Result<Vec<Group>> {
        self.require(typeloom_model::Right::Read, query.subject)?;
        if measures.is_empty() || groups.len() + measures.len() > MAX_TERMS {
            return Err(Error::BadRequest(msg!(
                "Give a measure, and at most {MAX_TERMS} groups and measures in all."
            )));
        }
        // A total of values that are withheld would pass for zero.
        let unless_withheld = |measure: Expr| match self.caveat_on(query.subject, &measure) {
            Some(Caveat::Withheld) => None,
            _ => Some(measure),
        };
        let given = Vec::from_iter(measures.into_iter().map(unless_withheld));
        let measures = Vec::from_iter(given.iter().map(|it| it.clone().unwrap_or_else(Expr::count)));
        let rows = self
            .total_rows(conn, Totals { query, groups: &groups, measures: &measures, having: having.as_ref() })
            .await?;
        if rows.len() > MAX_GROUPS {
            return Err(Error::BadRequest(msg!(
                "There are more than {MAX_GROUPS} groups. Filter, or group more coarsely."
            )));
        }
        let mut found: Vec<Group> = rows
            .into_iter()
            .map(|mut row| {
                let keys = row.values(groups.len());
                let measures =
                    given.iter().map(|it| Some(row.value()).filter(|_| it.is_some()).unwrap_or_default());
                Group { keys, measures: measures.collect() }
            })
            .collect();
        let collated = |group| (group, self.whole_model().collation(group, &[query.subject]));
        let groups = Vec::from_iter(groups.iter().map(collated));
        found.sort_by(|a, b| {
            let mut orders = groups
                .iter()
                .zip(a.keys.iter().zip(&b.keys))
                .map(|(&(group, collation), (a, b))| compare(&self.model, group, collation, a, b));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        Ok(found)
    }
}

fn compare(model: &Model, group: &Expr, collation: Collation, a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => match group.source_field().map(|field| model[field].value_kind())
        {
            Some(Kind::Choice(rules)) => rules.position(a).cmp(&rules.position(b)),
            _ => (collation.key(a), a).cmp(&(collation.key(b), b)),
        },
        (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        (Value::Decimal(a), Value::Decimal(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        (Value::Date(a), Value::Date(b)) => a.cmp(b),
        (Value::Time(a), Value::Time(b)) => a.cmp(b),
        (Value::DateTime(a), Value::DateTime(b)) => a.cmp(b),
        (Value::Link(a), Value::Link(b)) => a.cmp(b),
        _ => a.is_null().cmp(&b.is_null()),
    }
}
