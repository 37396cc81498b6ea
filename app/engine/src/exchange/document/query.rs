//! Answers a query, with one statement for each link that it loads.

use std::collections::{BTreeSet, HashMap};

use futures::FutureExt;
use futures::future::BoxFuture;
use serde_json::{Map, Value as Json, json};
use typeloom_messages::msg;
use typeloom_model::{FieldId, RecordId, Relation, Right};

use super::key::Key;
use super::selection::{Selection, Wanted};
use super::{bad, object};
use crate::read::{self, OWN_KEYS, Weight, id_among};
use crate::{Access, MAX_LIMIT, Query, Record, RecordJson, Result, Writer, boxed};

/// One more than an answer may hold, so that too many are refused and not cut off.
const ALL: usize = 100_001;

const MAX_LEVELS: usize = 100;

/// The children of each record, and under `None` the roots.
type Below = HashMap<Option<RecordId>, Vec<(RecordId, Map<String, Json>)>>;

/// A record as the answer has it, and what that comes to with the records inside it.
#[derive(Clone)]
struct Shown {
    json: Map<String, Json>,
    weight: Weight,
}

impl Access {
    #[boxed]
    pub async fn query_documents(&self, request: Json) -> Result<Json> {
        let mut body = object(request, msg!("A query"))?;
        let is_entity = |key: &&String| key.split('@').next().is_some_and(|name| name.trim() == "entity");
        let key = body
            .keys()
            .find(is_entity)
            .cloned()
            .ok_or_else(|| bad(msg!("Name the type: {{\"entity\": \"Post\"}}.")))?;
        let name = body.shift_remove(&key).unwrap_or_default();
        let subject = self
            .model
            .type_named(name.as_str().ok_or_else(|| bad(msg!("“entity” is the name of a type.")))?)?
            .id;
        self.require(Right::Read, subject)?;
        let mut selection = Selection::read(self, subject, Key::parse(&key)?.directives, &body)?;
        let parent = selection.is_tree.then(|| self.model.trees(subject).next().map(|(_, field)| field.id));
        let parent = parent
            .map(|it| it.ok_or_else(|| bad(msg!("@tree needs a type whose parent link leads to itself."))))
            .transpose()?;
        if let Some([size, index]) = selection.page {
            (selection.take, selection.query.skip) =
                (Some(size), size.saturating_mul(index).min(u32::MAX as usize));
        }
        let mut writer = self.snapshot().await?;
        let limit = match (selection.wanted, selection.take) {
            (Wanted::Count, _) => 0,
            (Wanted::One, _) => 1,
            (_, Some(take)) if take > MAX_LIMIT => {
                return Err(bad(msg!("A page has at most {MAX_LIMIT} records.")));
            }
            (_, take) => take.unwrap_or(MAX_LIMIT),
        };
        let page =
            read::page(self, &mut writer.conn, &Query { limit, ..reading(&selection, parent) }).await?;
        if selection.wanted == Wanted::Many && selection.take.is_none() && page.next.is_some() {
            return Err(bad(msg!(
                "This matches more than {MAX_LIMIT} records. Use @paginate(size, index) or @take(n)."
            )));
        }
        let mut shown =
            Vec::from_iter(show(&mut writer, &selection, &page.records).await?.into_iter().map(|it| it.json));
        if selection.wanted == Wanted::One {
            return Ok(json!({"data": shown.pop()}));
        }
        let total =
            match selection.wanted == Wanted::Many && selection.take.is_none() && selection.query.skip == 0 {
                true => shown.len() as u64,
                false => read::count(self, &mut writer.conn, &selection.query).await?,
            };
        let data = parent
            .map_or(Ok(Vec::new()), |parent| nest(&page.records, std::mem::take(&mut shown), parent))?;
        let mut answer = json!({"data": if parent.is_some() { data } else { shown }, "totalCount": total});
        if let Some([size, index]) = selection.page {
            answer["pagination"] = json!({"pageSize": size, "pageIndex": index, "totalCount": total});
        }
        Ok(answer)
    }
}

/// With the links that are needed to put the answer together, whatever is selected.
fn reading(selection: &Selection, also: Option<FieldId>) -> Query {
    let mut query = selection.query.clone();
    let forward = selection
        .links
        .iter()
        .filter_map(|it| if let Relation::Forward(id) = it.1 { Some(id) } else { None });
    query.shape.fields.iter_mut().for_each(|fields| fields.extend(forward.clone().chain(also)));
    query
}

