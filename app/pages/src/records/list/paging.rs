//! The foot of a list that comes in pages: how many records there are, and the way to the others.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::Listing;
use typeloom_engine::{Page, Query};
use typeloom_islands::Total;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;

use super::address::ListAddress;
use super::host::PAGE;

#[derive(Clone, Serialize, Deserialize)]
pub struct Paging {
    previous: Option<String>,
    next: Option<String>,
    /// Known if this page is all there is, or if it was asked for.
    total: Option<String>,
    type_name: String,
    parameters: Pairs,
    /// The address of this page with its total counted.
    counted: String,
    label: String,
}

impl Paging {
    pub async fn of(address: &ListAddress<'_>, query: &Query, page: &Page) -> Result<Self, Failure> {
        let ListAddress { listing: Listing { access, def, .. }, given, .. } = address;
        let total = match (&page.previous, &page.next) {
            (None, None) => Some(page.records.len() as u64),
            _ if given.text("count") == "true" || access.is_shared() => {
                Some(access.count(&Query { cursor: None, ..query.clone() }).await?)
            }
            _ => None,
        };
        let link = |name, cursor: &Option<String>, step: i64| {
            let there = match (address.page_number(), cursor.as_ref()?) {
                (Some(number), _) => address.parameters().with(PAGE, number.saturating_add_signed(step)),
                (None, cursor) => address.parameters().with(name, cursor),
            };
            Some(address.href(&there))
        };
        Ok(Paging {
            previous: link("before", &page.previous, -1),
            next: link("after", &page.next, 1),
            total: total.map(|count| access.counted(def, count).translated()),
            type_name: access.model().short_name(def.id).to_owned(),
            parameters: address.parameters(),
            label: match address.listing.view()?.filter(|_| address.host.is_some()) {
                Some(view) => t!("Pages of {view}", view = view.label),
                None => t!("Pages").to_owned(),
            },
            counted: address.href(&(*given).clone().with("count", true)),
        })
    }

    /// `between` stands after the total.
    pub fn view(self, between: Option<Html>) -> Html {
        let Paging { previous, next, total, type_name, parameters, counted, label } = self;
        let total = match total {
            Some(total) => total.into_html(),
            None => view! { <Total type_name query=parameters.0 href=counted /> }.into_html(),
        };
        let step = |href: Option<String>, rel: &'static str, text: &'static str| {
            view! { <a class="button" rel=rel aria-disabled=href.is_none().then_some("true") href=href.clone()>{text}</a> }
        };
        let pager = (previous.is_some() || next.is_some()).then(|| {
            view! {
                <nav class="actions" aria-label=label>
                    {step(previous, "prev", t!("Previous"))} {step(next, "next", t!("Next"))}
                </nav>
            }
        });
        view! { <div class="table-foot"><p class="total muted">{total}</p> {between} {pager}</div> }
            .into_html()
    }
}
