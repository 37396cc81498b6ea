//! A dashboard's page.

mod editor;
mod filters;
pub(crate) mod widgets;

use std::collections::BTreeSet;

use axum::Router;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{Figures, PivotLimits, WidgetFigures};
use typeloom_islands::Live;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::freshness::{self, SourceState};
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::live;
use typeloom_kit::serving::{
    Attachment, Crumb, Outcome, Page, PageRequest, Pairs, Site, access, download, page,
};
use typeloom_kit::widgets::pivot;
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

use crate::shares;
use filters::Bar;
use widgets::{Placed, Sheet};

/// The parameter with which the page fills the screen.
const FULL: &str = "_full";
/// A page that fills the screen is likely to hang on a wall overnight, so it is read again even if its admin has not asked.
const REFRESH_WHEN_FULL: u32 = 60;

#[derive(Clone, Serialize, Deserialize)]
struct Board {
    label: String,
    path: String,
    module: Crumb,
    may_edit: bool,
    /// Where a link to it is made, with the filters as they are set.
    share: Option<String>,
    follows: String,
    refresh: Option<u32>,
    bar: Bar,
    widgets: Vec<Placed>,
    /// The sources of the widgets' external types that cannot be read at present.
    sources: Vec<SourceState>,
}

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/d/{dashboard}", page(show))
        .route("/d/{dashboard}/widgets/{number}/export", download(export))
        .merge(editor::routes())
}

async fn show(request: PageRequest) -> Outcome {
    let Board { label, path, module, bar, widgets, may_edit, share, sources, follows, refresh } =
        load_dashboard(request.segment("dashboard"), request.query.clone()).await?;
    let (has_charts, is_full) = (widgets.iter().any(Placed::has_chart), request.query.has(FULL));
    let refresh = refresh.or(is_full.then_some(REFRESH_WHEN_FULL));
    let live_forms = widgets.iter().any(Placed::has_live_form).then(|| view! { <Live /> }.into_html());
    let content =
        if widgets.is_empty() && may_edit { empty(&path) } else { widgets::grid(widgets, |_| None) };
    let edit = (may_edit && !is_full).then(|| {
        view! { <a class="button" href=format!("{path}/edit")><Icon icon=lucide::LuPencil />{t!("Edit dashboard")}</a> }
    });
    let (href, icon, text) = match is_full {
        true => {
            (request.query.clone().without(FULL).url(&path), lucide::LuMinimize, t!("Leave the full screen"))
        }
        false => {
            (request.query.clone().with(FULL, true).url(&path), lucide::LuMaximize, t!("Fill the screen"))
        }
    };
    let body = view! {
        <div class="dashboard" class:full=is_full id="widgets" data-follows=follows data-refresh=refresh>
            <Heading title=label.clone()>
                <a class="button quiet icon-only" id="full-screen" href=href aria-label=text title=text><Icon icon /></a>
                {share.filter(|_| !is_full).map(shares::button)}
                {edit}
            </Heading>
            {sources.into_iter().map(SourceState::view).collect_view()}
            {bar.view(path.clone())}
            {content}
        </div>
        <p id="outcome" role="alert"></p>
        {live_forms}
    };
    // Without JavaScript it is a reload, which would drop what is being typed, so only a full screen gets it.
    let refresh = refresh.filter(|_| is_full);
    Page { has_charts, refresh, ..Page::new(label, body) }.with_screens().under(vec![module]).reply()
}

#[server(prefix = "/_fn", endpoint = "load_dashboard", input = Json)]
async fn load_dashboard(name: String, given: Pairs) -> Result<Board, Failure> {
    let access = access()?;
    let (model, may_edit) = (access.model(), access.actor().is_admin);
    if access.actor().is_visitor() && model.dashboard_named(&name).is_err() {
        return Err(Failure::new(401, t!("Sign in first.")));
    }
    let (module, board) = model.dashboard_named(&name)?;
    let (settings, bar) = filters::read(&access, &board.filters, &given).await?;
    let path = urls::dashboard(model, module, board);
    let mut sources = Vec::new();
    for id in BTreeSet::from_iter(board.widgets.iter().filter_map(|widget| widget.source)) {
        sources.extend(freshness::of(&access, &model[id]).await?.filter(|state| state.is_down));
    }
    let sheet = Sheet {
        access: &access,
        module,
        board,
        settings: &settings,
        path: &path,
        given: &given,
        is_preview: false,
    };
    Ok(Board {
        share: access.may_share().await?.then(|| shares::to_dashboard(&name, board, &given)),
        widgets: sheet.widgets().await,
        sources,
        follows: live::follows_dashboard(&access, module, board),
        label: board.label.clone(),
        refresh: board.refresh,
        bar,
        path,
        module: Crumb::new(
            &module.label,
            if may_edit { urls::module_editor(&module.name) } else { "/".to_owned() },
        ),
        may_edit,
    })
}

/// A pivot's file, under the page's filters.
async fn export(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let (_, board) = access.model().dashboard_named(&request.segment("dashboard"))?;
    let widget = board.widgets.get(request.index("number")?).filter(|widget| widget.pivot().is_some());
    let (widget, settings) =
        (widget.ok_or_else(Failure::no_page)?, access.filter_settings(&board.filters, &request.query.0));
    let WidgetFigures { selection, figures, .. } =
        access.widget_figures(widget, &settings, PivotLimits::IN_A_FILE).await?;
    let Figures::Pivot(table) = figures else { return Err(Failure::no_page()) };
    pivot::export(&selection, &table, &widget.label, request.query.text(pivot::FORMAT))
}

/// What a dashboard without widgets shows. `path` is its address.
fn empty(path: &str) -> Html {
    let (href, text) =
        (format!("{path}/widgets/new"), t!("Add a number, a chart, a view, a form, a button or a text."));
    view! {
        <Empty icon=lucide::LuChartColumn title=t!("Nothing here yet") text>
            <a class="button primary" href=href>{t!("Add the first widget")}</a>
        </Empty>
    }
    .into_html()
}
