//! Records as an API gives them: as they are, or in an earlier version's names and kinds.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::convert::downgrade;
use typeloom_model::{Compat, Field, Model, RecordId, Relation, TypeId, Value};

use crate::read::CAVEATS;
use crate::read::{self, Weight, cell_for};
use crate::storage::db::Conn;
use crate::{
    Access, Change, Error, Expansion, FieldChange, Record, RecordJson, Result, Scope, Shape, Writer, boxed,
};

/// What a client asks for of each record, in the terms of the version that it speaks in.
pub struct Projection {
    subject: TypeId,
    asked: Shape,
    needs_compat: bool,
}

pub enum Presented {
    Now(Arc<Model>, Record),
    Then(RecordId, Json),
}

/// Each record's JSON, and what that comes to with its expansions.
type Recast = HashMap<RecordId, (Json, Weight)>;

impl Access {
    /// Reads lists such as `name,due` and `category,owner.team`.
    pub fn projection(&self, subject: TypeId, fields: &str, expand: &str) -> Result<Projection> {
        self.type_def(subject)?;
        let asked = Shape::parse(self.client_model(), subject, fields, expand)?;
        Ok(Projection { subject, asked, needs_compat: self.compat().is_some() })
    }

    /// `records` were read with the projection's shape.
    #[boxed]
    pub async fn present(&self, projection: &Projection, records: Vec<Record>) -> Result<Vec<Presented>> {
        match self.compat() {
            Some(compat) => recast_all(self, &mut self.reader(), compat, projection, &records).await,
            None => Ok(as_they_are(self, records)),
        }
    }
}

impl Access {
    /// A change in a record's history, under the names that this knows its fields by. A value that
    /// is none of that version's kind stays as it was entered.
    pub fn changed_values(&self, named: TypeId, table: TypeId, change: &Change) -> Vec<(&Field, [Value; 2])> {
        let for_client = |it: &FieldChange| {
            let (now, values) = (&self.model[it.field], [it.old.clone(), it.new.clone()]);
            let Some(compat) = self.compat() else { return Some((now, values)) };
            let named = super::input::nearest(compat, named, table);
            let then = compat.then[named]
                .fields
                .iter()
                .find(|then| compat.field(named, then.id, table) == Some(now))?;
            let from = if it.is_of_former_kind { now.as_text() } else { now.clone() };
            Some((then, values.map(|value| downgrade(&value, &from, then).unwrap_or(value))))
        };
        change.fields.iter().filter_map(for_client).collect()
    }
}

impl Writer {
    /// Those of the records that the actor may see, as this transaction has left them.
    #[boxed]
    pub async fn present(&mut self, projection: &Projection, ids: &[RecordId]) -> Result<Vec<Presented>> {
        let (records, access) =
            (self.get_many(projection.subject, ids, &projection.shape()).await?, self.access().clone());
        match access.compat() {
            Some(compat) => recast_all(&access, &mut self.conn, compat, projection, &records).await,
            None => Ok(as_they_are(&access, records)),
        }
    }
}

impl Projection {
    /// The shape in which the records must be read for this projection.
    pub fn shape(&self) -> Shape {
        if self.needs_compat { Shape::title() } else { self.asked.clone() }
    }
}

impl Presented {
    pub fn id(&self) -> RecordId {
        match self {
            Presented::Now(_, record) => record.id,
            Presented::Then(id, _) => *id,
        }
    }
}

impl Serialize for Presented {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Presented::Now(model, record) => RecordJson(model, record).serialize(out),
            Presented::Then(_, json) => json.serialize(out),
        }
    }
}

fn as_they_are(access: &Access, records: Vec<Record>) -> Vec<Presented> {
    records.into_iter().map(|record| Presented::Now(access.model.clone(), record)).collect()
}

async fn recast_all(
    access: &Access,
    conn: &mut Conn,
    compat: &Compat,
    projection: &Projection,
    records: &[Record],
) -> Result<Vec<Presented>> {
    let wanted = records.iter().map(|record| (record.id, record.type_id)).collect();
    let mut found = recast(access, conn, compat, projection.subject, &projection.asked, wanted).await?;
    Ok(records
        .iter()
        .filter_map(|record| Some(Presented::Then(record.id, found.remove(&record.id)?.0)))
        .collect())
}

