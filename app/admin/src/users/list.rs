//! `/admin/users`: everyone with a `User` record, and what they may do.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Cursor, Query, Shape};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::search_box;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, admin};
use typeloom_kit::urls::{self, USERS};
use typeloom_messages::t;
use typeloom_model::{RecordId, USER_EMAIL, USER_TYPE};

use super::powers::Person;

#[derive(Clone, Serialize, Deserialize)]
struct Listing {
    people: Vec<Person>,
    previous: Option<String>,
    next: Option<String>,
    /// The address of the same users as records, with all their fields.
    records: String,
}

pub async fn show(request: PageRequest) -> Outcome {
    let listing = load_users(request.query.clone()).await?;
    let (search, records) = (request.query.text("search").to_owned(), listing.records.clone());
    let content = if listing.people.is_empty() { nobody() } else { table(listing) };
    let body = view! {
        <div class="list">
            <Heading title=t!("Users") about=Some(t!("Who can sign in, and with which roles.").to_owned())>
                <a class="button" href=records>{t!("User records")}</a>
                <a class="button primary" href="/admin/users/invite">
                    <Icon icon=lucide::LuPlus />
                    {t!("Invite a user")}
                </a>
            </Heading>
            <form class="toolbar" method="get" action=USERS role="search">
                {search_box(t!("Search users").to_owned(), &search)}
            </form>
            {content}
        </div>
    };
    Page::new(t!("Users"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_users", input = Json)]
async fn load_users(query: Pairs) -> Result<Listing, Failure> {
    let access = admin()?;
    let search = query.text("search");
    let wanted = Query {
        search: search.to_owned(),
        shape: Shape::fields([USER_EMAIL]),
        cursor: query.filled("after").map(Cursor::After).or(query.filled("before").map(Cursor::Before)),
        ..Query::new(USER_TYPE).by_title()
    };
    let page = access.list(&wanted).await?;
    let ids: Vec<RecordId> = page.records.iter().map(|record| record.id).collect();
    let accounts = access.accounts(&ids).await?;
    let link = |name, cursor| Pairs::default().with("search", search).with(name, cursor).url(USERS);
    Ok(Listing {
        people: page
            .records
            .iter()
            .map(|record| Person::of(&access, record, accounts.get(&record.id)))
            .collect(),
        previous: page.previous.map(|cursor| link("before", cursor)),
        next: page.next.map(|cursor| link("after", cursor)),
        records: urls::list(access.model(), USER_TYPE),
    })
}

fn nobody() -> Html {
    view! {
        <Empty
            icon=lucide::LuUsers
            title=t!("No user matches")
            text=t!("Try fewer words, or a part of the email.")
        >
            <a class="button" href=USERS>{t!("Show all users")}</a>
        </Empty>
    }
    .into_html()
}

fn table(Listing { people, previous, next, .. }: Listing) -> Html {
    let headers = [t!("Name"), t!("Status"), t!("Roles"), t!("Email"), t!("Last sign-in")]
        .map(|label| view! { <th scope="col">{label}</th> });
    let step = |href: Option<String>, rel: &'static str, label: &'static str| {
        href.map(|href| view! { <a class="button" href=href rel=rel>{label}</a> })
    };
    let pager = (previous.is_some() || next.is_some()).then(|| {
        let steps = (step(previous, "prev", t!("Previous")), step(next, "next", t!("Next")));
        view! {
            <div class="table-foot"><nav class="actions apart" aria-label=t!("Pages")>{steps}</nav></div>
        }
    });
    view! {
        <div class="rows card">
            <div class="table-scroll" role="region" aria-label=t!("Users") tabindex="0">
                <table class="table">
                    <thead><tr>{headers}</tr></thead>
                    <tbody>{people.into_iter().map(row).collect_view()}</tbody>
                </table>
            </div>
            {pager}
        </div>
    }
    .into_html()
}

fn row(person: Person) -> Html {
    let admin = person.is_admin.then(|| (t!("Admin").to_owned(), "purple".to_owned()));
    let roles = person.roles.into_iter().map(|role| (role.label, "blue".to_owned()));
    let roles = Cell::Chips(admin.into_iter().chain(roles).collect());
    let href = format!("{USERS}/{}", person.id);
    view! {
        <tr>
            <td class="title"><a href=href>{person.title}</a></td>
            <td>{person.state.view()}</td>
            <td>{roles.view()}</td>
            <td>{person.email}</td>
            <td>{person.last_sign_in.map(Cell::view)}</td>
        </tr>
    }
    .into_html()
}
