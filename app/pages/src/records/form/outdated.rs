//! A form that was opened before a change of the model, and sent after it.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::submission::texts;
use typeloom_engine::{Access, UpgradedInput};
use typeloom_islands::{CREATE, FIND, SEARCH, SEARCHED};
use typeloom_kit::Failure;
use typeloom_kit::controls::posted::{self, CLEAR, SHOWN};
use typeloom_kit::failure::{FieldFault, fault};
use typeloom_kit::serving::{Pairs, REFUSED_UPLOAD, access};
use typeloom_messages::a_noun;
use typeloom_messages::{ToMessage, list, msg, noun, quoted, t};
use typeloom_model::{Field, Input, TypeDef, TypeId};

use super::{Target, rows};

/// The model's version when the form was drawn.
pub const MODEL: &str = "_model";
/// A [`mark`] for each field, which tells what its user entered from what the form came with.
pub const GIVEN: &str = "_given";

/// Whether a user was signed in when the form was drawn.
pub const SIGNED_IN: &str = "_signed_in";

#[derive(Clone, Serialize, Deserialize)]
pub struct Updated {
    pub type_name: String,
    pub form: Pairs,
    /// Set where some input has no place now. It quotes that input in full.
    pub failure: Option<Failure>,
}

pub fn mark(field: &Field, mut texts: Vec<String>) -> String {
    if field.is_checkbox() {
        texts.retain(|text| text == "true");
    }
    if field.kind.choices().is_some() {
        texts.sort();
    }
    let mut hasher = DefaultHasher::new();
    texts.hash(&mut hasher);
    format!("{} {:x}", field.name, hasher.finish())
}

/// The form as it would have been sent under today's model.
#[server(prefix = "/_fn", endpoint = "update_form", input = Json)]
pub async fn update_form(type_name: String, target: Target, form: Pairs) -> Result<Updated, Failure> {
    let access = access()?;
    // Visitors may be able to save it too, but then it would not be this user's.
    if form.text(SIGNED_IN) == "true" && access.actor().is_visitor() {
        return Err(Failure::new(401, t!("Sign in first.")));
    }
    let Some(version) =
        form.text(MODEL).parse().ok().filter(|version| (0..access.model().version()).contains(version))
    else {
        return Ok(Updated { type_name, form, failure: None });
    };
    let pinned = access.pinned(version).await?;
    let subject = pinned.type_named(&type_name)?.id;
    let table = if let Target::One(id) = target { access.type_of(subject, id).await?.id } else { subject };
    let then = pinned.client_model().find_type(table).unwrap_or(&pinned.client_model()[subject]);
    let (own, mut rows) = rows::split(&form);
    let (updated, mut errors) = upgraded(&pinned, then, table, target == Target::New, &own).await?;
    let links = access.model().line_items(table);
    for row in &mut rows {
        let Some(then) =
            pinned.client_model().find_field(row.link).map(|link| pinned.client_model().owner(link.id))
        else {
            continue;
        };
        if links.iter().any(|link| link.id == row.link) {
            let faults;
            (row.form, faults) = upgraded(&pinned, then, then.id, row.id().is_none(), &row.form).await?;
            errors.extend(
                faults
                    .into_iter()
                    .map(|it| FieldFault { field: format!("{}{}", row.prefix, it.field), ..it }),
            );
        } else if row.is_removed() || !row.is_untouched(&access, then) {
            let why =
                t!("While this form was open, {lines} were taken out of it.", lines = noun(&then.plural));
            return Err(Failure::new(409, why));
        }
    }
    rows.retain(|row| links.iter().any(|link| link.id == row.link));
    let failure = (!errors.is_empty())
        .then(|| Failure { errors, ..Failure::new(422, t!("The form has changed meanwhile.")) });
    Ok(Updated {
        type_name: access.model().short_name(subject).to_owned(),
        form: rows::joined(updated, rows),
        failure,
    })
}

