//! Search over all types: the page, and the box that opens over any other.

mod marked;

use axum::Router;
use std::collections::HashSet;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Found, Record};
use typeloom_islands::IN_BOX;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::icon::{DASHBOARD, Icon, named};
use typeloom_kit::parts::menu::{self, MenuItem};
use typeloom_kit::parts::search::form;
use typeloom_kit::serving::{Chrome, Crumb, Outcome, Page, PageRequest, Pairs, Site, access, page};
use typeloom_kit::urls::{self, SEARCH};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::{Destination, Right, words};

use marked::Marked;

/// How many records of each type are shown.
const ON_PAGE: usize = 10;
const IN_THE_BOX: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
struct Group {
    label: String,
    icon: String,
    hits: Vec<Hit>,
    /// The type's list under the same search, if it has more.
    all: Option<Crumb>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Hit {
    href: String,
    title: Marked,
    /// The fields that hold what the title does not, each with its label.
    excerpts: Vec<(String, Marked)>,
}

pub fn routes() -> Router<Site> {
    Router::new().route(SEARCH, page(show))
}

async fn show(request: PageRequest) -> Outcome {
    let (search, is_in_box) = (request.query.text("q").to_owned(), request.query.has(IN_BOX));
    let (content, failure) = match find_records(search.clone(), is_in_box).await {
        Ok(groups) => (results(groups, &search), None),
        Err(failure) if failure.is_about_input() => {
            (view! { <Alert text=failure.message.clone() /> }.into_html(), Some(failure))
        }
        Err(failure) => return Err(failure),
    };
    let body = view! {
        <div class="narrow"><Heading title=t!("noun": "Search") /> {form(&search, false, content)}</div>
    };
    let chrome = if is_in_box { Chrome::None } else { Chrome::App };
    Page::new(t!("noun": "Search"), body).within(chrome).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "find_records", input = Json)]
async fn find_records(search: String, is_in_box: bool) -> Result<Vec<Group>, Failure> {
    let access = access()?;
    let (model, wanted) = (access.model(), words::of_search(&search));
    let group = |Found { subject, records, has_more, comments }| {
        let def = &model[subject];
        let list = Pairs::default().plus("search", &search).url(&urls::list(model, subject));
        // Two modules may each have a type of this name.
        let is_shared = model.short_name(subject) != def.name;
        Group {
            label: if is_shared {
                format!("{} · {}", def.plural, model[def.module].label)
            } else {
                def.plural.clone()
            },
            icon: def.icon.clone().unwrap_or_default(),
            hits: records
                .iter()
                .map(|record| hit(&access, record, comments.get(&record.id), &wanted))
                .collect(),
            all: has_more.then(|| Crumb::new(t!("All matching {plural}", plural = noun(&def.plural)), list)),
        }
    };
    let limit = if is_in_box { IN_THE_BOX } else { ON_PAGE };
    let records = access.search(&search, limit).await?.into_iter().map(group);
    Ok(pages(&access, &wanted, limit).into_iter().chain(records).collect())
}

/// The lists, forms and dashboards whose names have the words.
fn pages(access: &Access, wanted: &[String], limit: usize) -> Option<Group> {
    let model = access.model();
    // A menu need not have all that its user can open.
    let others = model.modules().flat_map(|module| {
        let views = module.views.iter().map(|view| Destination::View(view.name.clone()));
        access.contents(module).into_iter().chain(views).filter_map(|to| MenuItem::to(access, module, &to))
    });
    let mut known = HashSet::new();
    let entries = menu::sections(access).into_iter().flat_map(|section| section.entries).chain(others);
    let entries = entries.filter(|entry| known.insert((entry.href.clone(), entry.label.clone())));
    let creatable = model
        .modules()
        .flat_map(|module| &module.types)
        .filter(|def| access.is_granted(Right::Create, def.id));
    let forms = creatable.map(|def| {
        Crumb::new(t!("New {type_name}", type_name = noun(&def.label)), urls::list(model, def.id) + "/new")
    });
    let all = entries.map(|entry| Crumb::new(entry.label, entry.href)).chain(forms);
    // “New” alone is more likely a record's status than a wish for every form.
    let common = words::of_search(&t!("New {type_name}", type_name = ""));
    let is_specific = wanted.iter().any(|word| common.iter().all(|common| !common.starts_with(word)));
    let named = all.filter(|page| is_specific && words::holds_all(&page.text, wanted));
    let hit =
        |page: Crumb| Hit { title: Marked::new(&page.text, wanted), href: page.href, excerpts: Vec::new() };
    let hits = Vec::from_iter(named.take(limit).map(hit));
    (!hits.is_empty()).then(|| Group {
        label: t!("Pages").to_owned(),
        icon: DASHBOARD.to_owned(),
        hits,
        all: None,
    })
}

fn hit(access: &Access, record: &Record, comment: Option<&String>, wanted: &[String]) -> Hit {
    let model = access.model();
    let is_missing = |word: &&String| !words::holds_all(&record.title, std::slice::from_ref(word));
    let (mut missing, mut excerpts) = (Vec::from_iter(wanted.iter().filter(is_missing).cloned()), Vec::new());
    for field in &model[record.type_id].fields {
        let Some(text) = marked::searched_text(field, record.value(field.id)).filter(|_| !missing.is_empty())
        else {
            continue;
        };
        let before = missing.len();
        missing.retain(|word| !words::holds_all(&text, std::slice::from_ref(word)));
        excerpts.extend((missing.len() < before).then(|| (field.label.clone(), Marked::new(&text, wanted))));
    }
    excerpts.extend(comment.map(|text| (t!("noun": "Comment").to_owned(), Marked::new(text, wanted))));
    Hit {
        href: urls::record(model, record.type_id, record.id),
        title: Marked::new(&record.title, wanted),
        excerpts,
    }
}

fn results(groups: Vec<Group>, search: &str) -> Html {
    let count: u64 = groups.iter().map(|group| group.hits.len() as u64).sum();
    let has_more = groups.iter().any(|group| group.all.is_some());
    let summary = match count {
        0 if search.trim().is_empty() => t!("Type the beginnings of words, in any order.").to_owned(),
        0 => t!(
            "Nothing matches {search}. Try fewer words, or just their beginnings.",
            search = quoted(search.trim())
        ),
        _ if has_more => t!("The best {count} result" | "The best {count} results"),
        _ => t!("{count} result" | "{count} results"),
    };
    let hit = |Hit { href, title, excerpts }| {
        let excerpt =
            |(label, text): (String, Marked)| view! { <span class="muted">{label} ": " {text.view()}</span> };
        view! { <li><a href=href><span>{title.view()}</span> {excerpts.into_iter().map(excerpt).collect_view()}</a></li> }
    };
    let group = |Group { label, icon, hits, all }| {
        let all = all.map(|Crumb { text, href }| view! { <li><a class="all" href=href>{text}</a></li> });
        view! {
            <section>
                <h2><Icon icon=named(&icon) />{label}</h2>
                <ul>{hits.into_iter().map(hit).collect_view()} {all}</ul>
            </section>
        }
    };
    view! { <p class="muted summary">{summary}</p> {groups.into_iter().map(group).collect_view()} }
        .into_html()
}
