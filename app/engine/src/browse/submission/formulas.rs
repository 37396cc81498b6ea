//! The formulas of an edit of several records. Each sees the records as they were before that edit.

use std::collections::HashMap;

use typeloom_messages::{ToMessage, msg};
use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Code, Field, FieldError, Input, Invalid, Kind, RecordId, TypeDef, Value};

use super::Submission;
use crate::read::{self, MAX_LIMIT};
use crate::storage::db::RowLock;
use crate::{Access, Error, Result, Writer};

pub(super) struct Formulas<'a> {
    def: &'a TypeDef,
    fields: Vec<&'a Field>,
    /// For each field, its formula and then its present value.
    exprs: Vec<Expr>,
}

pub fn takes_formula(field: &Field) -> bool {
    field.kind.is_writable()
        && !field.many
        && !matches!(field.kind, Kind::Link(_) | Kind::File(_) | Kind::Json | Kind::Location | Kind::Secret)
}

impl<'a> Formulas<'a> {
    pub fn read(access: &Access, def: &'a TypeDef, submission: &Submission) -> Result<Self> {
        let (mut formulas, mut faults) =
            (Self { def, fields: Vec::new(), exprs: Vec::new() }, Vec::<FieldError>::new());
        for (id, text) in &submission.formulas {
            let Some(field) = def.field(*id).filter(|field| takes_formula(field)) else { continue };
            let has_value =
                submission.entered(field).is_some_and(|texts| texts.iter().any(|it| !it.trim().is_empty()));
            // People who know spreadsheets begin a formula with an equals sign.
            let why = match access
                .expressions(def.id)
                .read(text.trim().trim_start_matches('='), Purpose::Formula)
            {
                _ if has_value || submission.cleared.contains(id) => {
                    msg!("Give either a value or a formula.")
                }
                Err(error) => error.to_message(),
                Ok(expr) if access.caveat_on(def.id, &expr).is_some() => {
                    msg!("This formula uses data that you cannot see in full.")
                }
                Ok(expr) => {
                    formulas.fields.push(field);
                    let present =
                        access.expressions(def.id).read(&format!("\"{}\"", field.name), Purpose::Formula)?;
                    formulas.exprs.extend([expr, present]);
                    continue;
                }
            };
            faults.push(Invalid::new(Code::Invalid, why).at(&field.name));
        }
        if faults.is_empty() { Ok(formulas) } else { Err(Error::Invalid(faults)) }
    }

    /// Locks the records, and gives the input for each.
    pub async fn results(
        &self,
        writer: &mut Writer,
        ids: &[RecordId],
    ) -> Result<HashMap<RecordId, Vec<(String, Input)>>> {
        let (access, mut results) = (writer.access().clone(), HashMap::new());
        if self.exprs.is_empty() {
            return Ok(results);
        } else if writer.runs_save_hooks(self.def.id) {
            writer.wait_for_other_scripts().await?;
        }
        for ids in writer.lock(self.def.id, ids.to_vec(), RowLock::Change).await?.chunks(MAX_LIMIT) {
            for (id, values) in
                read::evaluate(&access, &mut writer.conn, self.def.id, ids, &self.exprs).await?
            {
                let inputs = self.fields.iter().zip(values.chunks(2)).map(|(field, pair)| match pair {
                    // It has divided by zero, or has read a field that is empty.
                    [Value::Null, present] if !present.is_null() => Err(would_empty(field, id)),
                    _ => Ok((field.name.clone(), field.input_of(&pair[0]))),
                });
                results.insert(id, inputs.collect::<Result<_>>()?);
            }
        }
        Ok(results)
    }
}

fn would_empty(field: &Field, id: RecordId) -> Error {
    let why = msg!(
        "For record {id} this formula gives nothing, and its value would be lost. Leave that record out, or use coalesce().",
        id = id.to_string()
    );
    Error::Invalid(vec![Invalid::new(Code::Invalid, why).at(&field.name)])
}
