//! A backup comes back whole, into either database, and a bad one changes nothing.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use futures::TryStreamExt;
use serde_json::{Value as Json, json};
use typeloom_engine::testing::{self, Scratch};
use typeloom_engine::{Archive, Backup, BackupSchedule, Credential, ExportFormat, Result, Task, Variant};
use typeloom_model::Interval;

use crate::accounts::{PASSWORD, admin};
use crate::fixture::{App, refusal};
use crate::kinds::{SVG, every_kind, nth};
use crate::modules::ALLOW_LOSS;
use crate::scripts::LENDING;

pub async fn back_up(app: &App) -> PathBuf {
    let path = app.scratch.settings.data.join("backup.zip");
    app.access().await.back_up(File::create_new(&path).unwrap()).await.unwrap();
    path
}

pub async fn restore(app: &App, path: &Path) -> Result<Backup> {
    app.access().await.restore_backup(Archive::open(path, 1 << 30, None).await?).await
}

/// All that a client can read of each type: its records, and their histories.
async fn everything(app: &App) -> Vec<String> {
    let (access, mut all) = (app.access().await, Vec::new());
    for def in access.model().types() {
        let json = app.export(&def.name, "", "", ExportFormat::Json).await.unwrap();
        for record in serde_json::from_slice::<Vec<Json>>(&json).unwrap() {
            let id = serde_json::from_value(record["id"].clone()).unwrap();
            all.push(format!("{record} {:?}", access.history(def.id, id, None, 100).await.unwrap()));
        }
    }
    all.push(format!("{:?}", access.versions(None, 100).await.unwrap()));
    all
}

#[tokio::test]
async fn a_backup_moves_everything_to_sqlite_and_back() {
    let (app, samples) = every_kind().await;
    app.apply(serde_json::from_str(LENDING).unwrap()).await.unwrap();
    let ids = app.create_all("Item", (0..3).map(|n| nth(&samples, n))).await.unwrap();
    app.update("Item", ids[0], json!({"secret": "hush", "float": 0.1 + 0.2})).await.unwrap();
    app.delete("Item", &[ids[1]]).await.unwrap();
    app.access().await.add_user(admin("ann@example.com")).await.unwrap();
    let token =
        app.engine.sign_in("ann@example.com", PASSWORD, None).await.unwrap().issue_token().await.unwrap();
    let note =
        |kind| json!({"module": "n", "types": [{"name": "Note", "fields": [{"name": "n", "kind": kind}]}]});
    let version = app.apply(note("text")).await.unwrap().version;
    app.create("Note", json!({"n": "no number"})).await;
    app.apply_with(note("integer"), ALLOW_LOSS).await.unwrap();
    app.apply_with(json!({"module": "n"}), ALLOW_LOSS).await.unwrap();

    let (between, back) = (App::on(Scratch::on_sqlite()).await, App::empty().await);
    restore(&between, &back_up(&app).await).await.unwrap();
    let restored = restore(&back, &back_up(&between).await).await.unwrap();

    let checked = app.access().await.check().await.unwrap();
    assert_eq!((restored.records, restored.files, &checked.faults[..]), (checked.records, 3, &[][..]));
    for copy in [&between, &back] {
        let access = copy.access().await;
        assert_eq!(
            (everything(copy).await, access.check().await.unwrap()),
            (everything(&app).await, checked.clone())
        );
        copy.engine.authenticate(Credential::Token(&token)).await.unwrap();
        copy.engine.sign_in("ann@example.com", PASSWORD, None).await.unwrap();
        let file = copy.get("Item", ids[0]).await["file"]["id"].clone();
        let content = access.download(file.as_str().unwrap(), Variant::Original).await.unwrap().content;
        assert_eq!(content.try_collect::<Vec<_>>().await.unwrap().concat(), SVG.as_bytes());
        assert_eq!(access.search_flat("zebra", 9).await.unwrap()[0].id, ids[2]);

        let item = copy.create("Item", json!({})).await;
        assert_eq!(
            (item, &copy.get("Item", item).await["serial"]),
            (between.id("Item", &format!("Item {item}")).await, &json!(4))
        );
        copy.restore(version).await.unwrap();
        assert_eq!(copy.titles("Note", "", "").await.unwrap(), ["no number"]);
        let (access, client) = copy.subject("Client").await;
        access.run_now(&Task::Refresh(client)).await.unwrap().unwrap();
        assert_eq!(access.check().await.unwrap().faults, [""; 0]);
    }
}

#[tokio::test]
async fn only_what_can_be_made_again_is_left_out() {
    let mut left_out = testing::not_backed_up(&App::empty().await.engine).await.unwrap();
    left_out.retain(|name| !name.starts_with("tl_word"));
    assert_eq!(left_out, ["tl_format", "tl_guesses", "tl_reporting"]);
}

