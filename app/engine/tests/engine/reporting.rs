//! The SQL views, as another program sees them: through a connection of its own.

use serde_json::json;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

use crate::fixture::App;

async fn texts(app: &App, sql: &str) -> Result<Vec<String>, sqlx::Error> {
    let (settings, sql) = (&app.scratch.settings, AssertSqlSafe(sql.to_owned()));
    match &settings.database {
        Some(url) => sqlx::query_scalar(sql).fetch_all(&mut PgConnection::connect(url).await?).await,
        None => {
            let url = format!("sqlite:{}", settings.data.join("typeloom.db").display());
            sqlx::query_scalar(sql).fetch_all(&mut SqliteConnection::connect(&url).await?).await
        }
    }
}

#[tokio::test]
async fn each_type_has_a_read_only_view_that_follows_the_model() {
    let mut module = json!({"module": "m", "types": [{"name": "Order", "fields": [
        {"name": "name", "kind": "text"}, {"name": "cost", "kind": "decimal", "scale": 2}, {"name": "day", "kind": "date"},
        {"name": "pin", "kind": "secret"}, {"name": "code", "kind": "text"}]}]});
    let app = App::with(module.clone()).await;
    app.create(
        "Order",
        json!({"name": "Kept", "cost": "12.25", "day": "2026-01-31", "pin": "hush", "code": "7"}),
    )
    .await;
    app.delete("Order", &[app.create("Order", json!({"name": "Binned"})).await]).await.unwrap();
    let row = r#"SELECT name || ' ' || CAST(cost AS TEXT) || ' ' || CAST(day AS TEXT) FROM "Order""#;
    assert!(
        matches!(&texts(&app, row).await.unwrap()[..], [only] if only == "Kept 12.25 2026-01-31"),
        "{:?}",
        texts(&app, row).await
    );
    for refused in
        [r#"SELECT pin FROM "Order""#, r#"DELETE FROM "Order""#, r#"UPDATE "Order" SET name = 'x'"#]
    {
        texts(&app, refused).await.unwrap_err();
    }
    (module["types"][0]["name"], module["types"][0]["was"]) = (json!("Sale"), json!("Order"));
    module["types"][0]["fields"][4] = json!({"name": "number", "was": "code", "kind": "integer"});
    app.apply(module).await.unwrap();
    app.apply(json!({"module": "later", "types": [{"name": "Sale"}]})).await.unwrap();
    assert!(texts(&app, r#"SELECT _type FROM "later.Sale""#).await.unwrap().is_empty());
    assert_eq!(texts(&app, r#"SELECT CAST(number + 1 AS TEXT) FROM "Sale""#).await.unwrap(), ["8"]);
    texts(&app, row).await.unwrap_err();
}
