//! What is served and why not, and that summaries are kept whatever happens beside them.

use serde_json::json;
use typeloom_engine::testing::{tamper, totals_both_ways};

use super::{aggregate, module, usual_module};
use crate::fixture::{App, draft, in_english, refusal};

/// The names of the tables whose description begins like this.
async fn tables(app: &App, start: &str) -> Vec<String> {
    let all = app.access().await.diagnostics().await.unwrap().tables;
    all.into_iter()
        .filter(|it| it.holds.as_ref().is_some_and(|it| it.english().starts_with(start)))
        .map(|it| it.table)
        .collect()
}

#[tokio::test]
async fn the_diagnostics_say_what_is_served_and_why_the_rest_is_not() {
    let saved = [
        ("", &["status"][..], &["sum(cost)"][..]),
        ("", &["status"], &["max(cost)"]),
        ("", &["status"], &["sum(cost * hours)"]),
        ("cost > 5", &["status"], &["count()"]),
        ("", &["account", "town"], &["count()"]),
    ];
    let app = App::with(module(
        json!(["New", "Done"]),
        json!({"name": "cost", "kind": "decimal", "scale": 2}),
        &saved,
    ))
    .await;
    let figures = app.access().await.diagnostics().await.unwrap().figures;
    let said = figures
        .iter()
        .map(|it| in_english(&[Vec::from_iter(it.unserved.clone()), it.except.clone()].concat()).join("; "));
    assert_eq!(
        Vec::from_iter(said),
        [
            "“Due” by days, for the role “North”",
            "Only counts, sums and averages are kept.",
            "What it adds up is a formula, a linked record's value, or a floating-point number.",
            "It groups or filters by “Cost”, which has too many different values.",
            "“Due” by months; “Due” by days",
        ]
    );
}

#[tokio::test]
async fn totals_and_rollups_are_read_from_them_and_the_check_finds_one_that_is_off() {
    let app = App::with(usual_module()).await;
    let account = app.create("Account", json!({})).await;
    app.create_all("Ticket", vec![json!({"cost": 2, "account": account}); 256]).await.unwrap();
    let summaries = tables(&app, "main.Ticket, summary").await;
    for table in &summaries {
        tamper(&app.engine, &format!("UPDATE {table} SET n = n + 1")).await;
    }
    assert_eq!(app.totals("Ticket", &[], &["count()"]).await.unwrap(), ["257"]);
    assert_eq!(app.get("Account", account).await["open"], 257);
    let faults = in_english(&app.access().await.check().await.unwrap().faults);
    assert!(
        faults.len() == 1 && faults[0].starts_with("Summaries of Ticket differ from its records"),
        "{faults:?}"
    );

    app.access().await.rebuild_summaries().await.unwrap();
    assert_eq!(app.totals("Ticket", &[], &["count()"]).await.unwrap(), ["256"]);
    assert_eq!(app.access().await.check().await.unwrap().faults, [""; 0]);

    // A read under an earlier model may find its summary gone.
    for table in &summaries {
        tamper(&app.engine, &format!("DROP TABLE {table}")).await;
    }
    assert_eq!(app.totals("Ticket", &[], &["count()"]).await.unwrap(), ["256"]);
    assert_eq!(app.get("Account", account).await["open"], 256);
    let mut file = usual_module();
    file["types"][0]["label"] = json!("Client");
    app.apply(file).await.unwrap();
    assert_eq!(app.access().await.check().await.unwrap().faults, [""; 0]);
}

#[tokio::test]
async fn a_sum_that_overflows_stops_no_write_and_is_right_again_afterwards() {
    let app = App::with(usual_module()).await;
    let ids = app.create_all("Ticket", vec![json!({"hours": i64::MAX.to_string()}); 300]).await.unwrap();
    assert!(refusal(app.totals("Ticket", &[], &["sum(hours)"]).await).contains("too large"));
    app.delete("Ticket", &ids[1..]).await.unwrap();
    let access = app.access().await;
    let [summed, plain] =
        totals_both_ways(&access, &aggregate(&access, ("", &[], &["sum(hours)"]))).await.unwrap().unwrap();
    assert_eq!([summed, plain], [i64::MAX; 2].map(|sum| vec![format!("[Int({sum})]")]));
}

#[tokio::test]
async fn they_go_with_their_widgets() {
    let (app, mut file) = (App::with(usual_module()).await, usual_module());
    file["dashboards"][0]["widgets"] = json!([]);
    file["types"][0]["fields"].as_array_mut().unwrap().truncate(2);
    app.apply(file).await.unwrap();
    app.create("Ticket", json!({"cost": 1})).await;
    let all = app.access().await.diagnostics().await.unwrap().tables;
    assert_eq!(
        all.iter().filter(|it| it.table.starts_with(['s', 'p']) && !it.table.starts_with("sqlite")).count(),
        0
    );
}

/// On SQLite there is only one writer.
#[tokio::test]
async fn an_open_transaction_holds_up_no_other_write_to_the_same_total() {
    let app = App::with(usual_module()).await;
    if !app.engine.pool().is_postgres {
        return;
    }
    let ticket = json!({"status": "New", "cost": 1});
    let (access, subject) = app.subject("Ticket").await;
    let mut open = access.write().await.unwrap();
    open.create(subject, draft(ticket.clone())).await.unwrap();
    let others = (0..8).map(|_| app.create_all("Ticket", vec![ticket.clone(); 256]));
    futures::future::try_join_all(others).await.unwrap();
    open.commit().await.unwrap();
    assert_eq!(
        app.totals("Ticket", &["status"], &["count()", "sum(cost)"]).await.unwrap(),
        ["New|2049|2049.00"]
    );
    assert_eq!(access.check().await.unwrap().faults, [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_page_sorted_by_a_choice_has_each_record_once_while_others_change_theirs() {
    let app = App::with(usual_module()).await;
    let ids = app.create_all("Ticket", vec![json!({"status": "Open"}); 60]).await.unwrap();
    let writing = async {
        for (id, status) in
            ids.iter().cycle().zip(["New", "Done", "Open", "Done", "New", "Open", "Done"].iter().cycle())
        {
            app.update("Ticket", *id, json!({"status": status})).await.unwrap();
        }
    };
    let reading = async {
        for _ in 0..150 {
            let (access, query) = app.query("Ticket", "", "status").await.unwrap();
            let mut found = Vec::from_iter(access.list(&query).await.unwrap().records.iter().map(|it| it.id));
            found.sort();
            assert_eq!(found, ids);
            tokio::task::yield_now().await;
        }
    };
    tokio::select! { () = writing => {}, () = reading => {} }
}

#[tokio::test]
async fn a_widget_that_no_summary_serves_has_an_index() {
    for (filter, has_index) in [("urgent", false), ("cost > 5", true)] {
        let cost = json!({"name": "cost", "kind": "decimal", "scale": 2});
        let app =
            App::with(module(json!(["New", "Done"]), cost, &[(filter, &["status"], &["sum(cost)"])])).await;
        let all = app.access().await.diagnostics().await.unwrap().tables;
        let mut indexes = all.iter().flat_map(|table| &table.indexes);
        assert_eq!(indexes.any(|index| index.0.english().contains("cost")), has_index, "{filter}");
    }
}
