//! Views, dashboards and layouts in a module file, and the names that complete an expression.

use jiff::tz::TimeZone;
use serde_json::{Value as Json, json};
use typeloom_model::expr::Context;

use crate::fixture::{built_in, exported, helpdesk, model, try_apply};

fn dressed() -> Json {
    let mut file = helpdesk();
    file["types"][1]["sections"] = json!([{"label": "Money", "fields": ["cost"]}]);
    file["types"][1]["create_fields"] = json!(["status"]);
    file["types"][1]["child_lists"] = json!(["subtasks"]);
    file["views"] = json!([{"name": "dear", "type": "Ticket", "kind": "table", "columns": ["cost"], "filter": "cost > 5",
                            "sort": "-cost,name", "group": "status", "totals": ["sum(cost)"]}]);
    file["dashboards"] = json!([{"name": "home",
        "filters": [{"name": "where", "fields": {"Ticket": "category", "Category": "id"}}],
        "widgets": [
            {"kind": "table", "label": "A", "type": "Ticket", "measures": [{"label": "B", "measure": "max(cost)"}],
                "group": "owner"},
            {"kind": "list", "label": "C", "type": "Ticket", "columns": ["cost"], "sort": "-cost", "wide": true}]}]);
    file
}

#[test]
fn they_are_exported_as_written_and_follow_a_rename() {
    let (file, mut renamed) =
        (dressed(), dressed().to_string().replace("cost", "price").parse::<Json>().unwrap());
    renamed["types"][1]["fields"][2]["was"] = json!("cost");
    let first = model(&file);
    let second = try_apply(&first, &renamed).unwrap();
    for (model, file) in [(&first, &file), (&second, &renamed)] {
        for part in
            ["/views", "/dashboards", "/types/1/sections", "/types/1/create_fields", "/types/1/child_lists"]
        {
            assert_eq!(exported(model).pointer(part), file.pointer(part));
        }
    }
    assert_eq!(first.catalog().modules[1].views, second.catalog().modules[1].views);
}

#[test]
fn a_setting_that_cannot_work_is_refused_at_its_path() {
    let view = |settings: Json| ("/views/0", "views[0]", settings);
    let widget = |settings: Json| ("/dashboards/0/widgets/0", "dashboards[0].widgets[0]", settings);
    let filter =
        |fields: Json| ("/dashboards/0/filters/0", "dashboards[0].filters[0]", json!({"fields": fields}));
    let layout = |settings: Json| ("/types/1", "types[1]", settings);
    for ((pointer, path, settings), key, words) in [
        (view(json!({"columns": ["cots"]})), "columns", "Did you mean “cost”"),
        (
            view(json!({"kind": "board", "totals": [], "group": "cost"})),
            "group",
            "one choice, one link or a yes/no",
        ),
        (view(json!({"kind": "calendar", "totals": [], "group": null})), "date", "gives the day"),
        (view(json!({"kind": "tree", "totals": [], "group": null})), "kind", "points at itself"),
        (view(json!({"kind": "gallery", "totals": []})), "group", "The kind “gallery” has no “group”"),
        (view(json!({"totals": ["count()"]})), "totals", "names no field"),
        (
            widget(
                json!({"kind": "number", "measures": [], "group": null, "measure": "avg(cost)", "share": true}),
            ),
            "share",
            "a count or a sum",
        ),
        (widget(json!({"share": true})), "share", "has no “share”"),
        (widget(json!({"kind": "stacked_bar", "measures": []})), "split", "split by"),
        (
            widget(json!({"kind": "pie", "measures": [], "measure": "max(name)"})),
            "measure",
            "must be a number",
        ),
        (filter(json!({"Ticket": "cost"})), "fields.Ticket", "a date, a link or a choice"),
        (filter(json!({"Category": "id", "Ticket": "owner"})), "fields.Ticket", "one and the same type"),
        (
            layout(json!({"sections": [{"fields": ["name"]}, {"fields": ["name"]}]})),
            "sections[1]",
            "another section",
        ),
        (layout(json!({"child_lists": ["Ticket.owner"]})), "child_lists", "No link to Ticket"),
    ] {
        let mut file = dressed();
        file.pointer_mut(pointer)
            .unwrap()
            .as_object_mut()
            .unwrap()
            .extend(settings.as_object().unwrap().clone());
        let faults = try_apply(&built_in(), &file).unwrap_err();
        assert_eq!(faults.len(), 1, "{settings}: {faults:?}");
        assert_eq!(faults[0].field, format!("{path}.{key}"));
        assert!(faults[0].message.english().contains(words), "{settings}: {faults:?}");
    }
}

#[test]
fn another_modules_view_holds_on_to_what_it_filters_by_and_not_to_what_it_shows() {
    let view = json!({"name": "fresh", "type": "helpdesk.Ticket", "columns": ["category"], "filter": "status = 'New'"});
    let both = try_apply(&model(&helpdesk()), &json!({"module": "reports", "views": [view]})).unwrap();
    let without = |at: usize| {
        let mut file = helpdesk();
        file["types"][1]["fields"].as_array_mut().unwrap().remove(at);
        try_apply(&both, &file)
    };
    assert!(without(1).unwrap_err()[0].message.english().starts_with("The view “Fresh”"));
    assert_eq!(without(4).unwrap().catalog().modules[2].views[0].columns, []);
}

#[test]
fn names_are_completed_for_the_record_that_the_caret_is_in() {
    let model = model(&helpdesk());
    let context = Context::new(&model, model.type_named("Ticket").unwrap().id, TimeZone::UTC);
    for (typed, begun, wanted) in [
        ("cost + SU", "SU", &["subtasks", "sum("][..]),
        ("category.parent.ch", "ch", &["children"]),
        ("count(subtasks where d", "d", &["done", "day(", "date(", "date_add(", "date_diff("]),
        ("count(subtasks where done) + cos", "cos", &["cost"]),
        ("sum(category.tickets, if(any(subtasks where tic", "tic", &["ticket"]),
        ("owner = $me.e", "e", &["email"]),
        ("name = 'co", "co", &[]),
        ("cost.n", "n", &[]),
    ] {
        let (start, found) = context.complete(typed);
        assert_eq!(
            (start, Vec::from_iter(found.iter().map(|it| &*it.text))),
            (begun, wanted.to_vec()),
            "{typed}"
        );
    }
}
