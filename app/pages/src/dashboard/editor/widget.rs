//! The form that adds a widget or edits one, beside a preview of it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::dashboards::FilterSettings;
use typeloom_engine::{Access, Error};
use typeloom_islands::Live;
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, parts};
use typeloom_kit::editing::{change, filters};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};

use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::Module;
use typeloom_model::edit::apply_in_memory;
use typeloom_model::module_file::{ModuleFile, WidgetFile};

use super::settings::{LISTED, SELECTS, inputs_for, posted, refreshed, source, stored, written};
use super::{export, linking};
use crate::dashboard::widgets::{Placed, Sheet};

/// The widget as it was when the form was opened. Widgets have no ids, so this is how it is found again.
const SEEN: &str = "_seen";

#[derive(Clone, Serialize, Deserialize)]
struct WidgetForm {
    board: Crumb,
    frame: Frame,
    parts: Vec<Part>,
    /// The widget, or the reason why it cannot be shown.
    preview: Result<Placed, String>,
}

pub async fn new(request: PageRequest) -> Outcome {
    run(request, None).await
}

pub async fn edit(request: PageRequest) -> Outcome {
    let index = request.index("number")?;
    run(request, Some(index)).await
}

async fn run(request: PageRequest, index: Option<usize>) -> Outcome {
    let name = request.segment("dashboard");
    let failure = match request.form.clone().filter(|form| !filters::is_redraw(form)) {
        None => None,
        Some(form) => match save_widget(name.clone(), index, form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let form = load_widget_form(name, index, request.form, failure.clone()).await?;
    let (title, action) = if index.is_some() {
        (t!("Edit widget"), t!("Save widget"))
    } else {
        (t!("New widget"), t!("Add widget"))
    };
    let preview = match form.preview {
        Ok(widget) => widget.view(None),
        Err(reason) => {
            view! { <p class="card muted">{t!("There is no preview yet. {reason}")}</p> }.into_html()
        }
    };
    let body = view! {
        <Heading title />
        <div class="workbench even">
            <div>
                <h2 class="eyebrow">{t!("Settings")}</h2>
                <form class="form card" method="post" autocomplete="off" data-live="preview" novalidate>
                    {form.frame.view()}
                    {parts(form.parts)}
                    <div class="form-actions">
                        <button class="button primary">{action}</button>
                        <button class="button" name=REFRESH value="">{t!("verb": "Preview")}</button>
                        <a class="button quiet" href=format!("{}/edit", form.board.href)>{t!("Cancel")}</a>
                    </div>
                </form>
            </div>
            <div class="preview" id="preview"><h2 class="eyebrow">{t!("Preview")}</h2>{preview}</div>
        </div>
        <Live />
    };
    Page { has_charts: true, ..Page::new(title, body) }
        .with_screens()
        .under(vec![form.board])
        .showing(failure.as_ref())
        .reply()
}

/// `failure` is why `entered` was not saved.
#[server(prefix = "/_fn", endpoint = "load_widget_form", input = Json)]
async fn load_widget_form(
    name: String,
    index: Option<usize>,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<WidgetForm, Failure> {
    let (access, mut entered) = (admin()?, entered);
    let model = access.model();
    let ((module, board), (file, at)) = (model.dashboard_named(&name)?, export(model, &name)?);
    let current = index.and_then(|index| file.dashboards[at].widgets.get(index));
    entered.as_mut().map(|form| spell_filter(&access, module, form));
    let (values, seen) = match (&entered, current) {
        // Once the admin has been told that the widget is no longer as it was, it counts as a new one.
        (Some(form), _) if failure.is_some() => {
            let is_there = find(&file.dashboards[at].widgets, index, form).is_some();
            (posted(form), if is_there { form.text(SEEN).to_owned() } else { String::new() })
        }
        (Some(form), _) => (refreshed(model, module, form), form.text(SEEN).to_owned()),
        (None, Some(widget)) => (stored(model, module, widget), fingerprint(widget)),
        (None, None) if index.is_some() => return Err(Failure::new(404, t!("There is no such widget."))),
        (None, None) => (refreshed(model, module, &Pairs::default().plus("kind", "bar")), String::new()),
    };
    let (preview, failure) = match preview(&access, module, &file, at, &values).await {
        Ok(widget) => (Ok(widget), failure),
        Err(unfit) => (
            Err(unfit.errors.first().map_or(&unfit.message, |it| &it.message).clone()),
            // A text or an address that is still to be typed is no fault yet.
            failure.or(Some(unfit)
                .filter(|it| it.errors.iter().all(|fault| !["text", "url"].contains(&&*fault.field)))),
        ),
    };
    let entered = entered.unwrap_or_default();
    let mut inputs = Inputs::new(&values, failure.as_ref(), entered.text(REFRESH)).continuing(&entered);
    let mut parts = inputs_for(&access, module, &mut inputs);
    if let Some(def) = source(model, module, &values) {
        // The conditions on another type are of no use.
        let kept =
            Some(&entered).filter(|form| form.text(LISTED) == form.text("type")).cloned().unwrap_or_default();
        filters::offer(&mut parts, &access, def, &kept, "filter").await?;
    }
    Ok(WidgetForm {
        board: Crumb::new(&board.label, urls::dashboard(model, module, board)),
        frame: inputs.frame(Pairs::default().plus(SEEN, seen).plus(LISTED, values.text("type"))),
        parts,
        preview,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_widget", input = Json)]
async fn save_widget(name: String, index: Option<usize>, form: Pairs) -> Result<(String, String), Failure> {
    let (access, mut form) = (admin()?, form);
    let model = access.model();
    let ((module, board), (mut file, at)) = (model.dashboard_named(&name)?, export(model, &name)?);
    let widgets = &mut file.dashboards[at].widgets;
    let place = find(widgets, index, &form);
    if place.is_none() && form.filled(SEEN).is_some() {
        let message = t!(
            "Someone else changed or removed this widget meanwhile. Save again to add yours as a new one."
        );
        return Err(Failure::new(409, message));
    }
    spell_filter(&access, module, &mut form)?;
    let (mut widget, index) = (written(model, module, &posted(&form))?, place.unwrap_or(widgets.len()));
    let done = match (&widget.label, place) {
        (Some(label), Some(_)) => t!("Saved {label}", label = quoted(label)),
        (Some(label), None) => t!("Added {label}", label = quoted(label)),
        (None, _) => t!("Saved the widget").to_owned(),
    };
    let selects = form.filled(SELECTS).is_some() && widget.kind.takes(SELECTS);
    let subject = |widget: &WidgetFile| linking::subject(model, module, widget).map(|def| def.id);
    let earlier = widgets.get(index).filter(|earlier| subject(earlier) == subject(&widget));
    let is_new_type = earlier.is_none();
    widget.selects = earlier.and_then(|earlier| earlier.selects.clone()).filter(|_| selects);
    let needs_filter = selects && widget.selects.is_none();
    widgets.splice(index..widgets.len().min(index + 1), [widget]);
    if is_new_type {
        linking::follow_others(model, module, (&mut file, at), index);
    }
    if needs_filter {
        linking::let_select(model, module, (&mut file, at), index);
    }
    let path = format!("dashboards[{at}].widgets[{index}]");
    let applied = change::save(&access, &file, &path, &form).await?;
    Ok((format!("{}/edit", urls::dashboard(model, module, board)), change::notice(&applied, done)))
}

fn spell_filter(access: &Access, module: &Module, form: &mut Pairs) -> Result<(), Failure> {
    source(access.model(), module, form).map_or(Ok(()), |def| filters::spell(access, def, form, "filter"))
}

/// The place of the widget that the form was opened on, even if it has been moved since.
fn find(widgets: &[WidgetFile], index: Option<usize>, form: &Pairs) -> Option<usize> {
    let is_seen = |at: &usize| widgets.get(*at).is_some_and(|widget| fingerprint(widget) == form.text(SEEN));
    index.filter(is_seen).or_else(|| (0..widgets.len()).find(is_seen))
}

fn fingerprint(widget: &WidgetFile) -> String {
    serde_json::to_string(widget).unwrap_or_default()
}

async fn preview(
    access: &Access,
    module: &Module,
    file: &ModuleFile,
    at: usize,
    values: &Pairs,
) -> Result<Placed, Failure> {
    let mut file = file.clone();
    file.dashboards[at].widgets = vec![written(access.model(), module, values)?];
    let imagined = apply_in_memory(access.model(), &file).map_err(|mut faults| {
        faults.iter_mut().for_each(|fault| fault.field = fault.field.rsplit('.').take(1).collect());
        Error::Invalid(faults)
    })?;
    let (board, settings, given) =
        (&imagined[module.id].dashboards[at], &FilterSettings::default(), &Pairs::default());
    let sheet = Sheet { access, module, board, settings, path: "", given, is_preview: true };
    sheet.widgets().await.pop().ok_or_else(|| Failure::new(409, t!("Nobody could use it at present.")))
}
