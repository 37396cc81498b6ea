//! A table view's groups and totals. They count all records of the view, not just those on the page.

use typeloom_model::expr::{Expr, Node, Purpose, SortKey, Term};
use typeloom_model::{Field, Value, View};

use super::Listing;
use crate::{Group, Query, Record, Result, boxed};

/// Each [`Group`] here has the count of its records as its first measure, and then `measures`.
pub struct Subtotals {
    /// There is one measure for each of the view's totals.
    pub measures: Vec<Expr>,
    /// Absent where the view has no totals, or the page no records.
    pub overall: Option<Group>,
    /// The groups that the page's records belong to.
    pub groups: Vec<Group>,
}

impl Listing<'_> {
    /// The sort keys that keep each group's rows together. Linked records may share their title.
    pub fn group_order(&self, group: &Field) -> Result<Vec<SortKey>> {
        let keys =
            [Term::field(group)].into_iter().chain(group.link().map(|_| Term::field(group).then("id")));
        keys.map(|key| Ok(SortKey { expr: self.build(&key, Purpose::Sort)?, descending: false })).collect()
    }

    /// `records` are a page of `query`, read with the view's group field.
    #[boxed]
    pub async fn subtotals(&self, view: &View, query: &Query, records: &[Record]) -> Result<Subtotals> {
        let Listing { access, def, .. } = self;
        let check = |total| access.expressions(def.id).stored(total, Purpose::Measure);
        let measures = view.totals.iter().map(check).collect::<Result<Vec<_>, _>>()?;
        let with_count = [vec![Expr::count()], measures.clone()].concat();
        let mut subtotals = Subtotals { measures, overall: None, groups: Vec::new() };
        if records.is_empty() {
            return Ok(subtotals);
        }
        if !view.totals.is_empty() {
            subtotals.overall = access.totals(query, Vec::new(), with_count.clone()).await?.pop();
        }
        if let Some(field) = view.group.and_then(|id| def.field(id)) {
            let on_page = query.clone().and(is_in_groups_of(records, field));
            subtotals.groups = access.totals(&on_page, vec![Expr::field(field)], with_count).await?;
        }
        Ok(subtotals)
    }
}

fn is_in_groups_of(records: &[Record], field: &Field) -> Expr {
    let mut keys = Vec::from_iter(records.iter().map(|record| record.value(field.id).clone()));
    keys.dedup();
    let is_empty =
        keys.contains(&Value::Null).then(|| Expr::condition(Node::IsEmpty(Box::new(Expr::field(field)))));
    Expr::condition(Node::Or([Expr::field(field).one_of(keys)].into_iter().chain(is_empty).collect()))
}
