//! The pages of automations: their list, the editor, and the run log.
//!
//! The editor's form is a flat list of values. `values` turns an automation of a module file into those and back,
//! with `timing` for the part that spares the admin an expression. `trigger` and `steps` draw them.

mod editor;
mod list;

mod recipes;
mod runs;
mod step_values;
mod steps;
mod timing;
mod trigger;
mod values;

use axum::Router;
use typeloom_kit::serving::{Crumb, Site, page};
use typeloom_kit::urls;
use typeloom_messages::t;
use typeloom_model::{Automation, Model};

use crate::lines::Line;

pub fn routes() -> Router<Site> {
    Router::new()
        .route(urls::AUTOMATIONS, page(list::show))
        .route("/admin/modules/{module}/automations", page(editor::show))
        .route("/admin/modules/{module}/runs", page(runs::show))
}

/// A blank `name` is a new one.
pub fn href(module: &str, name: &str) -> String {
    crate::logic::href(module, "automations", name)
}

pub fn line(model: &Model, automation: &Automation) -> Line {
    let subject = automation.subject.map(|id| model[id].label.clone());
    let parts = [
        Some(automation.on.label().translated()),
        subject,
        automation.is_off.then(|| t!("an automation": "Off").to_owned()),
    ];
    Line {
        name: automation.name.clone(),
        label: automation.label.clone(),
        summary: Vec::from_iter(parts.into_iter().flatten()).join(" · "),
        icon: "zap".to_owned(),
        href: href(&model[automation.module].name, &automation.name),
    }
}

fn runs_href(module: &str, name: &str) -> String {
    crate::logic::href(module, "runs", name)
}

fn crumb() -> Crumb {
    Crumb::new(t!("Automations"), urls::AUTOMATIONS)
}
