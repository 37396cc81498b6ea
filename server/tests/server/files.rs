//! Uploads and downloads.

use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::json;

use crate::app::{App, column, desk, send};

#[tokio::test]
async fn the_same_name_and_bytes_come_back() {
    let app = App::with_desk().await;
    for (name, spelled) in [
        ("中文Marcação.png", "%E4%B8%AD%E6%96%87Marca%C3%A7%C3%A3o.png"),
        ("a b.pdf", "a%20b.pdf"),
        ("100%.pdf", "100%25.pdf"),
        ("a#1.pdf", "a%231.pdf"),
        ("../up; x=y.txt", "..%2Fup%3B%20x%3Dy.txt"),
    ] {
        let content: Vec<u8> = (0..=255).cycle().take(3 << 20).chain(name.bytes()).collect();
        let file = app.upload(name, content.clone()).await.expect(201);
        assert_eq!(json!([file["name"], file["size"]]), json!([name, content.len()]));
        assert_eq!(
            app.create("Ticket", json!({"name": "T", "files": [file["id"]]})).await["files"],
            json!([file])
        );

        let url = file["url"].as_str().unwrap();
        let download = app.get(url, &[]).await;
        assert!(download.bytes == content, "{name} came back changed");
        assert_eq!(download.header("content-disposition").split("filename*=UTF-8''").nth(1), Some(spelled));
        send(app.visitor(Method::GET, url)).await.expect_problem(401, "Sign in");
    }
}

#[tokio::test]
async fn nothing_uploaded_is_served_as_a_page_or_a_script() {
    let app = App::start(&[]).await;
    for (name, content, served_as) in [
        ("page.html", "<script>alert(1)</script>", "application/octet-stream"),
        ("code.js", "alert(1)", "application/octet-stream"),
        ("disguised.png", "<html><script>alert(1)</script>", "application/octet-stream"),
        ("drawing.svg", "<svg><script>alert(1)</script></svg>", "image/svg+xml"),
    ] {
        let file = app.upload(name, content.into()).await.expect(201);
        for query in [&[][..], &[("thumbnail", "true")]] {
            let download = app.get(file["url"].as_str().unwrap(), query).await;
            assert_eq!(download.header("content-type"), served_as);
            assert_eq!(download.header("x-content-type-options"), "nosniff");
            assert!(download.header("content-disposition").starts_with("attachment;"));
            assert!(download.header("content-security-policy").starts_with("sandbox;"));
        }
    }
}

#[tokio::test]
async fn an_upload_past_the_limit_is_refused_and_the_form_keeps_the_rest() {
    let app = App::start(&["--max-upload", "1"]).await;
    app.call(Method::PUT, "/api/model/desk", desk()).await.expect(200);
    app.upload("fits.bin", vec![7; 1 << 20]).await.expect(201);
    app.upload("large.bin", vec![7; (1 << 20) + 1])
        .await
        .expect_problem(413, "“large.bin” is over the limit of 1 MB");
    send(app.admin(Method::POST, "/api/files").header("content-type", "multipart/form-data"))
        .await
        .expect_problem(400, "multipart");

    let form = |size| {
        Form::new()
            .part("files", Part::bytes(vec![7; size]).file_name("scan.bin"))
            .text("name", "Typed after it")
    };
    let page = send(app.admin(Method::POST, "/t/Ticket/new").multipart(form(2 << 20))).await;
    assert_eq!(page.status, 422);
    assert!(
        page.text().contains("“scan.bin” is over the limit of 1 MB")
            && page.text().contains("value=\"Typed after it\"")
    );
    assert_eq!(send(app.admin(Method::POST, "/t/Ticket/new").multipart(form(9))).await.status, 303);
    let tickets = app.get("/api/records/Ticket", &[]).await.expect(200);
    assert_eq!(column(&tickets["data"][0]["files"], "size"), json!([9]));
}

#[tokio::test]
async fn a_part_of_a_file_can_be_asked_for_and_an_unchanged_one_is_not_sent_again() {
    let app = App::start(&[]).await;
    let file = app.upload("digits.txt", "0123456789".into()).await.expect(201);
    let url = file["url"].as_str().unwrap();
    let tag = app.get(url, &[]).await.header("etag").to_owned();
    for (headers, status, range, body) in [
        (&[("range", "bytes=2-4")][..], 206, "bytes 2-4/10", "234"),
        (&[("range", "bytes=7-")], 206, "bytes 7-9/10", "789"),
        (&[("range", "bytes=-2")], 206, "bytes 8-9/10", "89"),
        (&[("range", "bytes=8-99")], 206, "bytes 8-9/10", "89"),
        (&[("range", "bytes=2-4"), ("if-range", &tag)], 206, "bytes 2-4/10", "234"),
        (&[("range", "bytes=2-4"), ("if-range", "\"other\"")], 200, "", "0123456789"),
        (&[("range", "pages=1-2")], 200, "", "0123456789"),
        (&[("if-none-match", &tag)], 304, "", ""),
        (&[("if-none-match", "\"other\"")], 200, "", "0123456789"),
    ] {
        let request = headers
            .iter()
            .fold(app.admin(Method::GET, url), |request, (name, value)| request.header(*name, *value));
        let answer = send(request).await;
        assert_eq!(
            (answer.status, answer.header("content-range"), &*answer.text()),
            (status, range, body),
            "{headers:?}"
        );
    }
    let beyond = send(app.admin(Method::GET, url).header("range", "bytes=10-")).await;
    assert_eq!((beyond.status, beyond.header("content-range")), (416, "bytes */10"));
    send(app.visitor(Method::GET, url).header("if-none-match", &tag)).await.expect_problem(401, "Sign in");
}
