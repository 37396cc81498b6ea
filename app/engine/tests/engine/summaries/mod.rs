//! Summaries give the same figures as the records, and sorts that are read in runs the same order as one plain sort.

mod random;
mod upkeep;

use serde_json::{Value as Json, json};
use typeloom_engine::{Access, Aggregate};
use typeloom_model::expr::Purpose;

/// Each has its filter, its groups and its measures.
type Asked<'a> = (&'a str, &'a [&'a str], &'a [&'a str]);

const SAVED: [Asked; 9] = [
    ("", &[], &["count()", "sum(cost)", "avg(hours)", "count(hours)"]),
    ("", &["status"], &["count()", "sum(cost) / count()", "count(where urgent)", "count(account)"]),
    ("status != 'Done'", &["account"], &["sum(hours where urgent)", "avg(cost)"]),
    ("", &["account.region"], &["sum(cost)"]),
    ("due is not null", &["start_of_month(due)"], &["count()", "sum(cost)"]),
    ("due < '2024-03-01'", &["year(due)", "status"], &["count()"]),
    ("due >= '2024-02-10'", &["start_of_week(due)"], &["sum(hours)"]),
    ("", &["date(seen)"], &["count()"]),
    ("town != 'Ayr'", &["town"], &["count()"]),
];

fn module(statuses: Json, cost: Json, saved: &[Asked]) -> Json {
    let widget = |&(filter, groups, measures): &Asked| {
        let mut widget = match groups {
            [group] => {
                json!({"kind": "table", "group": group, "measures": Json::from_iter(measures.iter().map(|it| json!({"measure": it})))})
            }
            [group, split] => {
                json!({"kind": "pivot", "group": group, "split": split, "measure": measures[0]})
            }
            _ => json!({"kind": "number", "measure": measures[1]}),
        };
        (widget["type"], widget["filter"]) =
            (json!("Ticket"), json!(Some(filter).filter(|it| !it.is_empty())));
        widget
    };
    let role = |name: &str, grants: Json| json!({"name": name, "grants": grants, "dashboards": ["d"]});
    let accounts = json!({"type": "Account", "read": true});
    json!({"module": "main",
        "types": [
            {"name": "Account", "fields": [
                {"name": "name", "kind": "text"}, {"name": "region", "kind": "choice", "choices": ["North", "South"]},
                {"name": "total", "kind": "computed", "formula": "sum(tickets, cost)"},
                {"name": "open", "kind": "computed", "formula": "count(tickets where status != 'Done')"}]},
            {"name": "Ticket", "fields": [
                {"name": "status", "kind": "choice", "choices": statuses}, cost, {"name": "hours", "kind": "integer"},
                {"name": "urgent", "kind": "boolean"}, {"name": "town", "kind": "text"},
                {"name": "due", "kind": "date"}, {"name": "seen", "kind": "datetime"},
                {"name": "account", "kind": "link", "to": "Account", "inverse": "tickets", "on_delete": "cascade"}]}],
        "views": [{"name": "v", "type": "Ticket", "sort": "status,due"}],
        "dashboards": [{"name": "d", "widgets": Json::from_iter(saved.iter().map(widget)),
            "filters": [{"name": "due", "fields": {"Ticket": "due"}}]}],
        "roles": [
            role("north", json!([accounts, {"type": "Ticket", "read": "account.region = 'North'"}])),
            role("open", json!([{"type": "Account", "read": "region = 'South'"}, {"type": "Ticket", "read": "status != 'Done'"}])),
            role("masked", json!([accounts, {"type": "Ticket", "read": true, "hide": ["cost", "due"]}, {"type": "Ticket", "read": "urgent"}]))]})
}

fn usual_module() -> Json {
    module(json!(["New", "Open", "Done"]), json!({"name": "cost", "kind": "decimal", "scale": 2}), &SAVED)
}

fn aggregate(access: &Access, (filter, groups, measures): Asked) -> Aggregate {
    let subject = access.model().type_named("Ticket").unwrap().id;
    let read = |texts: &[&str], purpose| {
        Vec::from_iter(
            texts
                .iter()
                .filter(|it| !it.is_empty())
                .map(|text| access.expressions(subject).read(text, purpose).unwrap()),
        )
    };
    Aggregate {
        subject,
        filter: read(&[filter], Purpose::Filter).pop(),
        groups: read(groups, Purpose::Group),
        measures: read(measures, Purpose::Measure),
        having: None,
    }
}
