//! The editor of forms with an address of their own. `values` turns one of a module file into the editor's values and
//! back, `inputs` draws those, and `addresses` hands the saved form out.

mod addresses;
mod editor;
mod inputs;
mod values;

use axum::Router;
use typeloom_kit::serving::{Site, page};
use typeloom_messages::t;
use typeloom_model::{Form, Model, Module};

use crate::lines::Line;

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/admin/modules/{module}/forms", page(editor::show))
        .route("/admin/modules/{module}/forms/{form}/address", page(addresses::show))
}

/// A blank `name` is a new one.
pub fn href(module: &str, name: &str) -> String {
    crate::logic::href(module, "forms", name)
}

pub fn line(model: &Model, module: &Module, form: &Form) -> Line {
    let audience = if form.is_public { t!("For anyone") } else { t!("For whoever is signed in") };
    Line {
        name: form.name.clone(),
        label: form.label.clone(),
        summary: format!("{} · {audience}", model[form.subject].label),
        icon: "clipboard-list".to_owned(),
        href: href(&module.name, &form.name),
    }
}
