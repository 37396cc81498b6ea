//! Keeps an edit in the browser from changing what its admin did not touch.

use super::apply_in_memory;
use crate::expr::{Expr, Node, quote_name, quote_text};
use crate::module_file::ModuleFile;
use crate::{Model, TypeDef};

/// Names the title of each type whose records would otherwise get another, and lets the form for a new record ask
/// for each new field. A file with faults is left as it is.
pub fn prevent_side_effects(model: &Model, file: &mut ModuleFile) {
    let Ok(after) = apply_in_memory(model, file) else { return };
    for entry in &mut file.types {
        let Ok(new) = after.type_named(&format!("{}.{}", file.module, entry.name)) else { continue };
        let Some(old) = model.find_type(new.id) else { continue };
        if old.title.is_none() && new.title.is_none() {
            entry.title = kept_title(model.own_title(old.id), &after, new);
        }
        if let Some(asked) = &mut entry.create_fields {
            let added =
                new.stored_fields().filter(|field| old.field_of(new.field_lineage(field.id)).is_none());
            asked.extend(added.map(|field| field.name.clone()));
        }
    }
}

fn kept_title(old: Option<&Expr>, after: &Model, def: &TypeDef) -> Option<String> {
    let field_in = |title: &Expr| {
        let mut found = None;
        title.walk(&mut |part| {
            found = found.or(if let Node::Field(_, id) = part.node { Some(id) } else { None })
        });
        found
    };
    let field = def.field(field_in(old?)?).filter(|field| !field.many && field.kind.can_be_title())?;
    if after.own_title(def.id).and_then(field_in) == Some(field.id) {
        return None;
    }
    Some(match field.kind.is_auto_numbered() {
        true => format!("{} || {}", quote_text(&format!("{} ", def.label)), quote_name(&field.name)),
        false => quote_name(&field.name),
    })
}
