//! Judges unique values and periods for many changes as a whole, so that records can swap them or shift them by one.
//! Each record gives up its claims when it is changed, and all make their new claims at the end.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use typeloom_model::{FieldError, FieldId, RecordId, TypeDef, TypeId, Value};

use super::claims::{self, Rule};
use super::overlaps::{Collision, WrittenRecords};
use super::{Pending, Writer};
use crate::Result;
use crate::read::{Scan, Scope, Shape};
use crate::storage::db::RowLock;

#[derive(Default)]
pub(super) struct DeferredClaims {
    /// For each table and name of a rule, the records that still have to make their claims, in the order of their changes.
    values: BTreeMap<(TypeId, String), Vec<Move>>,
    /// For each table, the records that a rule against overlaps has still to judge.
    pub periods: BTreeMap<TypeId, WrittenRecords>,
}

/// The records that could not have their values under one rule.
pub(crate) struct Clash {
    pub table: TypeId,
    pub fields: Vec<FieldId>,
    pub error: FieldError,
    pub records: Vec<RecordId>,
    moves: Vec<Move>,
}

/// A record, with hashes of the value that it gave up and of the one that it wants. No value has the hash 0.
#[derive(Clone, Copy)]
struct Move {
    id: RecordId,
    from: u64,
    to: u64,
}

impl DeferredClaims {
    /// `before` is absent for a record that comes out of the trash, and so had no claims.
    pub fn add(&mut self, def: &TypeDef, rule: &Rule, record: &Pending, before: Option<&[Value]>) {
        let hash = |values: &[Value]| {
            let mut hasher = DefaultHasher::new();
            let claimed = rule.values_among(values);
            claimed.hash(&mut hasher);
            if claimed.is_empty() { 0 } else { hasher.finish() }
        };
        let moved = Move { id: record.id, from: before.map_or(0, hash), to: hash(&record.values) };
        self.values.entry((def.id, rule.name.clone())).or_default().push(moved);
    }
}

impl Clash {
    /// The refused records, and all that could not have their values either if those kept their former ones.
    pub fn with_dependents(mut self) -> BTreeSet<RecordId> {
        let mut refused = BTreeSet::from_iter(self.records);
        let mut kept =
            Vec::from_iter(self.moves.iter().filter(|it| refused.contains(&it.id)).map(|it| it.from));
        self.moves.sort_unstable_by_key(|it| it.to);
        while let Some(value) = kept.pop() {
            let from_there = &self.moves[self.moves.partition_point(|it| it.to < value)..];
            let wanting = from_there.iter().take_while(|it| it.to == value && value != 0);
            kept.extend(wanting.filter(|it| refused.insert(it.id)).map(|it| it.from));
        }
        refused
    }
}

impl Writer {
    /// It must be followed by [`Writer::settle_claims`] before the commit.
    pub(crate) fn defer_claims(&mut self) {
        self.deferred_claims.get_or_insert_default();
    }

    /// Makes the deferred claims. After a clash, the transaction must be dropped.
    pub(crate) async fn settle_claims(&mut self) -> Result<Vec<Clash>> {
        let model = self.whole.model.clone();
        let mut clashes = Vec::new();
        let DeferredClaims { values, periods } = self.deferred_claims.take().unwrap_or_default();
        for ((table, name), moves) in values {
            let def = &model[table];
            let Some(rule) = claims::rules(def).into_iter().find(|rule| rule.name == name) else { continue };
            let fields = Vec::from_iter(rule.fields(def).map(|field| field.id));
            let ids = Vec::from_iter(moves.iter().map(|it| it.id));
            let mut scan = Scan::of_ids(table, &ids, Shape::fields(fields.clone()), Scope::Stored);
            let (mut records, mut error) = (Vec::new(), None);
            while let Some(mut page) = scan.next(&self.whole, &mut self.conn).await? {
                let ids = Vec::from_iter(page.iter().map(|record| record.id));
                let live = self.lock(table, ids.clone(), RowLock::Change).await?;
                page.retain(|record| live.binary_search(&record.id).is_ok());
                let mut pending = Vec::from_iter(page.iter().map(|record| Pending::stored(def, record)));
                // A record still has its claims if its change was rolled back, or if it was changed twice.
                claims::release(&mut self.conn, Some(&rule), ids).await?;
                claims::claim(&mut self.conn, def, &rule, &mut pending).await?;
                for mut record in pending.into_iter().filter(|record| !record.errors.is_empty()) {
                    records.push(record.id);
                    error = record.errors.pop();
                }
            }
            clashes.extend(error.map(|error| Clash { table, fields, error, records, moves }));
        }
        for (table, written) in periods {
            for Collision { record, fields, error } in self.collisions(&model[table], written).await? {
                clashes.push(Clash { table, fields, error, records: vec![record], moves: Vec::new() });
            }
        }
        Ok(clashes)
    }

    /// Claims a stored record's changed values, now or when the deferred claims are settled.
    pub(super) async fn renew_claims(&mut self, def: &TypeDef, records: &mut [Pending; 1]) -> Result<()> {
        let rules = claims::rules(def);
        let Some(deferred) = &mut self.deferred_claims else {
            return claims::renew(&mut self.conn, def, &rules, records).await;
        };
        let [record] = &*records;
        for rule in rules.iter().filter(|rule| record.errors.is_empty() && rule.is_touched(record)) {
            claims::release(&mut self.conn, Some(rule), vec![record.id]).await?;
            deferred.add(def, rule, record, Some(&record.stored));
        }
        Ok(())
    }
}
