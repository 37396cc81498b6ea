//! What the actor may do with particular records. One query asks each grant's rules about them.

use std::collections::HashMap;
use std::sync::Arc;

use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{FieldId, Member, Reach, RecordId, ResolvedGrant, Right, Rights, Scalar, TypeId};

use super::compile::Select;
use super::{Scope, id_among};
use crate::storage::db::Conn;
use crate::{Access, Result, boxed};

const RIGHTS: [Right; 4] = [Right::Read, Right::Create, Right::Update, Right::Delete];

pub struct RecordPermissions {
    subject: TypeId,
    rights: Option<Arc<Rights>>,
    /// For each record, its own type, and whether the rule of each right holds in each of that type's grants.
    held: HashMap<RecordId, (TypeId, Vec<[bool; 4]>)>,
}

impl Access {
    /// What the actor may do with each of these records, which may be in the trash.
    #[boxed]
    pub async fn permissions(&self, subject: TypeId, ids: &[RecordId]) -> Result<RecordPermissions> {
        RecordPermissions::of(self, &mut self.reader(), subject, ids).await
    }
}

impl RecordPermissions {
    pub fn may(&self, right: Right, id: RecordId) -> bool {
        self.any(right, id, |_, _| true)
    }

    pub fn shows(&self, id: RecordId, field: FieldId) -> bool {
        self.any(Right::Read, id, |grant, member| member.field(field).is_none_or(|held| grant.shows(held)))
    }

    pub fn may_comment(&self, id: RecordId) -> bool {
        let allows = |right| self.any(right, id, |grant, _| grant.comments_with() == Some(right));
        self.may(Right::Read, id) && (allows(Right::Read) || allows(Right::Update))
    }

    /// `right` is `Create` or `Update`.
    pub fn may_write(&self, right: Right, id: RecordId, field: FieldId) -> bool {
        self.any(right, id, |grant, member| {
            member.field(field).is_some_and(|held| grant.lets_write(right, held))
        })
    }

    pub(crate) async fn of(
        access: &Access,
        conn: &mut Conn,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<Self> {
        let mut permissions =
            RecordPermissions { subject, rights: access.rights.clone(), held: HashMap::new() };
        let Some(rights) = access.rights.as_ref().filter(|_| !ids.is_empty()) else { return Ok(permissions) };
        let whole = access.unrestricted();
        for table in whole.model.members(subject).iter().map(|member| member.table) {
            let resolved_grants = rights.resolved_grants(table);
            let mut select = Select::own(&whole, conn.dialect(), table, Scope::Any);
            let mut selected = vec![select.value(&Expr::meta(Meta::Id))];
            selected.extend(
                resolved_grants
                    .iter()
                    .flat_map(|grant| RIGHTS.map(|right| select.is_within(grant.reach(right)))),
            );
            let conditions = [select.value(&id_among(ids))];
            let sql = format!("SELECT {} {}", selected.join(", "), select.ending(&conditions));
            let columns = [vec![Scalar::Int], vec![Scalar::Bool; selected.len() - 1]].concat();
            for mut row in conn.rows(&sql, select.params, &columns).await? {
                let id = row.get()?;
                let mut held = vec![[false; RIGHTS.len()]; resolved_grants.len()];
                for is_held in held.iter_mut().flatten() {
                    // A rule that comes to NULL does not hold.
                    *is_held = row.get::<Option<bool>>()? == Some(true);
                }
                permissions.held.insert(id, (table, held));
            }
        }
        Ok(permissions)
    }

    /// Finds the permissions on records that are known to exist. If no rule applies, that takes no query.
    pub(crate) async fn of_present(
        access: &Access,
        conn: &mut Conn,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<Self> {
        let holds = |reach: &Reach| (*reach == Reach::All || reach.is_none()).then(|| !reach.is_none());
        let known = |grant: &ResolvedGrant| {
            <[bool; 4]>::try_from(Vec::from_iter(RIGHTS.iter().map_while(|&right| holds(grant.reach(right)))))
                .ok()
        };
        let rights = access.rights.as_ref().filter(|rights| rights.whole().is_plain(subject));
        let Some(all) =
            rights.and_then(|it| it.resolved_grants(subject).iter().map(known).collect::<Option<Vec<_>>>())
        else {
            return Self::of(access, conn, subject, ids).await;
        };
        let held = ids.iter().map(|&id| (id, (subject, all.clone()))).collect();
        Ok(RecordPermissions { subject, rights: access.rights.clone(), held })
    }

    fn any(&self, right: Right, id: RecordId, suits: impl Fn(&ResolvedGrant, &Member) -> bool) -> bool {
        let Some(rights) = &self.rights else { return true };
        let Some((table, held)) = self.held.get(&id) else { return false };
        let Some(member) = rights.whole().member(self.subject, *table) else { return false };
        rights
            .resolved_grants(*table)
            .iter()
            .zip(held)
            .any(|(grant, holds)| holds[right as usize] && suits(grant, member))
    }
}
