//! Dashboards: tiles, charts, tables and lists over a module's records, and the forms that arrange them.

mod axis;
mod board;
mod card;
mod figures;
mod filter_form;
mod filters;
mod grid;
pub mod offers;
mod periods;
mod plot;
pub mod selection;
mod settings;
mod widget;
pub mod wording;

use axum::Router;
use typeloom_model::Model;
use typeloom_model::module_file::{self, ModuleFile};

use crate::Failure;
use crate::admin::removal::{self, Removal};
use crate::serving::{Outcome, Site, Visit, page};

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/d/{dashboard}", page(board::show))
        .route("/d/{dashboard}/edit", page(board::edit))
        .route("/d/{dashboard}/filters", page(filter_form::show))
        .route("/d/{dashboard}/remove", page(remove))
        .route("/d/{dashboard}/widgets/new", page(widget::new))
        .route("/d/{dashboard}/widgets/{number}", page(widget::edit))
        .route("/d/{dashboard}/widgets/{number}/remove", page(remove_widget))
}

async fn remove(visit: Visit) -> Outcome {
    removal::run(Removal::Dashboard(visit.segment("dashboard")), visit).await
}

async fn remove_widget(visit: Visit) -> Outcome {
    removal::run(Removal::Widget(visit.segment("dashboard"), widget_index(&visit)?), visit).await
}

/// Addresses count widgets from 1.
fn widget_index(visit: &Visit) -> Result<usize, Failure> {
    let index = visit.segment("number").parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    index.ok_or_else(Failure::no_page)
}

/// The file of a dashboard's module, and its place in it.
fn export(model: &Model, name: &str) -> Result<(ModuleFile, usize), Failure> {
    let (module, board) = model.dashboard_named(name)?;
    let at = module.dashboards.iter().position(|other| other.name == board.name).unwrap_or_default();
    Ok((module_file::export(model, module), at))
}
