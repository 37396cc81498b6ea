//! The server's side of the picker: the engine's candidates, as picks.

use typeloom_engine::{Access, Candidate, Unsaved, UnsavedLines};
use typeloom_messages::t;
use typeloom_model::{FieldId, RecordId, Right, TypeId};

use super::{NarrowedLine, Narrowing, Pick, Picks, Source};
use crate::Failure;

/// Someone who may not read the type is offered nothing.
pub async fn find(access: &Access, source: &Source, search: &str) -> Result<Picks, Failure> {
    let subject = access.model().type_named(&source.type_name)?.id;
    if !access.may(Right::Read, subject) {
        return Ok(Picks::default());
    }
    let candidates = match source.narrowing.as_ref() {
        Some(narrowing) => access.find_targets(&unsaved(narrowing), &narrowing.link, search).await?,
        None => access.find_candidates(subject, search).await?,
    };
    let found = candidates.found.into_iter().map(|candidate| pick(source, candidate));
    Ok(Picks {
        found: source.pinned_offer.iter().cloned().chain(found).collect(),
        has_more: candidates.has_more,
    })
}

pub async fn create(access: &Access, source: &Source, title: &str) -> Result<Pick, Failure> {
    let subject = access.model().type_named(&source.type_name)?.id;
    let field = source.title_field.as_ref().filter(|_| !title.trim().is_empty());
    let field = field.ok_or_else(|| {
        Failure::new(422, t!("Type the new {type_name}'s name first.", type_name = source.noun))
    })?;
    Ok(pick(source, access.create_candidate(subject, field, title).await?))
}

pub fn pick(source: &Source, Candidate { id, title, label, hint }: Candidate) -> Pick {
    Pick { value: if source.by_title { title } else { id.to_string() }, text: label, hint }
}

fn unsaved(Narrowing { subject, record, texts, line, .. }: &Narrowing) -> Unsaved {
    let mut unsaved = Unsaved::new(TypeId(*subject), record.map(RecordId), texts.clone());
    if let Some(NarrowedLine { subject, link, record, prefix }) = line {
        let own = texts
            .iter()
            .filter_map(|(name, texts)| Some((name.strip_prefix(prefix)?.to_owned(), texts.clone())));
        let rows = vec![Unsaved::new(TypeId(*subject), record.map(RecordId), own.collect())];
        unsaved.lists.push(UnsavedLines {
            link: FieldId(*link),
            rows,
            removed: Vec::new(),
            blank: Vec::new(),
        });
    }
    unsaved
}
