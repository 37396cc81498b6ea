//! A type's records, plainly or through a saved view: search, filter, and the shape that they are shown in.

mod about;
mod address;
mod bars;
mod board;
mod builder;
mod calendar;

mod content;
mod export;
mod figure;
mod gallery;
mod host;
mod looks;
mod map;
mod nested;
mod paging;
mod period;
mod pivot;
mod rows;
mod timeline;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Empty};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{default_submit, hidden, search_box};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::urls::{TOTAL, VIEW};
use typeloom_messages::{noun, t};

use builder::Builder;
use figure::Figure;

pub use about::About;

pub use address::ListAddress;
pub use bars::move_record;
pub use content::Content;
pub use export::export;
pub use host::{Host, is_cursor};
pub use looks::Looks;
pub use pivot::{export_pivot, pivot_file};

#[derive(Clone, Serialize, Deserialize)]
struct List {
    about: About,
    builder: Builder,
    /// The address parameters of the list's first page.
    parameters: Pairs,
    /// The filter and sort that a new view would start with.
    kept: Pairs,
    has_caveat: bool,
    figure: Option<Figure>,
    /// The types that a view follows, unless it is a table.
    follows: Option<String>,
    /// The records, or the reason why the view, search, filter or sort cannot be used.
    content: Result<Content, Failure>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let List { about, builder, parameters, kept, has_caveat, figure, follows, content } =
        load_list(request.segment("type"), request.query.clone()).await?;
    let failure = content.as_ref().err().cloned();
    let here = Pairs::default().plus(VIEW, parameters.text(VIEW)).url(&about.base);
    let is_narrowed =
        builder.count() > 0 || parameters.filled("search").is_some() || request.query.has("after");
    let has_screens = content.as_ref().is_ok_and(|content| !content.is_table());
    let is_empty = content.as_ref().is_ok_and(Content::is_empty);
    let is_blank = is_empty && !is_narrowed && here == about.base;
    let toolbar = (!is_blank).then(|| toolbar(&about, builder.view(failure.is_some()), &parameters));
    let all =
        if is_narrowed && failure.as_ref().is_none_or(|it| it.status == 400) { &here } else { &about.base }
            .clone();
    let content = match content {
        Err(failure) => {
            view! { <Alert text=failure.message><a href=all>{t!("Show all")}</a></Alert> }.into_html()
        }
        Ok(content) => content
            .view(about.plural.clone(), request.query.url(&about.base), || nothing(&about, is_blank, all)),
    };
    let content = match follows {
        Some(follows) => typeloom_kit::parts::live::region("records", follows, content),
        None => content,
    };
    let caveat = has_caveat.then(|| {
        let text = t!("This list is filtered or sorted by a figure that you cannot see in full. \
                   Records may be missing or out of order.");
        view! { <p class="muted" role="note">{text}</p> }
    });
    let figure = figure.map(Figure::view);
    let body = view! {
        <div class="list">{about.heading(&here, kept, &parameters)} {toolbar} {caveat} {figure} {content}</div>
        <p id="outcome" role="alert"></p>
    };
    let open = about.tabs.iter().skip(1).find(|tab| tab.link.href == here);
    let page = match open {
        None => Page::new(about.plural, body).under(about.crumbs),
        Some(tab) => {
            let crumbs =
                [about.crumbs.clone(), vec![typeloom_kit::serving::Crumb::new(&about.plural, &about.base)]]
                    .concat();
            Page::new(&tab.link.text, body).under(crumbs).marking(here)
        }
    };
    Page { has_screens, ..page }.showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_list", input = Json)]
async fn load_list(type_name: String, given: Pairs) -> Result<List, Failure> {
    let access = access()?;
    let address = ListAddress::read(&access, &type_name, &given).await?;
    Ok(List {
        content: Content::load(&address).await,
        about: About::of(&access, address.listing.def, &address.listing.views).await?,
        builder: Builder::load(&address).await?,
        parameters: address.parameters(),
        figure: Figure::of(&address).await,
        follows: address.follows_unless_table(),
        has_caveat: address.listing.has_caveat(),
        kept: match address.listing.options.is_customized() {
            true => address.spelled_out(None).plus("like", given.text(VIEW)),
            false => Pairs::default(),
        },
    })
}

/// `all` is the address of the list without its filter.
fn nothing(about: &About, is_blank: bool, all: String) -> Html {
    if is_blank {
        return about.nothing_yet();
    }
    view! {
        <Empty icon=lucide::LuSearchX title=t!("Nothing matches") text=t!("Try other words, or loosen the filter.")>
            <a class="button" href=all>{t!("Show all")}</a>
        </Empty>
}
.into_html()
}

fn toolbar(about: &About, builder: Html, parameters: &Pairs) -> Html {
    let purpose = t!("Search {plural}", plural = noun(&about.plural));
    let kept = [VIEW, "sort", "month", "on", "scale", TOTAL]
        .iter()
        .filter_map(|&name| Some((name.to_owned(), parameters.filled(name)?)));
    view! {
        <form class="toolbar" method="get" action=about.base.clone() role="search" novalidate>
            {default_submit()}
            {hidden(Pairs(kept.collect()))}
            {search_box(purpose, parameters.text("search"))}
            {builder}
        </form>
    }
    .into_html()
}
