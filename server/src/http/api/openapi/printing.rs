//! The routes of a type's documents.

use serde_json::json;
use typeloom_engine::{Access, Printed};
use typeloom_kit::urls::encode_segment;
use typeloom_model::TypeDef;

use super::{Operation, Paths};

/// `one` is the path of one of the type's records.
pub fn add(access: &Access, def: &TypeDef, one: &str, paths: &mut Paths) {
    let (model, name) = (access.model(), access.model().short_name(def.id));
    for (module, document) in model.documents(def.id) {
        let key = model.document_key(module, document);
        let operation = Operation::new(name, &format!("print_{name}_{key}"), &document.label);
        let content = json!({Printed::MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}});
        paths.add(
            "get",
            &format!("{one}/documents/{}", encode_segment(&key)),
            operation.answers("200", content),
        );
    }
}
