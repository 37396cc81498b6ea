//! A record on its way to being stored: its values, which of them are new, and its faults.

use std::collections::BTreeSet;

use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, Field, FieldError, FieldId, Input, Invalid, RecordId, TypeDef, Value};

use super::Draft;
use crate::{Access, Record};

#[derive(Clone)]
pub struct Pending {
    pub id: RecordId,
    /// There is one value for each of the type's fields, in their order.
    pub values: Vec<Value>,
    pub changed: Vec<bool>,
    pub errors: Vec<FieldError>,
    pub origin: Origin,
    /// The places of the fields that a hook has set.
    pub scripted: Vec<usize>,
    /// For each field, whether the input or a hook has mentioned it.
    pub(crate) given: Vec<bool>,
    /// The places of the fields that have got their initial value.
    pub(super) initialised: Vec<usize>,
    /// The places of the fields that get their initial value again, even though an earlier revision is being put back.
    pub(super) following: Vec<usize>,
    /// The places of the links that have their default.
    pub(super) defaulted: Vec<usize>,
    /// What is stored; nothing for a new record.
    pub(super) stored: Vec<Value>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The values came from a form or an API.
    Entered,
    /// A file, which may bring its own serial numbers.
    Imported,
    /// An earlier revision, whose looked-up titles need not exist any more.
    History,
}

impl Pending {
    pub fn empty(def: &TypeDef, id: RecordId) -> Self {
        let count = def.fields.len();
        Pending {
            id,
            values: vec![Value::Null; count],
            changed: vec![false; count],
            errors: Vec::new(),
            origin: Origin::Entered,
            scripted: Vec::new(),
            given: vec![false; count],
            initialised: Vec::new(),
            following: Vec::new(),
            defaulted: Vec::new(),
            stored: Vec::new(),
        }
    }

    /// Makes a new record of the draft's input, with defaults for the fields that it leaves out.
    pub fn created(access: &Access, def: &TypeDef, id: RecordId, draft: Draft, origin: Origin) -> Self {
        let mut pending = Pending::empty(def, id);
        let is_given = pending.read(access, def, draft, origin);
        for (index, field) in def.fields.iter().enumerate().filter(|(index, _)| !is_given[*index]) {
            pending.set(index, field, access.default_value(field));
            pending.defaulted.extend((field.default.is_some() && field.link().is_some()).then_some(index));
        }
        pending
    }

    /// A stored record, unchanged so far.
    pub fn stored(def: &TypeDef, record: &Record) -> Self {
        let values: Vec<Value> = def.fields.iter().map(|field| record.value(field.id).clone()).collect();
        Pending { stored: values.clone(), values, ..Pending::empty(def, record.id) }
    }

    /// Takes in a draft, and tells for each field whether it was mentioned.
    pub fn read(&mut self, access: &Access, def: &TypeDef, draft: Draft, origin: Origin) -> Vec<bool> {
        self.origin = origin;
        let is_refused = |field: &Field| draft.refused.iter().any(|error| error.field == field.name);
        let mut is_given: Vec<bool> = def.fields.iter().map(is_refused).collect();
        for (name, input) in &draft.inputs {
            let found = def
                .field_named(name)
                .and_then(|field| def.fields.iter().position(|other| other.id == field.id));
            let Some(index) = found else {
                self.errors.push(unknown(access, def, name));
                continue;
            };
            let field = &def.fields[index];
            let is_other = |it: &&(String, Input)| {
                it.1 != *input && def.field_named(&it.0).is_some_and(|it| it.id == field.id)
            };
            if let Some((other, _)) =
                draft.inputs.iter().filter(|_| is_given[index]).find(|it| it.0 != *name && is_other(it))
            {
                let why = msg!(
                    "{other} and {name} are names of one field. Send only one.",
                    other = quoted(other),
                    name = quoted(name)
                );
                self.errors.push(Invalid::new(Code::Invalid, why).at(&field.name));
            }
            is_given[index] = true;
            if !is_refused(field) {
                self.set(index, field, self.read_input(access, index, field, input, origin));
            }
        }
        self.errors.extend(draft.refused);
        self.given.iter_mut().zip(&is_given).for_each(|(given, is_now)| *given |= is_now);
        is_given
    }

    pub fn is_new(&self) -> bool {
        self.stored.is_empty()
    }

    pub fn has_changed_any(&self, def: &TypeDef, fields: &BTreeSet<FieldId>) -> bool {
        def.fields
            .iter()
            .zip(&self.changed)
            .any(|(field, &is_changed)| is_changed && fields.contains(&field.id))
    }

