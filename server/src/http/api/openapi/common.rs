//! The routes that belong to no type.

use serde_json::json;
use typeloom_engine::Access;
use typeloom_kit::urls::encode_segment;
use typeloom_model::Trigger;

use super::schemas::{given, list, object, of, own_ref};
use super::{Operation, Paths};

pub fn add(access: &Access, paths: &mut Paths) {
    let (text, record) = (of("string"), own_ref("Record"));
    let mut credentials = object(json!({"username": text, "password": text}));
    credentials["properties"]["code"] =
        json!({"type": "string", "description": "Needed with two-factor sign-in"});
    let login = Operation::new("auth", "login", "Get a token").takes(credentials);
    paths.add("post", "/api/auth/login", login.gives(object(json!({"access_token": text}))).open_to_all());
    paths.add(
        "get",
        "/api/auth/me",
        Operation::new("auth", "me", "Read your own user").gives(record.clone()),
    );
    let search =
        Operation::new("search", "search", "Search all types").asks_text("q", "The beginnings of words");
    paths.add("get", "/api/search", search.limited().gives(object(json!({"data": list(record)}))));
    let events =
        Operation::new("events", "events", "Follow changes, as the server-sent events change and reset")
            .asks("type", list(of("string")), "The types to follow; all if it is left out")
            .asks("skip_unknown", of("boolean"), "Pass over types that are unknown or cannot be read")
            .asks_text(
                "since",
                "The id of an earlier stream, to begin with what has changed since it opened",
            );
    paths.add("get", "/api/events", events.answers("200", json!({"text/event-stream": {"schema": text}})));
    let form = object(
        json!({"file": {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}}),
    );
    let upload = Operation::new("files", "upload", "Upload a file, whose id a file field then takes").asks(
        "personal",
        of("boolean"),
        "It is for a comment, and needs no right to a file field",
    );
    paths.add("post", "/api/files", upload.takes_as("multipart/form-data", form).creates(own_ref("File")));
    let download = Operation::new("files", "download", "Read a file").asks(
        "thumbnail",
        of("boolean"),
        "A picture, made small",
    );
    paths.add("get", "/api/files/{file}", download.answers("200", json!({"*/*": {}})));
    let health = Operation::new("server", "health", "Tell whether the database answers");
    paths.add("get", "/healthz", health.gives(object(json!({"status": text}))).open_to_all());
    for (module, script) in access.model().scripts(Trigger::Action) {
        let mut call =
            json!({"type": "object", "properties": {"args": given(access, script.args.iter(), true)}});
        if script.subject.is_some() {
            (call["properties"]["id"], call["properties"]["ids"]) = (of("integer"), list(of("integer")));
        }
        let operation =
            Operation::new("actions", &format!("run_{}.{}", module.name, script.name), &script.label);
        let path = format!("/api/actions/{}/{}", encode_segment(&module.name), encode_segment(&script.name));
        paths.add(
            "post",
            &path,
            operation.takes(call).gives(object(json!({"result": {}}))).changes_records(),
        );
    }
    if access.actor().is_admin {
        add_model(paths);
    }
}

fn add_model(paths: &mut Paths) {
    let (operation, steps) = (|id, summary| Operation::new("model", id, summary), list(of("string")));
    let file = json!({"type": "object", "required": ["module"], "properties": {"module": of("string")},
        "additionalProperties": true});
    let cautious = |operation: Operation| {
        operation.asks("dry_run", of("boolean"), "Only tell what it would do").asks(
            "allow_loss",
            of("boolean"),
            "Even if values are lost",
        )
    };
    let applied = object(json!({"version": of("integer"), "steps": steps}));
    let model = object(json!({"version": of("integer"), "modules": list(file.clone())}));
    paths.add("get", "/api/model", operation("model", "Read the whole model").gives(model));
    paths.add("get", "/api/model/{module}", operation("module", "Read a module's file").gives(file.clone()));
    let apply = cautious(operation("apply", "Make a module equal to a file"))
        .asks("keep_roles", of("boolean"), "Leave the module's roles as they are")
        .asks("decimal", json!({"enum": ["point", "comma"]}), "The mark in texts that become numbers")
        .asks("date_order", json!({"enum": ["dmy", "mdy", "ymd"]}), "The order in texts that become dates");
    paths.add("put", "/api/model/{module}", apply.takes(file).gives(applied.clone()).changes_records());
    let versions = object(json!({"data": list(object(json!({"version": of("integer"), "steps": steps})))}));
    paths.add("get", "/api/versions", operation("versions", "List the model's versions").gives(versions));
    let compare = operation("compare", "Compare two versions").gives(object(json!({"steps": steps})));
    paths.add("get", "/api/versions/{n}/compare/{m}", compare);
    paths.add(
        "post",
        "/api/versions/{n}/restore",
        cautious(operation("restore", "Restore a version")).gives(applied).changes_records(),
    );
    let retired = object(json!({"data": list(object(json!({"key": of("string"), "text": of("string")})))}));
    paths.add(
        "get",
        "/api/retired",
        operation("retired", "List what changes have retired").gives(retired.clone()),
    );
    let purge = cautious(operation("purge", "End retired data for good")).asks(
        "only",
        list(of("string")),
        "By key or name",
    );
    paths.add("delete", "/api/retired", purge.gives(retired));
}
