//! Saves a record together with the records that stand inside it, to any depth.

use futures::FutureExt;
use futures::future::BoxFuture;
use serde_json::{Map, Value as Json};
use typeloom_messages::msg;
use typeloom_model::{Code, Field, Input, Invalid, Model, RecordId, Relation, TypeId};

use super::{Draft, Writer};
use crate::{Error, Expansion, MAX_RECORDS, Result, RowError, Shape, boxed};

#[derive(Default)]
pub struct Nested {
    /// The id of the record to update. Without one, the record is new.
    pub id: Option<RecordId>,
    pub draft: Draft,
    pub links: Vec<Branch>,
}

/// One link of a record, with the records to put at its far end.
pub struct Branch {
    pub name: String,
    pub relation: Relation,
    pub targets: Vec<Target>,
    pub rest: Rest,
}

pub enum Target {
    Known(RecordId),
    Inline(Nested),
}

/// What becomes of the records that were at the far end, and are not listed.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    /// They stay linked. Only an inverse can keep them.
    Stay,
    Unlinked,
    Deleted,
}

impl Nested {
    /// Reads a record as the REST API does: an object without an `id` in a link, or in its inverse, is a new
    /// record.
    pub fn creating(model: &Model, subject: TypeId, mut record: Map<String, Json>) -> Result<Self> {
        let subject = model.narrowed(subject, record.get("_type").and_then(Json::as_str));
        let is_new = |json: &Json| json.as_object().is_some_and(|it| it.get("id").is_none_or(Json::is_null));
        let mut links = Vec::new();
        for (name, json) in record.iter().filter(|(_, json)| items(json).iter().any(is_new)) {
            let Some(relation) = model.relation_named(subject, name) else { continue };
            let target = |json: &Json| match json {
                Json::Object(inner) if is_new(json) => {
                    Nested::creating(model, relation.target(model), inner.clone()).map(Target::Inline)
                }
                other => read_id(other.get("id").unwrap_or(other), name).map(Target::Known),
            };
            let (targets, is_forward) = (
                items(json).iter().map(target).collect::<Result<_>>()?,
                matches!(relation, Relation::Forward(_)),
            );
            links.push(Branch {
                name: name.clone(),
                relation,
                targets,
                rest: if is_forward { Rest::Unlinked } else { Rest::Stay },
            });
        }
        links.iter().for_each(|branch| drop(record.shift_remove(&branch.name)));
        Ok(Nested { id: None, draft: Draft::from_json(record)?, links })
    }

    /// How many records it saves.
    pub(crate) fn count(&self) -> usize {
        let inner = |target: &Target| if let Target::Inline(inner) = target { inner.count() } else { 0 };
        1 + self.links.iter().flat_map(|link| &link.targets).map(inner).sum::<usize>()
    }

    /// Adds the expansions that give each inline record back.
    pub(crate) fn widen(&self, shape: &mut Shape) {
        for Branch { relation, targets, .. } in &self.links {
            let inline = Vec::from_iter(
                targets
                    .iter()
                    .filter_map(|it| if let Target::Inline(inner) = it { Some(inner) } else { None }),
            );
            let is_wanted = !inline.is_empty() || matches!(relation, Relation::Inverse(_));
            if is_wanted && shape.expand.iter().all(|known| known.relation != *relation) {
                shape.expand.push(Expansion { relation: *relation, shape: Shape::default(), limit: None });
            }
            for expansion in shape.expand.iter_mut().filter(|known| known.relation == *relation) {
                inline.iter().for_each(|inner| inner.widen(&mut expansion.shape));
            }
        }
    }
}

