//! `/admin/versions`: every change to the model, newest first.

pub mod compare;
pub mod restore;
pub mod retired;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, admin};
use typeloom_messages::{Message, t};
use typeloom_model::Value;

const HISTORY: &str = "/admin/versions";
const PAGE_SIZE: u32 = 50;
const STEPS_IN_VIEW: usize = 6;

#[derive(Clone, Serialize, Deserialize)]
struct VersionEntry {
    version: i64,
    is_newest: bool,
    created: Cell,
    author: String,
    steps: Vec<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let before = request.query.text("before").parse().ok();
    let entries = load_versions(before).await?;
    let older = entries.last().map(|entry| entry.version).filter(|&version| version > 1);
    let content = if entries.is_empty() {
        view! {
            <Empty
                icon=lucide::LuHistory
                title=t!("No changes yet")
                text=t!("Each change to a type or a dashboard is listed here.")
            >
                <a class="button primary" href="/admin">{t!("Go to the modules")}</a>
            </Empty>
        }
        .into_html()
    } else {
        let newest = entries[0].version;
        view! {
            {compare::form((newest - 1).to_string(), newest.to_string())}
            <ol class="card versions section">{entries.into_iter().map(entry).collect_view()}</ol>
        }
        .into_html()
    };
    let older =
        older.map(|version| view! { <a class="button" href=format!("?before={version}")>{t!("Older")}</a> });
    let body = view! {
        <div class="admin">
            <Heading
                title=t!("Model history")
                about=Some(t!("Every change to a module makes a version, which can be restored.").to_owned())
            >
                <a class="button" href=retired::RETIRED>
                    <Icon icon=lucide::LuArchive />
                    {t!("Retired data")}
                </a>
            </Heading>
            {content}
            <div class="actions section">
                {before.map(|_| view! { <a class="button" href=HISTORY>{t!("Newest")}</a> })}
                {older}
            </div>
        </div>
    };
    Page::new(t!("Model history"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_versions", input = Json)]
async fn load_versions(before: Option<i64>) -> Result<Vec<VersionEntry>, Failure> {
    let access = admin()?;
    let entries = access.versions(before, PAGE_SIZE).await?.into_iter().map(|version| VersionEntry {
        is_newest: version.version == access.model().version(),
        version: version.version,
        created: Cell::moment(&access, &Value::DateTime(version.created)),
        author: version.author_name.translated(),
        steps: version.steps.iter().map(Message::translated).collect(),
    });
    Ok(entries.collect())
}

fn crumb() -> Crumb {
    Crumb::new(t!("Model history"), HISTORY)
}

fn entry(VersionEntry { version, is_newest, created, author, mut steps }: VersionEntry) -> Html {
    let rest = (steps.len() > STEPS_IN_VIEW + 1).then(|| steps.split_off(STEPS_IN_VIEW));
    let rest = rest.map(|rest| {
        let summary = t!("{count} more step" | "{count} more steps", count = rest.len());
        view! { <details><summary class="muted">{summary}</summary>{bullets(rest)}</details> }
    });
    let restore = match is_newest {
        true => view! { <span class="badge">{t!("In use")}</span> }.into_html(),
        false => {
            let (href, purpose) = (format!("{HISTORY}/{version}/restore"), t!("Restore version {version}"));
            view! { <a class="button" href=href aria-label=purpose>{t!("Restore")}</a> }.into_html()
        }
    };
    view! {
        <li>
            <div>
                <h2>{t!("Version {version}")}</h2>
                <p class="muted">{created.view()}</p>
                <p class="muted">{author}</p>
                <div class="actions">{restore}</div>
            </div>
            <div>{bullets(steps)} {rest}</div>
        </li>
    }
    .into_html()
}