/// One record's inputs under today's model, and a fault for each that has no place there. `then` is the type that
/// they were for, and `access` speaks the version that had it.
async fn upgraded(
    access: &Access,
    then: &TypeDef,
    table: TypeId,
    is_new: bool,
    form: &Pairs,
) -> Result<(Pairs, Vec<FieldFault>), Failure> {
    let belongs = |(key, value): &(String, String)| {
        then.fields.iter().any(|field| renamed(key, value, &field.name, "").is_some())
    };
    let mut updated = Pairs(form.0.iter().filter(|pair| !belongs(pair)).cloned().collect()).without(MODEL);
    let mut errors = Vec::new();
    for field in &then.fields {
        let Some(posted) = posted::texts_for(field, form) else { continue };
        let is_untouched = form.all(GIVEN).contains(&mark(field, posted.clone()));
        let input = texts::input(field, posted.clone());
        let Some(upgraded) = access.upgrade_input(then.id, table, &field.name, input).await? else {
            continue;
        };
        let (UpgradedInput::Ready(id, _) | UpgradedInput::Names(id, _) | UpgradedInput::Unfit(Some(id), _)) =
            upgraded
        else {
            errors.extend(
                (!is_untouched && !posted.is_empty())
                    .then(|| set_aside(field, &posted, "", t!("This field has been removed."))),
            );
            continue;
        };
        let now = &access.model()[id];
        let beside = form.0.iter().filter(|(key, _)| ![&*field.name, SHOWN].contains(&&**key));
        updated.0.extend(beside.filter_map(|(key, value)| renamed(key, value, &field.name, &now.name)));
        match upgraded {
            // What a record's form came with may not suit the new kind, and need not be saved.
            _ if is_untouched && !is_new => {}
            UpgradedInput::Ready(_, input) => updated = with_input(updated, access, now, input),
            _ if is_untouched => {}
            UpgradedInput::Names(_, names) => {
                let type_name =
                    now.kind.target().map(|to| a_noun(&access.model()[to].label)).unwrap_or_default();
                let why = t!("This is a link now. Pick {type_name}, or create it.");
                errors.push(set_aside(field, &posted, &now.name, &why));
                let first = names.first().cloned().unwrap_or_default();
                updated = [SEARCH, SEARCHED]
                    .iter()
                    .fold(updated, |form, key| form.with(&format!("{key}{}", now.name), &first));
            }
            UpgradedInput::Unfit(_, invalid) => {
                errors.push(set_aside(field, &posted, &now.name, &invalid.message))
            }
        }
    }
    Ok((updated, errors))
}

/// The pair with a field's new name, if it is about that field.
fn renamed(key: &str, value: &str, old: &str, new: &str) -> Option<(String, String)> {
    if [SHOWN, CLEAR, FIND, CREATE].contains(&key) {
        return (value == old).then(|| (key.to_owned(), new.to_owned()));
    }
    let prefix = ["", SEARCH, SEARCHED, REFUSED_UPLOAD]
        .into_iter()
        .find(|prefix| key.strip_prefix(prefix) == Some(old))?;
    Some((format!("{prefix}{new}"), value.to_owned()))
}

fn with_input(form: Pairs, access: &Access, field: &Field, input: Input) -> Pairs {
    let zone = &access.actor().zone;
    let texts = match input {
        Input::Texts(texts) => texts,
        json => texts::of_value(field, &field.loosened().read(&json, zone).unwrap_or_default(), zone),
    };
    texts.into_iter().fold(form.plus(SHOWN, &field.name), |form, text| form.plus(&field.name, text))
}

/// `place` is the input that it stands beside, if there still is one.
fn set_aside(field: &Field, posted: &[String], place: &str, why: impl ToMessage) -> FieldFault {
    let changed = msg!("{field} was changed while this form was open.", field = quoted(&field.label));
    let entered = (!field.scalar().is_opaque()).then(|| msg!("You entered: {input}", input = list(posted)));
    fault(place, "outdated", changed.then(why).then(entered).translated())
}
