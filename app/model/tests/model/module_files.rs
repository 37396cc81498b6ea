//! What is wrong with a module file is reported by its path.

use serde_json::{Value as Json, json};
use typeloom_model::module_file::ModuleFile;

use crate::fixture::{built_in, exported, helpdesk, items, model, try_apply};

/// The helpdesk with one key set, at a path such as `types/0/label`.
fn changed(path: &str, value: Json) -> Json {
    let mut file = helpdesk();
    let place = path.split('/').fold(&mut file, |json, key| match key.parse::<usize>() {
        Ok(index) => &mut json[index],
        Err(_) => &mut json[key],
    });
    *place = value;
    file
}

#[track_caller]
fn assert_refused(file: &Json, start: &str) {
    let errors = try_apply(&built_in(), file).map(drop).unwrap_err();
    assert!(errors[0].to_string().starts_with(start), "wanted {start}\n found {}", errors[0]);
}

#[test]
fn the_example_applies_and_exports_as_it_was_written() {
    let mut file = exported(&model(&helpdesk()));
    for def in file["types"].as_array_mut().unwrap() {
        assert!(def.as_object_mut().unwrap().remove("id").is_some());
        for field in def["fields"].as_array_mut().unwrap() {
            assert!(field.as_object_mut().unwrap().remove("id").is_some());
        }
    }
    let mut wanted = changed("format", json!(1));
    wanted["roles"][0]["grants"][1].as_object_mut().unwrap().remove("delete");
    assert_eq!(file, wanted);
}

#[test]
fn an_unknown_key_is_named_by_its_path() {
    for (path, shown) in [
        ("script", "script"),
        ("pages", "pages"),
        ("types/1/extend", "types[1].extend"),
        ("types/2/fields/1/colour", "types[2].fields[1].colour"),
        ("roles/0/grants/1/write", "roles[0].grants[1].write"),
    ] {
        assert_refused(&changed(path, json!([])), &format!("{shown}: unknown key"));
    }
    let choice = changed("types/1/fields/1/choices/1", json!({"value": "a", "colour": "red"}));
    assert_refused(&choice, "types[1].fields[1].choices[1].colour: unknown key");
    let formula = changed("types/1/fields/2/kind", json!("formula"));
    assert_refused(&formula, "types[1].fields[2].kind: unknown variant `formula`");
}

#[test]
fn a_file_is_one_json_object_with_or_without_a_byte_order_mark() {
    assert_eq!(ModuleFile::parse("\u{feff}{\"module\": \"a\"}".as_bytes()).unwrap().module, "a");
    for (text, wanted) in [
        ("{}", "missing field `module` at line 1 column 2"),
        ("{\"module\": \"a\"} x", "trailing characters at line 1 column 17"),
    ] {
        assert_eq!(ModuleFile::parse(text.as_bytes()).unwrap_err().to_string(), wanted);
    }
}

#[test]
fn a_wrong_field_says_which_key_and_why() {
    for (mut field, wanted) in [
        (json!({"name": "id"}), "name: The name “id” is taken"),
        (json!({"name": "_a"}), "name: “_a” is not a name."),
        (json!({"name": "a b"}), "name: “a b” is not a name."),
        (json!({"name": "a".repeat(101)}), "name: A name has at most 100 characters."),
        (json!({"scale": 2}), "scale: A field of kind text has no setting “scale”."),
        (json!({"pattern": "a)(b"}), "pattern: This is not a regular expression: unopened group."),
        (json!({"max_length": 0}), "max_length: The maximum length must be at least 1."),
        (json!({"max_length": 1, "default": "ab"}), "default: Use at most 1 characters; this has 2."),
        (json!({"level": 3}), "level: The level is 1"),
        (json!({"kind": "date", "many": true}), "many: A field of kind date cannot have several values."),
        (json!({"kind": "secret", "unique": true}), "unique: A field of kind secret cannot be unique."),
        (json!({"kind": "serial", "default": 1}), "default: A field of kind serial cannot have a default."),
        (json!({"kind": "integer", "min": 2, "max": 1}), "max: The maximum is below the minimum."),
        (json!({"kind": "decimal", "scale": 19}), "scale: A decimal has from 0 to 18 places."),
        (json!({"kind": "choice"}), "choices: List from 1 to 1000 choices."),
        (json!({"kind": "choice", "choices": ["a", "a"]}), "choices: “a” is listed twice."),
        (json!({"kind": "file", "max_size": "big"}), "max_size: Give a size in bytes"),
        (json!({"kind": "link"}), "to: Name the type to pick from."),
        (json!({"kind": "link", "to": "Itme"}), "to: There is no type “Itme”. Did you mean “Item”?"),
        (json!({"kind": "link", "to": "Item", "match": "v"}), "match: “v” is a link itself."),
        (
            json!({"kind": "link", "to": "Item", "inverse": "v"}),
            "inverse: Item already has a field or an inverse named “v”.",
        ),
        (
            json!({"kind": "link", "to": "Item", "required": true, "on_delete": "clear"}),
            "on_delete: A required link cannot",
        ),
    ] {
        for (key, value) in [("name", "v"), ("kind", "text")] {
            field.as_object_mut().unwrap().entry(key).or_insert(json!(value));
        }
        assert_refused(&items(json!([field])), &format!("types[0].fields[0].{wanted}"));
    }
}

