//! Uploads, thumbnails, and the sweep that leaves nothing behind.

use std::io::Cursor;
use std::path::Path;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use image::{DynamicImage, ImageFormat};
use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use typeloom_engine::testing::Scratch;
use typeloom_engine::{Error, Variant};
use typeloom_messages::Message;
use typeloom_model::{Code, FileInfo};

use crate::fixture::{App, fault, faults, refusal};
use crate::kinds::SVG;

async fn download(app: &App, file: &FileInfo, variant: Variant) -> (FileInfo, Vec<u8>) {
    let download = app.access().await.download(&file.id, variant).await.unwrap();
    (download.file, download.content.try_collect::<Vec<Bytes>>().await.unwrap().concat())
}

fn encoded(picture: DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut out = Cursor::new(Vec::new());
    picture.write_to(&mut out, format).unwrap();
    out.into_inner()
}

fn on_disk(app: &App) -> usize {
    fn count(path: &Path) -> usize {
        std::fs::read_dir(path).map_or(1, |entries| entries.map(|entry| count(&entry.unwrap().path())).sum())
    }
    count(&app.scratch.settings.data.join("files"))
}

async fn sweep(app: &App) -> usize {
    app.engine.sweep_files(Timestamp::now() + SignedDuration::from_hours(1)).await.unwrap()
}

fn megabytes(count: usize) -> impl futures::Stream<Item = Result<Bytes, Error>> {
    stream::iter((0..count).map(|n| Ok(Bytes::from(vec![n as u8; 1 << 20]))))
}

#[tokio::test]
async fn the_same_name_and_bytes_come_back() {
    let app = App::empty().await;
    for name in ["中文Marcação.png", "a b.pdf", "100%.pdf", "a#1.pdf", "../../up", "</textarea><script>"]
    {
        let (file, bytes) = download(&app, &app.upload(name, name).await.unwrap(), Variant::Original).await;
        assert_eq!((&*file.name, file.size, &*bytes), (name, name.len() as u64, name.as_bytes()));
    }
    let access = app.access().await;
    for count in [0, 3] {
        let file = access.upload("parts", megabytes(count)).await.unwrap();
        let sent = megabytes(count).try_collect::<Vec<_>>().await.unwrap().concat();
        assert!(download(&app, &file, Variant::Original).await.1 == sent);
    }
    for id in ["", "é", "../typeloom.db", "\0"] {
        assert_eq!(refusal(access.download(id, Variant::Original).await), "NotFound: There is no such file.");
    }
}

#[tokio::test]
async fn a_picture_is_known_by_its_content() {
    let app = App::empty().await;
    for (name, content, wanted) in [
        ("photo.txt", encoded(DynamicImage::new_rgb8(2, 2), ImageFormat::Png), "image/png"),
        ("page.png", b"<html>".to_vec(), "application/octet-stream"),
        ("page.svg", b"<html>".to_vec(), "application/octet-stream"),
        ("logo.svg", SVG.into(), "image/svg+xml"),
        ("Report.PDF", b"%PDF".to_vec(), "application/pdf"),
    ] {
        assert_eq!(app.upload(name, content).await.unwrap().media_type, wanted, "{name}");
    }
}

#[tokio::test]
async fn a_picture_as_large_as_a_phones_is_stored() {
    let mut photo = encoded(DynamicImage::new_rgba8(1, 1), ImageFormat::Gif);
    photo[6..10].copy_from_slice(&[8160_u16.to_le_bytes(), 6144_u16.to_le_bytes()].concat());
    let app = App::with_fields(json!([{"name": "photo", "kind": "image"}])).await;
    let file = app.upload("photo.gif", photo.clone()).await.unwrap();
    app.create("Item", json!({"photo": file.id})).await;
    assert_eq!(download(&app, &file, Variant::Original).await.1, photo);
}

#[tokio::test]
async fn a_field_limits_size_and_type() {
    let app = App::with_fields(
        json!([{"name": "doc", "kind": "file", "max_size": 4, "accept": [".pdf", "text/*", "audio/mp4"]}]),
    )
    .await;
    for (name, content, code) in [
        ("a.PDF", "1234", None),
        ("a.csv", "1", None),
        ("a.m4a", "1", None),
        ("a.pdf", "12345", Some(Code::FileSize)),
        ("a.zip", "1", Some(Code::FileType)),
    ] {
        let outcome =
            app.try_create("Item", json!({"doc": app.upload(name, content).await.unwrap().id})).await;
        match code {
            Some(code) => assert_eq!(faults(outcome), [fault("doc", code)]),
            None => drop(outcome.unwrap()),
        }
    }
}

