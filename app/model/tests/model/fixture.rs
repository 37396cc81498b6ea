//! Models built from module files in JSON.

use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::{Value as Json, json};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Catalog, FieldError, Model};

pub fn built_in() -> Model {
    Model::new(0, Catalog::built_in())
}

/// The next model, as it is after being stored and loaded.
pub fn try_apply(model: &Model, file: &Json) -> Result<Model, Vec<FieldError>> {
    static UIDS: AtomicU64 = AtomicU64::new(0);
    let file = ModuleFile::parse(file.to_string().as_bytes()).map_err(|error| vec![error])?;
    let catalog =
        module_file::apply(model, &file, &|| format!("uid{}", UIDS.fetch_add(1, Ordering::Relaxed)))?;
    let loaded = serde_json::from_str(&serde_json::to_string(&catalog).unwrap()).unwrap();
    assert_eq!(catalog, loaded);
    Ok(Model::new(model.version() + 1, loaded))
}

pub fn model(file: &Json) -> Model {
    try_apply(&built_in(), file).unwrap()
}

/// A module with the one type `Item`.
pub fn items(fields: Json) -> Json {
    json!({"module": "main", "types": [{"name": "Item", "fields": fields}]})
}

/// The first module, as `model export` writes it.
pub fn exported(model: &Model) -> Json {
    json!(module_file::export(model, model.modules().next().unwrap()))
}

/// The example in the module file's reference.
pub fn helpdesk() -> Json {
    json!({
      "module": "helpdesk",
      "types": [
        {"name": "Category", "parent": "parent", "fields": [
          {"name": "name", "kind": "text", "required": true},
          {"name": "parent", "kind": "link", "to": "Category", "inverse": "children"}]},
        {"name": "Ticket", "label": "Support ticket", "title": "name", "fields": [
          {"name": "name", "kind": "text", "required": true, "max_length": 50},
          {"name": "status", "kind": "choice", "choices": ["New", "Complete"], "default": "New"},
          {"name": "cost", "kind": "decimal", "scale": 2},
          {"name": "owner", "kind": "link", "to": "User"},
          {"name": "category", "kind": "link", "to": "Category", "inverse": "tickets"}]},
        {"name": "SubTask", "parent": "ticket", "fields": [
          {"name": "name", "kind": "text"},
          {"name": "done", "kind": "boolean", "default": false},
          {"name": "ticket", "kind": "link", "to": "Ticket", "inverse": "subtasks", "required": true, "on_delete": "cascade"}]}
      ],
      "roles": [
        {"name": "agent", "grants": [
          {"type": "Category", "read": true},
          {"type": "Ticket", "read": "owner = $me.id", "create": true, "update": "owner = $me.id",
           "delete": false, "hide": ["cost"], "readonly": ["owner"]}]}
      ]
    })
}
