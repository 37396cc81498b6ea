//! A module file's `diagrams`.

use serde_json::{Value as Json, json};

use crate::fixture::{built_in, exported, model, try_apply};

fn module(types: Json, boxes: Json) -> Json {
    json!({"module": "m", "types": types, "diagrams": [{"name": "core", "boxes": boxes}]})
}

#[test]
fn a_box_follows_its_type_through_a_rename_and_goes_with_it() {
    let boxes = json!([{"type": "A", "x": 10, "y": -20}, {"type": "B"}, {"type": "User"}]);
    let first = model(&module(json!([{"name": "A"}, {"name": "B"}]), boxes.clone()));
    assert_eq!(exported(&first)["diagrams"][0]["boxes"], boxes);
    let second = try_apply(&first, &module(json!([{"name": "C", "was": "A"}]), boxes)).unwrap();
    assert_eq!(
        exported(&second)["diagrams"][0]["boxes"],
        json!([{"type": "C", "x": 10, "y": -20}, {"type": "User"}])
    );
}

#[test]
fn a_wrong_box_is_refused_by_its_path() {
    for (boxes, cause) in [
        (json!([{"type": "Z"}]), "There is no type “Z”"),
        (json!([{"type": "A", "x": 1}]), "both x and y"),
        (json!([{"type": "A", "x": 1, "y": i32::MIN}]), "within ±100000"),
        (json!([{"type": "A"}, {"type": "A"}]), "listed twice"),
    ] {
        let fault = try_apply(&built_in(), &module(json!([{"name": "A"}]), boxes)).unwrap_err().remove(0);
        assert!(
            fault.field.starts_with("diagrams[0].boxes[") && fault.message.english().contains(cause),
            "{fault}"
        );
    }
}
