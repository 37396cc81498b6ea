//! A `typeloom serve` of a test's own, and clients for it.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use reqwest::multipart::{Form, Part};
use reqwest::redirect::Policy;
use reqwest::{Client, Method, RequestBuilder};
use serde_json::{Value, json};
use typeloom_engine::testing::Scratch;

pub const EMAIL: &str = "admin@example.com";
pub const PASSWORD: &str = "correct horse";

/// A data folder and a database, to run commands on.
pub struct Site(pub Scratch);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A running server with an admin. Dropping it fails the test if the server logged an error.
pub struct App {
    pub site: Site,
    pub url: String,
    pub token: String,
    process: Child,
    client: Client,
}

pub struct Answer {
    pub status: u16,
    pub headers: reqwest::header::HeaderMap,
    pub bytes: Vec<u8>,
}

impl Site {
    pub async fn new() -> Self {
        Site(Scratch::new().await)
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        self.run_with(args, "")
    }

    pub fn run_with(&self, args: &[&str], input: &str) -> Ran {
        let mut child = self.command(args).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status.code().unwrap(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// The output of a command that must succeed.
    pub fn ok(&self, args: &[&str]) -> String {
        let ran = self.run(args);
        assert_eq!(ran.status, 0, "{args:?}: {}", ran.err);
        ran.out
    }

    /// Writes a file beside the data, and gives its path.
    pub fn file(&self, name: &str, content: impl ToString) -> String {
        std::fs::write(self.path(name), content.to_string()).unwrap();
        self.path(name).display().to_string()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.settings.data.join(name)
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typeloom"));
        command.args(args).arg("--data").arg(&self.0.settings.data).stdout(Stdio::piped());
        command.args(self.0.settings.database.iter().flat_map(|url| ["--database", url]));
        command
    }
}

impl App {
    pub async fn start(flags: &[&str]) -> Self {
        let site = Site::new().await;
        assert_eq!(site.run_with(&["user", "add", EMAIL, "--admin", "--password-stdin"], PASSWORD).status, 0);
        Self::on(site, flags).await
    }

    /// Where there is an admin already.
    pub async fn on(site: Site, flags: &[&str]) -> Self {
        let mut command = site.command(&[&["serve", "--listen", "127.0.0.1:0"], flags].concat());
        let mut process = command.stderr(std::fs::File::create(site.path("log")).unwrap()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let url = line.split(' ').find(|word| word.starts_with("http://")).unwrap().to_owned();
        let client = Client::builder().redirect(Policy::none()).no_proxy().tls_built_in_root_certs(false);
        let mut app = App { site, url, token: String::new(), process, client: client.build().unwrap() };
        app.token = app.token_of(EMAIL).await;
        app
    }

    /// With the module of [`desk`].
    pub async fn with_desk() -> Self {
        let app = App::start(&[]).await;
        app.call(Method::PUT, "/api/model/desk", desk()).await.expect(200);
        app
    }

    pub fn visitor(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.url))
    }

    pub fn admin(&self, method: Method, path: &str) -> RequestBuilder {
        self.visitor(method, path).bearer_auth(&self.token)
    }

    pub async fn get(&self, path: &str, query: &[(&str, &str)]) -> Answer {
        send(self.admin(Method::GET, path).query(query)).await
    }

    pub async fn call(&self, method: Method, path: &str, body: Value) -> Answer {
        send(self.admin(method, path).json(&body)).await
    }

    pub async fn create(&self, type_name: &str, record: Value) -> Value {
        self.call(Method::POST, &format!("/api/records/{type_name}"), record).await.expect(201)
    }

    pub async fn upload(&self, name: &str, content: Vec<u8>) -> Answer {
        let form =
            Form::new().percent_encode_noop().part("file", Part::bytes(content).file_name(name.to_owned()));
        send(self.admin(Method::POST, "/api/files").multipart(form)).await
    }

    /// Adds a user with a role, and gives their id.
    pub async fn add_user(&self, email: &str, role: &str) -> Value {
        let ran = self.site.run_with(&["user", "add", email, "--role", role, "--password-stdin"], PASSWORD);
        assert_eq!(ran.status, 0, "{}", ran.err);
        self.get("/api/records/User", &[("filter", &format!("email = '{email}'"))]).await.expect(200)["data"]
            [0]["id"]
            .clone()
    }

    pub async fn token_of(&self, email: &str) -> String {
        let login = self
            .visitor(Method::POST, "/api/auth/login")
            .json(&json!({"username": email, "password": PASSWORD}));
        send(login).await.expect(200)["access_token"].as_str().unwrap().to_owned()
    }

    /// Asks the server to stop, and gives whether it did so in order.
    pub fn terminate(&mut self) -> bool {
        Command::new("kill").arg(self.process.id().to_string()).status().unwrap();
        self.process.wait().unwrap().success()
    }

    /// The cookie of a new browser session.
    pub async fn session(&self) -> String {
        let answer =
            send(self.visitor(Method::POST, "/login").form(&[("email", EMAIL), ("password", PASSWORD)]))
                .await;
        answer.header("set-cookie").split(';').next().unwrap().to_owned()
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
        let log = std::fs::read_to_string(self.site.path("log")).unwrap_or_default();
        if std::thread::panicking() {
            eprintln!("The server's log:\n{log}");
        } else {
            assert!(!log.contains("ERROR") && !log.contains("panicked"), "{log}");
        }
    }
}

pub async fn send(request: RequestBuilder) -> Answer {
    let response = request.send().await.unwrap();
    let (status, headers) = (response.status().as_u16(), response.headers().clone());
    Answer { status, headers, bytes: response.bytes().await.unwrap().to_vec() }
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap_or_else(|_| panic!("{}: {}", self.status, self.text()))
    }

    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        self.json()
    }

    /// Checks that this is a problem document whose detail holds these words.
    #[track_caller]
    pub fn expect_problem(&self, status: u16, words: &str) -> Value {
        let problem = self.expect(status);
        assert_eq!(self.header("content-type"), "application/problem+json");
        assert_eq!(problem["status"], status);
        assert!(problem["detail"].as_str().unwrap().contains(words), "no {words:?} in {problem}");
        problem
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

pub fn desk() -> Value {
    json!({"module": "desk", "types": [
        {"name": "Category", "parent": "parent", "fields": [
            {"name": "name", "kind": "text", "required": true, "unique": true},
            {"name": "parent", "kind": "link", "to": "Category", "inverse": "children"}]},
        {"name": "Ticket", "fields": [
            {"name": "name", "kind": "text", "required": true},
            {"name": "status", "kind": "choice", "choices": ["New", "Done"], "default": "New"},
            {"name": "cost", "kind": "decimal", "scale": 2, "label": "Cost in euros"},
            {"name": "category", "kind": "link", "to": "Category", "inverse": "tickets"},
            {"name": "files", "kind": "file", "many": true}]}]})
}

/// One key of each record in a list.
pub fn column(records: &Value, key: &str) -> Value {
    records.as_array().unwrap().iter().map(|record| record[key].clone()).collect()
}
