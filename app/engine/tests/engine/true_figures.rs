//! A figure is true, or says that it is not.

use futures::TryStreamExt;
use serde_json::{Value as Json, json};
use typeloom_engine::ExportFormat;

use crate::fixture::App;

fn formula(name: &str, formula: &str) -> Json {
    json!({"name": name, "kind": "computed", "formula": formula})
}

async fn csv(app: &App, name: &str) -> String {
    let bytes = app.export(name, "", "", ExportFormat::Csv).await.unwrap();
    String::from_utf8(bytes).unwrap().replace(['\u{feff}', '\r'], "")
}

#[tokio::test]
async fn a_product_of_many_places_is_exact_in_values_totals_filters_and_order() {
    let decimal = |name: &str, scale: u8| json!({"name": name, "kind": "decimal", "scale": scale});
    let app = App::with_fields(json!([
        {"name": "name", "kind": "text"}, decimal("price", 2), decimal("qty", 3), decimal("fx", 6), decimal("vat", 2),
        formula("gross", "price * qty * fx * (1 + vat)"), formula("cents", "round(abs(gross), 2)"),
    ]))
    .await;
    let item = |name: &str, price: &str, qty: &str, fx: &str| json!({"name": name, "price": price, "qty": qty, "fx": fx, "vat": "0.19"});
    let items = [
        item("round", "1000000", "1", "1.1"),
        item("small", "1", "1", "1"),
        item("debt", "-1234567.89", "1.234", "1.123457"),
    ];
    let ids = app.create_all("Item", items).await.unwrap();
    assert_eq!(app.get("Item", ids[0]).await["gross"], "1309000.0000000000000");
    assert_eq!(app.get("Item", ids[2]).await["gross"], "-2036730.4335892096758");
    assert_eq!(app.get("Item", ids[2]).await["cents"], "2036730.43");
    assert_eq!(app.titles("Item", "", "gross").await.unwrap(), ["debt", "small", "round"]);
    assert_eq!(app.titles("Item", "gross < 2", "name").await.unwrap(), ["debt", "small"]);
    assert_eq!(app.titles("Item", "gross = 1309000", "").await.unwrap(), ["round"]);
    assert_eq!(
        app.totals("Item", &[], &["sum(gross)", "min(gross)", "max(gross)"]).await.unwrap(),
        ["-727729.2435892096758|-2036730.4335892096758|1309000.0000000000000"]
    );
}

#[tokio::test]
async fn a_result_that_is_too_large_says_so_and_spoils_nothing_else() {
    let mut file = crate::fixture::items(
        json!([{"name": "n", "kind": "integer"}, formula("square", "n * n"), formula("next", "n + 1")]),
    );
    file["types"][0]["title"] = json!("square");
    let app = App::with(file).await;
    let ids = app.create_all("Item", [3, 5_000_000_000_i64, 4].map(|n| json!({"n": n}))).await.unwrap();
    app.update("Item", ids[1], json!({"n": 6_000_000_000_i64})).await.unwrap();
    let large = app.get("Item", ids[1]).await;
    assert_eq!((&large["square"], &large["next"]), (&Json::Null, &json!(6_000_000_001_i64)));
    assert_eq!(large["_caveats"], json!({"square": "too_large"}));
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["9", &format!("Item {}", ids[1]), "16"]);
    assert!(csv(&app, "Item").await.ends_with(",6000000000,#NUM!,6000000001\n3,4,16,5\n"));
}

async fn invoices(grants: Json, as_admin: bool) -> (App, typeloom_model::RecordId) {
    let figure = |name: &str, text: &str| json!({"name": name, "kind": "computed", "formula": text, "as_admin": as_admin});
    let mut app = App::with(json!({"module": "main", "types": [
        {"name": "Customer", "fields": [{"name": "name", "kind": "text"}]},
        {"name": "Invoice", "fields": [
            {"name": "customer", "kind": "link", "to": "Customer"},
            figure("total", "sum(lines, cost)"), formula("twice", "total * 2"), figure("buyer", "customer.name"),
        ]},
        {"name": "Line", "fields": [
            {"name": "invoice", "kind": "link", "to": "Invoice", "inverse": "lines"},
            {"name": "cost", "kind": "decimal"},
        ]},
    ], "roles": [{"name": "clerk", "grants": grants}]}))
    .await;
    let customer = app.create("Customer", json!({"name": "Acme"})).await;
    let invoice = app.create("Invoice", json!({"customer": customer})).await;
    app.create_all("Line", [1, 10].map(|cost| json!({"invoice": invoice, "cost": cost}))).await.unwrap();
    let user = app.create("User", json!({"email": "ann@example.com"})).await;
    app.become_holder(user, &["clerk"]).await;
    (app, invoice)
}

