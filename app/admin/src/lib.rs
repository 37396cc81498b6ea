//! The admin's pages: the model's editors, roles, users, and what the server does by itself.
//!
//! Each save of the model edits a module's exported file and applies it.
#![recursion_limit = "256"]

mod apply;
mod assignments;
mod audit;
mod automations;

mod choice_list;
mod dashboards;
mod diagram;

mod documents;
mod edited_part;
mod editor;
mod entries;
mod field;
mod forms;

mod history;
mod lines;
mod logic;
mod module;
mod modules;

mod removal;
mod roles;
mod running;
mod users;
mod value_offers;
mod variants;

use axum::Router;
use typeloom_kit::serving::{Crumb, Site, download, page};
use typeloom_kit::urls;
use typeloom_messages::t;
use typeloom_model::Module;

pub fn routes() -> Router<Site> {
    Router::new()
        .merge(automations::routes())
        .merge(documents::routes())
        .merge(forms::routes())
        .merge(dashboards::routes())
        .merge(users::routes())
        .route("/admin", page(modules::show))
        .route("/admin/apply", page(apply::show))
        .route("/admin/audit", page(audit::show))
        .route(urls::SETTINGS, page(running::settings::show))
        .route(urls::HOUSEKEEPING, page(running::housekeeping::show))
        .route(urls::BACKUPS, page(running::backups::show))
        .route("/admin/backups/{name}", download(running::backups::download))
        .route(urls::OUTBOX, page(running::outbox::show))
        .route(urls::DIAGNOSTICS, page(running::diagnostics::show))
        .route("/admin/roles", page(roles::grid::show))
        .route("/admin/roles/{module}/{role}/types/{type}", page(roles::grant::show))
        .route("/admin/roles/{module}/{role}/menu", page(roles::menu::show))
        .route("/admin/roles/{module}/{role}/rename", page(roles::rename::show))
        .route("/admin/roles/{module}/{role}/remove", page(removal::role))
        .route("/admin/versions", page(history::show))
        .route("/admin/versions/compare", page(history::compare::show))
        .route("/admin/versions/retired", page(history::retired::show))
        .route("/admin/versions/{number}/restore", page(history::restore::show))
        .route("/admin/modules/{module}", page(module::show))
        .route("/admin/modules/{module}/file", download(apply::download))
        .route("/admin/modules/{module}/diagram", page(diagram::show))
        .route("/admin/modules/{module}/diagram/publish", page(diagram::publish::show))
        .route("/admin/modules/{module}/diagram/svg", download(diagram::download))
        .route("/admin/modules/{module}/choices", page(choice_list::show))
        .route("/admin/modules/{module}/scripts", page(logic::script::show))
        .route("/admin/modules/{module}/housekeeping", page(logic::retention_rule::show))
        .route("/admin/modules/{module}/types/{type}/logic", page(logic::source::show))
        .route("/admin/modules/{module}/remove", page(removal::module))
        .route("/admin/modules/{module}/types/{type}", page(editor::show))
        .route("/admin/modules/{module}/types/{type}/settings", page(editor::settings::show))
        .route("/admin/modules/{module}/types/{type}/layout", page(editor::layout::show))
        .route("/admin/modules/{module}/types/{type}/rules", page(editor::rules::show))
        .route("/admin/modules/{module}/types/{type}/rules/lock", page(editor::rules::form::lock))
        .route("/admin/modules/{module}/types/{type}/rules/overlap", page(editor::rules::form::overlap))
        .route("/admin/modules/{module}/types/{type}/fields/{field}/rules", page(editor::rules::form::field))
        .route("/admin/modules/{module}/types/{type}/family", page(editor::family::show))
        .route("/admin/modules/{module}/types/{type}/fields/{field}/move", page(editor::moving::show))
        .route("/admin/modules/{module}/types/{type}/remove", page(removal::whole_type))
        .route("/admin/modules/{module}/types/{type}/fields/{field}/remove", page(removal::field))
}

fn modules_crumb() -> Crumb {
    Crumb::new(t!("Modules"), "/admin")
}

/// The trail to a page below a module's.
fn trail(module: &Module) -> Vec<Crumb> {
    vec![modules_crumb(), Crumb::new(&module.label, urls::module_editor(&module.name))]
}
