//! Remembers the compiled columns of a read, which are most of its SQL and the same for every record and page.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use typeloom_model::{FieldId, Model, Relation, Rights, Scalar, TypeId};

use super::{FromClause, Select};
use crate::Scope;
use crate::storage::db::Params;

const REMEMBERED: usize = 1000;

#[derive(Default)]
struct SelectCache(Mutex<HashMap<Key, Arc<SelectList>>>);

/// What stands between `SELECT` and `FROM`, with the joins and values that it needs.
pub struct SelectList {
    pub sql: String,
    pub columns: Vec<Scalar>,
    params: Params,
    from: FromClause,
    aliases: usize,
    /// The whole model, the actor's model and their rights. The cache key holds the addresses of the last two,
    /// and keeping them alive here stops those addresses from being reused.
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
    has_formulas: bool,
    is_brief: bool,
    reads_summaries: bool,
}

impl Select<'_> {
    /// The select list for these fields and inverse links, from the cache if it is there. Call this before
    /// anything else is compiled. `compile` must depend on nothing but the other arguments.
    pub fn select_list(
        &mut self,
        fields: Vec<FieldId>,
        inverses: Vec<Relation>,
        has_formulas: bool,
        is_brief: bool,
        compile: impl FnOnce(&mut Self) -> Vec<(String, Scalar)>,
    ) -> Arc<SelectList> {
        let access = self.access;
        let cache = access.engine.extension::<SelectCache>();
        let known = || cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = Key {
            model: Arc::as_ptr(&access.model) as usize,
            rights: access.rights.as_ref().map(|rights| Arc::as_ptr(rights) as usize),
            subject: self.record.subject,
            scope: self.scope,
            fields,
            inverses,
            has_formulas,
            is_brief,
            reads_summaries: self.rollups.are_summed(),
        };
        let found = known().get(&key).cloned();
        if let Some(select_list) = found {
            (self.params, self.clauses[0], self.aliases) =
                (select_list.params.clone(), select_list.from.clone(), select_list.aliases);
            return select_list;
        }
        let (selected, columns): (Vec<String>, _) = compile(self).into_iter().unzip();
        let select_list = Arc::new(SelectList {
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
            known.retain(|_, other| !is_full && Arc::ptr_eq(&other.kept.0, &select_list.kept.0));
            known.insert(key, select_list.clone());
        }
        select_list
    }
}