fn show<'a>(
    writer: &'a mut Writer,
    selection: &'a Selection,
    records: &'a [Record],
) -> BoxFuture<'a, Result<Vec<Shown>>> {
    async move {
        let model = writer.access().model().clone();
        let weights = Vec::from_iter(records.iter().map(Weight::of_tree));
        weights.iter().copied().sum::<Weight>().admit(&mut writer.conn).await?;
        let own = |(record, weight): (&Record, Weight)| {
            let mut json = object(json!(RecordJson(&model, record)), msg!("A record"))?;
            if let Some(names) = &selection.select {
                let def = &model[selection.query.subject];
                let is_field =
                    |key: &str, name: &str| def.field_named(name).is_some_and(|field| field.name == key);
                json.retain(|key, _| {
                    key == "id"
                        || names
                            .iter()
                            .any(|name| is_field(key, name) || (name == key && OWN_KEYS.contains(&&**key)))
                });
            }
            Ok(Shown { json, weight })
        };
        let mut shown = records.iter().zip(weights).map(own).collect::<Result<Vec<Shown>>>()?;
        for (name, relation, inner) in if records.is_empty() { &[][..] } else { &selection.links } {
            let (far, by_record) = load(writer, records, *relation, inner).await?;
            let far = show(writer, inner, &far).await?;
            let weights = by_record.iter().flatten().map(|&at| far[at].weight);
            let total: Weight = weights.chain(shown.iter().map(|it| it.weight)).sum();
            total.admit(&mut writer.conn).await?;
            for (near, places) in shown.iter_mut().zip(by_record) {
                near.weight = near.weight + places.iter().map(|&at| far[at].weight).sum();
                let mut linked = places.into_iter().map(|at| Json::Object(far[at].json.clone()));
                near.json.insert(
                    name.clone(),
                    if relation.is_many(&model) { linked.collect() } else { linked.next().into() },
                );
            }
        }
        for record in &mut shown {
            for custom in &selection.customs {
                custom.run(writer, &mut record.json).await?;
            }
        }
        Ok(shown)
    }
    .boxed()
}

/// The records at the far end, and for each of `records` the places of its own among them.
async fn load(
    writer: &mut Writer,
    records: &[Record],
    relation: Relation,
    inner: &Selection,
) -> Result<(Vec<Record>, Vec<Vec<usize>>)> {
    let (access, field) = (writer.access().clone(), relation.field());
    let (ids, is_inverse) =
        (Vec::from_iter(records.iter().map(|it| it.id)), matches!(relation, Relation::Inverse(_)));
    let all = Query { limit: ALL, skip: 0, ..reading(inner, is_inverse.then_some(field)) };
    let holding = |ids: &[RecordId]| access.links_to(all.subject, &access.model[field], ids);
    let (skip, take) = (inner.query.skip, inner.take.unwrap_or(usize::MAX));
    let queries = match (is_inverse, inner.take) {
        // A statement for each parent: one for all would read every child just to keep a few.
        (true, Some(take)) if ids.len() <= MAX_LIMIT => {
            let one = |id: &RecordId| {
                Ok(Query { limit: (skip + take).min(ALL), ..all.clone() }.and(holding(&[*id])?))
            };
            ids.iter().map(one).collect::<Result<_>>()?
        }
        (true, _) => vec![all.clone().and(holding(&ids)?)],
        _ => {
            let targets = BTreeSet::from_iter(records.iter().flat_map(|it| it.value(field).links()));
            vec![all.clone().and(id_among(&Vec::from_iter(targets)))]
        }
    };
    let (mut far, mut places, mut held) =
        (Vec::new(), HashMap::new(), HashMap::<RecordId, Vec<usize>>::new());
    let mut weight = Weight::default();
    for (number, query) in queries.iter().enumerate() {
        for record in read::page(&access, &mut writer.conn, query).await?.records {
            let at = *places.entry(record.id).or_insert(far.len());
            let parents = record
                .value(field)
                .links()
                .filter(|id| is_inverse && (queries.len() == 1 || *id == ids[number]));
            parents.for_each(|parent| held.entry(parent).or_default().push(at));
            if at == far.len() {
                weight = weight + Weight::of(&record);
                far.push(record);
            }
        }
        weight.admit(&mut writer.conn).await?;
    }
    let own = |record: &Record| {
        let mut own = match is_inverse {
            true => held.remove(&record.id).unwrap_or_default(),
            false => record.value(field).links().filter_map(|id| places.get(&id).copied()).collect(),
        };
        if !is_inverse && !inner.query.sort.is_empty() {
            own.sort_unstable();
        }
        own.into_iter().skip(skip).take(take).collect()
    };
    let by_record = records.iter().map(own).collect();
    Ok((far, by_record))
}

/// A record whose parent is not among them is a root.
fn nest(
    records: &[Record],
    shown: Vec<Map<String, Json>>,
    parent: FieldId,
) -> Result<Vec<Map<String, Json>>> {
    let is_present = |id: &RecordId| records.iter().any(|other| other.id == *id);
    let mut below = Below::new();
    for (record, json) in records.iter().zip(shown) {
        below.entry(record.value(parent).links().find(is_present)).or_default().push((record.id, json));
    }
    fn children(below: &mut Below, of: Option<RecordId>, level: usize) -> Result<Vec<Map<String, Json>>> {
        if level > MAX_LEVELS {
            return Err(bad(msg!("@tree nests at most {MAX_LEVELS} levels deep.")));
        }
        let own = below.remove(&of).unwrap_or_default();
        let with_own = |(id, mut json): (RecordId, Map<String, Json>)| {
            json.insert("children".to_owned(), children(below, Some(id), level + 1)?.into());
            Ok(json)
        };
        own.into_iter().map(with_own).collect()
    }
    children(&mut below, None, 0)
}
