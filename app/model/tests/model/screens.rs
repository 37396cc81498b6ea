//! Pages, menus and the newer kinds of view in a module file, and through changes of the model.

use serde_json::{Value as Json, json};
use typeloom_model::edit::{
    apply_in_memory, keep_roles, remove_dashboard, remove_field, remove_type, rename_type,
};
use typeloom_model::module_file::{ModuleFile, export};
use typeloom_model::{FieldId, FieldPath, Model};

use crate::fixture::{built_in, exported, model, try_apply};

fn firm() -> Json {
    json!({"module": "firm",
        "types": [
            {"name": "Trip", "fields": [
                {"name": "name", "kind": "text"}, {"name": "start", "kind": "date"}, {"name": "stop", "kind": "date"},
                {"name": "at", "kind": "datetime"}, {"name": "place", "kind": "location"}]},
            {"name": "Seat", "fields": [
                {"name": "trip", "kind": "link", "to": "Trip"}, {"name": "price", "kind": "integer"},
                {"name": "class", "kind": "choice", "choices": ["First", "Second"]}, {"name": "photo", "kind": "image"}]}],
        "automations": [{"name": "raise", "type": "Seat", "on": "button", "steps": [{"do": "update", "set": {"price": "price + 1"}}]}],
        "views": [
            {"name": "plan", "type": "Seat", "kind": "timeline", "group": "class", "date": "trip.start", "end": "trip.stop",
                "scale": "week", "colors": [{"where": "price > 5", "color": "red", "label": "Dear"}]},
            {"name": "places", "type": "Seat", "kind": "map", "location": "trip.place"},
            {"name": "sums", "type": "Seat", "kind": "pivot", "group": "class", "split": "year(trip.start)", "measure": "sum(price)",
                "having": "count() > 1"},
            {"name": "cards", "type": "Seat", "kind": "gallery", "buttons": [{"label": "Add photo", "field": "photo"}, {"action": "raise"}]}],
        "dashboards": [{"name": "today", "icon": "house", "refresh": 60,
            "filters": [
                {"name": "seat", "fields": {"Seat": "id"}},
                {"name": "when", "fields": {"Trip": "start"}, "default": "this_month"},
                {"name": "class", "fields": {"Seat": "class"}}],
            "widgets": [
                {"kind": "text", "text": "# Hello", "width": 4},
                {"kind": "button", "type": "Trip"},
                {"kind": "button", "label": "Help", "url": "https://example.com"},
                {"kind": "view", "view": "plan", "selects": "seat", "height": 6},
                {"kind": "form", "type": "Seat"},
                {"kind": "pivot", "label": "P", "type": "Seat", "group": "class", "subgroup": "trip", "having": "count() > 1"},
                {"kind": "number", "label": "N", "type": "Trip", "date": "start", "period": "last_week", "compare": true}]}],
        "roles": [{"name": "clerk", "grants": [], "views": ["places"], "dashboards": ["today"], "home": "today", "menu": [
            {"label": "Work", "items": [{"view": "places"}, {"type": "Seat", "label": "Chairs", "icon": "star"}, {"dashboard": "today"}]},
            {"items": [{"new": "Seat"}, {"url": "/inbox"}]}]}]})
}

fn file(model: &Model) -> ModuleFile {
    export(model, model.module_named("firm").unwrap())
}

#[test]
fn screens_are_exported_as_written_and_follow_a_rename() {
    let first = model(&firm());
    let mut renamed = file(&first);
    renamed.types[0].fields[1].name = "begin".to_owned();
    rename_type(&mut renamed, 1, "Place").unwrap();
    let second = apply_in_memory(&first, &renamed).unwrap();
    let text = firm().to_string().replace("start", "begin").replace("\"Seat\"", "\"Place\"");
    for (model, wanted) in [(&first, firm()), (&second, text.parse().unwrap())] {
        for part in ["views", "dashboards", "roles"] {
            assert_eq!(exported(model)[part], wanted[part]);
        }
    }
}

#[test]
fn a_date_that_format_1_stored_is_read_as_a_path() {
    let path: FieldPath = serde_json::from_str("7").unwrap();
    assert_eq!((path.own(), json!(path)), (Some(FieldId(7)), json!(7)));
}

#[test]
fn a_menu_gives_its_role_the_views_and_pages_that_it_names() {
    let mut file = firm();
    (file["roles"][0]["views"], file["roles"][0]["dashboards"]) = (json!([]), json!([]));
    assert_eq!(exported(&model(&file))["roles"], firm()["roles"]);
}

