//! SQLite files and PostgreSQL databases as the source of an import.

use serde_json::json;
use typeloom_engine::testing::{Scratch, create_sqlite_file};
use typeloom_engine::{DatabaseCopy, ImportFile, ImportOptions, Report};
use typeloom_formats::cell_text::split_commas;

use super::facts::check_chinook;
use super::guesses;
use crate::fixture::{App, refusal, sample};

fn sqlite_file(app: &App, sql: &str) -> ImportFile {
    let file = app.file("shop.sqlite", "");
    create_sqlite_file(&file.path, sql);
    file
}

/// Imports a database of the sort that the tests run on.
async fn import_database(app: &App, sql: &str) -> Report {
    let source = Scratch::new().await;
    let Some(address) = &source.settings.database else {
        return app.import_with(&[sqlite_file(app, sql)], ImportOptions::default()).await.unwrap();
    };
    source.load_dump(sql).await;
    let copy = DatabaseCopy::of(address, &app.access().await).await.unwrap();
    app.import_with(&[copy.as_file()], ImportOptions::default()).await.unwrap()
}

#[tokio::test]
async fn kinds_keys_and_links_are_as_declared_and_not_as_they_look() {
    let app = App::empty().await;
    let report = import_database(
        &app,
        "CREATE TABLE maker (code VARCHAR(9) PRIMARY KEY, name TEXT NOT NULL, zip TEXT,
           boss VARCHAR(9) REFERENCES maker);
         CREATE TABLE thing (nr INTEGER PRIMARY KEY, name TEXT, price NUMERIC(10,3), weight DOUBLE PRECISION,
           sold BOOLEAN NOT NULL, due DATE, made_by VARCHAR(9) NOT NULL REFERENCES maker (code) ON DELETE CASCADE,
           maker_id INTEGER DEFAULT 1, UNIQUE (name, due));
         CREATE TABLE stocks (a VARCHAR(9) REFERENCES maker, b INTEGER REFERENCES thing, PRIMARY KEY (a, b));
         CREATE TABLE unused (n INTEGER);
         CREATE VIEW cheap AS SELECT * FROM thing;
         INSERT INTO maker VALUES ('1', 'Acme', '10115', NULL), ('NA', 'Bolt', '20095', '1');
         INSERT INTO thing VALUES (7, '''=1', 1.234, 0.1, true, '2026-01-02', 'NA', 1),
           (8, 'n/a', 2, NULL, false, NULL, '1', 1);
         INSERT INTO stocks VALUES ('1', 7), ('1', 8);",
    )
    .await;
    let things = app.values("thing").await;
    let pick = |at: usize| {
        json!(["nr", "name", "price", "weight", "sold", "due", "maker_id"].map(|it| things[at][it].clone()))
    };
    assert_eq!(pick(0), json!([7, "'=1", "1.234", 0.1, true, "2026-01-02", 1]));
    assert_eq!(pick(1), json!([8, "n/a", "2.000", null, false, null, 1]));
    assert_eq!(app.totals("thing", &["made_by.name"], &["sum(nr)"]).await.unwrap(), ["Acme|8", "Bolt|7"]);
    assert_eq!(app.totals("maker", &["zip"], &["count(things)"]).await.unwrap(), ["10115|2", "20095|0"]);
    assert_eq!(app.titles("maker", "boss.name = 'Acme'", "").await.unwrap(), ["Bolt"]);
    let (link, zip) = (app.field("thing", "made_by").await, app.field("maker", "zip").await);
    assert_eq!(json!([link["required"], link["on_delete"], zip["kind"]]), json!([true, "cascade", "text"]));
    assert_eq!(app.field("unused", "n").await["kind"], "integer");
    assert_eq!(app.definition("thing").await["unique"], json!([["name", "due"]]));
    let told = guesses(&report);
    assert!(told.contains("are not: “cheap”") && told.contains("not taken over: “maker_id”"), "{told}");
}

#[tokio::test]
async fn what_sqlite_lets_in_against_its_declarations_is_kept_and_told() {
    let app = App::empty().await;
    let file = sqlite_file(
        &app,
        r#"PRAGMA journal_mode = WAL; PRAGMA foreign_keys = OFF;
           CREATE TABLE "a ""b""" (id INTEGER PRIMARY KEY, n INTEGER, photo BLOB, other INTEGER REFERENCES "A ""B""");
           INSERT INTO "a ""b""" VALUES (1, 5, x'00ff', 99), (2, 'many', NULL, 1);"#,
    );
    let before = std::fs::read(&file.path).unwrap();
    let report = app.import_with(std::slice::from_ref(&file), ImportOptions::default()).await.unwrap();
    assert_eq!(
        app.values("AB").await,
        json!([{"id_2": 1, "n": "5", "other": 99}, {"id_2": 2, "n": "many", "other": 1}])
    );
    let told = guesses(&report);
    for part in ["binary data: “photo”", "declared as INTEGER", "it is no link"] {
        assert!(told.contains(part), "{told}");
    }
    assert!(before == std::fs::read(&file.path).unwrap());
    assert!(!std::fs::exists(format!("{}-shm", file.path.display())).unwrap());

    let damaged = app.file("cut.sqlite", &before[..200]);
    let told = refusal(app.import_with(&[damaged], ImportOptions::default()).await);
    assert!(told.contains("cut.sqlite: The database cannot be read"), "{told}");
}

#[tokio::test]
async fn lists_and_json_and_moments_keep_their_values() {
    let app = App::empty().await;
    let sql = match app.scratch.settings.database {
        Some(_) => {
            r#"CREATE TYPE mood AS ENUM ('calm', 'wild');
           CREATE TABLE pets (name text, mood mood, tags text[], facts jsonb, seen timestamptz, cost money, big bigint);
           INSERT INTO pets VALUES
             ('Rex', 'wild', '{"a; b",c}', '{"k": [1]}', '2026-01-02 03:04:05+02', 1234.5, 9007199254740993);"#
        }
        None => {
            r#"CREATE TABLE pets (name, mood, tags JSON, facts JSON, seen DATETIME, cost DECIMAL(8,2), big BIGINT);
           INSERT INTO pets VALUES
             ('Rex', 'wild', '["a; b","c"]', '{"k": [1]}', '2026-01-02 03:04:05+02:00', 1234.5, 9007199254740993);"#
        }
    };
    import_database(&app, sql).await;
    let pet = json!({"name": "Rex", "mood": "wild", "tags": ["a; b", "c"], "facts": {"k": [1]},
        "seen": "2026-01-02T01:04:05Z", "cost": "1234.50", "big": "9007199254740993"});
    assert_eq!(app.values("pets").await, json!([pet]));
    let choices = app.scratch.settings.database.as_ref().map(|_| ["calm", "wild"]);
    assert_eq!(app.field("pets", "mood").await["choices"], json!(choices));
}

#[tokio::test]
async fn keys_that_look_like_no_value_pair_records_and_a_key_that_is_a_link_is_told() {
    let app = App::empty().await;
    let report = import_database(
        &app,
        "CREATE TABLE land (code TEXT PRIMARY KEY);
         CREATE TABLE firm (nr INTEGER PRIMARY KEY, password TEXT, fee NUMERIC(8,2));
         CREATE TABLE sells (firm INTEGER REFERENCES firm, land TEXT REFERENCES land);
         CREATE TABLE bank (firm INTEGER PRIMARY KEY REFERENCES firm);
         CREATE TABLE loan (bank INTEGER REFERENCES bank);
         INSERT INTO land VALUES ('NA'), ('ZA'); INSERT INTO firm VALUES (1, 'hunter2', 0.1 + 0.2);
         INSERT INTO sells VALUES (1, 'NA'), (1, 'ZA'); INSERT INTO bank VALUES (1); INSERT INTO loan VALUES (1);",
    )
    .await;
    assert_eq!(app.titles("firm", "count(lands) = 2", "").await.unwrap(), ["Firm 1"]);
    assert_eq!(app.values("firm").await[0]["fee"], "0.30");
    assert!(guesses(&report).contains("bank.firm is not imported as a key"), "{}", guesses(&report));
}

#[tokio::test]
async fn an_array_of_an_enum_becomes_several_choices_and_a_host_keeps_its_address() {
    let app = App::empty().await;
    if app.scratch.settings.database.is_some() {
        let sql = "CREATE TYPE mood AS ENUM ('calm', 'wild'); CREATE TABLE pets (moods mood[], host inet);
                   INSERT INTO pets VALUES ('{wild,calm}', '192.0.2.1'), ('{}', NULL)";
        import_database(&app, sql).await;
        assert_eq!(app.field("pets", "moods").await["choices"], json!(["calm", "wild"]));
        assert_eq!(app.values("pets").await[0], json!({"moods": ["wild", "calm"], "host": "192.0.2.1"}));
    }
}

#[tokio::test]
async fn an_address_from_the_browser_falls_under_the_rule_for_private_ones_and_is_not_quoted() {
    let (app, own) = (App::empty().await, std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let private = format!("postgres://me:hunter2@{}/x", own.local_addr().unwrap());
    for (address, why) in [(&*private, "private or loopback"), ("postgres:hunter2", "Write the address")] {
        let told = refusal(app.access().await.upload_database(address).await);
        assert!(told.contains(why) && !told.contains("hunter2"), "{told}");
    }
    let (source, mut allowing) = (Scratch::new().await, Scratch::new().await);
    if let Some(address) = &source.settings.database {
        source.load_dump("CREATE TABLE pets (name text); INSERT INTO pets VALUES ('Rex')").await;
        allowing.settings.allow_private_destinations = true;
        let app = App::on(allowing).await;
        let access = app.access().await;
        let upload = access.upload_database(address).await.unwrap().id;
        let number = access.prepare_import(&[upload], &ImportOptions::default()).await.unwrap();
        access.start_import(access.import_job(number).await.unwrap()).await.unwrap().await.unwrap();
        assert_eq!(app.values("pets").await, json!([{"name": "Rex"}]));
    }
}

/// The tables come after those that they refer to.
const CHINOOK: &str =
    "Artist Album Genre MediaType Track Employee Customer Invoice InvoiceLine Playlist PlaylistTrack";

fn chinook_column(table: &str, name: &str) -> String {
    let declared = match (name, name.strip_suffix("Id")) {
        ("ReportsTo" | "SupportRepId", _) => r#"INTEGER REFERENCES "Employee""#.to_owned(),
        (_, Some(own)) if own == table => "INTEGER PRIMARY KEY".to_owned(),
        (_, Some(other)) => format!(r#"INTEGER NOT NULL REFERENCES "{other}""#),
        ("Milliseconds" | "Bytes" | "Quantity", _) => "INTEGER".to_owned(),
        ("UnitPrice" | "Total", _) => "NUMERIC(10,2)".to_owned(),
        _ if name.ends_with("Date") => "TIMESTAMP".to_owned(),
        _ => "VARCHAR(250)".to_owned(),
    };
    format!(r#""{name}" {declared}"#)
}

#[tokio::test]
#[ignore = "it needs the public samples"]
async fn chinook_in_a_database_becomes_a_linked_app() {
    let mut sql = "BEGIN;".to_owned();
    for table in CHINOOK.split(' ') {
        let text = String::from_utf8(sample(&format!("data/chinook/{table}.csv"))).unwrap();
        let mut lines = text.lines();
        let columns =
            Vec::from_iter(lines.next().unwrap().split(',').map(|name| chinook_column(table, name)));
        let literal = |cell: String| {
            if cell == "\0" { "NULL".to_owned() } else { format!("'{}'", cell.replace('\'', "''")) }
        };
        let rows = lines.map(|line| {
            // Empty cells are marked, since a list has no empty items.
            let marked = format!("{line},").replace(",,", ",\0,").replace(",,", ",\0,");
            format!("({})", Vec::from_iter(split_commas(&marked).into_iter().map(literal)).join(", "))
        });
        let (columns, rows) = (columns.join(", "), Vec::from_iter(rows).join(", "));
        sql += &format!(r#"CREATE TABLE "{table}" ({columns}); INSERT INTO "{table}" VALUES {rows};"#);
    }
    let app = App::empty().await;
    import_database(&app, &(sql + "COMMIT;")).await;
    check_chinook(&app, &serde_json::from_slice(&sample("data/facts.json")).unwrap()).await;
}