    /// The field that a broken rule is shown at: one of those that it reads, and a changed one if there is one.
    pub fn blamed<'a>(
        &self,
        seen: &'a TypeDef,
        def: &TypeDef,
        read: impl IntoIterator<Item = FieldId>,
    ) -> &'a str {
        blamed(seen, &self.changed_fields(def), read)
    }

    pub fn before(&self, index: usize) -> &Value {
        self.stored.get(index).unwrap_or(&Value::Null)
    }

    /// A hook may have put back what the input changed.
    pub fn forget_reverted(&mut self) {
        for (index, stored) in self.stored.iter().enumerate() {
            self.changed[index] &= *stored != self.values[index];
        }
    }

    pub fn changed_fields(&self, def: &TypeDef) -> Vec<FieldId> {
        def.fields
            .iter()
            .zip(&self.changed)
            .filter(|(_, is_changed)| **is_changed)
            .map(|(field, _)| field.id)
            .collect()
    }

    /// The new value of a field, if it has one that is not empty.
    pub fn fresh(&self, index: usize) -> Option<&Value> {
        Some(&self.values[index]).filter(|value| self.changed[index] && !value.is_null())
    }

    pub fn set(&mut self, index: usize, field: &Field, outcome: Result<Value, Invalid>) {
        match outcome {
            Ok(value) => {
                self.changed[index] |= value != self.values[index];
                self.values[index] = value;
            }
            Err(invalid) => {
                // Left empty, so that later steps find no second fault in it.
                (self.values[index], self.changed[index]) = (Value::Null, false);
                self.errors.push(invalid.at(&field.name));
            }
        }
    }

    /// Gives the record's id, or its faults in the order of the fields.
    pub fn outcome(mut self, def: &TypeDef) -> Result<RecordId, Vec<FieldError>> {
        self.errors.sort_by_key(|error| def.fields.iter().position(|field| field.name == error.field));
        if self.errors.is_empty() { Ok(self.id) } else { Err(self.errors) }
    }

    fn read_input(
        &self,
        access: &Access,
        index: usize,
        field: &Field,
        input: &Input,
        origin: Origin,
    ) -> Result<Value, Invalid> {
        let (read, current) = (field.read(input, &access.actor.zone), &self.values[index]);
        if field.computed().is_some() {
            let is_sent_back =
                origin != Origin::Entered || read.is_ok_and(|value| value.is_null() || value == *current);
            let message = msg!("{field} is computed, and cannot be set.", field = field.label);
            return if is_sent_back {
                Ok(current.clone())
            } else {
                Err(Invalid::new(Code::ReadOnly, message))
            };
        }
        let value = read?;
        match &field.kind {
            kind if kind.is_auto_numbered() && (value.is_null() || value == *current) => Ok(current.clone()),
            kind if kind.is_auto_numbered() && origin == Origin::Entered => Err(Invalid::new(
                Code::ReadOnly,
                msg!("{field} counts up by itself, and cannot be set.", field = field.label),
            )),
            kind if kind.holds_files() && value.to_string() == current.to_string() => Ok(current.clone()),
            _ => Ok(value),
        }
    }
}

/// The name of the first of the fields in `read` that is changed, or else of the first that the actor can see.
pub(super) fn blamed<'a>(
    seen: &'a TypeDef,
    changed: &[FieldId],
    read: impl IntoIterator<Item = FieldId>,
) -> &'a str {
    let named = Vec::from_iter(read.into_iter().filter_map(|id| seen.field(id)));
    named.iter().find(|field| changed.contains(&field.id)).or(named.first()).map_or("", |field| &field.name)
}

fn unknown(access: &Access, def: &TypeDef, name: &str) -> FieldError {
    let invalid = match access.model.inverse_named(def.id, name) {
        Some(inverse) => {
            let (owner, link) =
                (&access.model.owner(inverse.field()).name, &access.model[inverse.field()].name);
            Invalid::new(
                Code::ReadOnly,
                msg!("This is the inverse of {owner}.{link}. Set that link instead."),
            )
        }
        None => Invalid::new(Code::UnknownField, access.model.unknown_member(def.id, name).0),
    };
    invalid.at(name)
}

/// The old and new values of the changed fields, as the log stores them.
pub(crate) fn logged_changes(def: &TypeDef, record: &Pending) -> Option<String> {
    let changed = def.fields.iter().enumerate().filter(|(index, _)| record.changed[*index]);
    let entries = changed.map(|(index, field)| {
        let is_secret = !field.kind.is_readable() && !record.values[index].is_null();
        (
            def.field_lineage(field.id),
            field.slot,
            record.before(index),
            if is_secret { &Value::Bool(true) } else { &record.values[index] },
        )
    });
    serde_json::to_string(&entries.collect::<Vec<_>>()).ok()
}