#[test]
fn a_screen_that_cannot_work_is_refused_at_its_path() {
    for (pointer, value, path, words) in [
        ("/views/0/end", json!("trip.at"), "views[0].end", "both be dates"),
        ("/views/0/date", json!("price.start"), "views[0].date", "no link to one record"),
        ("/views/0/date", json!("trip.strat"), "views[0].date", "Did you mean “start”"),
        ("/views/0/group", json!("price"), "views[0].group", "one choice, one link"),
        ("/views/0/colors/0/color", json!("mauve"), "views[0].colors[0].color", "blue, green"),
        ("/views/0/colors/0/where", json!("price"), "views[0].colors[0].where", "not a condition"),
        ("/views/1/location", json!("price"), "views[1].location", "a location"),
        ("/views/2/having", json!("price > 1"), "views[2].having", "sum"),
        ("/views/3/buttons/1/action", json!("lower"), "views[3].buttons[1]", "no action “lower”"),
        ("/dashboards/0/refresh", json!(1), "dashboards[0].refresh", "seconds"),
        ("/dashboards/0/widgets/0/width", json!(13), "dashboards[0].widgets[0].width", "1 to 12"),
        (
            "/dashboards/0/widgets/1",
            json!({"kind": "button"}),
            "dashboards[0].widgets[1].url",
            "one of these",
        ),
        (
            "/dashboards/0/widgets/1",
            json!({"kind": "button", "action": "raise"}),
            "dashboards[0].widgets[1].action",
            "runs on records",
        ),
        (
            "/dashboards/0/widgets/2/url",
            json!("javascript:alert(1)"),
            "dashboards[0].widgets[2].url",
            "begins with",
        ),
        (
            "/dashboards/0/widgets/2/url",
            json!("//example.com"),
            "dashboards[0].widgets[2].url",
            "begins with",
        ),
        (
            "/dashboards/0/widgets/3/view",
            json!("plans"),
            "dashboards[0].widgets[3].view",
            "Did you mean “plan”",
        ),
        (
            "/dashboards/0/widgets/3/selects",
            json!("when"),
            "dashboards[0].widgets[3].selects",
            "a link to seats",
        ),
        (
            "/dashboards/0/widgets/4",
            json!({"kind": "form"}),
            "dashboards[0].widgets[4].type",
            "Choose the records",
        ),
        ("/dashboards/0/widgets/6/date", json!("id"), "dashboards[0].widgets[6].date", "goes by a date"),
        ("/roles/0/home", json!("tomorrow"), "roles[0].home", "no dashboard"),
        (
            "/roles/0/menu/0/items/0",
            json!({"view": "plan", "type": "Seat"}),
            "roles[0].menu[0].items[0]",
            "one of these",
        ),
        ("/roles/0/menu/1/items/0/new", json!("Set"), "roles[0].menu[1].items[0].new", "Seat"),
    ] {
        let mut file = firm();
        *file.pointer_mut(pointer).unwrap() = value.clone();
        let faults = try_apply(&built_in(), &file).unwrap_err();
        assert_eq!(Vec::from_iter(faults.iter().map(|fault| &*fault.field)), [path], "{value}: {faults:?}");
        assert!(faults[0].message.english().contains(words), "{value}: {faults:?}");
    }
}

#[test]
fn what_is_removed_takes_its_colours_widgets_and_entries_along() {
    let model = model(&firm());
    let module = model.module_named("firm").unwrap();
    let without = |type_name: &str, field: &str| {
        let mut file = file(&model);
        let lines = remove_field(
            &model,
            module,
            &mut file,
            model.type_named(type_name).unwrap().field_named(field).unwrap(),
        );
        (
            exported(&apply_in_memory(&model, &file).unwrap()),
            String::from_iter(lines.iter().map(|line| line.english())),
        )
    };
    let (after, said) = without("Trip", "stop");
    assert_eq!(
        (&after["views"][0]["end"], &*said),
        (&Json::Null, "The view “Plan” shows only the start of each record.")
    );
    let (after, said) = without("Seat", "photo");
    assert_eq!(
        (&after["views"][3]["buttons"], &*said),
        (&json!([{"action": "raise"}]), "The view “Cards” loses a button.")
    );
    let (after, said) = without("Seat", "price");
    assert_eq!(
        (&after["views"][0]["colors"], &after["views"][2]["buttons"][1]),
        (&Json::Null, &Json::Null),
        "{said}"
    );
    assert_eq!(without("Trip", "place").0["roles"][0]["menu"][0]["items"][0]["type"], "Seat");
    let (after, said) = without("Trip", "start");
    assert!(said.contains("The view “Plan” goes too. “Plan” on the dashboard “Today” goes too."), "{said}");
    assert!(!after["dashboards"].to_string().contains("plan"));

    let mut edited = file(&model);
    remove_type(&model, &mut edited, model.type_named("Seat").unwrap()).unwrap();
    remove_dashboard(&mut edited, "today");
    let role = exported(&apply_in_memory(&model, &edited).unwrap())["roles"][0].take();
    assert_eq!(
        (&role["home"], &role["menu"]),
        (&Json::Null, &json!([{"label": "Work", "items": []}, {"items": [{"url": "/inbox"}]}]))
    );
}

#[test]
fn an_upgrade_that_keeps_the_roles_takes_what_it_removes_out_of_their_menus() {
    let (model, mut next) = (model(&firm()), firm());
    next["views"].as_array_mut().unwrap().remove(1);
    next["roles"] = json!([]);
    let mut next: ModuleFile = serde_json::from_value(next).unwrap();
    keep_roles(&model, &mut next);
    let items = exported(&apply_in_memory(&model, &next).unwrap())["roles"][0]["menu"][0]["items"].take();
    assert_eq!(
        items.as_array().unwrap()[..],
        firm()["roles"][0]["menu"][0]["items"].as_array().unwrap()[1..]
    );
}

#[test]
fn widgets_without_a_width_fill_their_rows() {
    let widths = |kinds: &str| {
        let widget = |kind: char| match kind {
            'n' => json!({"kind": "number", "type": "Trip"}),
            'c' => json!({"kind": "bar", "type": "Trip", "group": "name"}),
            'w' => json!({"kind": "bar", "type": "Trip", "group": "name", "wide": true}),
            _ => json!({"kind": "number", "type": "Trip", "width": 5}),
        };
        let mut file = firm();
        file["dashboards"][0]["widgets"] = kinds.chars().map(widget).collect();
        model(&file).dashboard_named("today").unwrap().1.widths()
    };
    assert_eq!(widths("nnnccw"), [4, 4, 4, 6, 6, 12]);
    assert_eq!(widths("nnnnnc"), [4, 4, 4, 6, 6, 12]);
    assert_eq!(widths("n5nn"), [12, 5, 6, 6]);
}
