//! A record's links in both directions, as a picture and as a list. The address says which records are opened.

mod picture;
mod web;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_islands::Canvas;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, access};
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::{record_id, trail_to};
use web::{Bundle, Node, OPEN, Web};

pub async fn show(request: PageRequest) -> Outcome {
    let ids = request.query.text(OPEN).split(',').filter_map(|id| id.parse().ok()).map(RecordId).collect();
    let (web, crumbs) = load_neighbourhood(request.segment("type"), record_id(&request)?, ids).await?;
    let about = match (web.root.bundles.is_empty(), web.is_full) {
        (true, _) => t!("This record has no links, and nothing links to it."),
        (_, true) => t!("The picture is full. Close a record to open another, or start from that record."),
        _ => t!("An arrow points the way that a link does. Press + to go a step further."),
    };
    let title = t!("Around {record}", record = web.root.title);
    let body = view! {
        <div id="drawing">
            <Heading title about=Some(about.to_owned()) />
            {picture::draw(&web)}
            <section class="section">
                <div class="section-heading"><h2>{t!("As a list")}</h2></div>
                <div class="card neighbours">{list(web.root)}</div>
            </section>
        </div>
        <p id="outcome" class="error" aria-live="polite"></p>
        <Canvas />
    };
    Page::new(t!("Neighbourhood"), body).under(crumbs).reply()
}

/// `ids` are of the records to open.
#[server(prefix = "/_fn", endpoint = "load_neighbourhood", input = Json)]
async fn load_neighbourhood(
    type_name: String,
    id: RecordId,
    ids: Vec<RecordId>,
) -> Result<(Web, Vec<Crumb>), Failure> {
    let access = access()?;
    let def = access.type_of(access.model().type_named(&type_name)?.id, id).await?;
    let record = access.get(def.id, id, &typeloom_engine::Shape::fields(def.parent)).await?;
    let crumbs = trail_to(&access, &record).await?;
    Ok((Web::around(&access, &record, &ids).await?, crumbs))
}

fn list(node: Node) -> Html {
    let entry = |node: Node| {
        let toggle = node.toggle.clone().map(|href| {
            let record = &node.title;
            let (verb, name) = match node.is_open {
                true => (t!("Collapse"), t!("Collapse {record} in the list")),
                false => (t!("Expand"), t!("Expand {record} in the list")),
            };
            view! { <a id=format!("listed-{}", node.id) href=href aria-label=name data-in-place="">{verb}</a> }
        });
        let (kind, href, title) = (node.kind.clone(), node.href.clone(), node.title.clone());
        view! {
            <li>
                <div><a class="record-link" href=href>{title}</a> <span class="muted">{kind}</span> {toggle}</div>
                {list(node)}
            </li>
        }
    };
    let bundle = |Bundle { label, is_outgoing, nodes, more, .. }| {
        let more = more.map(|Crumb { text, href }| view! { <li><a href=href>{text}</a></li> });
        let way = format!(" · {}", if is_outgoing { t!("links to") } else { t!("linked from") });
        view! {
            <li>
                <strong>{label}</strong><span class="muted">{way}</span>
                <ul>{nodes.into_iter().map(entry).collect_view()} {more}</ul>
            </li>
        }
    };
    match node.bundles.is_empty() {
        true if node.is_open => view! { <p class="muted">{t!("No further links.")}</p> }.into_html(),
        true => ().into_html(),
        false => view! { <ul>{node.bundles.into_iter().map(bundle).collect_view()}</ul> }.into_html(),
    }
}
