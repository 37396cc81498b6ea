//! The addresses of pages.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use typeloom_model::{Dashboard, Model, Module, RecordId, TypeId};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

/// Any text as one segment of a path, or as the value of a header.
pub fn encode_segment(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// RFC 6266: the exact name in `filename*`, and an ASCII likeness for clients that know no better.
pub fn disposition(kind: &str, name: &str) -> String {
    let likeness = name.replace(|c: char| !c.is_ascii() || c.is_control() || "\"\\/%;".contains(c), "_");
    format!("{kind}; filename=\"{likeness}\"; filename*=UTF-8''{}", encode_segment(name))
}

/// The list. The type's other pages lie below it.
pub fn list(model: &Model, subject: TypeId) -> String {
    format!("/t/{}", encode_segment(model.short_name(subject)))
}

pub fn record(model: &Model, subject: TypeId, id: RecordId) -> String {
    format!("{}/{id}", list(model, subject))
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
