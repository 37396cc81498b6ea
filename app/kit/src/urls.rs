//! The addresses of pages.

use typeloom_engine::ChangeSetId;
use typeloom_engine::dashboards::{CheckedTerm, Selection};
use typeloom_engine::views::{Condition, SavedView};
pub use typeloom_engine::{encode_segment, list_path as list, record_path as record};
use typeloom_model::expr::{Node, Reduce};
use typeloom_model::{Dashboard, Field, Model, Module, RecordId};

use crate::serving::Pairs;

pub const API_GUIDE: &str = "/developers";
pub const BACKUPS: &str = "/admin/backups";
pub const CHANGES: &str = "/changes";
pub const DIAGNOSTICS: &str = "/admin/diagnostics";
pub const HOUSEKEEPING: &str = "/admin/housekeeping";
pub const IMPORT: &str = "/import";
pub const INBOX: &str = "/inbox";
pub const AUTOMATIONS: &str = "/admin/automations";
pub const SETTINGS: &str = "/admin/settings";
pub const MANIFEST: &str = "/manifest.webmanifest";
pub const OUTBOX: &str = "/admin/outbox";
pub const SEARCH: &str = "/search";
pub const SHARES: &str = "/shares";
pub const USERS: &str = "/admin/users";

/// The parameter of a list that names its view.
pub const VIEW: &str = "view";
/// The parameter of a list with a measure, whose total it then shows.
pub const TOTAL: &str = "total";
/// The name of the button that runs a job.
pub const RUN: &str = "_run";

/// RFC 6266: the exact name in `filename*`, and an ASCII likeness for clients that know no better.
pub fn disposition(kind: &str, name: &str) -> String {
    let likeness = name.replace(|c: char| !c.is_ascii() || c.is_control() || "\"\\/%;".contains(c), "_");
    format!("{kind}; filename=\"{likeness}\"; filename*=UTF-8''{}", encode_segment(name))
}

pub fn change(id: ChangeSetId) -> String {
    format!("{CHANGES}/{id}")
}

pub fn view(model: &Model, saved: &SavedView) -> String {
    Pairs::default().plus(VIEW, &saved.key).url(&list(model, saved.view.source))
}

/// The list of the records whose link holds `target`.
pub fn linking_to(model: &Model, link: &Field, target: RecordId) -> String {
    Pairs(Condition::holds(link, target).parameters(0)).url(&list(model, model.owner(link.id).id))
}

/// The list of the records behind a figure. An outsider has none, and the address would spell out its filter.
pub fn selection(selection: &Selection) -> String {
    listed(selection, Pairs::default())
}

fn listed(selection: &Selection, more: Pairs) -> String {
    if selection.access.is_shared() {
        return String::new();
    }
    Pairs([selection_parameters(selection).0, more.0].concat())
        .url(&list(selection.access.model(), selection.subject))
}

/// The same, and the list shows the figure too. It counts its records in any case.
pub fn figure(selection: &Selection, measure: &CheckedTerm) -> String {
    let is_count = matches!(&measure.expr.node, Node::Total(total) if total.reduce == Reduce::Count && total.value.is_none());
    let total = if is_count { String::new() } else { measure.term.to_string() };
    listed(&selection.counted_by(measure), Pairs::default().plus(TOTAL, total))
}

pub fn selection_parameters(selection: &Selection) -> Pairs {
    let filter = selection.filter().map(|filter| filter.to_string());
    Pairs::default().plus("filter", filter.unwrap_or_default()).plus("search", &selection.search)
}

pub fn action(module: &str, name: &str) -> String {
    format!("/actions/{}/{}", encode_segment(module), encode_segment(name))
}

pub fn api_guide(type_name: &str) -> String {
    Pairs::default().plus("type", type_name).url(API_GUIDE)
}

pub fn dashboard(model: &Model, module: &Module, board: &Dashboard) -> String {
    let is_shared = model.dashboards().filter(|(_, other)| other.name == board.name).count() > 1;
    let name = if is_shared { format!("{}.{}", module.name, board.name) } else { board.name.clone() };
    format!("/d/{}", encode_segment(&name))
}

pub fn module_editor(module: &str) -> String {
    format!("/admin/modules/{}", encode_segment(module))
}

pub fn type_editor(module: &str, name: &str) -> String {
    format!("{}/types/{}", module_editor(module), encode_segment(name))
}

/// A path that a request names as where to go next, if it is one of this site.
pub fn local(path: &str) -> Option<String> {
    let is_local = path.starts_with('/')
        && !path.starts_with("//")
        && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    is_local.then(|| path.to_owned())
}
