//! The form that creates a record, edits one, or edits a selection.

mod copy;
mod entries;
mod inline;
mod lines;
mod lines_view;
mod load;
mod outdated;
mod rows;
mod rules;
mod save;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_islands::{CREATE, FIND, LINE_ACTION, Live, REFRESH, SEARCH, SEARCHED};
use typeloom_kit::controls::Widget;

use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{default_submit, hidden};
use typeloom_kit::parts::unsaved;
use typeloom_kit::serving::{Chrome, Crumb, Outcome, Page, PageRequest, Pairs, Reply};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, TypeDef};

use super::record_id;
use super::selection::selected;
pub use copy::COPY;
use entries::FormField;
pub use inline::InlineForm;
use load::{RecordForm, load_form};
use outdated::update_form;
use save::{create_in_picker, save_form};

/// The name of the button that saves a new record and opens the next. In the next, Enter does that too.
const ANOTHER: &str = "_another";

/// The parameter that asks a record's form for one field.
pub const ONLY: &str = "_only";
/// In an edit of several records, this stands before a field's id in the name of the input for its formula.
const FORMULA: &str = "_formula.";
/// The name of the input with the revision that a form shows.
pub const REVISION: &str = "_rev";

/// Which records a form is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Target {
    New,
    One(RecordId),
    Several(Vec<RecordId>),
}

#[derive(Clone, Copy, PartialEq)]
enum Buttons {
    Edit,
    New,
    /// One new record after another.
    Series,
    /// In a picker's dialog.
    Embedded,
    /// On a dashboard.
    Inline,
}

impl Target {
    /// The type whose fields the form has. A single record is edited under its own type, not the list's.
    async fn type_def<'a>(&self, access: &'a Access, type_name: &str) -> Result<&'a TypeDef, Failure> {
        let def = access.model().type_named(type_name)?;
        Ok(if let Target::One(id) = self { access.type_of(def.id, *id).await? } else { def })
    }
}

/// Parameters that are named as fields fill them in.
pub async fn new(request: PageRequest) -> Outcome {
    run(request, Target::New).await
}

pub async fn edit(request: PageRequest) -> Outcome {
    let id = record_id(&request)?;
    run(request, Target::One(id)).await
}

pub async fn edit_selection(request: PageRequest) -> Outcome {
    match (selected(&request.query).await, &request.form) {
        (Ok(ids), _) => run(request, Target::Several(ids)).await,
        (Err(failure), Some(form)) if failure.status != 401 => unsaved::page(form.clone(), &failure).reply(),
        (Err(failure), _) => Err(failure),
    }
}

async fn run(request: PageRequest, target: Target) -> Outcome {
    let (mut type_name, is_embedded) = (request.segment("type"), request.query.has("_embedded"));
    let only = request.query.filled(ONLY).filter(|_| target != Target::New);
    let back = urls::local(request.query.text("_back"));
    let (mut posted, mut outdated) = (None, None);
    if let Some(form) = request.form {
        match update_form(type_name.clone(), target.clone(), form.clone()).await {
            Ok(updated) => {
                (type_name, posted, outdated) = (updated.type_name, Some(updated.form), updated.failure)
            }
            Err(failure) if failure.status == 401 => return Err(failure),
            Err(failure) => return unsaved::page(form, &failure).reply(),
        }
    }
    let (entered, failure) = match posted {
        Some(form) if outdated.is_some() => (form, outdated),
        None if target == Target::New => (request.query.clone(), None),
        None => (Pairs::default(), None),
        Some(form) if form.has(CREATE) => match create_in_picker(type_name.clone(), form.clone()).await {
            Ok(completed) => (completed, None),
            Err(failure) => (form, Some(failure)),
        },
        Some(form)
            if [FIND, REFRESH, LINE_ACTION].iter().any(|name| form.has(name)) || has_new_search(&form) =>
        {
            (form, None)
        }
        Some(form) => match save_form(type_name.clone(), target.clone(), form.clone()).await {
            Ok(saved) if is_embedded => {
                let mark =
                    view! { <p id="created" data-id=saved.id.0 data-title=saved.title>{t!("Created")}</p> };
                return Page::new(t!("Created"), mark).within(Chrome::None).reply();
            }
            Ok(saved) if form.has(ANOTHER) => {
                return Reply::done(request.query.with(ANOTHER, true).url(&request.path), saved.notice);
            }
            Ok(saved) => return Reply::done(back.unwrap_or(saved.href), saved.notice),
            Err(failure) => (form, Some(failure)),
        },
    };
    if let Some(failure) = failure.clone().filter(|failure| failure.status == 401) {
        return Err(failure);
    }
    let mut form = match load_form(type_name, target.clone(), only, entered.clone(), failure.clone()).await {
        Err(why) if failure.is_some() => return unsaved::page(entered, &why).reply(),
        loaded => loaded?,
    };
    form.cancel = back.unwrap_or(form.cancel);
    request.query.filled(inline::SCOPE).inspect(|scope| form.scope_ids(scope));
    form.kinds.iter_mut().for_each(|(kind, _)| kind.href = request.query.url(&kind.href));
    let buttons = match target {
        _ if is_embedded => Buttons::Embedded,
        Target::New if entered.has(ANOTHER) || request.query.has(ANOTHER) => Buttons::Series,
        Target::New => Buttons::New,
        _ => Buttons::Edit,
    };
    let (title, crumbs) = (form.crumb.clone(), std::mem::take(&mut form.crumbs));
    let page = Page::new(title, view(form, buttons, None)).under(crumbs).showing(failure.as_ref());
    page.within(if is_embedded { Chrome::None } else { Chrome::App }).reply()
}

