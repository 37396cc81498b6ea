//! Gives a field for files those that its cell names.

use typeloom_formats::{CellType, SheetCell};
use typeloom_messages::{Message, msg, quoted};

use super::naming::take_named;
use super::stored::Reference;
use crate::exchange::import::attachments::{Named, Origin};
use crate::exchange::import::plan::ImportPlan;
use crate::{Access, Result};

#[derive(Default)]
pub struct Files {
    /// It is absent where the field stays as it is.
    pub ids: Option<Vec<String>>,
    /// Says of each file that cannot be had why not.
    pub missing: Vec<Message>,
}

/// The files that a cell names. Where it has only ids, or names of stored files, those are the `texts`.
pub fn named(plan: &ImportPlan, cell: &SheetCell, texts: Vec<String>) -> Vec<Named> {
    let is_bare = cell.cell_type == CellType::Nested || plan.wanted_files.is_empty();
    let named = if is_bare { Vec::new() } else { plan.attachments.named_in(cell.unescaped()) };
    match named.iter().any(|it| it.origin.is_some()) {
        true => named,
        false => texts.into_iter().map(|text| Named { text, origin: None }).collect(),
    }
}

/// A record keeps a file whose name and content come again. If a file is missing, it keeps all that it has.
pub async fn resolve(
    access: &Access,
    plan: &ImportPlan,
    named: Vec<Named>,
    mut stored: Vec<Reference>,
) -> Result<Files> {
    let (mut ids, mut missing, has_files, mut is_known) = (Vec::new(), Vec::new(), !stored.is_empty(), true);
    for Named { text, origin } in named {
        match origin.as_ref().map(|origin| plan.uploads.get(origin)) {
            Some(None) => is_known = false,
            Some(Some(Err(why))) => {
                let place = if let Some(Origin::Address(address)) = &origin { address } else { &text };
                missing.push(msg!("{place}: {why}"));
            }
            Some(Some(Ok(upload))) => {
                let (hash, mut id) = (access.engine.hash_of_upload(&upload.id).await?, upload.id.clone());
                let namesake = stored.iter().position(|it| text.contains(&it.id));
                if let Some(at) = namesake.or(stored.iter().position(|it| it.names.contains(&upload.name))) {
                    let old = stored.remove(at).id;
                    id = if hash.is_some() && access.engine.hash_of_upload(&old).await? == hash {
                        old
                    } else {
                        id
                    };
                }
                ids.push(id);
            }
            None => match take_named(&mut stored, &text) {
                Some(id) => ids.push(id),
                // An id has no ending, and the write path says what is wrong with one.
                None if plan.attachments.is_empty() || !text.contains('.') => ids.push(text),
                None => missing.push(msg!(
                    "No file {name} came with the table, or more than one did.",
                    name = quoted(&text)
                )),
            },
        }
    }
    Ok(Files { ids: (is_known && (missing.is_empty() || !has_files)).then_some(ids), missing })
}
