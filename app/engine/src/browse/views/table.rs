//! A table view's groups and totals. They count all records of the view, not just those on the page.

use typeloom_model::expr::{Expr, Function, Node, Purpose, SortKey, Term};
use typeloom_model::{Caveat, Field, Scalar, Value};

use super::{Listing, group_key, group_term};
use crate::{Error, Group, Query, Record, Result, boxed};

/// Each [`Group`] here has the count of its records as its first measure, and then `measures`.
pub struct Subtotals {
    /// There is one measure for each of the view's totals.
    pub measures: Vec<Expr>,
    /// For each measure, why its figures are not the true ones.
    pub caveats: Vec<Option<Caveat>>,
    /// Absent where the view has no totals, or they were not asked for.
    pub overall: Option<Group>,
    /// The groups that the page's records belong to.
    pub groups: Vec<Group>,
}

impl Listing<'_> {
    /// The sort keys that keep each group's rows together. Linked records may share their title, and texts that
    /// differ only by case or accents their place in the order.
    pub fn group_order(&self, group: &Field) -> Result<Vec<SortKey>> {
        let mut keys = vec![self.build(&group_term(group), Purpose::Sort)?];
        if group.link().is_some() {
            keys.push(self.build(&Term::field(group).then("id"), Purpose::Sort)?);
        } else if group.scalar() == Scalar::Text && !group.many && group.value_kind().choices().is_none() {
            keys.push(Expr::new(Node::Call(Function::Spelling, vec![Expr::field(group)]), Scalar::Text));
        }
        Ok(keys.into_iter().map(|expr| SortKey { expr, descending: false }).collect())
    }

    /// `records` are a page of `query`, read with the group field.
    #[boxed]
    pub async fn subtotals(
        &self,
        group: Option<&Field>,
        query: &Query,
        records: &[Record],
        wants_overall: bool,
    ) -> Result<Subtotals> {
        let totals = self.view()?.map_or(&[][..], |view| &view.totals);
        let Listing { access, def, .. } = self;
        let check = |total| access.expressions(def.id).stored(total, Purpose::Measure);
        let measures = totals.iter().map(check).collect::<Result<Vec<_>, _>>()?;
        let caveats = access.caveats_on_totals(def.id, &query.filter, &measures);
        let mut subtotals = Subtotals { measures, caveats, overall: None, groups: Vec::new() };
        if records.is_empty() && !wants_overall {
            return Ok(subtotals);
        }
        let mut with_count = [vec![Expr::count()], subtotals.measures.clone()].concat();
        if !totals.is_empty() && wants_overall {
            let mut overall = access.totals(query, Vec::new(), with_count.clone()).await;
            if overall.as_ref().is_err_and(Error::is_overflow) {
                for (measure, caveat) in with_count[1..].iter_mut().zip(&mut subtotals.caveats) {
                    let alone = access.totals(query, Vec::new(), vec![measure.clone()]).await;
                    if alone.is_err_and(|error| error.is_overflow()) {
                        (*measure, *caveat) = (Expr::count(), Some(Caveat::TooLarge));
                    }
                }
                overall = access.totals(query, Vec::new(), with_count.clone()).await;
            }
            subtotals.overall = overall?.pop();
        }
        if let Some(field) = group.filter(|_| !records.is_empty()) {
            let group = self.build(&group_term(field), Purpose::Group)?;
            let keys = records.iter().map(|record| group_key(field, record)).collect();
            let on_page = query.clone().and(is_among(&group, keys));
            subtotals.groups = match access.totals(&on_page, vec![group], with_count).await {
                // The overall totals show which of them is too large.
                Err(error) if error.is_overflow() && !wants_overall => {
                    return self.subtotals(Some(field), query, records, true).await;
                }
                groups => groups?,
            };
        }
        Ok(subtotals)
    }
}

fn is_among(group: &Expr, mut keys: Vec<Value>) -> Expr {
    keys.dedup();
    let is_empty =
        keys.contains(&Value::Null).then(|| Expr::condition(Node::IsEmpty(Box::new(group.clone()))));
    Expr::condition(Node::Or([group.clone().one_of(keys)].into_iter().chain(is_empty).collect()))
}
