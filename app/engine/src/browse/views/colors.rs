//! The colours that a view's rules give to records.

use std::collections::HashMap;

use typeloom_model::expr::{Expr, Meta, Purpose};
use typeloom_model::{ColorRule, RecordId, Value};

use super::Listing;
use crate::{Query, Result, boxed};

impl Listing<'_> {
    /// The first rule that each of these records meets. Those that meet none are left out.
    #[boxed]
    pub async fn colors<'s>(&'s self, ids: Vec<RecordId>) -> Result<HashMap<RecordId, &'s ColorRule>> {
        let rules = self.view()?.map_or(&[][..], |view| &view.colors);
        if rules.is_empty() || ids.is_empty() {
            return Ok(HashMap::new());
        }
        let (id, expressions) = (Expr::meta(Meta::Id), self.access.expressions(self.def.id));
        let among = Query::new(self.def.id).and(id.clone().one_of(ids.iter().map(|id| Value::Int(id.0))));
        let tests = rules.iter().map(|rule| expressions.stored(&rule.filter, Purpose::Filter));
        let groups = [Ok(id)].into_iter().chain(tests).collect::<Result<_, _>>()?;
        let found = match self.access.totals(&among, groups, vec![Expr::count()]).await {
            // A formula that is too large for one record must not keep the view from being shown.
            Err(error) if error.is_overflow() => Vec::new(),
            found => found?,
        };
        let first_met = |keys: &[Value]| {
            let (&Value::Int(id), met) = keys.split_first()? else { return None };
            Some((RecordId(id), &rules[met.iter().position(|it| *it == Value::Bool(true))?]))
        };
        Ok(found.iter().filter_map(|group| first_met(&group.keys)).collect())
    }
}
