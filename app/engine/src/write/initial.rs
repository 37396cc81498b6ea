//! Gives fields their `initial` values. They are worked out with all rights, of the record as it is about to be.

use std::collections::BTreeSet;

use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Code, Field, FieldId, Reads, TypeDef};

use super::{Origin, Pending};
use crate::storage::db::Conn;
use crate::{Access, Result, read};

struct Initial<'a> {
    field: &'a Field,
    expr: Expr,
    /// The type's own fields that it reads.
    reads: BTreeSet<FieldId>,
}

/// `whole` has nothing withheld. It can be called again after a hook has changed a link.
pub(crate) async fn fill_in(
    whole: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    records: &mut [Pending],
) -> Result<()> {
    for Initial { field, expr, mut reads } in in_order(whole, def)? {
        let index = def.position(field.id);
        reads.retain(|&id| whole.model[id].link().is_some());
        let is_due = |record: &&mut Pending| {
            let is_refused =
                record.errors.iter().any(|it| it.field == field.name && it.code != Code::Required);
            match record.is_new() {
                _ if is_refused || record.scripted.contains(&index) => false,
                true => {
                    !record.given[index]
                        || record.values[index].is_null()
                        || record.initialised.contains(&index)
                }
                // An earlier revision brings its own value back.
                false => {
                    !record.given[index]
                        && record.origin != Origin::History
                        && record.has_changed_any(def, &reads)
                }
            }
        };
        let due = Vec::from_iter(records.iter_mut().filter(is_due));
        let rows = Vec::from_iter(due.iter().map(|record| (record.id, &*record.values)));
        let results = read::evaluate_given(whole, conn, def, &rows, &[&expr]).await?;
        for (record, result) in due.into_iter().zip(results) {
            // A new record keeps its default where there is nothing to copy.
            if !(record.is_new() && result[0].is_null()) {
                record.errors.retain(|error| error.field != field.name);
                record.set(index, field, field.read(&field.input_of(&result[0]), &whole.actor.zone));
                record.initialised.push(index);
                record.forget_reverted();
            }
        }
    }
    Ok(())
}

/// Each comes after those that it reads. Where some read each other, the order of the fields decides.
fn in_order<'a>(whole: &Access, def: &'a TypeDef) -> Result<Vec<Initial<'a>>> {
    let (mut waiting, mut ordered) = (Vec::new(), Vec::new());
    for (field, stored) in def.fields.iter().filter_map(|field| Some((field, field.rules.initial.as_ref()?)))
    {
        let (expr, mut reads) =
            (whole.expressions(def.id).stored(stored, Purpose::Value(field.id))?, Reads::default());
        reads.add_expr(&whole.model, def.id, &expr);
        reads.fields.retain(|&id| id != field.id && def.field(id).is_some());
        waiting.push(Initial { field, expr, reads: reads.fields });
    }
    while !waiting.is_empty() {
        let is_ready = |it: &Initial| waiting.iter().all(|other| !it.reads.contains(&other.field.id));
        let next = waiting.iter().position(is_ready).unwrap_or(0);
        ordered.push(waiting.remove(next));
    }
    Ok(ordered)
}
