//! A dashboard's page.

mod filters;

use std::collections::BTreeSet;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::parts::freshness::{self, SourceState};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::live;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::widgets::figures::Figures;
use typeloom_kit::widgets::layout::{empty, grid};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

use filters::Bar;

#[derive(Clone, Serialize, Deserialize)]
struct Board {
    label: String,
    path: String,
    module: Crumb,

    may_edit: bool,
    follows: String,

    bar: Bar,
    widgets: Vec<Figures>,
    /// The sources of the widgets' external types that cannot be read at present.
    sources: Vec<SourceState>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Board { label, path, module, bar, widgets, may_edit, sources, follows } =
        load_dashboard(request.segment("dashboard"), request.query).await?;
    let has_charts = widgets.iter().any(Figures::has_chart);
    let content = if widgets.is_empty() && may_edit { empty(&path) } else { grid(widgets, |_, _| None) };
    let content = live::region("widgets", follows, content);
    let edit = may_edit.then(|| {
        view! {
            <a class="button" href=format!("{path}/edit")>
                <Icon icon=lucide::LuPencil />{t!("Edit dashboard")}
            </a>
        }
    });
    let sources = sources.into_iter().map(SourceState::view).collect_view();
    let body =
        view! { <Heading title=label.clone()>{edit}</Heading> {sources} {bar.view(path.clone())} {content} };
    Page { has_charts, ..Page::new(label, body) }.under(vec![module]).reply()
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
    for id in BTreeSet::from_iter(board.widgets.iter().map(|widget| widget.source)) {
        sources.extend(freshness::of(&access, &model[id]).await?.filter(|state| state.is_down));
    }
    Ok(Board {
        sources,
        follows: live::follows_dashboard(&access, board),
        label: board.label.clone(),
        bar,
        path,
        module: Crumb::new(
            &module.label,
            if may_edit { urls::module_editor(&module.name) } else { "/".to_owned() },
        ),
        may_edit,

        widgets: Figures::of_all(&access, &board.widgets, &settings).await,
    })
}