impl Writer {
    /// Creates all of the records, or none. A fault has the index of its record.
    #[boxed]
    pub async fn create_nested(&mut self, subject: TypeId, records: Vec<Nested>) -> Result<Vec<RecordId>> {
        check_count(records.iter().map(Nested::count).sum())?;
        if records.iter().all(|record| record.links.is_empty()) {
            return self.create_all(subject, records.into_iter().map(|record| record.draft).collect()).await;
        }
        let mut ids = Vec::new();
        for (record, row) in records.into_iter().zip(0..) {
            ids.push(self.save_nested(subject, record).await.map_err(|error| match error {
                Error::Invalid(faults) => Error::InvalidRows {
                    bad_rows: 1,
                    errors: faults.into_iter().map(|error| RowError { row, error }).collect(),
                },
                other => other,
            })?);
        }
        Ok(ids)
    }

    /// What it links to is saved before it, and what links to it afterwards. A fault is named by its path.
    pub fn save_nested(&mut self, subject: TypeId, nested: Nested) -> BoxFuture<'_, Result<RecordId>> {
        async move {
            let (Nested { id, mut draft, links }, access) = (nested, self.access().clone());
            let (forward, inverse): (Vec<Branch>, Vec<Branch>) =
                links.into_iter().partition(|it| matches!(it.relation, Relation::Forward(_)));
            let mut dropped = Vec::new();
            for Branch { name, relation, targets, rest } in forward {
                let (target, mut ids) = (relation.target(access.client_model()), Vec::new());
                let is_many = relation.is_many(access.client_model());
                for (at, given) in targets.into_iter().enumerate() {
                    ids.push(match given {
                        Target::Known(id) => id,
                        Target::Inline(inner) => self
                            .save_nested(target, inner)
                            .await
                            .map_err(below(&name, is_many.then_some(at)))?,
                    });
                }
                if let Some(id) = id.filter(|_| rest == Rest::Deleted) {
                    let before = self.linked(subject, id, relation).await?;
                    dropped.push((target, Vec::from_iter(before.into_iter().filter(|id| !ids.contains(id)))));
                }
                draft = draft.with(&name, Input::Texts(ids.iter().map(RecordId::to_string).collect()));
            }
            // The checks of a new record wait for its lines.
            let is_line = |branch: &Branch| access.model.is_line_link(branch.relation.field());
            let (has_lines, mut unchecked) = (self.unchecked.is_none() && inverse.iter().any(is_line), None);
            let id = match id {
                // A user may link to a record that they may not change, so it is not updated.
                Some(id) if draft.inputs.is_empty() => {
                    self.get_many(subject, &[id], &Shape::title())
                        .await?
                        .pop()
                        .ok_or_else(|| access.no_record(subject, id))?
                        .id
                }
                Some(id) => {
                    // A record can stand in several places. Its first save is no change by someone else.
                    if let Some(revision) = draft.revision {
                        match self.first_revisions.get(&id) {
                            Some(&first) if first == revision => draft.revision = None,
                            Some(_) => {}
                            None => _ = self.first_revisions.insert(id, revision),
                        }
                    }
                    self.update(subject, id, draft).await.map(|()| id)?
                }
                None if has_lines => {
                    self.defer_checks();
                    let id = self.create(subject, draft).await?;
                    unchecked = self.unchecked.take();
                    id
                }
                None => self.create(subject, draft).await?,
            };
            dropped.retain(|(_, ids)| !ids.is_empty());
            for (target, ids) in dropped {
                self.delete(target, &ids).await?;
            }
            for branch in inverse {
                self.save_holders(subject, id, branch).await?;
            }
            for (table, record) in unchecked.unwrap_or_default() {
                let (model, mut records) = (self.whole.model.clone(), [record]);
                self.check(&model[table], &mut records).await?;
                let [record] = records;
                record.outcome(&model[table]).map_err(Error::Invalid)?;
            }
            Ok(id)
        }
        .boxed()
    }

    /// The records at the far end of a link that the actor can see.
    pub(crate) async fn linked(
        &mut self,
        subject: TypeId,
        id: RecordId,
        relation: Relation,
    ) -> Result<Vec<RecordId>> {
        let shape = Shape {
            expand: vec![Expansion { relation, shape: Shape::title(), limit: None }],
            ..Shape::title()
        };
        let record = self.get_many(subject, &[id], &shape).await?.pop();
        Ok(record.iter().flat_map(|record| record.linked(relation)).map(|far| far.id).collect())
    }

    /// What a holder's link becomes with this target, or without it.
    async fn pointing(
        &mut self,
        field: &Field,
        holder: Option<RecordId>,
        target: RecordId,
        is_linked: bool,
    ) -> Result<Input> {
        let owner = self.access().client_model().owner(field.id).id;
        let mut ids = match holder.filter(|_| field.many) {
            Some(holder) => self.linked(owner, holder, Relation::Forward(field.id)).await?,
            None => Vec::new(),
        };
        ids.retain(|other| *other != target);
        Ok(Input::Texts(
            ids.into_iter().chain(is_linked.then_some(target)).map(|it| it.to_string()).collect(),
        ))
    }

    /// Those that go are unlinked first, since the link may be unique.
    async fn save_holders(
        &mut self,
        subject: TypeId,
        id: RecordId,
        Branch { name, relation, targets, rest }: Branch,
    ) -> Result<()> {
        let access = self.access().clone();
        let (model, field) = (access.client_model(), &access.client_model()[relation.field()]);
        let holder = relation.target(model);
        let listed = Vec::from_iter(targets.iter().filter_map(|it| match it {
            Target::Known(id) => Some(*id),
            Target::Inline(inner) => inner.id,
        }));
        let before = if rest == Rest::Stay && listed.is_empty() {
            Vec::new()
        } else {
            self.linked(subject, id, relation).await?
        };
        let going =
            Vec::from_iter(before.iter().copied().filter(|id| rest != Rest::Stay && !listed.contains(id)));
        if rest == Rest::Deleted && !going.is_empty() {
            self.delete(holder, &going).await?;
        }
        for other in if rest == Rest::Unlinked { going } else { Vec::new() } {
            let draft =
                Draft::default().with(&field.name, self.pointing(field, Some(other), id, false).await?);
            self.update(holder, other, draft).await.map_err(below(&name, None))?;
        }
        for (at, target) in targets.into_iter().enumerate() {
            let mut inner = match target {
                Target::Known(id) => Nested { id: Some(id), ..Nested::default() },
                Target::Inline(inner) => inner,
            };
            inner.draft.inputs.retain(|(name, _)| *name != field.name);
            inner.links.retain(|branch| branch.name != field.name);
            if inner.id.is_none_or(|id| !before.contains(&id)) {
                inner.draft = inner.draft.with(&field.name, self.pointing(field, inner.id, id, true).await?);
            }
            self.save_nested(holder, inner)
                .await
                .map_err(below(&name, relation.is_many(model).then_some(at)))?;
        }
        Ok(())
    }
}

