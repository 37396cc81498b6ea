//! Sets up a picker: where its records come from, and which are picked.

use std::collections::HashMap;

use typeloom_engine::Access;
use typeloom_islands::{NOT_VISIBLE, Pick, Source, offers};
use typeloom_messages::noun;
use typeloom_model::{Field, RecordId, Right, TypeId};

use crate::{Failure, urls};

pub fn source(access: &Access, field: &Field, target: TypeId) -> Source {
    Source { by_title: field.link().is_none(), is_many: field.many, ..one_of(access, target) }
}

/// The source of a picker for a link to one record.
pub fn one_of(access: &Access, target: TypeId) -> Source {
    let model = access.model();
    Source {
        type_name: model.short_name(target).to_owned(),
        noun: noun(&model[target].label).translated(),
        by_title: false,
        is_many: false,
        new_url: access.may(Right::Create, target).then(|| format!("{}/new", urls::list(model, target))),
        pinned_offer: None,
        narrowing: None,
        title_field: model
            .title_field(target)
            .filter(|title| title.kind.is_free_text() && !model[target].is_abstract)
            .map(|title| title.name.clone()),
    }
}

/// The picks for a form's values. One that cannot be read stays picked, so that saving does not clear it.
pub async fn chosen(access: &Access, source: &Source, values: &[String]) -> Result<Vec<Pick>, Failure> {
    if source.by_title {
        return Ok(values
            .iter()
            .map(|title| Pick { value: title.clone(), text: title.clone(), hint: None })
            .collect());
    }
    let subject = access.model().type_named(&source.type_name)?.id;
    let ids: Vec<RecordId> = values.iter().filter_map(|id| id.trim().parse().ok()).map(RecordId).collect();
    let candidates = access.candidates(subject, &ids).await?;
    let found = candidates.into_iter().map(|candidate| offers::pick(source, candidate));
    let known: HashMap<String, Pick> =
        source.pinned_offer.clone().into_iter().chain(found).map(|pick| (pick.value.clone(), pick)).collect();
    let unseen = |value: &String| Pick { value: value.clone(), text: NOT_VISIBLE.translated(), hint: None };
    Ok(values.iter().map(|value| known.get(value.trim()).cloned().unwrap_or_else(|| unseen(value))).collect())
}
