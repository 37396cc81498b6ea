//! With 100,000 records, a filtered and sorted page comes from an index.

use std::fmt::Write;

use jiff::ToSpan;
use jiff::civil::date;
use serde_json::json;
use typeloom_engine::{Cursor, Query, Shape};

use crate::fixture::App;

const STATUSES: [&str; 6] = ["New", "In Progress", "Due Soon", "Urgent", "Complete", "Overdue"];

async fn tickets() -> App {
    let named =
        |name: &str| json!({"name": name, "fields": [{"name": "name", "kind": "text", "unique": true}]});
    let app = App::with(json!({"module": "main", "types": [named("Account"), named("Category"),
        {"name": "Ticket", "indexes": [["status", "due"]], "fields": [
            {"name": "name", "kind": "text"},
            {"name": "description", "kind": "long_text"},
            {"name": "status", "kind": "choice", "choices": STATUSES},
            {"name": "due", "kind": "date"},
            {"name": "cost", "kind": "decimal"},
            {"name": "category", "kind": "link", "to": "Category"},
            {"name": "account", "kind": "link", "to": "Account"}]}]}))
    .await;
    for name in ["Account", "Category"] {
        app.create_all(name, (0..200).map(|n| json!({"name": n.to_string()}))).await.unwrap();
    }
    let mut csv = "name,description,status,due,cost,category,account\n".to_owned();
    for n in 0..100_000_i64 {
        let (status, due) = (STATUSES[n as usize % 6], date(2020, 1, 1) + (n * 7919 % 2503).days());
        writeln!(csv, "Ticket {n},What went wrong,{status},{due},{}.25,{},{}", n % 1000, n % 101, n % 199)
            .unwrap();
    }
    assert_eq!(app.import("Ticket", csv).await.unwrap(), 100_000);
    app
}

/// The conditions by which the plan enters an index, if it then needs no sorting.
fn index_conditions(plan: &str) -> Option<&str> {
    let is_sorted_afterwards = plan.contains("TEMP B-TREE") || plan.contains("Sort");
    let line = plan.lines().find(|line| line.contains("SEARCH r USING INDEX") || line.contains("Index Cond"));
    line.filter(|_| !is_sorted_afterwards)
}

#[tokio::test]
async fn a_filtered_sorted_page_comes_from_the_index_however_late() {
    let app = tickets().await;
    for (sort, direction) in [("due", '>'), ("-due", '<')] {
        let (access, query) = app.query("Ticket", "status = 'New'", sort).await.unwrap();
        let model = access.model();
        let status = format!("c{}", model[query.subject].field_named("status").unwrap().slot);
        let skipped = Query { limit: 15_000, shape: Shape::title(), ..query.clone() };
        let late = access.list(&skipped).await.unwrap().next.unwrap();
        let shape = Shape::parse(model, query.subject, "", "category,account").unwrap();
        for cursor in [None, Some(Cursor::After(late.clone())), Some(Cursor::Before(late))] {
            let query = Query { limit: 50, shape: shape.clone(), cursor, ..query.clone() };
            let plan = access.explain(&query).await.unwrap();
            let conditions = index_conditions(&plan).unwrap_or_else(|| panic!("{plan}"));
            assert!(conditions.contains(&status), "{plan}");
            if let Some(Cursor::After(_)) = query.cursor {
                assert!(conditions.contains(direction), "{plan}");
            }
            let before = app.engine.statements_run();
            let page = access.list(&query).await.unwrap();
            assert_eq!((page.records.len(), app.engine.statements_run() - before), (50, 3));
        }
        assert_eq!(access.count(&query).await.unwrap(), 16_667);
    }
    assert_eq!(app.totals("Ticket", &[], &["sum(cost)"]).await.unwrap(), ["49975000.00"]);
}
