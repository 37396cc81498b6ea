//! A type's records, plainly or through a saved view: search, filter, and the shape that they are shown in.

mod about;
mod board;
mod builder;
mod calendar;
mod conditions;
mod export;
mod gallery;
mod nested;
mod paging;
mod rows;
mod state;
mod totals;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_model::ViewKind;
use typeloom_model::name::in_sentence;

pub use about::About;
pub use conditions::linking_to;
pub use export::export;

use super::saved::VIEW;
use crate::Failure;
use crate::parts::headings::{Alert, Empty};
use crate::parts::icon::lucide;
use crate::parts::inputs::{default_submit, hidden, search_box};
use crate::serving::{Outcome, Page, Pairs, Visit, access};
use builder::Builder;
use state::State;

#[derive(Clone, Serialize, Deserialize)]
struct List {
    about: About,
    builder: Builder,
    /// Those of the first page.
    parameters: Pairs,
    /// The filter and sort that a new view would start with.
    kept: Pairs,
    /// Or why the view, search, filter or sort cannot be used.
    content: Result<Content, Failure>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Content {
    Table(rows::Rows),
    Board(board::Board),
    Calendar(calendar::Month),
    Gallery(gallery::Gallery),
    Tree(nested::Nested),
}

pub async fn show(visit: Visit) -> Outcome {
    let List { about, builder, parameters, kept, content } =
        load_list(visit.segment("type"), visit.query.clone()).await?;
    let failure = content.as_ref().err().cloned();
    let here = Pairs::default().plus(VIEW, parameters.text(VIEW)).url(&about.base);
    let is_narrowed =
        builder.count() > 0 || parameters.filled("search").is_some() || visit.query.has("after");
    let is_empty = content.as_ref().is_ok_and(Content::is_empty);
    let is_blank = is_empty && !is_narrowed && here == about.base;
    let toolbar = (!is_blank).then(|| toolbar(&about, builder.view(failure.is_some()), &parameters));
    let all =
        if is_narrowed && failure.as_ref().is_none_or(|it| it.status == 400) { &here } else { &about.base }
            .clone();
    let content = match content {
        Err(failure) => view! { <Alert text=failure.message><a href=all>"Show all"</a></Alert> }.into_any(),
        Ok(_) if is_blank => about.nothing_yet(),
        Ok(_) if is_empty => view! {
            <Empty icon=lucide::LuSearchX title="Nothing matches" text="Try other words, or loosen the filter.">
                <a class="button" href=all>"Show all"</a>
            </Empty>
        }
        .into_any(),
        Ok(Content::Table(rows)) => rows.view(&about, visit.query.url(&about.base)),
        Ok(Content::Board(board)) => board.view(),
        Ok(Content::Calendar(month)) => month.view(),
        Ok(Content::Gallery(gallery)) => gallery.view(&about),
        Ok(Content::Tree(nested)) => nested.view(),
    };
    let body = view! {
        <div class="list">{about.heading(&here, kept, &parameters)} {toolbar} {content}</div>
        <p id="outcome" role="alert"></p>
    };
    let open = about.tabs.iter().skip(1).find(|tab| tab.link.href == here);
    let page = match open {
        None => Page::new(about.plural, body).under(about.crumbs),
        Some(tab) => {
            let crumbs =
                [about.crumbs.clone(), vec![crate::serving::Crumb::new(&about.plural, &about.base)]].concat();
            Page { here: Some(here), ..Page::new(&tab.link.text, body).under(crumbs) }
        }
    };
    page.showing(failure.as_ref()).reply()
}

/// "3,503 tracks"
pub async fn count(access: &Access, type_name: &str, given: &Pairs) -> Result<String, Failure> {
    let state = State::read(access, type_name, given).await?;
    Ok(access.counted(state.def, access.count(&state.query()?).await?))
}

#[server(prefix = "/_fn", endpoint = "load_list", input = Json)]
async fn load_list(type_name: String, given: Pairs) -> Result<List, Failure> {
    let access = access()?;
    let state = State::read(&access, &type_name, &given).await?;
    let is_changed = !state.conditions.is_empty()
        || ["filter", "search", "sort"].iter().any(|key| given.filled(key).is_some());
    let kept = Pairs::default()
        .plus("filter", state.filter_text(None))
        .plus("search", state.search())
        .plus("sort", state.sort());
    Ok(List {
        content: Content::load(&state).await,
        about: About::of(&access, state.def, &state.views).await?,
        builder: Builder::load(&state).await?,
        parameters: state.parameters(),
        kept: if is_changed { kept.plus("like", given.text(VIEW)) } else { Pairs::default() },
    })
}

impl Content {
    async fn load(state: &State<'_>) -> Result<Self, Failure> {
        let Some(view) = state.view()? else { return Ok(Content::Table(rows::load(state, None).await?)) };
        Ok(match view.kind {
            ViewKind::Table => Content::Table(rows::load(state, Some(&view)).await?),
            ViewKind::Board => Content::Board(board::load(state, &view).await?),
            ViewKind::Calendar => Content::Calendar(calendar::load(state, &view).await?),
            ViewKind::Gallery => Content::Gallery(gallery::load(state, &view).await?),
            ViewKind::Tree => Content::Tree(nested::load(state, &view).await?),
        })
    }

    /// A board and a calendar have their columns and days in any case.
    fn is_empty(&self) -> bool {
        match self {
            Content::Table(rows) => rows.table.rows.is_empty(),
            Content::Gallery(gallery) => gallery.cards.is_empty(),
            Content::Tree(nested) => nested.branches.is_empty(),
            Content::Board(_) | Content::Calendar(_) => false,
        }
    }
}

fn toolbar(about: &About, builder: AnyView, parameters: &Pairs) -> AnyView {
    let purpose = format!("Search {}", in_sentence(&about.plural));
    let kept =
        [VIEW, "sort", "month"].iter().filter_map(|&name| Some((name.to_owned(), parameters.filled(name)?)));
    view! {
        <form class="toolbar" method="get" action=about.base.clone() role="search" novalidate>
            {default_submit()}
            {hidden(Pairs(kept.collect()))}
            {search_box(purpose, parameters.text("search"))}
            {builder}
        </form>
    }
    .into_any()
}
