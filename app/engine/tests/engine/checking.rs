//! The check finds each kind of damage, and says where.

use serde_json::json;
use typeloom_engine::testing::tamper;

use crate::fixture::in_english;
use crate::fixture::{App, Table};

/// Records 1 and 2, of which the second is below the first and has a file.
async fn sound() -> App {
    let app = App::with(json!({"module": "main", "types": [{"name": "Item", "parent": "up", "fields": [
        {"name": "name", "kind": "text", "unique": true},
        {"name": "up", "kind": "link", "to": "Item"},
        {"name": "peers", "kind": "link", "to": "Item", "many": true},
        {"name": "number", "kind": "serial"},
        {"name": "scan", "kind": "file"}]}]}))
    .await;
    let (first, file) =
        (app.create("Item", json!({"name": "first"})).await, app.upload("a.txt", "abc").await.unwrap());
    app.create("Item", json!({"name": "second", "up": first, "peers": [first], "scan": file.id})).await;
    assert_eq!(app.access().await.check().await.unwrap().faults, [""; 0]);
    app
}

#[tokio::test]
async fn each_kind_of_damage_is_found() {
    let mut table = Table::default();
    for (damage, wanted) in [
        ("UPDATE ITEMS SET cUP = 99 WHERE id = 2", "Item.up leads nowhere in records: 2."),
        (
            "UPDATE ITEMS SET cUP = 2 WHERE id = 1",
            "The tree of Item has a cycle or a gap at or above records: 1, 2.",
        ),
        ("UPDATE ITEMS SET trash = 5 WHERE id = 1", "Item.peers leads nowhere in records: 2."),
        ("UPDATE ITEMS SET kNAME = 'z' WHERE id = 1", "Item.name has a wrong sort key in records: 1."),
        (
            "UPDATE ITEMS SET cNAME = 'other', kNAME = 'other' WHERE id = 1",
            "The search index is wrong for records of Item: 1.",
        ),
        ("UPDATE ITEMS SET cSCAN = '{' WHERE id = 2", "Item.scan cannot be read in records: 2."),
        (
            "UPDATE ITEMS SET rev = 2",
            "The history does not end at the present revision for records of Item: 1, 2.",
        ),
        ("UPDATE ITEMS SET id = 50 WHERE id = 2", "Records have ids that would be given out again: 50."),
        ("DELETE FROM ITEMS WHERE id = 2", "Records have a history, and are not there: 2."),
        ("DELETE FROM tl_words WHERE rowid = 2", "The search index is wrong for records of Item: 2."),
        (
            "DELETE FROM tl_claims WHERE value = 'first'",
            "Unique values are claimed wrongly for records of Item: 1.",
        ),
        (
            "DELETE FROM tl_counters WHERE name LIKE 'serial%'",
            "Item.number is ahead of its counter in records: 1, 2.",
        ),
        ("DELETE FROM tl_file_uses", "Item.scan has a file that is not noted as in use in records: 2."),
        (
            "DELETE FROM tl_versions WHERE version = 0",
            "Versions of the model are missing, or cannot be read: 0.",
        ),
        (
            "INSERT INTO jPEERS VALUES (77, 1, 0)",
            "The table jPEERS has links of records that are not there: 77.",
        ),
        ("ALTER TABLE jPEERS RENAME TO other", "Tables are missing: jPEERS."),
        ("ALTER TABLE ITEMS RENAME COLUMN cUP TO other", "Columns are missing: ITEMS.cUP."),
    ] {
        let mut app = sound().await;
        app.scratch.is_sound = false;
        let (access, item) = app.subject("Item").await;
        let spelled = |text: &str| {
            let fields = access.model()[item].fields.iter();
            fields.fold(text.replace("ITEMS", &format!("t{item}")), |text, field| {
                ["c", "k", "j"].iter().fold(text, |text, lead| {
                    text.replace(
                        &format!("{lead}{}", field.name.to_uppercase()),
                        &format!("{lead}{}", field.slot),
                    )
                })
            })
        };
        tamper(&app.engine, &spelled(damage)).await;
        let faults = access.check().await.unwrap().faults;
        table.check((damage, &faults), in_english(&faults).contains(&spelled(wanted)), true);
    }
}

#[tokio::test]
async fn a_file_that_is_changed_or_cut_or_gone_is_found() {
    let mut app = sound().await;
    app.scratch.is_sound = false;
    let id = app.values("Item").await[1]["scan"]["id"].as_str().unwrap().to_owned();
    let path = app.scratch.settings.data.join(format!("files/{}/{id}", &id[..2]));
    let faults = async || app.access().await.check().await.unwrap().faults;
    std::fs::write(&path, "abd").unwrap();
    assert_eq!(
        faults().await,
        [format!("Files do not have the content that they were uploaded with: {id} (a.txt).")]
    );
    let archive = std::fs::File::create_new(app.scratch.settings.data.join("backup.zip")).unwrap();
    assert_eq!(app.access().await.back_up(archive).await.unwrap().missing_files, 1);
    std::fs::write(&path, "a").unwrap();
    assert_eq!(
        faults().await,
        [format!("Files do not have the size that they were uploaded with: {id} (a.txt).")]
    );
    std::fs::remove_file(&path).unwrap();
    assert_eq!(faults().await, [format!("Files are missing from the store: {id} (a.txt).")]);
}
