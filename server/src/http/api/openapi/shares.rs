//! The routes of share links.

use serde_json::{Value, json};

use super::schemas::{list, object, of, or_null};
use super::{Operation, Paths};

pub fn add(paths: &mut Paths) {
    let (number, text) = (of("integer"), of("string"));
    let link = object(
        json!({"id": number, "url": text, "label": text, "works": of("boolean"), "user": number, "created": text,
        "expires": or_null(text.clone()), "has_password": of("boolean")}),
    );
    let given = json!({"type": "object", "additionalProperties": false, "properties": {"view": text, "dashboard": text,
        "filters": of("object"), "type": text, "record": number, "document": text, "expires": text, "password": text}});
    let operation = |id, summary| Operation::new("shares", id, summary);
    let listing = operation("shares", "List your share links, or as an admin everyone's");
    paths.add("get", "/api/shares", listing.gives(object(json!({"data": list(link.clone())}))));
    let making = operation("share", "Make a link to a view, a dashboard or a record's document");
    paths.add("post", "/api/shares", making.takes(given).creates(link));
    paths.add(
        "delete",
        "/api/shares/{id}",
        operation("revoke_share", "Revoke a share link").answers("204", Value::Null),
    );
}
