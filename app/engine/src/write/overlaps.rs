//! `no_overlap`. A write is judged once it is stored, and on PostgreSQL only after the writes before it have ended.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::{Message, msg};
use typeloom_model::expr::{Expr, Meta, Node, Place};
use typeloom_model::{Code, Invalid, NoOverlap, Periods, RecordId, Relation, Scalar, TypeDef, TypeId};

use super::{Pending, Writer};
use crate::read::compile::{SUBJECT, Select};
use crate::storage::db::Lock;
use crate::{Error, Result, Scope};

/// Two records whose periods meet.
pub(crate) struct Overlap {
    /// The written record, which is one of the two or one that it links to.
    pub cause: RecordId,
    pub other: RecordId,
}

impl Writer {
    /// Of several new records that meet, the first stays.
    pub(super) async fn refuse_overlaps(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        let model = self.whole.model.clone();
        for (owner, rule) in Vec::from_iter(
            model.types().iter().flat_map(|it| it.overlaps.iter().map(move |rule| (it.id, rule))),
        ) {
            let periods = self.periods(owner, rule)?;
            for path in &periods.paths {
                // Nothing links to a new record yet, and a restored one has no changed fields.
                let is_concerned = |record: &&Pending| {
                    let is_added = path.is_empty() && !record.changed.contains(&true);
                    (path.is_empty() || !record.is_new())
                        && (is_added || record.has_changed_any(def, &periods.reads.fields))
                };
                let ids = Vec::from_iter(
                    records.iter().filter(|it| it.errors.is_empty()).filter(is_concerned).map(|it| it.id),
                );
                if ids.is_empty()
                    || !model.covers(path.last().map_or(owner, |hop| hop.target(&model)), def.id)
                {
                    continue;
                }
                self.conn.lock(Lock::Periods(owner)).await?;
                let new = Vec::from_iter(records.iter().filter(|it| it.is_new()).map(|it| it.id));
                let mut refused = BTreeSet::from_iter(
                    records.iter().filter(|it| it.is_new() && !it.errors.is_empty()).map(|it| it.id),
                );
                let mut in_the_way = BTreeMap::new();
                for Overlap { cause, other } in self.overlaps(&periods, path, Some(&ids), &new).await? {
                    if !(refused.contains(&other) || (other > cause && new.contains(&other))) {
                        refused.extend(new.contains(&cause).then_some(cause));
                        in_the_way.entry(cause).or_insert(other);
                    }
                }
                for record in records.iter_mut() {
                    if let Some(&other) = in_the_way.get(&record.id) {
                        let why = self.overlaps_with(&periods, other).await?;
                        let read =
                            def.fields.iter().map(|it| it.id).filter(|id| periods.reads.fields.contains(id));
                        // What is booked twice is blamed before the period is.
                        let read = periods.per.iter().filter_map(Expr::own_field).chain(read);
                        let field = record.blamed(&self.acting.model[def.id], def, read);
                        record.errors.push(Invalid::new(Code::Overlap, why).at(field));
                    }
                }
            }
        }
        Ok(())
    }

    pub(crate) fn periods(&self, owner: TypeId, rule: &NoOverlap) -> Result<Periods> {
        Periods::of(&self.whole.model, owner, rule, &self.whole.home_zone).map_err(Error::Conflict)
    }

    /// For each record that `path` leads to, or each of `causes`, one that is in its way, in the order of their ids.
    /// Those in `listed` are all given.
    pub(crate) async fn overlaps(
        &mut self,
        periods: &Periods,
        path: &[Relation],
        causes: Option<&[RecordId]>,
        listed: &[RecordId],
    ) -> Result<Vec<Overlap>> {
        let mut select = Select::new(&self.whole, self.conn.dialect(), periods.subject, Scope::Live);
        select.use_home_zone();
        let (other, before) =
            (select.pair_with(periods.subject), if periods.includes_end() { "<=" } else { "<" });
        let mut both = |expr: &Expr| [select.value(expr), select.value_of(&other, expr)];
        let (starts, ends) = (both(&periods.start), both(&periods.end));
        let mut conditions = vec![format!("{} <> {SUBJECT}.id", other.id())];
        conditions.extend(
            starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start} {before} {end}"))),
        );
        conditions.extend(periods.per.iter().map(|value| both(value).join(" = ")));
        conditions.extend(periods.filter.iter().flat_map(both));
        let cause = select.value(&id_at(path));
        conditions.extend(causes.map(|ids| select.params.among_ids(&cause, ids.to_vec())));
        let is_listed = select.params.among_ids(&other.id(), listed.to_vec());
        let sql = format!(
            "SELECT cause, min(other) FROM (SELECT {cause} AS cause, {id} AS other, CASE WHEN {is_listed} THEN {id} END AS listed {}) \
             AS pairs GROUP BY cause, listed ORDER BY 1, 2",
            select.ending(&conditions),
            id = other.id()
        );
        let rows = self.conn.rows(&sql, select.params, &[Scalar::Int, Scalar::Int]).await?;
        rows.into_iter().map(|mut row| Ok(Overlap { cause: row.get()?, other: row.get()? })).collect()
    }

    /// A line is hardly known by its own title, so the record that its period comes from is named too.
    async fn overlaps_with(&mut self, periods: &Periods, other: RecordId) -> Result<Message> {
        let record = self.name_of(periods.subject, other).await?;
        let hop = if let Node::Field(place, _) = &periods.start.node { place.hops.first() } else { None };
        let seen = self.acting.clone();
        if let Some(&hop) = hop.filter(|hop| seen.model.has_member(periods.subject, **hop)) {
            let found =
                crate::read::evaluate(&seen, &mut self.conn, periods.subject, &[other], &[id_at(&[hop])])
                    .await?;
            if let Some(typeloom_model::Value::Int(id)) = found.first().map(|(_, values)| &values[0]) {
                let holder = self.name_of(hop.target(&seen.model), RecordId(*id)).await?;
                return Ok(msg!("This period overlaps with that of {record}, in {holder}."));
            }
        }
        Ok(msg!("This period overlaps with that of {record}."))
    }
}

fn id_at(path: &[Relation]) -> Expr {
    Expr::new(Node::Meta(Place { hops: path.to_vec(), ..Place::scope(0) }, Meta::Id), Scalar::Int)
}