/// Each record is read as what it is, since a field may have moved down from the type `named`.
fn recast<'a>(
    access: &'a Access,
    conn: &'a mut Conn,
    compat: &'a Compat,
    named: TypeId,
    asked: &'a Shape,
    wanted: BTreeMap<RecordId, TypeId>,
) -> BoxFuture<'a, Result<Recast>> {
    async move {
        let mut by_table: BTreeMap<TypeId, Vec<RecordId>> = BTreeMap::new();
        wanted.into_iter().for_each(|(id, table)| by_table.entry(table).or_default().push(id));
        let is_expanded =
            |field: &&Field| asked.expand.iter().any(|it| it.relation == Relation::Forward(field.id));
        let is_asked = |field: &&Field| asked.fields.as_ref().is_none_or(|ids| ids.contains(&field.id));
        let fields: Vec<&Field> =
            compat.then[named].fields.iter().filter(is_asked).filter(|it| !is_expanded(it)).collect();
        let (mut found, mut total) = (Recast::new(), Weight::default());
        for (table, ids) in by_table {
            let relations = asked.expand.iter().map(|it| relation_now(compat, named, it.relation, table));
            let relations: Vec<Option<Relation>> = relations.collect::<Result<_>>()?;
            let mut shape = shape_for(compat, named, table, &fields);
            let titles = |&relation: &Relation| Expansion { relation, shape: Shape::title(), limit: None };
            shape.expand.extend(relations.iter().flatten().map(titles));
            let records = read::in_scope(access, conn, table, &ids, &shape, Scope::Live).await?;
            let weights = Vec::from_iter(records.iter().map(Weight::of_tree));
            total = total + weights.iter().copied().sum();
            total.admit(conn).await?;
            for (record, weight) in records.iter().zip(weights) {
                found.insert(record.id, (flat_json(compat, named, record, &fields)?, weight));
            }
            for (expansion, now) in asked.expand.iter().zip(relations) {
                let linked = |record: &Record| now.map_or(Vec::new(), |now| record.linked(now).to_vec());
                let far = records.iter().flat_map(linked).map(|far| (far.id, far.type_id)).collect();
                let target = expansion.relation.target(&compat.then);
                let far = recast(access, conn, compat, target, &expansion.shape, far).await?;
                let name = expansion.relation.name(&compat.then).unwrap_or_default();
                for record in &records {
                    let items: Vec<&(Json, Weight)> =
                        linked(record).iter().filter_map(|it| far.get(&it.id)).collect();
                    let Some((json, weight)) = found.get_mut(&record.id) else { continue };
                    let added = items.iter().map(|item| item.1).sum();
                    (*weight, total) = (*weight + added, total + added);
                    total.admit(conn).await?;
                    json[name] = match (expansion.relation.is_many(&compat.then), &items[..]) {
                        (true, _) => items.iter().map(|item| item.0.clone()).collect(),
                        (false, []) => Json::Null,
                        (false, [only]) => only.0.clone(),
                        (false, _) => {
                            return Err(unshowable(
                                compat,
                                named,
                                record,
                                name,
                                msg!("It has several records now."),
                            ));
                        }
                    };
                }
            }
        }
        Ok(found)
    }
    .boxed()
}

/// Gives nothing for a link that has been removed. Such a link reads as empty, like any removed field.
fn relation_now(compat: &Compat, named: TypeId, then: Relation, table: TypeId) -> Result<Option<Relation>> {
    let owner = compat.then.owner(then.field()).id;
    let now = match then {
        Relation::Forward(id) => compat.field(named, id, table),
        Relation::Inverse(id) => compat.field(owner, id, owner),
        Relation::Author(_) => None,
    };
    now.map(|_| compat.relation(named, then, table).map_err(Error::Conflict)).transpose()
}

/// What today's record must be read with, for these fields of the earlier version.
pub(super) fn shape_for(compat: &Compat, named: TypeId, table: TypeId, fields: &[&Field]) -> Shape {
    let pairs = || fields.iter().filter_map(|then| Some((then, compat.field(named, then.id, table)?)));
    let naming = |(then, now): (&&Field, &Field)| {
        let link = now.link().filter(|_| then.link().is_none())?;
        Some(Expansion {
            relation: Relation::Forward(now.id),
            shape: Shape::fields(link.matches),
            limit: None,
        })
    };
    Shape { expand: pairs().filter_map(naming).collect(), ..Shape::fields(pairs().map(|(_, now)| now.id)) }
}

/// The error says why the value is none of the earlier kind.
pub(super) fn value_then(
    compat: &Compat,
    named: TypeId,
    record: &Record,
    then: &Field,
) -> Result<Value, Message> {
    let Some(now) = compat.field(named, then.id, record.type_id).filter(|now| now.kind.is_readable()) else {
        return Ok(Value::Null);
    };
    match now.link().filter(|_| then.link().is_none()) {
        Some(link) => {
            let names =
                record.linked(Relation::Forward(now.id)).iter().map(|far| Value::Text(cell_for(link, far)));
            downgrade(&Value::list(names.collect()), &now.as_text(), then)
        }
        None => downgrade(record.value(now.id), now, then),
    }
}

fn flat_json(compat: &Compat, named: TypeId, record: &Record, fields: &[&Field]) -> Result<Json> {
    let mut json = json!({
        "id": record.id, "_type": compat.type_name(named, record.type_id), "_title": record.title,
        "_rev": record.revision, "_created": record.created, "_updated": record.updated,
    });
    for then in fields.iter().filter(|then| then.kind.is_readable()) {
        let value = value_then(compat, named, record, then)
            .map_err(|why| unshowable(compat, named, record, &then.name, why))?;
        json[&then.name] = if then.many { json!(value.items()) } else { json!(value) };
        if let Some(caveat) = compat.field(named, then.id, named).and_then(|now| record.caveat(now.id)) {
            json[CAVEATS][&then.name] = json!(caveat);
        }
    }
    Ok(json)
}

fn unshowable(compat: &Compat, named: TypeId, record: &Record, field: &str, why: Message) -> Error {
    Error::Conflict(msg!(
        "The field {field} of {type_name} {id} cannot be given as it was in version {version}. {why} \
         Leave it out with “fields”, or use a later version.",
        field = quoted(field),
        type_name = compat.type_name(named, record.type_id),
        id = record.id,
        version = compat.version()
    ))
}
