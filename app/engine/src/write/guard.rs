//! Holds a write to the actor's rights. The rules are asked in SQL, inside the transaction: before
//! an update and after it, and after a create.

use std::collections::HashSet;

use typeloom_messages::a_noun;
use typeloom_messages::{msg, noun, quoted};
use typeloom_model::{Code, FieldId, Invalid, RecordId, Right, TypeDef, TypeId, Value};

use super::{Draft, Pending, Writer};
use crate::read::{self, Record, RecordPermissions, Scope, Shape};
use crate::storage::db::Conn;
use crate::{Access, Result};

impl Writer {
    /// Refuses input for a field that the actor does not know of, in the words for any unknown field.
    pub(super) fn refuse_hidden_fields(&self, subject: TypeId, mut draft: Draft) -> Draft {
        let Some(seen) = self.acting.rights.as_ref().map(|rights| rights.seen()) else { return draft };
        let is_unknown = |name: &str| {
            seen[subject].field_named(name).is_none() && seen.inverse_named(subject, name).is_none()
        };
        for (name, _) in draft.inputs.extract_if(.., |(name, _)| is_unknown(name)) {
            draft
                .refused
                .push(Invalid::new(Code::UnknownField, seen.unknown_member(subject, &name).0).at(name));
        }
        draft
    }

    /// The permissions on records that are known to exist. The database is asked only if a rule depends on the
    /// record.
    pub(super) async fn permissions(
        &mut self,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<RecordPermissions> {
        RecordPermissions::of_present(&self.acting, &mut self.conn, subject, ids).await
    }

    /// Finds those of the records that the actor can read.
    pub(super) async fn readable(
        &mut self,
        subject: TypeId,
        ids: Vec<RecordId>,
    ) -> Result<HashSet<RecordId>> {
        let permissions = self.permissions(subject, &ids).await?;
        Ok(ids.into_iter().filter(|&id| permissions.may(Right::Read, id)).collect())
    }

    /// The record as the actor sees it, if that differs from how it is stored.
    pub(super) async fn as_seen(
        &mut self,
        subject: TypeId,
        id: RecordId,
        shape: &Shape,
    ) -> Result<Option<Record>> {
        if self.acting.rights.is_none() {
            return Ok(None);
        }
        let seen =
            read::in_scope(&self.acting, &mut self.conn, subject, &[id], shape, Scope::Live).await?.pop();
        seen.ok_or_else(|| self.acting.no_record(subject, id)).map(Some)
    }

    /// Refuses a write that no grant allows. `fields` are those that the actor sets. `moment` says when the
    /// rule was asked, for the message.
    pub(super) fn check_write_access(
        &self,
        permissions: &RecordPermissions,
        right: Right,
        def: &TypeDef,
        id: RecordId,
        fields: &[FieldId],
        moment: Moment,
    ) -> Result<()> {
        let record = noun(&def.label);
        let barred = fields.iter().find(|&&field| !permissions.may_write(right, id, field));
        let why = match (permissions.may(right, id), barred.and_then(|&field| def.field(field)), moment) {
            (true, None, _) => return Ok(()),
            (true, Some(field), _) => {
                msg!("You may not set “{field}” on this {record}.", field = field.label)
            }
            (false, _, Moment::Before) => msg!("You may not change this {record}."),
            (false, _, Moment::After) => {
                msg!("Your rights do not allow {record} with these values.", record = a_noun(&def.label))
            }
        };
        Err(self.acting.refusal(why))
    }
}

/// Deleting and restoring both take the right to delete every record that they move, cascade included.
pub(super) async fn check_delete_access(
    access: &Access,
    conn: &mut Conn,
    subject: TypeId,
    ids: &[RecordId],
    doing: Removal,
) -> Result<()> {
    let permissions = RecordPermissions::of(access, conn, subject, ids).await?;
    let Some(&barred) = ids.iter().find(|&&id| !permissions.may(Right::Delete, id)) else { return Ok(()) };
    let record = a_noun(&access.model[subject].label);
    let why = match doing {
        Removal::Delete => msg!("This would delete {record} that you may not delete."),
        Removal::Restore => msg!("This would restore {record} that you may not restore."),
    };
    let named = if ids.len() > 1 { read::visible(access, conn, subject, barred).await? } else { None };
    Err(access.refusal(why.then(named.map(|record| msg!("It is {title}.", title = quoted(&record.title))))))
}

#[derive(Clone, Copy)]
pub(super) enum Moment {
    Before,
    After,
}

/// Carries an edit of the record as the actor sees it over to the stored record. What they sent back
/// unchanged stays as stored, and so do the links in a list that they cannot see.
pub(super) fn apply_visible_edit(def: &TypeDef, edited: Pending, stored: &Record) -> Pending {
    let mut record = Pending {
        errors: edited.errors.clone(),
        origin: edited.origin,
        given: edited.given.clone(),
        ..Pending::stored(def, stored)
    };
    for (index, field) in def.fields.iter().enumerate().filter(|(index, _)| edited.changed[*index]) {
        let mut value = edited.values[index].clone();
        if field.many && field.link().is_some() {
            let seen: HashSet<RecordId> = edited.before(index).links().chain(value.links()).collect();
            let unseen = record.values[index].links().filter(|id| !seen.contains(id)).map(Value::Link);
            value = Value::list(value.items().iter().cloned().chain(unseen).collect());
        }
        record.set(index, field, Ok(value));
    }
    record
}

/// What the right to delete is asked for.
#[derive(Clone, Copy)]
pub(super) enum Removal {
    Delete,
    Restore,
}
