//! What the actor may do with particular records. One query asks each grant's rules about them.

use std::collections::HashMap;
use std::sync::Arc;

use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{FieldId, Member, Permit, Reach, RecordId, Right, Rights, Scalar, TypeId};

use super::{Scope, id_among};
use crate::compile::Select;
use crate::db::Conn;
use crate::{Access, Result};

const RIGHTS: [Right; 4] = [Right::Read, Right::Create, Right::Update, Right::Delete];

pub struct Standing {
    subject: TypeId,
    rights: Option<Arc<Rights>>,
    /// For each record its own type and, for each of that type's permits, whether each right's rule holds.
    held: HashMap<RecordId, (TypeId, Vec<[bool; 4]>)>,
}

impl Access {
    /// For records in the trash too.
    pub async fn standing(&self, subject: TypeId, ids: &[RecordId]) -> Result<Standing> {
        Standing::of(self, &mut self.reader(), subject, ids).await
    }
}

impl Standing {
    pub fn may(&self, right: Right, id: RecordId) -> bool {
        self.any(right, id, |_, _| true)
    }

    pub fn shows(&self, id: RecordId, field: FieldId) -> bool {
        self.any(Right::Read, id, |permit, member| member.field(field).is_none_or(|held| permit.shows(held)))
    }

    /// `right` is `Create` or `Update`.
    pub fn may_write(&self, right: Right, id: RecordId, field: FieldId) -> bool {
        self.any(right, id, |permit, member| {
            member.field(field).is_some_and(|held| permit.lets_write(right, held))
        })
    }

    pub(crate) async fn of(
        access: &Access,
        conn: &mut Conn,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<Self> {
        let mut standing = Standing { subject, rights: access.rights.clone(), held: HashMap::new() };
        let Some(rights) = access.rights.as_ref().filter(|_| !ids.is_empty()) else { return Ok(standing) };
        let whole = access.unrestricted();
        for table in whole.model.members(subject).iter().map(|member| member.table) {
            let permits = rights.permits(table);
            let mut select = Select::own(&whole, conn.dialect(), table, Scope::Any);
            let mut selected = vec![select.value(&Expr::meta(Meta::Id))];
            selected.extend(
                permits.iter().flat_map(|permit| RIGHTS.map(|right| select.is_within(permit.reach(right)))),
            );
            let conditions = [select.value(&id_among(ids))];
            let sql = format!("SELECT {} {}", selected.join(", "), select.ending(&conditions));
            let columns = [vec![Scalar::Int], vec![Scalar::Bool; selected.len() - 1]].concat();
            for mut row in conn.rows(&sql, select.params, &columns).await? {
                let id = row.id().unwrap_or(RecordId(0));
                standing
                    .held
                    .insert(id, (table, permits.iter().map(|_| RIGHTS.map(|_| row.is_true())).collect()));
            }
        }
        Ok(standing)
    }

    /// The same for records that are known to be there. Without rules, that takes no query.
    pub(crate) async fn of_present(
        access: &Access,
        conn: &mut Conn,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<Self> {
        let holds = |reach: &Reach| (*reach == Reach::All || reach.is_none()).then(|| !reach.is_none());
        let known = |permit: &Permit| {
            <[bool; 4]>::try_from(Vec::from_iter(
                RIGHTS.iter().map_while(|&right| holds(permit.reach(right))),
            ))
            .ok()
        };
        let rights = access.rights.as_ref().filter(|rights| rights.whole().is_plain(subject));
        let Some(all) =
            rights.and_then(|it| it.permits(subject).iter().map(known).collect::<Option<Vec<_>>>())
        else {
            return Self::of(access, conn, subject, ids).await;
        };
        let held = ids.iter().map(|&id| (id, (subject, all.clone()))).collect();
        Ok(Standing { subject, rights: access.rights.clone(), held })
    }

    fn any(&self, right: Right, id: RecordId, suits: impl Fn(&Permit, &Member) -> bool) -> bool {
        let Some(rights) = &self.rights else { return true };
        let Some((table, held)) = self.held.get(&id) else { return false };
        let Some(member) = rights.whole().member(self.subject, *table) else { return false };
        rights
            .permits(*table)
            .iter()
            .zip(held)
            .any(|(permit, holds)| holds[right as usize] && suits(permit, member))
    }
}
