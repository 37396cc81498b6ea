//! A record as it was read, and its JSON.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::Timestamp;
use serde::ser::{Serialize, SerializeMap, Serializer};
use typeloom_model::{Caveat, FieldId, Model, RecordId, Relation, TypeId, Value};

use super::Weight;

/// The keys that a record has in JSON, beside its fields.
pub(crate) const OWN_KEYS: [&str; 7] = ["id", "_type", "_title", "_rev", "_created", "_updated", CAVEATS];
/// Only a record with a figure that is not the true one has this key.
pub(crate) const CAVEATS: &str = "_caveats";

#[derive(Clone, Debug)]
pub struct Record {
    pub id: RecordId,
    /// The record's own type. If it was read through a type that lists it, it has that type's fields.
    pub type_id: TypeId,
    pub title: String,
    pub revision: i64,
    pub created: Timestamp,
    pub updated: Timestamp,
    /// The fields that were asked for, in the type's order. A secret that is set reads as `true`.
    pub values: Vec<(FieldId, Value)>,
    /// Those of the values that are not the true ones.
    pub caveats: Vec<(FieldId, Caveat)>,
    pub(super) linked: Vec<Linked>,
    /// That of the records in all its expansions.
    pub(super) linked_weight: Weight,
}

#[derive(Clone, Debug)]
pub(super) struct Linked {
    pub relation: Relation,
    pub ids: Vec<RecordId>,
    pub records: Vec<Arc<Record>>,
}

/// Serializes as `{id, _type, _title, _rev, _created, _updated, …fields}`.
pub struct RecordJson<'a>(pub &'a Model, pub &'a Record);

impl Record {
    /// It is also empty for a field that was not asked for.
    pub fn value(&self, field: FieldId) -> &Value {
        self.values.iter().find(|(id, _)| *id == field).map_or(&Value::Null, |(_, value)| value)
    }

    pub fn caveat(&self, field: FieldId) -> Option<Caveat> {
        self.caveats.iter().filter(|(id, _)| *id == field).map(|(_, caveat)| *caveat).max()
    }

    /// The records of an expanded link.
    pub fn linked(&self, relation: Relation) -> &[Arc<Record>] {
        self.expanded(relation).unwrap_or_default()
    }

    /// With all its expansions.
    pub(crate) fn weight(&self) -> Weight {
        Weight::of(self) + self.linked_weight
    }

    fn expanded(&self, relation: Relation) -> Option<&[Arc<Record>]> {
        self.linked.iter().find(|linked| linked.relation == relation).map(|linked| &*linked.records)
    }
}

impl Serialize for RecordJson<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let RecordJson(model, record) = *self;
        let mut map = out.serialize_map(None)?;
        map.serialize_entry("id", &record.id)?;
        map.serialize_entry("_type", model.short_name(record.type_id))?;
        map.serialize_entry("_title", &record.title)?;
        map.serialize_entry("_rev", &record.revision)?;
        map.serialize_entry("_created", &record.created)?;
        map.serialize_entry("_updated", &record.updated)?;
        for (id, value) in
            record.values.iter().filter(|(id, _)| record.expanded(Relation::Forward(*id)).is_none())
        {
            // A write may have read the record under a newer model.
            match model.find_field(*id).filter(|field| field.kind.is_readable()) {
                None => {}
                Some(field) if field.many => map.serialize_entry(&field.name, value.items())?,
                Some(field) => map.serialize_entry(&field.name, value)?,
            }
        }
        for Linked { relation, records, .. } in &record.linked {
            let (Some(name), mut records) =
                (relation.name(model), records.iter().map(|far| RecordJson(model, far)))
            else {
                continue;
            };
            if relation.is_many(model) {
                map.serialize_entry(name, &records.collect::<Vec<_>>())?;
            } else {
                map.serialize_entry(name, &records.next())?;
            }
        }
        if !record.caveats.is_empty() {
            let named = |(id, caveat): &(FieldId, Caveat)| Some((&model.find_field(*id)?.name, *caveat));
            map.serialize_entry(CAVEATS, &BTreeMap::from_iter(record.caveats.iter().filter_map(named)))?;
        }
        map.end()
    }
}
