//! Fields, and hints that say nothing.

use serde_json::{Value as Json, json};
use typeloom_formats::{Hints, Preferences};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Catalog, Field, Model};

pub const NO_PREFERENCES: Preferences = Preferences { decimal: None, order: None };
pub const NO_HINTS: Hints =
    Hints { chosen: NO_PREFERENCES, usual: NO_PREFERENCES, delimiter: None, zone: "UTC" };

/// A field from its entry in a module file, or from the key of its kind alone.
pub fn field(entry: impl Into<Json>) -> Field {
    let mut entry = match entry.into() {
        Json::String(kind) => json!({"kind": kind}),
        entry => entry,
    };
    entry["name"] = json!("v");
    let file = json!({"module": "main", "types": [{"id": "item", "name": "Item", "fields": [entry]}]});
    let file = ModuleFile::parse(file.to_string().as_bytes()).unwrap();
    let catalog = module_file::apply(&Model::new(0, Catalog::built_in()), &file, &|| "v".to_owned()).unwrap();
    Model::new(1, catalog).type_named("Item").unwrap().fields[0].clone()
}
