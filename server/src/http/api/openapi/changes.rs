//! The routes of change sets.

use serde_json::json;

use super::schemas::{list, object, of, or_null};
use super::{Operation, Paths};

pub fn add(paths: &mut Paths) {
    let (number, text) = (of("integer"), of("string"));
    let (any_number, any_text) = (or_null(number.clone()), or_null(text.clone()));
    let set = object(json!({"id": number, "at": text, "user": any_number, "source": text, "created": number,
        "updated": number, "deleted": number, "undone_by": any_number, "undoes": any_number}));
    let listing = Operation::new("changes", "changes", "List your change sets, or all as an admin")
        .limited()
        .asks_text("after", "The “next” of the page before");
    paths.add("get", "/api/changes", listing.gives(object(json!({"data": list(set), "next": any_text}))));

    let conflict =
        json!({"id": any_number, "_type": any_text, "_title": any_text, "field": any_text, "why": text});
    let conflicts = list(object(conflict));
    let undone = object(json!({"id": any_number, "restored": number, "updated": number, "deleted": number,
        "conflicts": conflicts, "conflict_count": number, "losses": conflicts}));
    let undo = Operation::new("changes", "undo", "Undo a change set. A conflict is a 409 with “conflicts”.")
        .asks("partial", of("boolean"), "Leave what has a conflict, and undo the rest")
        .asks("dry_run", of("boolean"), "Only tell what it would do")
        .asks(
            "allow_loss",
            of("boolean"),
            "Move created records to the trash even if later work goes with them",
        );
    paths.add("post", "/api/changes/{n}/undo", undo.gives(undone).changes_records());
}
