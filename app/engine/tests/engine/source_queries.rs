//! External types whose rows come from an SQL query.

use serde_json::{Value as Json, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;
use typeloom_engine::testing::{Scratch, create_sqlite_file};

use crate::fixture::{App, refusal};
use crate::remote::app_that_may_reach_loopback;
use crate::sources::refresh;

const STOCK: &str =
    "CREATE TABLE stock (nr INTEGER, label TEXT, price NUMERIC(10,3), due DATE, sold BOOLEAN);
    INSERT INTO stock VALUES (1, '007', 1.234, '2026-01-02', true), (2, 'n/a', NULL, NULL, false)";

fn parts(mut source: Json, query: &str) -> Json {
    source["query"] = json!(query);
    json!({"module": "m", "types": [{"name": "Part", "source": source, "title": "name", "fields": [
        {"name": "code", "kind": "integer", "unique": true}, {"name": "name", "kind": "text"},
        {"name": "price", "kind": "decimal", "scale": 3}, {"name": "due", "kind": "date"},
        {"name": "sold", "kind": "boolean"}]}]})
}

#[tokio::test]
async fn a_query_gives_the_rows_and_can_only_read() {
    let (app, other) = (app_that_may_reach_loopback().await, Scratch::new().await);
    let folder = app.scratch.settings.data.join("files/sources");
    let source = match &other.settings.database {
        Some(address) => {
            other.load_dump(STOCK).await;
            json!({"database": address})
        }
        None => {
            std::fs::create_dir_all(&folder).unwrap();
            create_sqlite_file(&folder.join("stock.db"), STOCK);
            json!({"file": "stock.db"})
        }
    };
    let all =
        "SELECT nr AS code, label AS name, price, due, sold, 5 AS spare FROM stock ORDER BY nr -- all\n;";
    let rows = json!([
        {"code": 1, "name": "007", "price": "1.234", "due": "2026-01-02", "sold": true},
        {"code": 2, "name": "n/a", "price": null, "due": null, "sold": false}]);
    app.apply(parts(source.clone(), all)).await.unwrap();
    assert_eq!(app.values("Part").await, rows, "{:?}", refresh(&app, "Part").await);

    for (query, why) in [
        ("DELETE FROM stock RETURNING nr AS code", "The query cannot be run"),
        ("SELECT 1 AS code) t; DELETE FROM stock; SELECT * FROM (SELECT 1", "The query cannot be run"),
        ("SELECT nr AS code FROM absent", "absent"),
        ("SELECT nr AS code, label AS code FROM stock", "two columns named “code”"),
        ("SELECT label AS code FROM stock", "cannot be stored"),
    ] {
        app.apply(parts(source.clone(), query)).await.unwrap();
        let told = refresh(&app, "Part").await.unwrap_err();
        assert!(told.contains(why), "{query}: {told}");
        assert_eq!(app.values("Part").await, rows);
    }

    app.apply(parts(source.clone(), "SELECT nr AS code FROM stock WHERE nr > 2")).await.unwrap();
    assert_eq!(app.values("Part").await, json!([]), "{:?}", refresh(&app, "Part").await);
    app.apply(parts(source, all)).await.unwrap();
    assert_eq!(app.values("Part").await, rows);
    if other.settings.database.is_none() {
        std::fs::write(folder.join("stock.db-wal"), "changes").unwrap();
        assert!(refresh(&app, "Part").await.unwrap_err().contains("may lack its latest rows"));
    }
}

/// Answers one connection as a PostgreSQL server that asks for the password in clear, and gives that.
async fn password_heard(server: &TcpListener) -> String {
    let (mut client, _) = server.accept().await.unwrap();
    let mut start = vec![0; client.read_u32().await.unwrap() as usize - 4];
    client.read_exact(&mut start).await.unwrap();
    client.write_all(b"R\0\0\0\x08\0\0\0\x03").await.unwrap();
    assert_eq!(client.read_u8().await.unwrap(), b'p');
    let mut password = vec![0; client.read_u32().await.unwrap() as usize - 5];
    client.read_exact(&mut password).await.unwrap();
    String::from_utf8(password).unwrap()
}

#[tokio::test]
async fn a_password_goes_to_its_own_address_and_nowhere_else() {
    let (app, server) =
        (app_that_may_reach_loopback().await, TcpListener::bind("127.0.0.1:0").await.unwrap());
    let place = server.local_addr().unwrap();
    let at = |user: &str| {
        parts(json!({"database": format!("postgres://{user}@{place}/x?sslmode=disable")}), "SELECT 1")
    };
    let (applied, heard) = tokio::join!(app.apply(at("me:hunter%402")), password_heard(&server));
    assert_eq!(heard, "hunter@2");
    let (failure, heard) = tokio::join!(refresh(&app, "Part"), password_heard(&server));
    assert_eq!(heard, "hunter@2");
    let file = json!(app.access().await.download_module("m").await.unwrap());
    assert_eq!(file["types"][0]["source"], at("me")["types"][0]["source"].as_object().map(with_key).unwrap());
    assert!(!format!("{:?} {failure:?}", applied.unwrap().plan).contains("hunter"));
    assert_eq!(tokio::join!(app.apply(at("you")), password_heard(&server)).1, "");

    let closed = App::with(at("me:hunter2")).await;
    assert!(refresh(&closed, "Part").await.unwrap_err().contains("private or loopback"));
    let told = refusal(closed.apply(at("me:12/hunter2")).await);
    assert!(told.contains("Write the address") && !told.contains("hunter"), "{told}");
}

fn with_key(source: &serde_json::Map<String, Json>) -> Json {
    json!({"database": source["database"], "query": source["query"], "key": "code"})
}
