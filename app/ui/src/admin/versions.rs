//! `/admin/versions`: every change to the model, newest first.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Shape;
use typeloom_model::{RecordId, USER_TYPE, Value};

use super::form::bullets;
use crate::Failure;
use crate::parts::cell::Cell;
use crate::parts::headings::{Empty, Heading};
use crate::parts::icon::lucide;
use crate::serving::{Outcome, Page, Visit, admin};

const PAGE_SIZE: usize = 50;
const STEPS_IN_VIEW: usize = 6;

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    version: i64,
    created: Cell,
    author: String,
    steps: Vec<String>,
}

pub async fn show(visit: Visit) -> Outcome {
    let before = visit.query.text("before").parse().ok();
    let entries = load_versions(before).await?;
    let older = entries.last().map(|entry| entry.version).filter(|&version| version > 1);
    let content = if entries.is_empty() {
        view! {
            <Empty icon=lucide::LuHistory title="No changes yet" text="Each change to a type or a dashboard is listed here.">
                <a class="button primary" href="/admin">"Go to the modules"</a>
            </Empty>
        }
        .into_any()
    } else {
        view! { <ol class="card versions">{entries.into_iter().map(entry).collect_view()}</ol> }.into_any()
    };
    let body = view! {
        <div class="admin">
            <Heading title="Model history" about=Some("Every change to a module makes a version.".to_owned()) />
            {content}
            <div class="actions section">
                {before.map(|_| view! { <a class="button" href="/admin/versions">"Newest"</a> })}
                {older.map(|version| view! { <a class="button" href=format!("?before={version}")>"Older"</a> })}
            </div>
        </div>
    };
    Page::new("Model history", body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_versions", input = Json)]
async fn load_versions(before: Option<i64>) -> Result<Vec<Entry>, Failure> {
    let access = admin()?;
    let mut versions = access.versions().await?;
    versions.retain(|version| before.is_none_or(|before| version.version < before));
    versions.truncate(PAGE_SIZE);
    let mut ids: Vec<RecordId> = versions.iter().filter_map(|version| version.author).collect();
    ids.sort();
    ids.dedup();
    let users = access.get_many(USER_TYPE, &ids, &Shape::title()).await?;
    let author =
        |id: RecordId| users.iter().find(|user| user.id == id).map_or("A removed user", |user| &user.title);
    let entries = versions.into_iter().map(|version| Entry {
        version: version.version,
        created: Cell::moment(&access, &Value::DateTime(version.created)),
        author: version.author.map_or("The command line", author).to_owned(),
        steps: version.steps,
    });
    Ok(entries.collect())
}

fn entry(Entry { version, created, author, mut steps }: Entry) -> AnyView {
    let rest = (steps.len() > STEPS_IN_VIEW + 1).then(|| steps.split_off(STEPS_IN_VIEW));
    let rest = rest.map(|rest| {
        view! { <details><summary class="muted">{format!("{} more steps", rest.len())}</summary>{bullets(rest)}</details> }
    });
    view! {
        <li>
            <div>
                <h2>{format!("Version {version}")}</h2>
                <p class="muted">{created.view()}</p>
                <p class="muted">{author}</p>
            </div>
            <div>{bullets(steps)} {rest}</div>
        </li>
    }
    .into_any()
}
