//! How a file's types and fields are matched with those that exist, and the steps that follow.

use serde_json::{Value as Json, json};
use typeloom_model::{Model, plan};

use crate::fixture::{exported, items, model, try_apply};

fn steps(before: &Model, after: &Model) -> Vec<String> {
    plan::steps(before, after)
        .iter()
        .flat_map(|step| step.describe(before, after))
        .map(|line| line.english())
        .collect()
}

/// Fields are text unless they say otherwise.
fn with_fields(mut fields: Json) -> Json {
    for field in fields.as_array_mut().unwrap() {
        field.as_object_mut().unwrap().entry("kind").or_insert(json!("text"));
    }
    items(fields)
}

#[test]
fn fields_are_matched_by_id_then_by_former_name_then_by_name() {
    let before = model(&with_fields(json!([{"id": 1, "name": "a"}, {"id": 2, "name": "b"}])));
    let (a, b) = (json!({"name": "a"}), json!({"name": "b"}));
    for (fields, wanted) in [
        (json!([a, b]), ""),
        (json!([{"id": "elsewhere", "name": "a"}, b]), ""),
        (json!([b, a]), "Reorder the fields of Item"),
        (json!([{"name": "c"}, b]), "Add field Item.c (text); Remove field Item.a"),
        (json!([{"id": 1, "name": "c"}, b]), "Rename field Item.a to c"),
        (json!([{"was": "a", "name": "c"}, b]), "Rename field Item.a to c"),
        (json!([{"id": 1, "was": "b", "name": "c"}, b]), "Rename field Item.a to c"),
        (json!([{"was": "a", "name": "c"}, b, a]), "Rename field Item.a to c; Add field Item.a (text)"),
        (json!([{"was": "a", "name": "b"}]), "Rename field Item.a to b; Remove field Item.b"),
        (
            json!([{"id": 1, "name": "b"}, {"id": 2, "name": "a"}]),
            "Rename field Item.a to b; Rename field Item.b to a",
        ),
        (
            json!([{"was": "a", "name": "b"}, {"was": "b", "name": "c"}]),
            "Rename field Item.a to b; Rename field Item.b to c",
        ),
        (
            json!([{"was": "b", "name": "c"}, {"was": "a", "name": "b"}, a]),
            "Reorder the fields of Item; Rename field Item.b to c; Rename field Item.a to b; Add field Item.a (text)",
        ),
        (json!([{"name": "a", "label": "First"}, b]), "Relabel Item.a"),
        (json!([{"name": "a", "help": "?"}, b]), "Change the settings of Item.a: help"),
        (
            json!([{"name": "a", "required": true, "unique": true}, b]),
            "Make Item.a required; Make Item.a unique",
        ),
        (json!([{"name": "a", "kind": "decimal"}, b]), "Convert Item.a from text to decimal, scale 2"),
        (json!([{"name": "a", "many": true}, b]), "Convert Item.a from text to text, many"),
    ] {
        let file = with_fields(fields);
        let after = try_apply(&before, &file).unwrap();
        assert_eq!(steps(&before, &after).join("; "), wanted, "{file}");
        for again in [&file, &exported(&after)] {
            assert_eq!(steps(&after, &try_apply(&after, again).unwrap()), [""; 0], "again: {again}");
        }
    }
}

#[test]
fn a_swap_by_former_names_is_refused_since_applying_it_again_would_undo_it() {
    let before = model(&with_fields(json!([{"name": "a"}, {"name": "b"}])));
    let swap = with_fields(json!([{"was": "a", "name": "b"}, {"was": "b", "name": "a"}]));
    assert_eq!(
        try_apply(&before, &swap).map(drop).unwrap_err()[0].to_string(),
        "types[0].fields[0].was: These names go round in a circle. To swap names, give each its “id” from an export."
    );
}

#[test]
fn only_a_new_kind_takes_a_new_slot() {
    let before = model(&with_fields(json!([{"name": "a", "kind": "decimal"}])));
    let field = |model: &Model| model.type_named("Item").unwrap().fields[0].clone();
    for (changed, keeps_slot) in [
        (json!({"name": "b", "was": "a", "kind": "decimal", "min": 0, "widget": "money"}), true),
        (json!({"name": "a", "kind": "decimal", "scale": 3}), false),
        (json!({"name": "a", "kind": "float"}), false),
    ] {
        let after = field(&try_apply(&before, &items(json!([changed]))).unwrap());
        assert_eq!((after.id, after.slot == field(&before).slot), (field(&before).id, keeps_slot));
    }
}

#[test]
fn types_and_modules_are_renamed_and_answer_to_their_former_names() {
    let before = model(&items(json!([])));
    let file = json!({"module": "stock", "was": "main", "types": [{"name": "Part", "was": "Item"}, {"name": "Bin"}]});
    let after = try_apply(&before, &file).unwrap();
    assert_eq!(
        steps(&before, &after),
        ["Rename module main to stock", "Rename type Item to Part", "Add type Bin with no fields"]
    );
    assert_eq!(after.type_named("Item").unwrap().name, "Part");
    assert_eq!(steps(&after, &try_apply(&after, &file).unwrap()), [""; 0]);
}

#[test]
fn a_stale_was_does_not_take_a_field_that_kept_its_name() {
    let renamed = json!({"was": "a", "name": "b"});
    let first =
        try_apply(&model(&with_fields(json!([{"name": "a"}]))), &with_fields(json!([renamed]))).unwrap();
    let file = with_fields(json!([renamed, {"name": "a"}]));
    let second = try_apply(&first, &file).unwrap();
    assert_eq!(steps(&first, &second), ["Add field Item.a (text)"]);
    assert_eq!(steps(&second, &try_apply(&second, &file).unwrap()), [""; 0]);
}
