//! The page on which an admin names a dashboard and arranges its widgets and filters.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};

use typeloom_engine::ShareTarget;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Inputs, including};
use typeloom_kit::editing::offers;
use typeloom_kit::editing::order::{self, Move};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};

use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::{Failure, urls};
use typeloom_messages::{t, template};
use typeloom_model::Dashboard;

use super::filter_form::EDITED;
use super::placing;
use crate::dashboard::empty;
use crate::dashboard::widgets::{Placed, Sheet, grid};

const SETTINGS: [&str; 3] = ["label", "icon", "refresh"];

#[derive(Clone, Serialize, Deserialize)]
struct DashboardEditor {
    label: String,
    path: String,
    module: Crumb,
    version: i64,
    /// The filters, each with the address of the form that edits it.
    filters: Vec<Crumb>,
    widgets: Vec<Placed>,
    /// The values of the inputs in [`SETTINGS`].
    stored: Pairs,
    share_note: Option<String>,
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
    let DashboardEditor { label, path, module, version, filters, widgets, stored, share_note } =
        load_dashboard_editor(name).await?;

    let draft = match request.form.filter(|form| form.has("label")) {
        Some(form) => posted(&form).after(failure.as_ref(), &stored),
        None => Draft::of(stored),
    };
    let mut inputs = Inputs::new(&draft.values, failure.as_ref(), "");
    let relabel = inputs.text("label", t!("Dashboard label"), "");
    let icon = inputs.select(
        "icon",
        t!("Icon"),
        "",
        including(offers::icons(t!("The usual one")), draft.values.text("icon")),
    );
    let refresh = inputs.select(
        "refresh",
        t!("Reads itself again"),
        "",
        including(pauses(), draft.values.text("refresh")),
    );
    let frame = inputs.frame(draft.hidden());
    let (has_charts, count) = (widgets.iter().any(Placed::has_chart), widgets.len());
    let tools = |widget: &Placed| Some(placing::tools(&path, widget, count, &request.query));
    let content = if widgets.is_empty() { empty(&path) } else { grid(widgets, tools) };
    let how = t!("Drag a widget by its handle, and resize it by its corner. \
         On the handle, the arrow keys move it, and with Shift they resize it.");
    let crumbs = vec![module, Crumb::new(&label, &path)];
    let (done, add, remove) = (path.clone(), format!("{path}/widgets/new"), format!("{path}/remove"));
    let body = view! {
        <Heading title=t!("Edit {label}") about=share_note>
            <a class="button" href=done>{t!("Done")}</a>
            <a class="button primary" href=add><Icon icon=lucide::LuPlus />{t!("Add widget")}</a>
        </Heading>
        <form class="card one-line board-settings" method="post" autocomplete="off" novalidate>
            {frame.view()}
            {relabel.view()} {icon.view()} {refresh.view()}
            <button class="button">{t!("Save settings")}</button>
            <a class="button quiet danger apart" href=remove>{t!("Remove dashboard")}</a>
        </form>
        {filter_list(&path, filters)}
        <div
            class="composer"
            id="composer"
            data-placed=template!("Place {place} of {count}, {width} of 12 columns wide.")
            data-unreachable=t!("The server cannot be reached. Try again.")
        >
            {order::form(format!("{path}/edit"), Pairs::default().plus(VERSION, version))}
            <p class="help with-script" id="arranging" hidden=count == 0>{how}</p>
            {content}
        </div>
        <p id="outcome" role="alert"></p>
    };
    Page { has_charts, ..Page::new(t!("Edit"), body) }
        .with_screens()
        .under(crumbs)
        .showing(failure.as_ref())
        .reply()
}

#[server(prefix = "/_fn", endpoint = "load_dashboard_editor", input = Json)]
async fn load_dashboard_editor(name: String) -> Result<DashboardEditor, Failure> {
    let access = admin()?;
    let model = access.model();
    let (module, board) = model.dashboard_named(&name)?;
    let path = urls::dashboard(model, module, board);
    let editor = |name: &str| Pairs::default().plus(EDITED, name).url(&format!("{path}/filters"));
    let given = Pairs::default();
    let settings = access.filter_settings(&board.filters, &given.0);
    let sheet = Sheet {
        access: &access,
        module,
        board,
        settings: &settings,
        path: &path,
        given: &given,
        is_preview: true,
    };
    let target = ShareTarget::Dashboard { module: module.id, name: board.name.clone(), filters: Vec::new() };
    Ok(DashboardEditor {
        share_note: crate::shares::note(&access, &target).await?,
        widgets: sheet.widgets().await,
        stored: stored(board),
        label: board.label.clone(),
        filters: board.filters.iter().map(|filter| Crumb::new(&filter.label, editor(&filter.name))).collect(),
        path,
        module: Crumb::new(&module.label, urls::module_editor(&module.name)),
        version: model.version(),
    })
}

/// Moves or resizes a widget, or changes the settings. Gives where to go next, and what to say there.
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
    if placing::apply(&form, board, &mut file.dashboards[at].widgets) {
        change::save(&access, &file, "", &form).await?;
        return Ok((path, None));
    }
    form.filled("label").ok_or_else(|| refusal("label", t!("Give the dashboard a label.")))?;
    let (merged, entry) = (posted(&form).merged(&stored(board))?, &mut file.dashboards[at]);
    let mut refresh = entry.refresh.map(|seconds| seconds.to_string());
    merged.write("label", &mut entry.label);
    merged.write("icon", &mut entry.icon);
    merged.write("refresh", &mut refresh);
    entry.refresh = refresh.and_then(|seconds| seconds.parse().ok());
    let applied = change::save(&access, &file, &format!("dashboards[{at}]"), &form).await?;
    Ok((path, Some(change::notice(&applied, t!("Saved the settings").to_owned()))))
}

fn posted(form: &Pairs) -> Draft {
    Draft::posted(form, values_of(form, SETTINGS))
}

fn stored(board: &Dashboard) -> Pairs {
    let values =
        [Some(board.label.clone()), board.icon.clone(), board.refresh.map(|seconds| seconds.to_string())];
    Pairs(
        SETTINGS
            .into_iter()
            .zip(values)
            .map(|(key, value)| (key.to_owned(), value.unwrap_or_default()))
            .collect(),
    )
}

fn pauses() -> Vec<Offer> {
    let every = |minutes: usize| {
        Offer::new(
            60 * minutes,
            t!("Also every {count} minute" | "Also every {count} minutes", count = minutes),
        )
    };
    [Offer::new("", t!("When records change"))].into_iter().chain([1, 5, 15, 60].map(every)).collect()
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
