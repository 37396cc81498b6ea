//! The pages on which an admin composes a dashboard: its widgets, their places, and its filters.

mod arrange;
mod filter_form;
mod linking;
mod placing;
mod settings;
mod widget;

use axum::Router;
use typeloom_kit::Failure;
use typeloom_kit::serving::{Site, page};
use typeloom_model::Model;
use typeloom_model::module_file::{self, ModuleFile};

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/d/{dashboard}/edit", page(arrange::show))
        .route("/d/{dashboard}/filters", page(filter_form::show))
        .route("/d/{dashboard}/widgets/new", page(widget::new))
        .route("/d/{dashboard}/widgets/{number}", page(widget::edit))
}

/// Exports the file of a dashboard's module, and gives the dashboard's index in that file.
fn export(model: &Model, name: &str) -> Result<(ModuleFile, usize), Failure> {
    let (module, board) = model.dashboard_named(name)?;
    let at = module.dashboards.iter().position(|other| other.name == board.name).unwrap_or_default();
    Ok((module_file::export(model, module), at))
}