#[tokio::test]
async fn a_formula_is_withheld_or_partial_as_its_viewer_can_read_its_inputs() {
    let invoice = json!({"type": "Invoice", "read": true});
    for (lines, total, caveat) in [
        (json!({"type": "Line"}), Json::Null, json!("withheld")),
        (json!({"type": "Line", "read": true, "hide": ["cost"]}), Json::Null, json!("withheld")),
        (json!({"type": "Line", "read": "cost < 5"}), json!("1.00"), json!("partial")),
        (json!({"type": "Line", "read": true}), json!("11.00"), Json::Null),
    ] {
        let (app, id) = invoices(json!([invoice, lines]), false).await;
        let record = app.get("Invoice", id).await;
        assert_eq!(
            (&record["total"], &record["_caveats"]["total"], &record["_caveats"]["twice"]),
            (&total, &caveat, &caveat)
        );
        assert_eq!(
            app.totals("Invoice", &[], &["sum(total)"]).await.unwrap(),
            [total.as_str().unwrap_or_default()]
        );
        let (access, subject) = app.subject("Invoice").await;
        let filter = access.read_filter(subject, "total > 5").unwrap();
        let of_count = access.caveats_on_totals(subject, &filter, &[typeloom_model::expr::Expr::count()]);
        assert_eq!(json!(of_count), json!([caveat.as_str().and(Some("partial"))]));
        let exported = csv(&app, "Invoice").await;
        assert_eq!(
            exported.contains(&format!("total: {}", caveat.as_str().unwrap_or_default())),
            !caveat.is_null(),
            "{exported}"
        );
        assert!(!exported.contains("0.00"), "{exported}");
    }
}

#[tokio::test]
async fn as_admin_gives_the_true_figure_and_opens_nothing_else() {
    let grants = json!([{"type": "Invoice", "read": true}, {"type": "Customer", "read": "name = 'Other'"}]);
    let (app, id) = invoices(grants, true).await;
    let record = app.get("Invoice", id).await;
    assert_eq!(
        ["total", "twice", "buyer", "_caveats"].map(|key| &record[key]),
        [&json!("11.00"), &json!("22.00"), &json!("Acme"), &Json::Null]
    );
    assert_eq!(app.titles("Invoice", "buyer = 'Acme' and total > 10", "").await.unwrap().len(), 1);
    assert_eq!(
        app.titles("Invoice", "buyer = 'Acme' and customer.name = 'Acme'", "").await.unwrap().len(),
        0
    );
}

#[tokio::test]
async fn an_export_has_each_record_once_while_its_order_changes() {
    let app = App::with_fields(json!([{"name": "due", "kind": "integer"}])).await;
    let ids = app.create_all("Item", (0..1500).map(|due| json!({"due": due}))).await.unwrap();
    let (access, query) = app.query("Item", "", "due").await.unwrap();
    let mut export = access.export(query, &[], ExportFormat::Csv).unwrap();
    let mut bytes = export.try_next().await.unwrap().unwrap().to_vec();
    app.update("Item", ids[0], json!({"due": 9000})).await.unwrap();
    app.update("Item", ids[1400], json!({"due": -1})).await.unwrap();
    bytes.extend(export.try_collect::<Vec<_>>().await.unwrap().concat());
    let text = String::from_utf8(bytes).unwrap();
    let exported = text.lines().skip(1).map(|line| line.split(',').next().unwrap().parse::<i64>().unwrap());
    assert_eq!(Vec::from_iter(exported), Vec::from_iter(ids.iter().map(|id| id.0)));
}
