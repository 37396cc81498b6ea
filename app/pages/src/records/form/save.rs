//! Saves what a form sent.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::submission::Submission;
use typeloom_engine::{Draft, Shape};
use typeloom_islands::{CREATE, SEARCH, offers};
use typeloom_kit::controls::picks;
use typeloom_kit::controls::posted::{self, CLEAR};
use typeloom_kit::controls::unstored::with_unstored;
use typeloom_kit::failure::refusal;
use typeloom_kit::serving::{Pairs, REFUSED_UPLOAD, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, t};
use typeloom_model::{Code, Field, Invalid, RecordId, TypeDef};

use super::rules::is_as_filled;
use super::{FORMULA, REVISION, Target, rows};

#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    /// The id of the record, or of the last one of a selection.
    pub id: RecordId,
    pub title: String,
    /// Where to go next.
    pub href: String,
    pub notice: String,
}

#[server(prefix = "/_fn", endpoint = "save_form", input = Json)]
pub async fn save_form(type_name: String, target: Target, form: Pairs) -> Result<Saved, Failure> {
    let access = access()?;
    let def = target.type_def(&access, &type_name).await?;
    let form = posted::under_current_names(def, form);
    let submission =
        Submission { lists: rows::submitted(&access, rows::split(&form).1), ..submission(def, &form) };
    let id = match &target {
        Target::New => access.submit_new(def, &submission).await?,
        Target::One(id) => access.submit_edit(def, *id, &submission).await.map(|()| *id)?,
        Target::Several(ids) => {
            access.submit_bulk_edit(def, ids, &submission).await?;
            ids.last().copied().unwrap_or(RecordId(0))
        }
    };
    let (model, record) = (access.model(), access.get_many(def.id, &[id], &Shape::title()).await?.pop());
    let (href, notice) = match (&target, &record) {
        (Target::New, Some(_)) => {
            (urls::record(model, def.id, id), t!("{type_name} created", type_name = def.label))
        }
        // The user may add records and not read them, as with an intake form.
        (Target::New, None) => {
            (format!("{}/new", urls::list(model, def.id)), t!("Thank you. It has been saved").to_owned())
        }
        (Target::One(_), Some(_)) => (urls::record(model, def.id, id), t!("Changes saved").to_owned()),
        (Target::One(_), None) => (urls::list(model, def.id), t!("Changes saved").to_owned()),
        (Target::Several(ids), _) => (
            urls::list(model, def.id),
            t!("Saved {records}", records = access.counted(def, ids.len() as u64)),
        ),
    };
    Ok(Saved { id, title: record.map(|record| record.title).unwrap_or_default(), href, notice })
}

/// Creates the record that was typed into a picker without scripts, and gives the form with it picked.
#[server(prefix = "/_fn", endpoint = "create_in_picker", input = Json)]
pub async fn create_in_picker(type_name: String, form: Pairs) -> Result<Pairs, Failure> {
    let access = access()?;
    let (model, name) = (access.model(), form.text(CREATE).to_owned());
    let field = rows::field_of(model, model.type_named(&type_name)?, &form, &name);
    let (field, target) = field
        .zip(field.and_then(|field| field.kind.target()))
        .ok_or(Failure::new(400, t!("This is not a link.")))?;
    let search = format!("{SEARCH}{name}");
    match offers::create(&access, &picks::source(&access, field, target), form.text(&search)).await {
        Ok(pick) => Ok(form.without(&search).plus(&name, pick.value)),
        Err(failure) if failure.errors.is_empty() => Err(refusal(&name, failure.message)),
        Err(failure) => {
            let reasons: Vec<String> = failure.errors.into_iter().map(|fault| fault.message).collect();
            let way_on = t!(
                "Create it under {plural} in another tab, then find it here.",
                plural = model[target].plural
            );
            Err(refusal(&name, format!("{} {way_on}", reasons.join(" "))))
        }
    }
}

/// What a posted form says about a record of this type.
pub fn submission(def: &TypeDef, form: &Pairs) -> Submission {
    let cleared = form.all(CLEAR);
    let refused_upload = |field: &Field| {
        Some(
            Invalid::new(
                Code::FileSize,
                Message::verbatim(form.get(&format!("{REFUSED_UPLOAD}{}", field.name))?),
            )
            .at(&field.name),
        )
    };
    let refused = def.stored_fields().filter_map(refused_upload).collect();
    let asked =
        Vec::from_iter(def.inputs.iter().filter(|input| posted::texts_for(input, form).is_some()).cloned());
    Submission {
        revision: form.text(REVISION).parse().ok(),
        insisted: def
            .fields
            .iter()
            .filter(|field| is_as_filled(field, form) == Some(false))
            .map(|field| field.id)
            .collect(),
        texts: def
            .fields
            .iter()
            // An initial value is worked out again on saving, since what it was copied from may have changed since it was shown.
            .filter(|field| is_as_filled(field, form) != Some(true))
            .filter_map(|field| Some((field.id, posted::texts_for(field, form)?)))
            .collect(),
        cleared: def
            .fields
            .iter()
            .filter(|field| cleared.contains(&field.name))
            .map(|field| field.id)
            .collect(),
        formulas: def
            .fields
            .iter()
            .filter_map(|field| Some((field.id, form.filled(&format!("{FORMULA}{}", field.id))?)))
            .collect(),
        rest: with_unstored(Draft { refused, ..Draft::default() }, &asked, form),
        lists: Vec::new(),
        key: None,
    }
}