#[test]
fn a_wrong_module_type_role_or_dashboard_says_where_and_why() {
    for (path, value, wanted) in [
        ("format", json!(2), "format: This Typeloom reads format 1, not 2."),
        ("module", json!("system"), "module: The module “system” is built in."),
        ("types/1/name", json!("Category"), "types[1].name: The name “Category” is used twice."),
        ("types/1/name", json!("User"), "types[1].name: User is built in."),
        ("types/1/parent", json!("name"), "types[1].parent: “name” is not a link to one record."),
        (
            "types/1/indexes",
            json!([["cots"]]),
            "types[1].indexes[0]: Ticket has no field “cots”. Did you mean “cost”?",
        ),
        (
            "types/1/unique",
            json!([[]]),
            "types[1].unique[0]: List from 1 to 8 fields, at most 4 of them text.",
        ),
        (
            "types/1/title",
            json!("name ||"),
            "types[1].title: The expression ends where a field or a value should come.",
        ),
        ("types/1/title", json!("$me.name"), "The title of helpdesk.Ticket: It cannot use $me."),
        (
            "types/0/title",
            json!("parent || name"),
            "The title of helpdesk.Category: This is a cycle: the title of Category uses the title of Category.",
        ),
        (
            "types/0/title",
            json!("path()"),
            "The title of helpdesk.Category: This is a cycle: the title of Category uses the title of Category.",
        ),
        (
            "roles/0/grants/1/read",
            json!(1),
            "roles[0].grants[1].read: A right is true, false or an expression.",
        ),
        ("roles/0/grants/1/hide", json!(["price"]), "roles[0].grants[1].hide: Ticket has no field “price”."),
    ] {
        assert_refused(&changed(path, value), wanted);
    }
    for (widget, wanted) in [
        (json!({"kind": "bar", "type": "Ticket"}), "group: Choose what to group the records by."),
        (
            json!({"kind": "number", "type": "Ticket", "group": "status"}),
            "group: The kind “number” has no “group”.",
        ),
        (json!({"kind": "number", "type": "Tickets"}), "type: There is no type “Tickets”."),
        (
            json!({"kind": "pie", "type": "Ticket", "group": "status", "measure": "max(name)"}),
            "measure: A chart's measure",
        ),
    ] {
        let file = changed("dashboards", json!([{"name": "board", "widgets": [widget]}]));
        assert_refused(&file, &format!("dashboards[0].widgets[0].{wanted}"));
    }
}

#[test]
fn the_faults_of_all_fields_come_at_once() {
    let file = items(json!([{"name": "a", "kind": "choice"}, {"name": "b", "kind": "link"}]));
    let errors = try_apply(&built_in(), &file).map(drop).unwrap_err();
    assert_eq!(
        Vec::from_iter(errors.iter().map(|error| &*error.field)),
        ["types[0].fields[0].choices", "types[0].fields[1].to"]
    );
}

#[test]
fn a_name_that_two_modules_share_means_the_type_that_had_it_first() {
    let first = model(&helpdesk());
    let both = try_apply(&first, &changed("module", json!("sales"))).unwrap();
    let earlier = both.type_named("Ticket").unwrap();
    assert_eq!([&both.full_name(earlier), both.short_name(earlier.id)], ["helpdesk.Ticket", "Ticket"]);
    let ticket = both.type_named("sales.Ticket").unwrap();
    let category = ticket.field_named("category").unwrap().link().unwrap().to;
    assert_eq!(
        (both.short_name(category), first.short_name(first.types()[1].id)),
        ("sales.Category", "Category")
    );
}
