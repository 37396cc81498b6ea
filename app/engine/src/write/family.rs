//! A record is written as what it is, even when it is asked for through a type that only lists it.

use typeloom_messages::a_noun;
use typeloom_messages::msg;
use typeloom_model::{Code, Input, Invalid, Model, RecordId, TypeId};

use super::{Draft, Writer};
use crate::storage::db::Conn;
use crate::storage::layout;
use crate::{Result, read};

impl Writer {
    /// Finds the record's own type.
    pub(crate) async fn table_of(&mut self, subject: TypeId, id: RecordId) -> Result<TypeId> {
        self.whole.type_def(subject)?;
        if self.whole.model.is_plain(subject) {
            return Ok(subject);
        }
        let found = read::visible(&self.acting, &mut self.conn, subject, id).await?;
        found.map(|record| record.type_id).ok_or_else(|| self.acting.no_record(subject, id))
    }

    /// The type that a draft for `subject` makes a record of: the one that it names, if that extends it.
    pub(super) fn table_for(&self, subject: TypeId, draft: &Draft) -> TypeId {
        let named = draft.type_name.as_deref().and_then(|name| self.acting.type_named(name).ok());
        named.map(|def| def.id).filter(|&id| self.whole.model.is_a(id, subject)).unwrap_or(subject)
    }

    /// Input in the names of `subject`, for a record of a type that it includes.
    pub(crate) fn as_included(&self, subject: TypeId, table: TypeId, mut draft: Draft) -> Draft {
        let model = &self.acting.model;
        let Some(member) = model.member(subject, table).filter(|_| !model.is_a(table, subject)) else {
            return draft;
        };
        for (name, input) in std::mem::take(&mut draft.inputs) {
            let Some(listed) = model[subject].field_named(&name) else {
                draft
                    .refused
                    .push(Invalid::new(Code::UnknownField, model.unknown_member(subject, &name).0).at(name));
                continue;
            };
            match member.field(listed.id).and_then(|id| model[table].field(id)) {
                Some(held) => draft.inputs.push((held.name.clone(), input)),
                None if Input::is_blank(&input) => {}
                None => {
                    let message = msg!(
                        "This is {record}, which has no such field.",
                        record = a_noun(&model[table].label)
                    );
                    draft.refused.push(Invalid::new(Code::ReadOnly, message).at(name));
                }
            }
        }
        draft
    }
}

/// Those of the records whose `trash` is as given, by their own types, each in the order of their ids.
pub(crate) async fn located(
    conn: &mut Conn,
    model: &Model,
    subject: TypeId,
    ids: &[RecordId],
    trash: Option<i64>,
    locking: &str,
) -> Result<Vec<(TypeId, Vec<RecordId>)>> {
    let mut found = Vec::new();
    for member in model.members(subject).iter().filter(|_| !ids.is_empty()) {
        let mut params = conn.params();
        let (table, among) = (layout::table(member.table), params.among_ids("id", ids.to_vec()));
        let place = trash.map(|trash| format!(" AND trash = {}", params.bind(trash))).unwrap_or_default();
        let sql = format!("SELECT id FROM {table} WHERE {among}{place} ORDER BY id {locking}");
        let ids = conn.ids(&sql, params).await?;
        found.extend((!ids.is_empty()).then_some((member.table, ids)));
    }
    Ok(found)
}

pub(crate) fn in_order(located: Vec<(TypeId, Vec<RecordId>)>) -> Vec<RecordId> {
    let mut ids: Vec<RecordId> = located.into_iter().flat_map(|(_, ids)| ids).collect();
    ids.sort_unstable();
    ids
}
