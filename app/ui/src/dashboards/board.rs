//! A dashboard's page, and the same page with the means to arrange it.

use std::collections::BTreeSet;

use futures::StreamExt;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_model::WidgetKind;

use super::card;
use super::figures::Figures;
use super::filter_form::EDITED;
use super::filters::{self, Bar};
use crate::admin::change::{self, VERSION};
use crate::admin::draft::{Draft, values_of};
use crate::admin::form::Inputs;
use crate::admin::order::{self, Move};
use crate::failure::refusal;
use crate::parts::headings::{Empty, Heading};
use crate::parts::icon::{Icon, lucide};
use crate::records::freshness::{self, SourceState};
use crate::serving::{Crumb, Outcome, Page, Pairs, Reply, Visit, access, admin};
use crate::{Failure, urls};

/// Leaves database connections for other requests.
const QUERIES_AT_ONCE: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
struct Board {
    label: String,
    path: String,
    module: Crumb,
    version: i64,
    may_edit: bool,
    /// Each with the form that edits it.
    filters: Vec<Crumb>,
    bar: Bar,
    widgets: Vec<Figures>,
    /// Those of the widgets' types that cannot be read.
    sources: Vec<SourceState>,
}

pub async fn show(visit: Visit) -> Outcome {
    let Board { label, path, module, bar, widgets, may_edit, sources, .. } =
        load_dashboard(visit.segment("dashboard"), false, visit.query).await?;
    let has_charts = widgets.iter().any(Figures::has_chart);
    let content = if widgets.is_empty() && may_edit { empty(&path) } else { grid(widgets, |_, _| None) };
    let edit = may_edit.then(|| {
        view! { <a class="button" href=format!("{path}/edit")><Icon icon=lucide::LuPencil />"Edit dashboard"</a> }
    });
    let sources = sources.into_iter().map(SourceState::view).collect_view();
    let body =
        view! { <Heading title=label.clone()>{edit}</Heading> {sources} {bar.view(path.clone())} {content} };
    Page { has_charts, ..Page::new(label, body) }.under(vec![module]).reply()
}

