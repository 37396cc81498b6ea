//! The type editor lists the fields, of which one may be open for editing, beside a preview of their form.

mod checks;
pub mod family;
mod icons;
mod keys;
pub mod layout;
pub mod moving;
mod rows;
pub mod rules;
pub mod settings;
mod subject;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::submission::texts::of_value;
use typeloom_islands::FIND;
use typeloom_kit::Failure;
use typeloom_kit::controls::Control;
use typeloom_kit::editing::change;
use typeloom_kit::editing::form::REFRESH;
use typeloom_kit::editing::order::{self, Move};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, section_heading};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;
use typeloom_model::{Field, KindName};

use crate::field::{self, FieldForm, Opened};
use rows::FieldRow;

pub use rows::{ADDING, row_id};
pub use subject::{Header, Subject, Tab};

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    header: Header,
    rows: Vec<FieldRow>,
    form: Option<FieldForm>,
    /// The form for a new record, with the open field even if that form does not ask for it.
    preview: Vec<Previewed>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Previewed {
    /// The heading of the section that it begins.
    heading: Option<String>,
    control: Control,
    is_open: bool,
}

pub async fn show(request: PageRequest) -> Outcome {
    let subject = Subject::of(&request);
    let added = match request.query.text("add") {
        "money" => Some(Opened::Money),
        key => KindName::from_key(key).map(Opened::New),
    };
    let opened = request.query.filled("field").map(Opened::Stored).or(added);
    let failure = match (request.form.clone(), opened.clone()) {
        (None, _) => None,
        (Some(form), Some(_))
            if [REFRESH, FIND, field::CHOICE_ACTION, field::REWRITTEN].iter().any(|name| form.has(name)) =>
        {
            None
        }
        (Some(form), Some(opened)) => match field::save_field(subject.clone(), opened, form).await {
            Ok((place, notice)) => return Reply::done(format!("{}#{place}", request.path), notice),
            Err(failure) => Some(failure),
        },
        (Some(form), None) => match move_field(subject.clone(), form).await {
            Ok(to) => return Reply::redirect(to),
            Err(failure) => Some(failure),
        },
    };
    let Editor { header, rows, form, preview } =
        load_editor(subject, opened, request.form, failure.clone()).await?;
    let alert = failure.as_ref().filter(|_| form.is_none()).map(|failure| failure.message.clone());
    let body = view! {
        {header.view(if form.is_some() { Tab::OpenField } else { Tab::Fields })}
        {alert.map(|text| view! { <Alert text /> })}
        {order::form(header.path.clone(), Pairs::default())}
        <div class="workbench">
            <div>{rows::view(rows, form, &header.path, &request.query)}</div>
            {preview_view(&header.label, preview)}
        </div>
    };
    Page::new(header.label, body).under(header.crumbs).showing(failure.as_ref()).reply()
}

/// `failure` is why `entered` was not saved.
#[server(prefix = "/_fn", endpoint = "load_editor", input = Json)]
async fn load_editor(
    subject: Subject,
    opened: Option<Opened>,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let model = access.model();
    let (module, def) = subject.find(model)?;
    let (form, drafted) = match opened {
        Some(opened) => {
            let (form, drafted) = field::load(&access, &subject, &opened, entered, failure.as_ref()).await?;
            (Some(form), drafted)
        }
        None => (None, None),
    };
    let mut shown = def.clone();
    if let Some(drafted) = &drafted {
        match shown.fields.iter_mut().find(|field| field.id == drafted.id) {
            Some(stored) => *stored = drafted.clone(),
            None => shown.fields.push(drafted.clone()),
        }
    }
    let (mut preview, mut section) = (Vec::new(), None);
    for (label, fields) in shown.sections() {
        for field in fields {
            let is_open = drafted.as_ref().is_some_and(|drafted| drafted.id == field.id);
            if is_open || (field.computed().is_none() && shown.asks_on_create(field)) {
                let is_first = std::mem::replace(&mut section, label) != label;
                let heading = is_first.then(|| label.unwrap_or_default().to_owned());
                preview.push(Previewed { heading, control: preview_control(&access, field).await?, is_open });
            }
        }
    }
    Ok(Editor { header: Header::of(model, module, def), rows: rows::of(model, module, def), form, preview })
}

/// Gives where to go next.
#[server(prefix = "/_fn", endpoint = "move_field", input = Json)]
async fn move_field(subject: Subject, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let asked = Move::asked(&form).ok_or_else(|| Failure::new(400, t!("Say which field to move.")))?;
    let (mut file, at) = subject.export(access.model())?;
    let from = file.types[at].fields.iter().position(|field| field.name == asked.key);
    asked.apply_to(&mut file.types[at].fields, from);
    change::save(&access, &file, "", &form).await?;
    Ok(asked.back_to(&typeloom_kit::urls::type_editor(&file.module, &file.types[at].name)))
}

async fn preview_control(access: &Access, field: &Field) -> Result<Control, Failure> {
    let zone = &access.actor().zone;
    let texts = of_value(field, &access.default_value(field).unwrap_or_default(), zone);
    // No input of the editor has a hyphen in its name.
    Control::new(access, field, &format!("preview-{}", field.id), texts, &Pairs::default()).await
}

fn preview_view(label: &str, controls: Vec<Previewed>) -> Html {
    let is_empty = controls.is_empty();
    let entry = |Previewed { heading, control, is_open }| {
        view! { {heading.map(section_heading)} <div class:current=is_open>{control.view()}</div> }
    };
    view! {
        <section class="preview" aria-labelledby="preview-title">
            <h2 id="preview-title" class="eyebrow">{t!("Preview of the form")}</h2>
            <div class="form card" inert>
                <strong class="preview-title">{label.to_owned()}</strong>
                {controls.into_iter().map(entry).collect_view()}
                {is_empty.then(|| view! { <p class="muted">{t!("Fields appear here as you add them.")}</p> })}
            </div>
        </section>
    }
    .into_html()
}
