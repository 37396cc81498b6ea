//! Gives a field for files those that its cell names.

use typeloom_formats::{CellType, SheetCell};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Field, FileInfo, Kind};

use super::naming::take_named;
use super::stored::Reference;
use crate::exchange::import::attachments::{Named, Origin, fetched_name};
use crate::exchange::import::plan::ImportPlan;
use crate::{Access, Result};

#[derive(Default)]
pub struct Files {
    /// It is absent where the field stays as it is.
    pub ids: Option<Vec<String>>,
    /// Says of each file that cannot be had why not.
    pub missing: Vec<Message>,
    /// In a dry run, the files that the field would get, though they are not stored.
    pub pending: Option<Vec<PendingFile>>,
}

pub struct PendingFile {
    pub name: String,
    /// What the cell has for it. In an export, that holds the id of the stored file.
    text: String,
    /// It is unknown for a file that is still to be fetched.
    size: Option<u64>,
}

impl PendingFile {
    fn of(plan: &ImportPlan, named: &Named) -> Self {
        let (name, size) = match &named.origin {
            Some(Origin::Attached(at)) => {
                (plan.attachments.name(*at).to_owned(), Some(plan.attachments.size(*at)))
            }
            Some(Origin::Address(address)) => (fetched_name(address, &named.text), None),
            None => (named.text.clone(), None),
        };
        Self { name, text: named.text.clone(), size }
    }

    /// A dry run reads no file, and so goes by names and sizes.
    pub fn is_like(&self, stored: &FileInfo) -> bool {
        let stem = stored.name.rsplit_once('.').map_or("", |(stem, _)| stem);
        let is_named_so = stored.name == self.name || (!self.name.contains('.') && stem == self.name);
        (is_named_so || self.text.contains(&stored.id)) && self.size.is_none_or(|size| size == stored.size)
    }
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
    field: &Field,
    named: Vec<Named>,
    mut stored: Vec<Reference>,
) -> Result<Files> {
    let (mut ids, mut missing, has_files, mut is_known) = (Vec::new(), Vec::new(), !stored.is_empty(), true);
    let mut pending = Vec::new();
    for named in named {
        let (missing_before, file) = (missing.len(), PendingFile::of(plan, &named));
        let Named { text, origin } = named;
        let upload = origin.as_ref().map(|origin| plan.uploads.get(origin).map(|it| accepted(field, it)));
        match upload {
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
        pending.extend((missing.len() == missing_before).then_some(file));
    }
    let is_replaced = missing.is_empty() || !has_files;
    let pending = (is_replaced && !is_known).then_some(pending);
    Ok(Files { ids: (is_replaced && is_known).then_some(ids), missing, pending })
}

/// An address often leads to a page in place of a picture. That must not keep the row out.
fn accepted<'a>(field: &Field, upload: &'a Result<FileInfo, Message>) -> Result<&'a FileInfo, Message> {
    let upload = upload.as_ref().map_err(Message::clone)?;
    match &field.kind {
        Kind::File(rules) => rules.check(upload).map(|()| upload).map_err(|invalid| invalid.message),
        _ => Ok(upload),
    }
}
