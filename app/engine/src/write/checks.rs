//! A type's `checks`. They are asked in SQL, of the record as it has just been written.

use typeloom_model::expr::Purpose;
use typeloom_model::{Check, Code, FieldId, Invalid, RecordId, TypeDef};

use super::{Pending, Writer};
use crate::read::compile::{SUBJECT, Select};
use crate::{Result, Scope};

impl Writer {
    /// Gives each stored record a fault for every check that it fails.
    pub(super) async fn check(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        let ids: Vec<RecordId> =
            records.iter().filter(|record| record.errors.is_empty()).map(|record| record.id).collect();
        for check in def.checks.iter().filter(|_| !ids.is_empty()) {
            let failing = self.failing(def, check, Some(&ids)).await?;
            let seen = &self.acting.model[def.id];
            let named: Vec<FieldId> = check.rule.fields().filter(|&id| seen.field(id).is_some()).collect();
            for record in records.iter_mut().filter(|record| failing.binary_search(&record.id).is_ok()) {
                let changed = record.changed_fields(def);
                let blamed = named.iter().find(|id| changed.contains(id)).or(named.first());
                let field = blamed.and_then(|&id| def.field(id)).map_or("", |field| &field.name);
                record.errors.push(Invalid::new(Code::Check, check.refusal()).at(field));
            }
        }
        Ok(())
    }

    /// Those of the type's own records for which the rule is false, in order. An empty result passes.
    pub(crate) async fn failing(
        &mut self,
        def: &TypeDef,
        check: &Check,
        among: Option<&[RecordId]>,
    ) -> Result<Vec<RecordId>> {
        let rule = self.whole.expressions(def.id).stored(&check.rule, Purpose::Filter)?;
        let mut select = Select::own(&self.whole, self.conn.dialect(), def.id, Scope::Live);
        let mut conditions = vec![format!("({}) IS FALSE", select.value(&rule))];
        conditions.extend(among.map(|ids| select.params.among_ids(&format!("{SUBJECT}.id"), ids.to_vec())));
        let sql = format!("SELECT {SUBJECT}.id {} ORDER BY {SUBJECT}.id", select.ending(&conditions));
        self.conn.ids(&sql, select.params).await
    }
}
