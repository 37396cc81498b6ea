//! The forms that arrange a dashboard: its widgets and its filters.

mod arrange;
mod filter_form;
mod settings;
mod widget;

use axum::Router;
use typeloom_kit::Failure;
use typeloom_kit::serving::{Outcome, PageRequest, Site, page};
use typeloom_model::Model;
use typeloom_model::module_file::{self, ModuleFile};

use crate::removal::{self, Removal};

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/d/{dashboard}/edit", page(arrange::show))
        .route("/d/{dashboard}/filters", page(filter_form::show))
        .route("/d/{dashboard}/remove", page(remove))
        .route("/d/{dashboard}/widgets/new", page(widget::new))
        .route("/d/{dashboard}/widgets/{number}", page(widget::edit))
        .route("/d/{dashboard}/widgets/{number}/remove", page(remove_widget))
}

async fn remove(request: PageRequest) -> Outcome {
    removal::run(Removal::Dashboard(request.segment("dashboard")), request).await
}

async fn remove_widget(request: PageRequest) -> Outcome {
    removal::run(Removal::Widget(request.segment("dashboard"), widget_index(&request)?), request).await
}

/// Addresses count widgets from 1.
fn widget_index(request: &PageRequest) -> Result<usize, Failure> {
    let index = request.segment("number").parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    index.ok_or_else(Failure::no_page)
}

/// Exports the file of a dashboard's module, and gives the dashboard's index in that file.
fn export(model: &Model, name: &str) -> Result<(ModuleFile, usize), Failure> {
    let (module, board) = model.dashboard_named(name)?;
    let at = module.dashboards.iter().position(|other| other.name == board.name).unwrap_or_default();
    Ok((module_file::export(model, module), at))
}
