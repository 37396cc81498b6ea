//! The page on which an admin renames a dashboard and arranges its widgets and filters.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::dashboards::FilterSettings;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::editing::order::{self, Move};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::widgets::figures::Figures;
use typeloom_kit::widgets::layout::{empty, grid};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

use super::filter_form::EDITED;

#[derive(Clone, Serialize, Deserialize)]
struct DashboardEditor {
    label: String,
    path: String,
    module: Crumb,
    version: i64,
    /// The filters, each with the address of the form that edits it.
    filters: Vec<Crumb>,
    widgets: Vec<Figures>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let name = request.segment("dashboard");
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match edit_dashboard(name.clone(), form).await {
            Ok((to, notice)) => return Ok(Reply::Redirect { to, notice }),
            Err(failure) => Some(failure),
        },
    };
    let DashboardEditor { label, path, module, version, filters, widgets } =
        load_dashboard_editor(name).await?;
    let stored = Pairs::default().plus("label", &label);
    let draft = match request.form.filter(|form| form.has("label")) {
        Some(form) => posted(&form).after(failure.as_ref(), &stored),
        None => Draft::of(stored),
    };
    let mut inputs = Inputs::new(&draft.values, failure.as_ref(), "");
    let (relabel, frame) = (inputs.text("label", t!("Dashboard label"), ""), inputs.frame(draft.hidden()));
    let (has_charts, count) = (widgets.iter().any(Figures::has_chart), widgets.len());
    let tools = |index, label: &str| Some(tools(&path, label, (index, count), &request.query));
    let content = if widgets.is_empty() { empty(&path) } else { grid(widgets, tools) };
    let crumbs = vec![module, Crumb::new(&label, &path)];
    let (done, add, remove) = (path.clone(), format!("{path}/widgets/new"), format!("{path}/remove"));
    let body = view! {
        <Heading title=t!("Edit {label}")>
            <a class="button" href=done>{t!("Done")}</a>
            <a class="button primary" href=add><Icon icon=lucide::LuPlus />{t!("Add widget")}</a>
        </Heading>
        <form class="card one-line board-settings" method="post" autocomplete="off" novalidate>
            {frame.view()}
            {relabel.view()}
            <button class="button">{t!("Save label")}</button>
            <a class="button quiet danger apart" href=remove>{t!("Remove dashboard")}</a>
        </form>
        {filter_list(&path, filters)}
        {order::form(format!("{path}/edit"), Pairs::default().plus(VERSION, version))}
        {content}
    };
    Page { has_charts, ..Page::new(t!("Edit"), body) }.under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_dashboard_editor", input = Json)]
async fn load_dashboard_editor(name: String) -> Result<DashboardEditor, Failure> {
    let access = admin()?;
    let model = access.model();
    let (module, board) = model.dashboard_named(&name)?;
    let path = urls::dashboard(model, module, board);
    let editor = |name: &str| Pairs::default().plus(EDITED, name).url(&format!("{path}/filters"));
    Ok(DashboardEditor {
        label: board.label.clone(),
        filters: board.filters.iter().map(|filter| Crumb::new(&filter.label, editor(&filter.name))).collect(),
        path,
        module: Crumb::new(&module.label, urls::module_editor(&module.name)),
        version: model.version(),
        widgets: Figures::of_all(&access, &board.widgets, &FilterSettings::default()).await,
    })
}

/// Moves a widget, or relabels the dashboard. Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "edit_dashboard", input = Json)]
async fn edit_dashboard(name: String, form: Pairs) -> Result<(String, Option<String>), Failure> {
    let access = admin()?;
    let model = access.model();
    let (module, board) = model.dashboard_named(&name)?;
    let (mut file, at) = super::export(model, &name)?;
    let path = format!("{}/edit", urls::dashboard(model, module, board));
    if let Some(mut asked) = Move::asked(&form) {
        let from = asked.key.parse().ok();
        asked.key = asked.apply_to(&mut file.dashboards[at].widgets, from).unwrap_or_default().to_string();
        change::save(&access, &file, "", &form).await?;
        return Ok((asked.back_to(&path), None));
    }
    form.filled("label").ok_or_else(|| refusal("label", t!("Give the dashboard a label.")))?;
    posted(&form)
        .merged(&Pairs::default().plus("label", &board.label))?
        .write("label", &mut file.dashboards[at].label);
    let applied = change::save(&access, &file, "", &form).await?;
    Ok((path, Some(change::notice(&applied, t!("Saved the label").to_owned()))))
}

fn posted(form: &Pairs) -> Draft {
    Draft::posted(form, values_of(form, ["label"]))
}

fn filter_list(path: &str, filters: Vec<Crumb>) -> Html {
    let link = |Crumb { text, href }| {
        view! { <a class="button" href=href><Icon icon=lucide::LuListFilter />{text}</a> }
    };
    let add = format!("{path}/filters");
    view! {
        <nav class="actions board-settings" aria-label=t!("Filters")>
            {filters.into_iter().map(link).collect_view()}
            <a class="button quiet" href=add><Icon icon=lucide::LuPlus />{t!("Add filter")}</a>
        </nav>
    }
    .into_html()
}

fn tools(path: &str, label: &str, place: (usize, usize), query: &Pairs) -> Html {
    let href = format!("{path}/widgets/{}", place.0 + 1);
    let remove = format!("{href}/remove");
    view! {
        <div class="widget-tools">
            {order::buttons(&place.0.to_string(), label, place, query)}
            <a class="button quiet icon-only apart" href=href aria-label=t!("Edit {label}") title=t!("Edit")>
                <Icon icon=lucide::LuPencil />
            </a>
            <a class="button quiet icon-only" href=remove aria-label=t!("Remove {label}") title=t!("Remove")>
                <Icon icon=lucide::LuTrash2 />
            </a>
        </div>
    }
    .into_html()
}
