//! The routes of automations.

use serde_json::{Value, json};
use typeloom_engine::Access;
use typeloom_kit::urls::encode_segment;
use typeloom_model::Event;

use super::schemas::{list, object, of, or_null};
use super::{Operation, Paths};

pub fn add(access: &Access, paths: &mut Paths) {
    for button in access.model().automations().filter(|it| it.on == Event::Button) {
        let module = &access.model()[button.module].name;
        let call = json!({"type": "object", "properties": {"id": of("integer"), "ids": list(of("integer"))}});
        let operation =
            Operation::new("actions", &format!("run_{module}.{}", button.name), &button.label).takes(call);
        let path = format!("/api/actions/{}/{}", encode_segment(module), encode_segment(&button.name));
        paths.add("post", &path, operation.gives(object(json!({"result": {}}))).changes_records());
    }
    if access.actor().is_admin {
        add_for_admins(paths);
    }
}

fn add_for_admins(paths: &mut Paths) {
    let (number, text, flag) = (of("integer"), of("string"), of("boolean"));
    let (any_number, any_text) = (or_null(number.clone()), or_null(text.clone()));
    let (operation, one) =
        (|id, summary| Operation::new("automations", id, summary), "/api/automations/{module}/{name}");
    let state = object(
        json!({"name": text, "off": flag, "paused": flag, "waiting": number, "next": any_text, "url": any_text}),
    );
    paths.add(
        "get",
        one,
        operation("automation", "Read how an automation stands, and its webhook's address")
            .gives(state.clone()),
    );
    let pausing = json!({"type": "object", "required": ["paused"], "properties": {"paused": flag, "drop_waiting": flag}, "additionalProperties": false});
    paths.add("patch", one, operation("pause", "Pause or resume an automation").takes(pausing).gives(state));
    let status = json!({"enum": ["done", "failed", "stopped"]});
    let step = object(json!({"do": any_text, "lines": list(text.clone()), "error": any_text}));
    let run =
        object(json!({"id": number, "at": text, "record": any_number, "status": status, "error": any_text,
        "change_set": any_number, "steps": list(step)}));
    let listing = operation("runs", "List an automation's runs, newest first")
        .limited()
        .asks_text("after", "The “next” of the page before")
        .asks("status", status, "Only those that ended so");
    paths.add(
        "get",
        &format!("{one}/runs"),
        listing.gives(object(json!({"data": list(run), "next": any_text}))),
    );
    let again = operation("run_again", "Run today's steps for the event of an earlier run")
        .answers("204", Value::Null);
    paths.add("post", &format!("{one}/runs/{{n}}/again"), again.changes_records());
    let queued = json!({super::JSON: {"schema": object(json!({"status": text}))}});
    let receive = operation("receive", "Start the automation that has this address").takes(json!({}));
    paths.add("post", "/api/hooks/{secret}", receive.answers("202", queued).open_to_all());
}