#[tokio::test]
async fn a_refused_or_broken_upload_leaves_nothing_on_disk() {
    let mut scratch = Scratch::new().await;
    scratch.settings.max_upload = 3 << 20;
    let app = App::on(scratch).await;
    let access = app.access().await;
    assert_eq!(
        refusal(access.upload("big", megabytes(4)).await),
        "TooLarge: “big” is over the limit of 3 MB for an upload."
    );
    for count in [0, 2] {
        let broken =
            megabytes(count).chain(stream::iter([Err(Error::BadRequest(Message::verbatim("Cut off.")))]));
        assert_eq!(refusal(access.upload("cut", broken).await), "BadRequest: Cut off.");
    }
    let mut huge = encoded(DynamicImage::new_rgba8(1, 1), ImageFormat::Gif);
    huge[6..10].fill(0x7f);
    assert_eq!(
        refusal(app.upload("huge.gif", huge).await),
        "TooLarge: “huge.gif” is over the limit of 250 megapixels."
    );
    assert_eq!((sweep(&app).await, on_disk(&app)), (4, 0));
}

#[tokio::test]
async fn an_upload_that_is_dropped_midway_is_swept() {
    let app = App::empty().await;
    let access = app.access().await;
    let (reached, midway) = tokio::sync::oneshot::channel();
    let stalled = megabytes(3).chain(stream::once(async move {
        reached.send(()).unwrap();
        std::future::pending().await
    }));
    tokio::select! {
        outcome = access.upload("stalled", stalled) => panic!("{outcome:?}"),
        _ = midway => {}
    }
    assert_eq!(sweep(&app).await, 1);
    // The store removes its partial file on a thread of its own.
    for _ in (0..1000).take_while(|_| on_disk(&app) > 0) {
        tokio::time::sleep(std::time::Duration::from_millis(10)).await;
    }
    assert_eq!(on_disk(&app), 0);
}

#[tokio::test]
async fn an_upload_that_outlasts_the_sweep_is_refused() {
    let app = App::empty().await;
    let slow = stream::once(async { Ok(Bytes::from(sweep(&app).await.to_string())) });
    let outcome = app.access().await.upload("slow", slow).await;
    assert_eq!(refusal(outcome), "Conflict: The upload of “slow” took too long. Try again.");
    assert_eq!(on_disk(&app), 0);
}

#[tokio::test]
async fn thumbnails_are_small_and_keep_their_shape() {
    let app = App::empty().await;
    for (picture, size, media_type) in [
        (DynamicImage::new_rgb8(600, 300), (480, 240), "image/jpeg"),
        (DynamicImage::new_rgba8(20, 10), (20, 10), "image/png"),
        (DynamicImage::new_luma16(1, 2000), (1, 480), "image/jpeg"),
    ] {
        let file = app.upload("picture", encoded(picture, ImageFormat::Png)).await.unwrap();
        let (info, bytes) = download(&app, &file, Variant::Thumbnail).await;
        let small = image::load_from_memory(&bytes).unwrap();
        assert_eq!(
            ((small.width(), small.height()), &*info.media_type, info.size),
            (size, media_type, bytes.len() as u64)
        );
        assert_eq!(download(&app, &file, Variant::Thumbnail).await, (info, bytes));
    }
    for (name, content) in [("a.svg", SVG.as_bytes()), ("a.txt", b"a"), ("damaged.png", b"\x89PNG\r\n\x1a\n")]
    {
        let file = app.upload(name, content).await.unwrap();
        assert_eq!(download(&app, &file, Variant::Thumbnail).await, (file, content.to_vec()));
    }
}

#[tokio::test]
async fn the_sweep_takes_only_old_files_that_no_record_uses() {
    let app = App::with_fields(json!([{"name": "pictures", "kind": "image", "many": true}])).await;
    let shared = app.upload("shared", encoded(DynamicImage::new_rgb8(2, 2), ImageFormat::Png)).await.unwrap();
    download(&app, &shared, Variant::Thumbnail).await;
    let replaced = app.upload("replaced.svg", SVG).await.unwrap();
    app.upload("abandoned", "a").await.unwrap();
    let first = app.create("Item", json!({"pictures": [shared.id, replaced.id]})).await;
    let second = app.create("Item", json!({"pictures": [shared.id]})).await;
    assert_eq!(app.engine.sweep_files(Timestamp::UNIX_EPOCH).await.unwrap(), 0);
    assert_eq!((sweep(&app).await, on_disk(&app)), (1, 3));
    app.update("Item", first, json!({"pictures": []})).await.unwrap();
    app.delete("Item", &[first, second]).await.unwrap();
    assert_eq!((sweep(&app).await, on_disk(&app)), (0, 3), "the history and the trash keep their files");
    app.purge("Item", first).await.unwrap();
    assert_eq!((sweep(&app).await, on_disk(&app)), (1, 2));
    app.purge("Item", second).await.unwrap();
    assert_eq!((sweep(&app).await, on_disk(&app)), (1, 0));
}