/// Enter in a picker's search box presses Save. What was typed there is then looked for, and not lost.
fn has_new_search(form: &Pairs) -> bool {
    let mut searches = form.0.iter().filter_map(|(key, text)| Some((key.strip_prefix(SEARCH)?, text)));
    searches.any(|(name, text)| !text.trim().is_empty() && form.text(&format!("{SEARCHED}{name}")) != text)
}

/// `action` is where it is posted, if that is not its own page.
fn view(form: RecordForm, buttons: Buttons, action: Option<String>) -> Html {
    let has_files = form.all_entries().any(|entry| matches!(entry.control.widget, Widget::Uploader { .. }));
    let has_lines = !form.lists.is_empty();
    let totals = (!form.totals.is_empty()).then(|| {
        view! { <div class="line-totals">{form.totals.into_iter().map(FormField::view).collect_view()}</div> }
    });
    let is_series = buttons == Buttons::Series;
    let is_refused = form.alert.is_some() && buttons != Buttons::Embedded;
    let keys = if is_series { "↵" } else { t!("keys": "Ctrl ↵") };
    let another = (is_series || buttons == Buttons::New).then(|| view! {
        <button class="button" class:primary=is_series name=ANOTHER value="true" aria-keyshortcuts="Control+Enter">
            {t!("Save and add another")} <kbd class="with-script" aria-hidden="true">{keys}</kbd>
        </button>
    });
    let on_enter = match is_series {
        true => view! {
            <button class="visually-hidden" name=ANOTHER value="true" tabindex="-1" aria-hidden="true"></button>
        }
        .into_html(),
        false => default_submit(),
    };
    let kind = |(kind, is_current): (Crumb, bool)| {
        view! {
            <a href=kind.href aria-current=is_current.then_some("page")>{kind.text}</a>
        }
    };
    if !form.can_be_saved {
        let offer = |(kind, _): (Crumb, bool)| {
            view! {
                <li><a class="card shortcut" href=kind.href><strong>{kind.text}</strong></a></li>
            }
        };
        let about = if form.kinds.is_empty() {
            t!("It is abstract, and no type extends it yet.")
        } else {
            t!("Which kind is it?")
        };
        let offers = form.kinds.into_iter().map(offer).collect_view();
        return view! {
            <Heading title=form.title about=Some(about.to_owned()) /> <ul class="shortcuts">{offers}</ul>
        }
        .into_html();
    }
    let kinds = (form.kinds.len() > 1).then(|| {
        let kinds = form.kinds.into_iter().map(kind).collect_view();
        view! { <nav class="segments" aria-label=t!("Kind")>{kinds}</nav> }
    });
    let is_inline = buttons == Buttons::Inline;
    let heading =
        (!is_inline).then(|| view! { <Heading title=form.title about=form.about>{kinds}</Heading> });
    view! {
        <div class="narrow" class:with-lines=has_lines>
            {heading}
            {form.alert.map(|text| view! { <Alert text /> })}
            <form
                class="form card"
                method="post"
                action=action
                enctype=has_files.then_some("multipart/form-data")
                autocomplete=(buttons == Buttons::Edit).then_some("off")
                data-checked-by-server=""
                data-warn-unsaved=(buttons != Buttons::Embedded).then_some("")
                data-changed=is_refused.then_some("")
                data-live=form.is_live.then_some("")
            >
                {on_enter}
                {hidden(form.hidden)}
                {form.entries.into_iter().map(FormField::view).collect_view()}
                {form.lists.into_iter().map(lines::LineList::view).collect_view()}
                {totals}
                <div class="form-actions">
                    <button class="button" class:primary=!is_series>{t!("Save")}</button>
                    {another}
                    {form.is_live.then(|| view! {
                        <button class="button without-script" name=REFRESH value="" formnovalidate>{t!("Update the form")}</button>
                    })}
                    {(buttons != Buttons::Embedded && !is_inline).then(|| view! {
                        <a class="button quiet" href=form.cancel>{t!("Cancel")}</a>
                    })}
                </div>
            </form>
            {(form.is_live && !is_inline).then(|| view! { <Live /> }.into_html())}
        </div>
    }
    .into_html()
}
