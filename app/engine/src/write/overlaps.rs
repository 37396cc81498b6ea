//! `no_overlap`. A write is judged once it is stored, and on PostgreSQL only after the writes before it have ended.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::{Message, msg};
use typeloom_model::expr::{Expr, Node};
use typeloom_model::{
    Code, FieldError, FieldId, Invalid, NoOverlap, Periods, RecordId, Relation, TypeDef, TypeId,
};

use super::overlap_search::{Overlap, id_at};
use super::pending::blamed;
use super::{Pending, Writer};
use crate::storage::db::Lock;
use crate::{Error, Result};

/// Records of one table that have just been stored.
pub(super) type WrittenRecords = BTreeMap<RecordId, Written>;

#[derive(Default)]
pub(super) struct Written {
    is_new: bool,
    is_restored: bool,
    /// It breaks another rule, and so does not stay.
    is_refused: bool,
    changed: Vec<FieldId>,
}

/// A written record whose period, or that of a record which links to it, meets another.
pub(super) struct Collision {
    pub record: RecordId,
    /// Those of its changed fields that the rule reads.
    pub fields: Vec<FieldId>,
    pub error: FieldError,
}

/// A rule, with one way from its own records to those of the table that is written.
struct Concern {
    periods: Periods,
    path: Vec<Relation>,
}

impl Writer {
    /// While claims are deferred, stored records are judged when those are settled, so that they can swap their periods.
    pub(super) async fn refuse_overlaps(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        if self.deferred_claims.is_none()
            || self.scripting.is_running()
            || records.iter().any(Pending::is_new)
        {
            return self.refuse_overlaps_now(def, records).await;
        }
        let concerns = self.concerns(def)?;
        for record in records {
            let written = Written::of(def, record);
            let is_concerned = concerns.iter().any(|concern| concern.is_about(&written));
            if let Some(deferred) = self.deferred_claims.as_mut().filter(|_| is_concerned) {
                let known = deferred.periods.entry(def.id).or_default().entry(record.id).or_default();
                known.is_restored |= written.is_restored;
                known.changed.extend(written.changed);
            }
        }
        Ok(())
    }

    pub(super) async fn refuse_overlaps_now(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        if self.whole.model.types().iter().all(|it| it.overlaps.is_empty()) {
            return Ok(());
        }
        let written = records.iter().map(|record| (record.id, Written::of(def, record))).collect();
        for Collision { record, error, .. } in self.collisions(def, written).await? {
            records.iter_mut().filter(|it| it.id == record).for_each(|it| it.errors.push(error.clone()));
        }
        Ok(())
    }

    /// Of several new records that meet, the first stays.
    pub(super) async fn collisions(
        &mut self,
        def: &TypeDef,
        mut written: WrittenRecords,
    ) -> Result<Vec<Collision>> {
        let new = BTreeSet::from_iter(written.iter().filter(|it| it.1.is_new).map(|it| *it.0));
        let mut collisions = Vec::new();
        for concern in self.concerns(def)? {
            let causes =
                BTreeSet::from_iter(written.iter().filter(|it| concern.is_about(it.1)).map(|it| *it.0));
            if causes.is_empty() {
                continue;
            }
            let Concern { periods, path } = concern;
            self.conn.lock(Lock::Periods(periods.subject)).await?;
            for Overlap { cause, other } in self.overlaps(&periods, &path, &causes, &new).await? {
                let gives_way =
                    written.get(&other).is_some_and(|it| it.is_new && (it.is_refused || other > cause));
                let Some(record) = written.get_mut(&cause).filter(|it| !it.is_refused && !gives_way) else {
                    continue;
                };
                record.is_refused = true;
                let why = self.overlaps_with(&periods, other).await?;
                let read = def.fields.iter().map(|it| it.id).filter(|id| periods.reads.fields.contains(id));
                let fields = read.clone().filter(|id| record.changed.contains(id)).collect();
                // What is booked twice is blamed before the period is.
                let read = periods.per.iter().filter_map(Expr::own_field).chain(read);
                let error = Invalid::new(Code::Overlap, why).at(blamed(
                    &self.acting.model[def.id],
                    &record.changed,
                    read,
                ));
                collisions.push(Collision { record: cause, fields, error });
            }
        }
        Ok(collisions)
    }

    pub(crate) fn periods(&self, owner: TypeId, rule: &NoOverlap) -> Result<Periods> {
        Periods::of(&self.whole.model, owner, rule, &self.whole.home_zone).map_err(Error::Conflict)
    }

    fn concerns(&self, def: &TypeDef) -> Result<Vec<Concern>> {
        let (model, mut concerns) = (&self.whole.model, Vec::new());
        for (owner, rule) in
            model.types().iter().flat_map(|it| it.overlaps.iter().map(move |rule| (it.id, rule)))
        {
            let periods = self.periods(owner, rule)?;
            let leads_here = |path: &&Vec<Relation>| {
                model.covers(path.last().map_or(owner, |hop| hop.target(model)), def.id)
            };
            let paths = periods.paths.iter().filter(leads_here);
            concerns.extend(paths.map(|path| Concern { periods: periods.clone(), path: path.clone() }));
        }
        Ok(concerns)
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

impl Written {
    fn of(def: &TypeDef, record: &Pending) -> Self {
        let (is_new, changed) = (record.is_new(), record.changed_fields(def));
        Self {
            is_new,
            is_restored: !is_new && changed.is_empty(),
            is_refused: !record.errors.is_empty(),
            changed,
        }
    }
}

impl Concern {
    /// Nothing links to a new record yet.
    fn is_about(&self, record: &Written) -> bool {
        let is_own = self.path.is_empty();
        let is_moved = record.changed.iter().any(|id| self.periods.reads.fields.contains(id));
        !record.is_refused && if record.is_new { is_own } else { is_moved || (is_own && record.is_restored) }
    }
}
