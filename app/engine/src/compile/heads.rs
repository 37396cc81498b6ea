//! Remembers the compiled columns of a read, which are most of its SQL and the same for every record and page.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use typeloom_model::{FieldId, Model, Relation, Rights, Scalar, TypeId};

use super::{FromClause, Select};
use crate::Scope;
use crate::db::Params;

const REMEMBERED: usize = 1000;

#[derive(Default)]
pub struct Heads(Mutex<HashMap<Key, Arc<Head>>>);

/// What stands between `SELECT` and `FROM`, with the joins and values that it needs.
pub struct Head {
    pub sql: String,
    pub columns: Vec<Scalar>,
    params: Params,
    from: FromClause,
    aliases: usize,
    /// The whole model, and what the key has the addresses of. While these live, nothing else can have those.
    kept: (Arc<Model>, Arc<Model>, Option<Arc<Rights>>),
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    model: usize,
    rights: Option<usize>,
    subject: TypeId,
    scope: Scope,
    fields: Vec<FieldId>,
    inverses: Vec<Relation>,
}

impl Select<'_> {
    /// Call it first. `compile` must depend on nothing but these fields and inverse links.
    pub fn head(
        &mut self,
        fields: Vec<FieldId>,
        inverses: Vec<Relation>,
        compile: impl FnOnce(&mut Self) -> Vec<(String, Scalar)>,
    ) -> Arc<Head> {
        let access = self.access;
        let known = || access.engine.heads().0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = Key {
            model: Arc::as_ptr(&access.model) as usize,
            rights: access.rights.as_ref().map(|rights| Arc::as_ptr(rights) as usize),
            subject: self.record.subject,
            scope: self.scope,
            fields,
            inverses,
        };
        let found = known().get(&key).cloned();
        if let Some(head) = found {
            (self.params, self.clauses[0], self.aliases) =
                (head.params.clone(), head.from.clone(), head.aliases);
            return head;
        }
        let (selected, columns): (Vec<String>, _) = compile(self).into_iter().unzip();
        let head = Arc::new(Head {
            sql: selected.join(", "),
            columns,
            params: self.params.clone(),
            from: self.clauses[0].clone(),
            aliases: self.aliases,
            kept: (access.whole_model().clone(), access.model.clone(), access.rights.clone()),
        });
        if !self.is_personal {
            let mut known = known();
            let is_full = known.len() >= REMEMBERED;
            known.retain(|_, other| !is_full && Arc::ptr_eq(&other.kept.0, &head.kept.0));
            known.insert(key, head.clone());
        }
        head
    }
}
