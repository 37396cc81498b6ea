//! Gives fields their `initial` values. They are worked out with all rights, of the record as it is about to be.

use std::collections::BTreeSet;

use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Code, Field, FieldId, Input, TypeDef};

use super::{Origin, Pending};
use crate::storage::db::Conn;
use crate::{Access, Result, read};

/// A field that the actor may not set, and whose initial value reads a link that is being put back.
pub(crate) struct Follower {
    pub field: FieldId,
    /// The value that goes back with the link. Without one, the field gets its initial value again.
    pub earlier: Option<Input>,
}

struct Initial<'a> {
    field: &'a Field,
    expr: Expr,
    /// The record's own fields that it reads.
    reads: BTreeSet<FieldId>,
    /// Whether it reads a serial number, which a new record gets last of all.
    needs_number: bool,
}

/// `whole` has nothing withheld. It can be called again after a hook has changed a link.
pub(crate) async fn fill_in(
    whole: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    records: &mut [Pending],
) -> Result<()> {
    let are_new = records.iter().all(Pending::is_new);
    for initial in in_order(whole, def)?.into_iter().filter(|it| !(it.needs_number && are_new)) {
        initial.fill_in(whole, conn, def, records).await?;
    }
    Ok(())
}

/// Gives new records the initial values that have waited for their serial numbers.
pub(super) async fn fill_in_numbered(
    whole: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    records: &mut [Pending],
) -> Result<()> {
    for initial in in_order(whole, def)?.into_iter().filter(|it| it.needs_number) {
        initial.fill_in(whole, conn, def, records).await?;
    }
    Ok(())
}

impl Follower {
    pub(super) fn apply(self, whole: &Access, def: &TypeDef, record: &mut Pending) {
        let (index, field) = (def.position(self.field), &whole.model[self.field]);
        match self.earlier.and_then(|input| field.read(&input, &whole.actor.zone).ok()) {
            Some(value) => {
                record.set(index, field, Ok(value));
                record.initialised.push(index);
            }
            None => record.following.push(index),
        }
    }
}

impl Initial<'_> {
    async fn fill_in(
        self,
        whole: &Access,
        conn: &mut Conn,
        def: &TypeDef,
        records: &mut [Pending],
    ) -> Result<()> {
        let Initial { field, expr, mut reads, .. } = self;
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
                // An earlier revision brings its own value back, and a status moves only by its transitions.
                false => {
                    !record.given[index]
                        && (record.origin != Origin::History || record.following.contains(&index))
                        && field.rules.transitions.is_empty()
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
        Ok(())
    }
}

/// Each comes after those that it reads. Where some read each other, the order of the fields decides.
fn in_order<'a>(whole: &Access, def: &'a TypeDef) -> Result<Vec<Initial<'a>>> {
    let (mut waiting, mut ordered) = (Vec::new(), Vec::<Initial>::new());
    for (field, stored) in def.fields.iter().filter_map(|field| Some((field, field.rules.initial.as_ref()?)))
    {
        let expr = whole.expressions(def.id).stored(stored, Purpose::Value(field.id))?;
        waiting.push(Initial {
            field,
            expr,
            reads: whole.model.initial_inputs(def.id, field),
            needs_number: false,
        });
    }
    while !waiting.is_empty() {
        let is_ready = |it: &Initial| waiting.iter().all(|other| !it.reads.contains(&other.field.id));
        let next = waiting.iter().position(is_ready).unwrap_or(0);
        let mut next = waiting.remove(next);
        let is_late = |&id: &FieldId| {
            whole.model[id].kind.is_auto_numbered()
                || ordered.iter().any(|it| it.field.id == id && it.needs_number)
        };
        // A link or a lookup cannot wait, since its target is looked up before the number is given.
        next.needs_number = next.field.kind.target().is_none() && next.reads.iter().any(is_late);
        ordered.push(next);
    }
    Ok(ordered)
}
