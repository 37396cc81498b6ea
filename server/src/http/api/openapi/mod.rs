//! `/api/openapi.json`: OpenAPI 3.1 for today's model, as far as the caller's rights reach.

mod automations;
mod changes;
mod common;
mod conversation;
mod printing;
mod records;
mod schemas;
mod shares;

use axum::Json;
use serde_json::{Map, Value, json};
use typeloom_model::Right;

use crate::http::identity::Current;

const JSON: &str = "application/json";

/// Each path with its operations, by method.
#[derive(Default)]
struct Paths(Map<String, Value>);

struct Operation(Value);

pub async fn get(Current(access): Current) -> Json<Value> {
    let (model, mut paths, mut components) = (access.model(), Paths::default(), schemas::own());
    for def in model
        .types()
        .iter()
        .filter(|def| [Right::Read, Right::Create].iter().any(|&it| access.may(it, def.id)))
    {
        components.extend(schemas::of_type(&access, def));
        records::add(&access, def, &mut paths);
        if access.may(Right::Read, def.id) && !access.actor().is_visitor() {
            let one = format!(
                "/api/records/{}/{{id}}",
                typeloom_kit::urls::encode_segment(model.short_name(def.id))
            );
            conversation::add_comments(&access, def, &one, &mut paths);
            printing::add(&access, def, &one, &mut paths);
        }
    }
    common::add(&access, &mut paths);
    automations::add(&access, &mut paths);
    if !access.actor().is_visitor() {
        changes::add(&mut paths);
        shares::add(&mut paths);
        conversation::add_notifications(&mut paths);
    }
    Json(json!({
        "openapi": "3.1.0",
        "info": {"title": "Typeloom", "version": model.version().to_string(),
            "description": "The version is the model's. Send it as the header Model-Version to keep these names and kinds."},
        "security": [{"token": []}],
        "paths": paths.0,
        "components": {"schemas": components, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }))
}

impl Paths {
    /// A part in braces becomes a parameter: a number if it is named as one.
    fn add(&mut self, method: &str, path: &str, Operation(mut operation): Operation) {
        for name in path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}')) {
            let kind = if ["id", "rev", "n", "m"].contains(&name) { "integer" } else { "string" };
            push(
                &mut operation["parameters"],
                json!({"name": name, "in": "path", "required": true, "schema": {"type": kind}}),
            );
        }
        self.0.entry(path).or_insert(json!({}))[method] = operation;
    }
}

impl Operation {
    fn new(tag: &str, id: &str, summary: &str) -> Self {
        let problem = json!({"description": "A refusal, with its cause",
            "content": {"application/problem+json": {"schema": schemas::own_ref("Problem")}}});
        Operation(
            json!({"tags": [tag], "operationId": id, "summary": summary, "responses": {"4XX": problem, "503": problem}}),
        )
    }

    fn asks(mut self, name: &str, schema: Value, description: &str) -> Self {
        push(
            &mut self.0["parameters"],
            json!({"name": name, "in": "query", "schema": schema, "description": description}),
        );
        self
    }

    fn asks_text(self, name: &str, description: &str) -> Self {
        self.asks(name, json!({"type": "string"}), description)
    }

    fn limited(self) -> Self {
        let schema = json!({"type": "integer", "minimum": 1, "maximum": typeloom_engine::MAX_LIMIT});
        self.asks("limit", schema, "How many; 50 if it is left out")
    }

    fn takes(self, schema: Value) -> Self {
        self.takes_as(JSON, schema)
    }

    fn takes_as(mut self, media_type: &str, schema: Value) -> Self {
        self.0["requestBody"] = json!({"required": true, "content": {media_type: {"schema": schema}}});
        self
    }

    fn gives(self, schema: Value) -> Self {
        self.answers("200", json!({JSON: {"schema": schema}}))
    }

    fn creates(self, schema: Value) -> Self {
        self.answers("201", json!({JSON: {"schema": schema}}))
    }

    /// `content` is null for an answer without a body.
    fn answers(mut self, status: &str, content: Value) -> Self {
        self.0["responses"][status] = json!({"description": "Done"});
        if !content.is_null() {
            self.0["responses"][status]["content"] = content;
        }
        self
    }

    /// Adds the header `Change-Set` to the answers of success that the operation has so far.
    fn changes_records(mut self) -> Self {
        let header = json!({"schema": {"type": "integer"},
            "description": "The number of the change set. It is absent if no record was changed."});
        let responses = self.0["responses"].as_object_mut().into_iter().flatten();
        for (_, response) in responses.filter(|(status, _)| status.starts_with('2')) {
            response["headers"]["Change-Set"] = header.clone();
        }
        self
    }

    fn open_to_all(mut self) -> Self {
        self.0["security"] = json!([]);
        self
    }
}

fn push(list: &mut Value, item: Value) {
    match list.as_array_mut() {
        Some(items) => items.push(item),
        None => *list = json!([item]),
    }
}
