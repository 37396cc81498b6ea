//! The editor of documents. `values` turns one of a module file into a form's values and back, `inputs` draws those, and
//! `preview` shows its pages.

mod editor;
mod inputs;
mod preview;
mod starter;
mod values;

use axum::Router;
use typeloom_kit::serving::{Site, page};
use typeloom_model::{Document, Model, Module};

use crate::lines::Line;

pub fn routes() -> Router<Site> {
    Router::new().route("/admin/modules/{module}/documents", page(editor::show))
}

/// A blank `name` is a new one.
pub fn href(module: &str, name: &str) -> String {
    crate::logic::href(module, "documents", name)
}

pub fn line(model: &Model, module: &Module, document: &Document) -> Line {
    Line {
        name: document.name.clone(),
        label: document.label.clone(),
        summary: model[document.subject].label.clone(),
        icon: "file-text".to_owned(),
        href: href(&module.name, &document.name),
    }
}
