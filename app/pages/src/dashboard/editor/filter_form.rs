//! The form that adds a filter to a dashboard, edits one or removes it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts, picked};
use typeloom_kit::editing::{change, offers};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::module_file::{FilterFile, label_or_name, type_reference};
use typeloom_model::name::{self, Case};
use typeloom_model::{Dashboard, Destination, Model, Module, RelativeRange, TypeDef, edit};

use super::export;

/// The parameter with the name of the filter that is being edited.
pub const EDITED: &str = "filter";

#[derive(Clone, Serialize, Deserialize)]
struct FilterForm {
    board: Crumb,
    frame: Frame,
    parts: Vec<Part>,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (name, edited) = (request.segment("dashboard"), request.query.filled(EDITED));
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_board_filter(name.clone(), edited.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let title = if edited.is_some() { t!("Edit filter") } else { t!("New filter") };
    let remove = edited.is_some().then(|| confirm::remove_button(t!("Remove filter")));
    let form = load_board_filter(name, edited, request.form, failure.clone()).await?;
    let about = t!("Viewers set a period, a choice or a record, and every widget of these types follows.");
    let body = view! {
        <Heading title about=Some(about.to_owned()) />
        <form class="form card narrow" method="post" autocomplete="off" novalidate>
            {form.frame.view()}
            {parts(form.parts)}
            <div class="form-actions">
                <button class="button primary">{t!("Save filter")}</button>
                <a class="button quiet" href=format!("{}/edit", form.board.href)>{t!("Cancel")}</a>
                {remove}
            </div>
        </form>
    };
    Page::new(title, body).under(vec![form.board]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_board_filter", input = Json)]
async fn load_board_filter(
    name: String,
    edited: Option<String>,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<FilterForm, Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, board), (file, at)) = (model.dashboard_named(&name)?, export(model, &name)?);
    let stored = file.dashboards[at].filters.iter().find(|filter| Some(&filter.name) == edited.as_ref());
    let filter =
        entered.map(|form| posted(model, module, board, &form)).or(stored.cloned()).unwrap_or_default();
    let mut values = Pairs::default()
        .plus("label", label_or_name(&filter.label, &filter.name))
        .plus("default", filter.default.map_or("", RelativeRange::key));
    values.0.extend(filter.fields.into_iter().map(|(name, text)| (key(&name), text)));

    let mut inputs = Inputs::new(&values, failure.as_ref(), "label");
    let mut parts = vec![Part::Wide(inputs.required("label", t!("Label"), t!("Such as Opened or Account.")))];
    for (name, def) in sources(model, module, board) {
        let label = t!("Filter {plural} by", plural = noun(&def.plural));
        parts.push(inputs.picked(&key(&name), &label, "", offers::tested(model, def), "ticket.account"));
    }
    let periods = offers::relative_ranges(Offer::new("", t!("Any days")));
    parts.push(Part::Half(inputs.select(
        "default",
        t!("Starts with"),
        t!("This is for a filter of dates."),
        periods,
    )));
    let board = Crumb::new(&board.label, urls::dashboard(model, module, board));
    Ok(FilterForm {
        board,
        frame: inputs.frame(Pairs::default().plus(change::VERSION, access.model().version())),
        parts,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_board_filter", input = Json)]
async fn save_board_filter(
    name: String,
    edited: Option<String>,
    form: Pairs,
) -> Result<(String, String), Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, board), (mut file, at)) = (model.dashboard_named(&name)?, export(model, &name)?);
    let (filters, mut filter) = (&mut file.dashboards[at].filters, posted(model, module, board, &form));
    let label = form.filled("label").or(form.has(REMOVE).then(String::new));
    let label = label.ok_or_else(|| refusal("label", t!("Give the filter a label.")))?;
    match filters.iter().position(|other| Some(&other.name) == edited.as_ref()) {
        place if form.has(REMOVE) => drop(place.map(|place| edit::remove_filter(&mut file, at, place))),
        Some(place) => filters[place] = FilterFile { name: filters[place].name.clone(), ..filter },
        None => {
            filter.name =
                name::from_label(&label, Case::Snake, |name| filters.iter().any(|it| it.name == name));
            filters.push(filter);
        }
    }
    let applied = change::save(&access, &file, "", &form).await?;
    let label = quoted(&label);
    let done = if form.has(REMOVE) { t!("Removed {label}") } else { t!("Saved {label}") };
    Ok((format!("{}/edit", urls::dashboard(model, module, board)), change::notice(&applied, done)))
}

/// The filter that a form describes, without its name.
fn posted(model: &Model, module: &Module, board: &Dashboard, form: &Pairs) -> FilterFile {
    let fields = sources(model, module, board).into_iter().map(|(name, _)| (picked(form, &key(&name)), name));
    FilterFile {
        name: String::new(),
        default: RelativeRange::named(form.text("default")),
        label: Some(form.text("label").trim().to_owned()),
        fields: fields.filter(|(text, _)| !text.trim().is_empty()).map(|(text, name)| (name, text)).collect(),
    }
}

/// The types that the dashboard shows or filters, each with its name in the module's file.
fn sources<'a>(model: &'a Model, module: &Module, board: &Dashboard) -> Vec<(String, &'a TypeDef)> {
    let is_used = |def: &&TypeDef| {
        let mut filtered = board.filters.iter().flat_map(|filter| &filter.fields);
        board.widgets.iter().any(|widget| {
            widget.source.or(widget.button.as_ref().and_then(Destination::subject)) == Some(def.id)
        }) || filtered.any(|(id, _)| *id == def.id)
    };
    model.types().iter().filter(is_used).map(|def| (type_reference(model, module.id, def.id), def)).collect()
}

fn key(type_name: &str) -> String {
    format!("field-{type_name}")
}