/// A list's items, or one value as an item, or nothing for null.
pub(crate) fn items(json: &Json) -> &[Json] {
    match json {
        Json::Array(items) => items,
        Json::Null => &[],
        single => std::slice::from_ref(single),
    }
}

pub(crate) fn read_id(json: &Json, place: &str) -> Result<RecordId> {
    RecordId::from_json(json).map_err(|invalid| invalid.at(place).into())
}

/// Puts the path of a nested record before its faults.
pub(crate) fn below(name: &str, index: Option<usize>) -> impl Fn(Error) -> Error + use<> {
    let path = index.map_or(name.to_owned(), |index| format!("{name}[{index}]"));
    move |error| match error {
        Error::Invalid(mut faults) => {
            faults
                .iter_mut()
                .for_each(|it| it.field = format!("{path}.{}", it.field).trim_end_matches('.').to_owned());
            Error::Invalid(faults)
        }
        Error::NotFound(why) => Invalid::new(Code::NotFound, why).at(&path).into(),
        other => other,
    }
}

/// Refuses a request that would save too many records.
pub fn check_count(records: usize) -> Result<()> {
    if records > MAX_RECORDS {
        return Err(Error::TooLarge(msg!(
            "A request takes at most {MAX_RECORDS} records. Send them in parts, or import a file."
        )));
    }
    Ok(())
}
