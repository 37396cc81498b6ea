//! Data of format 1 opens whole, and its history and imports stay usable.
//! `scripts/make-import-fixture` made what is in `tests/formats`.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;
use typeloom_engine::testing::{Scratch, not_backed_up};

use crate::backups::{back_up, restore};
use crate::fixture::{App, refusal};

fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/1").join(path)
}

async fn has_all_of_format_1(app: &App) {
    let (access, pet) = app.subject("Pet").await;
    let checked = access.check().await.unwrap();
    assert_eq!((checked.records, checked.files, checked.faults), (7, 1, Vec::new()));
    assert_eq!(app.change_sets().await, []);
    app.engine.sign_in("keeper@example.com", "correct horse", None).await.unwrap();
    // It may stand behind a proxy that it was never told of, where one user's typos would lock all out.
    let installation = app.engine.installation().await.unwrap();
    assert_eq!((installation.failed_sign_ins(), installation.visitor_writes()), (0, 0));
    let rex = app.id("Pet", "Rex").await;
    assert_eq!(access.search_flat("rex", 9).await.unwrap()[0].id, rex);
    assert_eq!(app.titles("Pet", "born + 1 = '2015-03-02'", "").await.unwrap(), ["Rex"]);
    let authors = "_created_by.email = 'admin@example.com' and _updated_by is null";
    assert_eq!(app.titles("Pet", authors, "").await.unwrap(), ["Rex"]);
    assert_eq!(access.history(pet, rex, None, 9).await.unwrap().len(), 3);
    assert_eq!(app.get("Pet", rex).await["fee"], "15.00");

    assert_eq!(app.sets_of(access.undo_import(1, Default::default())).await, ["undo +0 ~1 -1 Pet"]);
    assert_eq!(app.titles("Pet", "", "").await.unwrap(), ["Rex"]);
    assert_eq!(app.get("Pet", rex).await["fee"], "12.50");

    let go_back = async {
        let mut writer = access.write().await.unwrap();
        writer.revert(pet, rex, 1).await.unwrap();
        writer.commit().await.unwrap();
    };
    assert_eq!(app.sets_of(go_back).await, ["command +0 ~1 -0 Pet"]);
    assert_eq!(app.get("Pet", rex).await["fee"], "10.00");
    assert_eq!(app.sets_of(app.import("Owner", "name\nAda\n")).await, ["import +1 ~0 -0 Owner"]);
    assert!(refusal(app.try_create("Owner", json!({"name": "Zoë"})).await).starts_with("Invalid"));
    app.restore(1).await.unwrap();
    assert_eq!(app.get("Pet", rex).await["age"], "old");

    let copy = App::empty().await;
    restore(&copy, &back_up(app).await).await.unwrap();
    assert_eq!(copy.change_sets().await, app.change_sets().await);
    assert_eq!(not_backed_up(&app.engine).await.unwrap(), not_backed_up(&copy.engine).await.unwrap());
    for app in [app, &copy] {
        assert_eq!(app.access().await.check().await.unwrap().faults, [""; 0]);
    }
}

#[tokio::test]
async fn a_database_of_format_1_opens() {
    let scratch = Scratch::new().await;
    let folder = if scratch.settings.database.is_some() {
        scratch.load_dump(&std::fs::read_to_string(fixture("postgres.sql")).unwrap()).await;
        "postgres/."
    } else {
        "sqlite/."
    };
    assert!(
        Command::new("cp")
            .arg("-R")
            .arg(fixture(folder))
            .arg(&scratch.settings.data)
            .status()
            .unwrap()
            .success()
    );
    has_all_of_format_1(&App::on(scratch).await).await;
}

#[tokio::test]
async fn an_archive_of_format_1_is_restored() {
    let app = App::empty().await;
    restore(&app, &fixture("backup.zip")).await.unwrap();
    has_all_of_format_1(&app).await;
}

#[tokio::test]
async fn a_restore_of_format_1_that_fails_at_its_end_leaves_the_database_as_it_was() {
    let app = App::empty().await;
    // A plain file in place of the store's folder makes storing the upload fail.
    let files = app.scratch.settings.data.join("files");
    std::fs::remove_dir(&files).unwrap();
    std::fs::write(&files, "").unwrap();
    assert!(refusal(restore(&app, &fixture("backup.zip")).await).starts_with("Unavailable"));
    std::fs::remove_file(&files).unwrap();
    std::fs::create_dir(&files).unwrap();
    let checked = app.access().await.check().await.unwrap();
    assert_eq!((checked.model_version, checked.records, checked.faults), (0, 0, Vec::new()));
    assert_eq!(restore(&app, &fixture("backup.zip")).await.unwrap().records, 7);
}
