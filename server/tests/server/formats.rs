//! Data and backups of every released format open whole. `scripts/make-fixture` made those in `tests/formats`.

use std::path::{Path, PathBuf};
use std::process::Command;

use reqwest::Method;
use serde_json::json;
use typeloom_engine::Engine;
use typeloom_engine::testing::{Scratch, tamper};

use crate::app::{App, Site, send};

fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(path)
}

async fn has_all_of_format_1(site: Site) {
    assert!(site.ok(&["check"]).contains("6 records and 1 file"));
    let app = App::on(site, &[]).await;
    let get = async |path: &str| send(app.admin(Method::GET, path)).await;
    let rex = get("/api/records/Pet?search=rex&expand=owners").await.expect(200)["data"][0].take();
    let shown = ["age", "fee", "born", "seen", "tame", "size"].map(|name| rex[name].clone());
    assert_eq!(json!(shown), json!([null, "12.50", "2015-03-01", "2026-01-31T14:30:00Z", true, "Small"]));
    assert_eq!(rex["owners"][0]["name"], "Zoë");
    assert_eq!(get(rex["papers"]["url"].as_str().unwrap()).await.text(), "Vaccinated");
    assert!(get(&format!("/api/records/Pet/{}/history", rex["id"])).await.text().contains("10.00"));
    assert!(get("/t/Pet/trash").await.text().contains("Tom"));
    assert!(get("/t/Pet?view=small").await.text().contains("Rex"));
    let keeper = app.token_of("keeper@example.com").await;
    let seen = send(app.visitor(Method::GET, "/api/records/Pet").bearer_auth(keeper)).await.text();
    assert!(seen.contains("Rex") && !seen.contains("12.50"), "{seen}");
    app.call(Method::POST, "/api/records/Owner", json!({"name": "Zoë"})).await.expect(422);

    app.site.ok(&["model", "restore", "1"]);
    assert_eq!(get("/api/records/Pet").await.expect(200)["data"][0]["age"], "old");
    assert_eq!(get("/api/records/Note").await.expect(200)["data"][0]["text"], "Feed at six");
    app.site.ok(&["check"]);
}

#[tokio::test]
async fn a_data_folder_of_format_1_opens() {
    let site = Site(Scratch::on_sqlite());
    assert!(
        Command::new("cp").arg("-R").arg(fixture("1/data/.")).arg(site.path("")).status().unwrap().success()
    );
    has_all_of_format_1(site).await;
}

#[tokio::test]
async fn an_archive_of_format_1_is_restored() {
    let site = Site::new().await;
    site.ok(&["restore", fixture("1/backup.zip").to_str().unwrap()]);
    has_all_of_format_1(site).await;
}

#[tokio::test]
async fn a_cut_archive_is_refused_before_anything_is_created() {
    let site = Site::new().await;
    let whole = std::fs::read(fixture("1/backup.zip")).unwrap();
    std::fs::write(site.path("cut.zip"), &whole[..whole.len() - 100]).unwrap();
    let ran = site.run(&["restore", site.path("cut.zip").to_str().unwrap()]);
    assert!(ran.status == 1 && ran.err.starts_with("The archive is damaged"), "{}", ran.err);
    assert_eq!(std::fs::read_dir(site.path("")).unwrap().count(), 1);
}

#[tokio::test]
async fn a_fault_fails_the_check_and_data_of_a_newer_format_is_refused_by_name() {
    let mut site = Site::new().await;
    site.0.is_sound = false;
    site.ok(&["restore", fixture("1/backup.zip").to_str().unwrap()]);
    let engine = Engine::open(site.0.settings.clone()).await.unwrap();
    for (damage, said) in [
        (
            "DELETE FROM tl_claims WHERE value = 'Zoë'",
            "Unique values are claimed wrongly for records of Owner",
        ),
        ("INSERT INTO tl_format VALUES (99)", "This data is in format 99, from a newer Typeloom."),
    ] {
        tamper(&engine, damage).await;
        let ran = site.run(&["check"]);
        assert!(ran.status == 1 && ran.out.is_empty() && ran.err.starts_with(said), "{}", ran.err);
    }
}

#[tokio::test]
async fn a_backup_replaces_only_an_earlier_one_and_never_with_nothing() {
    let (site, empty) = (Site::new().await, Site::new().await);
    site.ok(&["restore", fixture("1/backup.zip").to_str().unwrap()]);
    let (other, archive) = (site.file("notes.txt", "mine"), site.file("all.zip", ""));
    for _ in 0..2 {
        site.ok(&["backup", &archive]);
    }
    for (site, path, said) in [(&site, &other, "which is no backup"), (&empty, &archive, "was left as it is")]
    {
        let (before, ran) = (std::fs::read(path).unwrap(), site.run(&["backup", path]));
        assert!(ran.status == 1 && ran.err.contains(said), "{}", ran.err);
        assert_eq!(std::fs::read(path).unwrap(), before);
    }
}
