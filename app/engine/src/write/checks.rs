//! What a record must meet as it has just been written: its type's `checks`, and its fields' `required_if` and `where`.
//! They are asked in SQL.

use typeloom_messages::{Message, msg, noun};
use typeloom_model::expr::{Collection, Expr, Meta, Node, Place, Purpose, Reduce, Reduction, Stored};
use typeloom_model::{Code, Field, Invalid, RecordId, Relation, Scalar, TypeDef, Value};

use super::{Pending, Writer};
use crate::read::compile::{GivenRow, SUBJECT, Select};
use crate::{Result, Scope};

/// A condition that no record may make false.
pub(crate) struct Demand<'a> {
    pub rule: &'a Stored,
    pub expr: Expr,
    pub code: Code,
    pub refusal: Message,
    /// The field whose rule it is. A check has none.
    pub field: Option<&'a Field>,
}

impl Writer {
    /// Gives each stored record a fault for every rule that it breaks.
    pub(super) async fn check(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        if let Some(unchecked) = self.unchecked.as_mut().filter(|_| !self.scripting.is_running()) {
            unchecked.extend(records.iter().filter(|it| it.errors.is_empty()).map(|it| (def.id, it.clone())));
            return Ok(());
        }
        let demands = self.demands(def)?;
        self.hold_to(def, records, demands).await
    }

    pub(super) async fn hold_to(
        &mut self,
        def: &TypeDef,
        records: &mut [Pending],
        demands: Vec<Demand<'_>>,
    ) -> Result<()> {
        let sound = Vec::from_iter((0..records.len()).filter(|&at| records[at].errors.is_empty()));
        for mut demand in demands {
            let mut asked = Vec::from_iter(sound.iter().map(|&at| &records[at]));
            if let Some(link) = demand.field.filter(|_| demand.code == Code::NotAllowed) {
                self.narrow_to_new_targets(def, link, &mut demand, &mut asked)?;
            }
            let ids = Vec::from_iter(asked.iter().map(|record| record.id));
            let old = Vec::from_iter(asked.iter().filter(|it| !it.is_new()).map(|it| (it.id, &*it.stored)));
            let failing = self.failing(def, &demand, Some(&ids), Some(&old)).await?;
            for record in records.iter_mut().filter(|record| failing.binary_search(&record.id).is_ok()) {
                let read = demand
                    .field
                    .map(|field| field.id)
                    .into_iter()
                    .chain(demand.rule.fields().filter(|_| demand.field.is_none()));
                let field = record.blamed(&self.acting.model[def.id], def, read);
                record.errors.push(Invalid::new(demand.code, demand.refusal.clone()).at(field));
            }
        }
        self.refuse_overlaps(def, records).await
    }

    pub(crate) fn demands<'a>(&self, def: &'a TypeDef) -> Result<Vec<Demand<'a>>> {
        let (expressions, mut demands) = (self.whole.expressions(def.id), Vec::new());
        for field in &def.fields {
            // The refusal must not name a field that is hidden from the actor.
            let is_seen = self.acting.model[def.id].field(field.id).is_some();
            let demand = |rule, expr, code, refusal| {
                let refusal = if is_seen { refusal } else { msg!("These values do not pass a check.") };
                Demand { rule, expr, code, refusal, field: Some(field) }
            };
            if let Some(rule) = &field.rules.required_if {
                let is_empty = match field.many && field.link().is_some() {
                    true => any_target(field, None).negated(),
                    false => Expr::condition(Node::IsEmpty(Box::new(Expr::field(field)))),
                };
                let is_lacking =
                    Expr::condition(Node::And(vec![expressions.stored(rule, Purpose::Filter)?, is_empty]));
                let refusal = msg!("{label} is required.", label = field.label);
                demands.push(demand(rule, is_lacking.negated(), Code::Required, refusal));
            }
            if let Some((rule, link)) = field.rules.targets.as_ref().zip(field.link()) {
                let fits = expressions.stored(rule, Purpose::Targets(field.id))?;
                let refusal = msg!(
                    "This {record} cannot be chosen here.",
                    record = noun(&self.whole.model[link.to].label)
                );
                demands.push(demand(rule, all_targets(field, fits), Code::NotAllowed, refusal));
            }
        }
        for check in &def.checks {
            let (rule, refusal) = (&check.rule, check.refusal());
            demands.push(Demand {
                rule,
                expr: expressions.stored(rule, Purpose::Check)?,
                code: Code::Check,
                refusal,
                field: None,
            });
        }
        Ok(demands)
    }

    /// Those of the type's own records for which it is false, in order. An empty result passes.
    /// Without `old`, each record counts as unchanged.
    pub(crate) async fn failing(
        &mut self,
        def: &TypeDef,
        demand: &Demand<'_>,
        among: Option<&[RecordId]>,
        old: Option<&[GivenRow<'_>]>,
    ) -> Result<Vec<RecordId>> {
        if among.is_some_and(<[_]>::is_empty) {
            return Ok(Vec::new());
        }
        let mut select = Select::own(&self.whole, self.conn.dialect(), def.id, Scope::Live);
        if among.is_some() {
            select.expect_new_records();
        }
        if let Some(old) = old.filter(|_| demand.rule.uses_old()) {
            select.compare_with(def, old, &demand.expr);
        }
        let mut conditions = vec![format!("({}) IS FALSE", select.value(&demand.expr))];
        conditions.extend(among.map(|ids| select.params.among_ids(&format!("{SUBJECT}.id"), ids.to_vec())));
        let sql = format!("SELECT {SUBJECT}.id {} ORDER BY {SUBJECT}.id", select.ending(&conditions));
        self.conn.ids(&sql, select.params).await
    }

    /// A link's `where` holds for a write that sets the link. Targets that the link had already may stay, unless
    /// that write also changes what the rule reads.
    fn narrow_to_new_targets(
        &self,
        def: &TypeDef,
        link: &Field,
        demand: &mut Demand,
        asked: &mut Vec<&Pending>,
    ) -> Result<()> {
        let (index, purpose) = (def.position(link.id), Purpose::Targets(link.id));
        let reads = self.whole.model.reads_of(def.id, demand.rule, purpose).fields;
        let is_judged_anew = |record: &Pending| record.given[index] && record.has_changed_any(def, &reads);
        asked.retain(|record| {
            !record.values[index].is_null() && (record.changed[index] || is_judged_anew(record))
        });
        if let [record] = asked[..]
            && !record.before(index).is_null()
            && !is_judged_anew(record)
        {
            let target = Expr::new(Node::Meta(Place::scope(1), Meta::Id), Scalar::Int);
            let is_kept = target.one_of(record.before(index).links().map(|id| Value::Int(id.0)));
            let fits = self.whole.expressions(def.id).stored(demand.rule, purpose)?;
            demand.expr = all_targets(link, Expr::condition(Node::Or(vec![is_kept, fits])));
        }
        Ok(())
    }
}

/// `fits` has a target of the link in scope 1.
fn all_targets(link: &Field, fits: Expr) -> Expr {
    any_target(link, Some(fits.negated())).negated()
}

fn any_target(link: &Field, filter: Option<Expr>) -> Expr {
    let targets = Collection { from: Place::scope(0), steps: vec![Relation::Forward(link.id)], items: None };
    Expr::condition(Node::Over(targets, Box::new(Reduction::new(Reduce::Any, filter, None))))
}
