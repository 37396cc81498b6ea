//! Clients that go away in the middle of a request.

use std::time::Duration;

use serde_json::json;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;

use crate::app::App;

const CLIENTS: usize = 8;
const REQUESTS_EACH: usize = 500;

/// Dropping the `App` then checks the server's log for panics and errors.
#[tokio::test]
async fn thousands_of_dropped_requests_leave_the_server_sound() {
    let app = App::start(&["--example", "helpdesk"]).await;
    let ticket = app.get("/api/records/Ticket", &[]).await.expect(200)["data"][0]["id"].clone();
    let request = |line: &str, content_type: &str, body: &str, unsent: usize| {
        let headers = format!(
            "Authorization: Bearer {}\r\nContent-Type: {content_type}\r\nContent-Length: {}",
            app.token,
            body.len() + unsent
        );
        format!("{line} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n{body}")
    };
    let upload = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.txt\"\r\n\r\nThe start";
    let pages = [
        "/t/Ticket",
        &format!("/t/Ticket/{ticket}"),
        "/t/Ticket/new",
        "/d/overview",
        "/api/records/Ticket?expand=category",
    ];
    let mut requests: Vec<String> =
        pages.iter().map(|path| request(&format!("GET {path}"), "text/plain", "", 0)).collect();
    requests.extend([
        request("POST /t/Category/new", "application/x-www-form-urlencoded", "name=Dropped", 0),
        request(
            "POST /api/records/Category",
            "application/json",
            r#"[{"name": "Pair"}, {"name": "Pair"}]"#,
            0,
        ),
        request("POST /_fn/count_records", "application/json", r#"{"type_name": "Ticket", "query": []}"#, 0),
        request("POST /api/files", "multipart/form-data; boundary=b", upload, 1000),
    ]);

    let client = async |offset: usize| {
        for round in 0..REQUESTS_EACH {
            let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).await.unwrap();
            stream.write_all(requests[(offset + round) % requests.len()].as_bytes()).await.unwrap();
            // A spread of pauses, so that the drop meets each request at each of its stages.
            tokio::time::sleep(Duration::from_millis((round * 7 % 23) as u64)).await;
        }
    };
    futures::future::join_all((0..CLIENTS).map(client)).await;

    app.create("Category", json!({"name": "Afterwards"})).await;
    assert_eq!(app.get("/t/Ticket", &[]).await.status, 200);
    let pairs =
        app.get("/api/records/Category", &[("filter", "name = 'Pair'"), ("count", "true")]).await.expect(200);
    assert_eq!(pairs["total"].as_u64().unwrap() % 2, 0, "half of a list was stored");
}
