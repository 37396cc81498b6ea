//! The routes of comments and notifications.

use serde_json::{Value, json};
use typeloom_engine::Access;
use typeloom_model::TypeDef;

use super::schemas::{list, object, of, or_null, own_ref};
use super::{Operation, Paths};

const AFTER: &str = "The “next” of the page before";

pub fn add_notifications(paths: &mut Paths) {
    let (number, text) = (of("integer"), of("string"));
    let notification =
        object(json!({"id": number, "at": text, "text": text, "record": or_null(number.clone()),
        "read": of("boolean"), "_type": or_null(text.clone()), "_title": or_null(text.clone())}));
    let listing = Operation::new("notifications", "notifications", "List your notifications, newest first")
        .limited()
        .asks_text("after", AFTER)
        .asks("unread", of("boolean"), "Only those that are not read yet");
    paths.add(
        "get",
        "/api/notifications",
        listing.gives(object(json!({"data": list(notification), "next": or_null(text)}))),
    );
    let reading =
        Operation::new("notifications", "mark_read", "Mark notifications as read, or without “ids” all")
            .takes(
                json!({"type": "object", "properties": {"ids": list(number)}, "additionalProperties": false}),
            );
    paths.add("post", "/api/notifications/read", reading.answers("204", Value::Null));
}

/// `one` is the path of one of the type's records.
pub fn add_comments(access: &Access, def: &TypeDef, one: &str, paths: &mut Paths) {
    let (name, number, text) = (access.model().short_name(def.id), of("integer"), of("string"));
    let operation = |verb: &str, summary| Operation::new(name, &format!("{verb}_{name}"), summary);
    let comment = object(json!({"id": number, "at": text, "user": or_null(number.clone()), "text": text,
        "edited": or_null(text.clone()), "mentions": list(number.clone()), "files": list(own_ref("File"))}));
    let given = json!({"type": "object", "additionalProperties": false,
        "properties": {"text": text, "mentions": list(number), "files": list(text.clone())}});
    let (all, single, follow) =
        (format!("{one}/comments"), format!("{one}/comments/{{n}}"), format!("{one}/follow"));
    let listing =
        operation("comments", "List a record's comments, oldest first").limited().asks_text("after", AFTER);
    paths.add(
        "get",
        &all,
        listing.gives(object(json!({"data": list(comment.clone()), "next": or_null(text)}))),
    );
    paths.add("put", &follow, operation("follow", "Follow a record").answers("204", Value::Null));
    paths.add(
        "delete",
        &follow,
        operation("unfollow", "Stop following a record").answers("204", Value::Null),
    );
    if access.may_comment_on(def.id) {
        paths.add(
            "post",
            &all,
            operation("comment", "Comment on a record").takes(given.clone()).creates(comment.clone()),
        );
        paths.add(
            "patch",
            &single,
            operation("edit_comment", "Edit your comment").takes(given).gives(comment),
        );
        paths.add(
            "delete",
            &single,
            operation("delete_comment", "Delete your comment").answers("204", Value::Null),
        );
    }
}
