//! `/admin/automations`: all automations with how they stand, and the recipes for a new one.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::account;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::parts::sheet;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;
use typeloom_model::SYSTEM_MODULE;

use super::runs::{Badge, badge};
use super::{href, recipes, runs_href};
use crate::lines::{Line, line, section};

const RECIPE: &str = "recipe";

#[derive(Clone, Serialize, Deserialize)]
struct Overview {
    /// Each with how it stands, and the address of its runs.
    automations: Vec<(Line, Badge, String)>,
    /// Each type as `module/Type`.
    types: Vec<Offer>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Overview { automations, types } = load_automations().await?;
    if let Some((module, name)) =
        request.query.text("type").split_once('/').filter(|_| request.query.has(RECIPE))
    {
        return Reply::redirect(
            Pairs::default()
                .plus("type", name)
                .plus(RECIPE, request.query.text(RECIPE))
                .url(&href(module, "")),
        );
    }
    let lines = Vec::from_iter(automations.into_iter().map(|(automation, (text, color), runs)| {
        let label = t!("Runs of {label}", label = automation.label);
        let state = view! { <div class="actions">{sheet::chip(&text, &color)} <a class="button quiet" href=runs aria-label=label>{t!("noun": "Runs")}</a></div> };
        line(automation, Some(state.into_html()))
    }));
    let scratch =
        ("", t!("From scratch").to_owned(), t!("Choose what starts it, and what it does.").to_owned());
    let recipes = recipes::ALL
        .map(|(key, label, help)| (key, label.translated(), help.translated()))
        .into_iter()
        .chain([scratch]);
    let recipes = recipes.map(|(key, label, help)| {
        let button = view! { <button class="button" name=RECIPE value=key aria-label=t!("Start: {label}")>{t!("verb": "Start")}</button> };
        account::line(label.clone(), help, button)
    });
    let new = match types.is_empty() {
        true => view! { <p class="card muted">{t!("Define a type first.")}</p> }.into_html(),
        false => view! {
            <form class="card lines">
                <div class="one-line">{Labelled::new("type", t!("For the type")).select(types, request.query.text("type"))}</div>
                <ul>{recipes.collect_view()}</ul>
            </form>
        }
        .into_html(),
    };
    let about =
        t!("When something happens, an automation tells people, sends mail or changes records.").to_owned();
    let body = view! {
        <div class="admin">
            <Heading title=t!("Automations") about=Some(about) />
            {(!lines.is_empty()).then(|| section(t!("All automations"), lines, ().into_html()))}
            {sheet::section(t!("New automation"), new)}
        </div>
    };
    Page::new(t!("Automations"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_automations", input = Json)]
async fn load_automations() -> Result<Overview, Failure> {
    let access = admin()?;
    let (model, mut automations) = (access.model(), Vec::new());
    for automation in Vec::from_iter(model.modules().flat_map(|module| &module.automations)) {
        let state = badge(automation, &access.automation_state(automation).await?);
        automations.push((
            super::line(model, automation),
            state,
            runs_href(&model[automation.module].name, &automation.name),
        ));
    }
    let types = model.types().iter().filter(|def| def.module != SYSTEM_MODULE).map(|def| {
        let is_shared = model.short_name(def.id) != def.name;
        let label = if is_shared {
            format!("{} ({})", def.label, model[def.module].label)
        } else {
            def.label.clone()
        };
        Offer::new(format!("{}/{}", model[def.module].name, def.name), label)
    });
    Ok(Overview { automations, types: types.collect() })
}
