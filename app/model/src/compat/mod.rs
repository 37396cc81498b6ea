//! Compatibility with clients of an earlier version of the model: maps that version's types and fields to today's.

mod expr;

use std::sync::Arc;

use typeloom_messages::{Message, msg, quoted};

use crate::{Field, FieldId, Model, Relation, TypeDef, TypeId, UnknownName};

pub struct Compat {
    /// The earlier model, without what is hidden from the actor today, so that no answer or error can name it.
    pub then: Model,
    /// Today's model as the actor sees it.
    pub now: Arc<Model>,
}

impl Compat {
    /// `seen` is `whole` without what is hidden from the actor.
    pub fn new(then: &Model, seen: Arc<Model>, whole: &Arc<Model>) -> Self {
        let is_limited = !Arc::ptr_eq(&seen, whole);
        let grants = || then.modules().flat_map(|module| &module.roles).flat_map(|role| &role.grants);
        let is_hidden = |subject: TypeId, field: FieldId| {
            let shown = seen.find_type(subject).map_or(&[][..], |def| &def.fields);
            match successor(then, whole, subject, field, subject) {
                Some(now) => shown.iter().all(|other| other.id != now.id),
                None => shown.is_empty() || grants().any(|grant| grant.hide.contains(&field)),
            }
        };
        let hiding = |subject, field| is_limited && is_hidden(subject, field);
        Self { then: Model::hiding(then.version(), then.catalog().clone(), hiding), now: seen }
    }

    pub fn version(&self) -> i64 {
        self.then.version()
    }

    /// Finds a type by its name in the earlier version, provided that it still exists.
    pub fn type_named(&self, name: &str) -> Result<&TypeDef, UnknownName> {
        let version = self.version();
        let def =
            self.then.type_named(name).map_err(|why| UnknownName(msg!("In version {version}: {why}")))?;
        self.now.find_type(def.id).ok_or_else(|| {
            UnknownName(msg!(
                "The type {name} has been removed since version {version}.",
                name = quoted(name)
            ))
        })
    }

    /// The type name that the client gets for a record of `table` in a list of `named`. A type that was added
    /// later goes by its nearest ancestor that the client knows.
    pub fn type_name(&self, named: TypeId, table: TypeId) -> &str {
        let mut known =
            self.now.ancestry(table).iter().rev().filter(|&&id| self.then.find_type(id).is_some());
        self.then.short_name(
            known.find(|&&id| id == table || self.then.covers(named, id)).copied().unwrap_or(named),
        )
    }

    /// The field of today's `subject` that holds what the type `named` had in `field`.
    pub fn field(&self, named: TypeId, field: FieldId, subject: TypeId) -> Option<&Field> {
        successor(&self.then, &self.now, named, field, subject)
    }

    /// Today's counterpart of a link, followed in either direction. The error says why there is none.
    pub fn relation(&self, named: TypeId, relation: Relation, subject: TypeId) -> Result<Relation, Message> {
        let (now, make): (_, fn(FieldId) -> Relation) = match relation {
            Relation::Forward(id) => (self.field(named, id, subject), Relation::Forward),
            Relation::Inverse(id) => {
                let owner = self.then.owner(id).id;
                (self.field(owner, id, owner), Relation::Inverse)
            }
            Relation::Author(_) => return Ok(relation),
        };
        let then = &self.then[relation.field()];
        match now {
            Some(now) if now.link().is_some() => Ok(make(now.id)),
            Some(_) => Err(msg!(
                "{field} is no longer a link, as it was in version {version}.",
                field = quoted(&then.name),
                version = self.version()
            )),
            None => Err(self.gone(then)),
        }
    }

    /// The message for a field of the earlier version that has been removed.
    pub fn gone(&self, field: &Field) -> Message {
        let owner = &self.then.owner(field.id).name;
        let version = self.version();
        msg!(
            "The field {field} has been removed from {owner} since version {version}.",
            field = quoted(&field.name)
        )
    }
}

fn successor<'a>(
    then: &Model,
    now: &'a Model,
    named: TypeId,
    field: FieldId,
    subject: TypeId,
) -> Option<&'a Field> {
    let had = |id: TypeId| then.find_type(id).filter(|def| def.field(field).is_some());
    let by_lineage = |def: &TypeDef| now.find_type(def.id)?.field_of(def.field_lineage(field));
    if let Some(def) = had(subject) {
        return by_lineage(def);
    }
    let listed = by_lineage(had(named)?)?.id;
    now.find_type(subject)?
        .field(now.member(named, subject).map_or(Some(listed), |member| member.field(listed))?)
}