pub async fn edit(visit: Visit) -> Outcome {
    let name = visit.segment("dashboard");
    let failure = match visit.form.clone() {
        None => None,
        Some(form) => match edit_dashboard(name.clone(), form).await {
            Ok((to, notice)) => return Ok(Reply::Redirect { to, notice }),
            Err(failure) => Some(failure),
        },
    };
    let Board { label, path, module, version, filters, widgets, .. } =
        load_dashboard(name, true, Pairs::default()).await?;
    let stored = Pairs::default().plus("label", &label);
    let draft = match visit.form.filter(|form| form.has("label")) {
        Some(form) => posted(&form).after(failure.as_ref(), &stored),
        None => Draft::of(stored),
    };
    let mut inputs = Inputs::new(&draft.values, failure.as_ref(), "");
    let (relabel, frame) = (inputs.text("label", "Dashboard label", ""), inputs.frame(draft.hidden()));
    let (has_charts, count) = (widgets.iter().any(Figures::has_chart), widgets.len());
    let tools = |index, label: &str| Some(tools(&path, label, (index, count), &visit.query));
    let content = if widgets.is_empty() { empty(&path) } else { grid(widgets, tools) };
    let crumbs = vec![module, Crumb::new(&label, &path)];
    let (done, add, remove) = (path.clone(), format!("{path}/widgets/new"), format!("{path}/remove"));
    let body = view! {
        <Heading title=format!("Edit {label}")>
            <a class="button" href=done>"Done"</a>
            <a class="button primary" href=add><Icon icon=lucide::LuPlus />"Add widget"</a>
        </Heading>
        <form class="card one-line board-settings" method="post" novalidate>
            {frame.view()}
            {relabel.view()}
            <button class="button">"Save label"</button>
            <a class="button quiet danger apart" href=remove>"Remove dashboard"</a>
        </form>
        {filter_list(&path, filters)}
        {order::form(format!("{path}/edit"), Pairs::default().plus(VERSION, version))}
        {content}
    };
    Page { has_charts, ..Page::new("Edit", body) }.under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_dashboard", input = Json)]
async fn load_dashboard(name: String, is_for_editing: bool, given: Pairs) -> Result<Board, Failure> {
    let access = if is_for_editing { admin()? } else { access()? };
    let (model, may_edit) = (access.model(), access.actor().is_admin);
    if access.actor().is_visitor() && model.dashboard_named(&name).is_err() {
        return Err(Failure::new(401, "Sign in first."));
    }
    let (module, board) = model.dashboard_named(&name)?;
    let (narrowing, bar) = filters::read(&access, &board.filters, &given).await?;
    let queries: Vec<_> =
        board.widgets.iter().map(|widget| Figures::of(&access, widget, &narrowing)).collect();
    let path = urls::dashboard(model, module, board);
    let editor = |name: &str| Pairs::default().plus(EDITED, name).url(&format!("{path}/filters"));
    let mut sources = Vec::new();
    for id in BTreeSet::from_iter(board.widgets.iter().map(|widget| widget.source)) {
        sources.extend(freshness::of(&access, &model[id]).await?.filter(|state| state.is_down));
    }
    Ok(Board {
        sources,
        label: board.label.clone(),
        filters: board.filters.iter().map(|filter| Crumb::new(&filter.label, editor(&filter.name))).collect(),
        bar,
        path,
        module: Crumb::new(
            &module.label,
            if may_edit { urls::module_editor(&module.name) } else { "/".to_owned() },
        ),
        may_edit,
        version: model.version(),
        widgets: futures::stream::iter(queries).buffered(QUERIES_AT_ONCE).collect().await,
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
        asked.key = asked.carry_out(&mut file.dashboards[at].widgets, from).unwrap_or_default().to_string();
        change::save(&access, &file, "", &form).await?;
        return Ok((asked.back_to(&path), None));
    }
    form.filled("label").ok_or_else(|| refusal("label", "Give the dashboard a label."))?;
    posted(&form)
        .merged(&Pairs::default().plus("label", &board.label))?
        .write("label", &mut file.dashboards[at].label);
    let applied = change::save(&access, &file, "", &form).await?;
    Ok((path, Some(change::notice(&applied, "Saved the label".to_owned()))))
}

fn posted(form: &Pairs) -> Draft {
    Draft::posted(form, values_of(form, ["label"]))
}

/// Tiles share rows with tiles and charts with charts, so that neither leaves holes beside the other.
fn grid(widgets: Vec<Figures>, tools: impl Fn(usize, &str) -> Option<AnyView>) -> AnyView {
    let mut runs: Vec<(&str, Vec<AnyView>)> = Vec::new();
    for (index, figures) in widgets.into_iter().enumerate() {
        let class = if figures.kind == WidgetKind::Number { "tiles" } else { "charts" };
        let tools = tools(index, &figures.label);
        let card = card::view(figures, tools);
        match runs.last_mut().filter(|(last, _)| *last == class) {
            Some((_, cards)) => cards.push(card),
            None => runs.push((class, vec![card])),
        }
    }
    let runs = runs.into_iter().map(|(class, cards)| view! { <div class=class>{cards}</div> });
    view! { <div class="board">{runs.collect_view()}</div> }.into_any()
}

fn filter_list(path: &str, filters: Vec<Crumb>) -> AnyView {
    let link = |Crumb { text, href }| view! { <a class="button" href=href><Icon icon=lucide::LuListFilter />{text}</a> };
    let add = format!("{path}/filters");
    view! {
        <nav class="actions board-settings" aria-label="Filters">
            {filters.into_iter().map(link).collect_view()}
            <a class="button quiet" href=add><Icon icon=lucide::LuPlus />"Add filter"</a>
        </nav>
    }
    .into_any()
}

fn tools(path: &str, label: &str, place: (usize, usize), query: &Pairs) -> AnyView {
    let href = format!("{path}/widgets/{}", place.0 + 1);
    let remove = format!("{href}/remove");
    view! {
        <div class="widget-tools">
            {order::buttons(&place.0.to_string(), label, place, query)}
            <a class="button quiet icon-only apart" href=href aria-label=format!("Edit {label}") title="Edit">
                <Icon icon=lucide::LuPencil />
            </a>
            <a class="button quiet icon-only" href=remove aria-label=format!("Remove {label}") title="Remove">
                <Icon icon=lucide::LuTrash2 />
            </a>
        </div>
    }
    .into_any()
}

fn empty(path: &str) -> AnyView {
    let (href, text) =
        (format!("{path}/widgets/new"), "Add a number or a chart. It always shows the current records.");
    view! {
        <Empty icon=lucide::LuChartColumn title="Nothing here yet" text>
            <a class="button primary" href=href>"Add the first widget"</a>
        </Empty>
    }
    .into_any()
}
