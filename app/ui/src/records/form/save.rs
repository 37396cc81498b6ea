//! Saves what a form sent.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Draft, Error, Shape};
use typeloom_model::{Code, Field, Input, Invalid, Kind, RecordId, TypeDef};

use super::Target;
use super::merge::Merge;
use super::texts::{self, CLEAR};
use crate::failure::refusal;
use crate::islands::{CREATE, SEARCH};
use crate::records::picks;
use crate::serving::{Pairs, REFUSED_UPLOAD, access};
use crate::{Failure, urls};

#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    /// Of the record, or of the last one of a selection.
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
    let form = texts::under_current_names(def, form);
    let id = loop {
        match save(&access, def, &target, &form).await {
            // Another edit came in between reading the record and writing it, so it is merged anew.
            Err(Error::Stale { .. }) => {}
            outcome => break outcome?,
        }
    };
    let (model, record) = (access.model(), access.get_many(def.id, &[id], &Shape::title()).await?.pop());
    let (href, notice) = match (&target, &record) {
        (Target::New, Some(_)) => (urls::record(model, def.id, id), format!("{} created", def.label)),
        // Someone who may add records and not read them, as with an intake form.
        (Target::New, None) => {
            (format!("{}/new", urls::list(model, def.id)), "Thank you. It has been saved".to_owned())
        }
        (Target::One(_), Some(_)) => (urls::record(model, def.id, id), "Changes saved".to_owned()),
        (Target::One(_), None) => (urls::list(model, def.id), "Changes saved".to_owned()),
        (Target::Several(ids), _) => {
            (urls::list(model, def.id), format!("Saved {}", access.counted(def, ids.len() as u64)))
        }
    };
    Ok(Saved { id, title: record.map(|record| record.title).unwrap_or_default(), href, notice })
}

async fn save(access: &Access, def: &TypeDef, target: &Target, form: &Pairs) -> Result<RecordId, Error> {
    let draft = match target {
        Target::New => draft(def, form, |field| texts::posted(field, form)),
        Target::Several(_) => {
            draft(def, form, |field| texts::posted(field, form).filter(|posted| !posted.is_empty()))
        }
        Target::One(id) => {
            let record = access.get(def.id, *id, &Shape::default()).await?;
            let merge = Merge::new(access, &record, form).await?;
            if def.fields.iter().any(|field| merge.is_conflict(field)) {
                return Err(Error::Conflict("Someone else changed the same fields.".to_owned()));
            }
            Draft { revision: Some(record.revision), ..draft(def, form, |field| merge.edit(field)) }
        }
    };
    let mut writer = access.write().await?;
    let id = match target {
        Target::New => writer.create(def.id, draft).await?,
        Target::One(id) => writer.update(def.id, *id, draft).await.map(|()| *id)?,
        Target::Several(ids) => writer
            .update_all(def.id, ids, draft)
            .await
            .map(|()| ids.last().copied().unwrap_or(RecordId(0)))?,
    };
    writer.commit().await.map(|()| id)
}

/// Creates the record that was typed into a picker without scripts, and gives the form with it picked.
#[server(prefix = "/_fn", endpoint = "create_in_picker", input = Json)]
pub async fn create_in_picker(type_name: String, form: Pairs) -> Result<Pairs, Failure> {
    let access = access()?;
    let (model, name) = (access.model(), form.text(CREATE).to_owned());
    let field = model.type_named(&type_name)?.field_named(&name);
    let (field, target) = field
        .zip(field.and_then(|field| field.kind.target()))
        .ok_or(Failure::new(400, "This is not a link."))?;
    let search = format!("{SEARCH}{name}");
    match picks::create(&access, &picks::source(&access, field, target), form.text(&search)).await {
        Ok(pick) => Ok(form.without(&search).plus(&name, pick.value)),
        Err(failure) if failure.errors.is_empty() => Err(refusal(&name, failure.message)),
        Err(failure) => {
            let reasons: Vec<String> = failure.errors.into_iter().map(|fault| fault.message).collect();
            let way_on =
                format!("Create it under {} in another tab, then find it here.", model[target].plural);
            Err(refusal(&name, format!("{} {way_on}", reasons.join(" "))))
        }
    }
}

/// `edit` gives what a field is to become, if anything.
fn draft(def: &TypeDef, form: &Pairs, edit: impl Fn(&Field) -> Option<Vec<String>>) -> Draft {
    let mut draft = Draft::default();
    let is_dated = |field: &Field| matches!(field.kind, Kind::Date | Kind::DateTime);
    let cleared = form.all(CLEAR);
    for field in def.stored_fields().filter(|field| field.kind != Kind::Serial) {
        if let Some(why) = form.get(&format!("{REFUSED_UPLOAD}{}", field.name)) {
            draft.refused.push(Invalid::new(Code::FileSize, why).at(&field.name));
        }
        match edit(field) {
            // A date input takes the year 26 for just that.
            Some(posted) if is_dated(field) && posted.iter().any(|text| text.starts_with("00")) => draft
                .refused
                .push(Invalid::new(Code::Invalid, "Type all four digits of the year.").at(&field.name)),
            Some(posted) => draft = draft.with(&field.name, texts::input(field, posted)),
            None if cleared.contains(&field.name) => {
                draft = draft.with(&field.name, Input::Texts(Vec::new()))
            }
            None => {}
        }
    }
    let asked =
        Vec::from_iter(def.inputs.iter().filter(|input| texts::posted(input, form).is_some()).cloned());
    super::with_unstored(draft, &asked, form)
}
