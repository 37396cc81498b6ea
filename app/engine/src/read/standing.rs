//! What the actor may do with particular records. One query asks each grant's rules about them.

use std::collections::HashMap;
use std::sync::Arc;

use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{FieldId, Permit, RecordId, Right, Rights, Scalar, TypeId};

use super::{Scope, id_among};
use crate::compile::Select;
use crate::db::Conn;
use crate::{Access, Result};

const RIGHTS: [Right; 4] = [Right::Read, Right::Create, Right::Update, Right::Delete];

pub struct Standing {
    subject: TypeId,
    rights: Option<Arc<Rights>>,
    /// For each record, for each permit, whether each right's rule holds.
    held: HashMap<RecordId, Vec<[bool; 4]>>,
}

impl Access {
    /// For records in the trash too.
    pub async fn standing(&self, subject: TypeId, ids: &[RecordId]) -> Result<Standing> {
        Standing::of(self, &mut self.reader().await?, subject, ids).await
    }
}

impl Standing {
    pub fn may(&self, right: Right, id: RecordId) -> bool {
        self.any(right, id, |_| true)
    }

    pub fn shows(&self, id: RecordId, field: FieldId) -> bool {
        self.any(Right::Read, id, |permit| permit.shows(field))
    }

    /// `right` is `Create` or `Update`.
    pub fn may_write(&self, right: Right, id: RecordId, field: FieldId) -> bool {
        self.any(right, id, |permit| permit.lets_write(right, field))
    }

    pub(crate) async fn of(
        access: &Access,
        conn: &mut Conn,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<Self> {
        let mut standing = Standing { subject, rights: access.rights.clone(), held: HashMap::new() };
        let Some(rights) = access.rights.as_ref().filter(|_| !ids.is_empty()) else { return Ok(standing) };
        let (whole, permits) = (access.unrestricted(), rights.permits(subject));
        let mut select = Select::new(&whole, conn.dialect(), subject, Scope::Any);
        let mut selected = vec![select.value(&Expr::meta(Meta::Id))];
        selected.extend(
            permits.iter().flat_map(|permit| RIGHTS.map(|right| select.is_within(permit.reach(right)))),
        );
        let conditions = [select.value(&id_among(ids))];
        let sql = format!("SELECT {} {}", selected.join(", "), select.ending(&conditions));
        let columns = [vec![Scalar::Int], vec![Scalar::Bool; selected.len() - 1]].concat();
        for mut row in conn.rows(&sql, select.params, &columns).await? {
            let id = row.id().unwrap_or(RecordId(0));
            standing.held.insert(id, permits.iter().map(|_| RIGHTS.map(|_| row.is_true())).collect());
        }
        Ok(standing)
    }

    fn any(&self, right: Right, id: RecordId, suits: impl Fn(&Permit) -> bool) -> bool {
        self.rights.as_ref().is_none_or(|rights| {
            let mut permits =
                rights.permits(self.subject).iter().zip(self.held.get(&id).into_iter().flatten());
            permits.any(|(permit, holds)| holds[right as usize] && suits(permit))
        })
    }
}