#[tokio::test]
async fn a_backup_taken_during_writes_is_of_one_moment() {
    let link = json!({"name": "before", "kind": "link", "to": "Item"});
    let app = App::with_fields(json!([{"name": "name", "kind": "text", "unique": true}, link])).await;
    let mut last = *app
        .create_all("Item", (0..500).map(|n| json!({"name": n.to_string()})))
        .await
        .unwrap()
        .last()
        .unwrap();
    let (mut taking, mut written) = (std::pin::pin!(back_up(&app)), 0);
    let path = loop {
        let write = app.create("Item", json!({"name": format!("new {written}"), "before": last}));
        match futures::future::select(taking.as_mut(), std::pin::pin!(write)).await {
            futures::future::Either::Left((path, _)) => break path,
            futures::future::Either::Right((id, _)) => (last, written) = (id, written + 1),
        }
    };
    let copy = App::empty().await;
    let records = restore(&copy, &path).await.unwrap().records;
    assert!((500..500 + written).contains(&records), "{records} with {written} written meanwhile");
    assert_eq!(copy.access().await.check().await.unwrap().faults, [""; 0]);
}

#[tokio::test]
async fn a_damaged_newer_or_oversized_archive_is_refused_and_so_is_a_database_in_use() {
    let app = App::with_fields(json!([{"name": "name", "kind": "text"}])).await;
    app.create("Item", json!({"name": "kept"})).await;
    let (path, empty) = (back_up(&app).await, App::empty().await);
    let (whole, bad) = (std::fs::read(&path).unwrap(), path.with_extension("bad"));
    let flipped = |at: usize| [&whole[..at], &[!whole[at]], &whole[at + 1..]].concat();
    let cut = [0, 10, whole.len() / 2, whole.len() - 1].map(|length| whole[..length].to_vec());
    for bytes in (0..whole.len()).step_by(97).map(flipped).chain(cut) {
        std::fs::write(&bad, bytes).unwrap();
        let why = refusal(Archive::open(&bad, u64::MAX, None).await);
        assert!(why.starts_with("BadRequest: The archive is damaged"), "{why:?}");
    }

    let mut manifest = String::new();
    zip::ZipArchive::new(File::open(&path).unwrap())
        .unwrap()
        .by_name("manifest.json")
        .unwrap()
        .read_to_string(&mut manifest)
        .unwrap();
    let mut newer = zip::ZipWriter::new(File::create(&bad).unwrap());
    newer.start_file("manifest.json", zip::write::SimpleFileOptions::default()).unwrap();
    newer.write_all(manifest.replace("\"format\": 2", "\"format\": 99").as_bytes()).unwrap();
    newer.finish().unwrap();
    assert!(
        refusal(restore(&empty, &bad).await).contains("This archive is in format 99, from a newer Typeloom.")
    );
    assert!(
        refusal(Archive::open(&path, 1024, None).await)
            .contains("over the limit of 1 kB. Raise that with --max-import.")
    );
    assert!(refusal(restore(&app, &path).await).starts_with("Conflict: This database is not empty"));

    assert_eq!(restore(&empty, &path).await.unwrap().records, 1);
    assert_eq!(empty.titles("Item", "", "").await.unwrap(), ["kept"]);
}

#[tokio::test]
async fn scheduled_backups_are_taken_when_due_and_only_the_newest_stay() {
    let app = App::empty().await;
    let (access, shelf) = (app.access().await, app.scratch.settings.data.join("backups"));
    app.engine.run_due_tasks().await.unwrap();
    assert!(access.kept_backups().await.unwrap().is_empty());
    for name in ["typeloom-2020-01-01-000000.zip", "typeloom-2021-01-01-000000.zip", "notes.txt"] {
        std::fs::write(shelf.join(name), "old").unwrap();
    }
    let schedule = BackupSchedule { every: Interval::parse("1d").ok(), kept: 2 };
    access.set_backup_schedule(&schedule).await.unwrap();
    for _ in 0..2 {
        app.engine.run_due_tasks().await.unwrap();
    }
    let kept = access.kept_backups().await.unwrap();
    assert_eq!((kept.len(), &*kept[1].name), (2, "typeloom-2021-01-01-000000.zip"));
    assert!(
        shelf.join("notes.txt").exists()
            && Archive::open(&shelf.join(&kept[0].name), u64::MAX, None).await.is_ok()
    );
    assert!(refusal(access.download_backup("../typeloom.db").await).starts_with("NotFound"));
}

#[tokio::test]
async fn a_backup_that_lacks_a_file_says_so_and_displaces_no_whole_one() {
    let mut app = App::with_fields(json!([{"name": "scan", "kind": "file"}])).await;
    let (access, id) = (app.access().await, app.upload("a.txt", "abc").await.unwrap().id);
    app.create("Item", json!({"scan": id})).await;
    access.set_backup_schedule(&BackupSchedule { every: None, kept: 1 }).await.unwrap();
    access.run_now(&Task::Backup).await.unwrap().unwrap();
    let (data, mut copy) = (app.scratch.settings.data.clone(), App::empty().await);
    (app.scratch.is_sound, copy.scratch.is_sound) = (false, false);
    std::fs::write(data.join(format!("files/{}/{id}", &id[..2])), "a").unwrap();

    let why = access.run_now(&Task::Backup).await.unwrap().unwrap_err();
    assert!(why.english().ends_with("The file store lacks 1 file that records use."), "{why:?}");
    let mut kept = access.kept_backups().await.unwrap();
    kept.sort_by_key(|it| it.lacks_files);
    assert_eq!(Vec::from_iter(kept.iter().map(|it| it.lacks_files)), [false, true]);
    assert_eq!(restore(&copy, &data.join("backups").join(&kept[1].name)).await.unwrap().missing_files, 1);
}
