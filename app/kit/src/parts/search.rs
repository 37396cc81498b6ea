//! The search over all types, as every page offers it: a button in the top bar, and the box that it opens.

use leptos::prelude::*;
use typeloom_islands::FOUND;
use typeloom_messages::t;

use super::icon::{Icon, lucide};
use crate::html::{Html, IntoHtml};
use crate::urls::SEARCH;

/// The search button in the top bar. With scripts it opens the [`dialog`].
pub fn opener() -> Html {
    view! {
        <a class="search-opener" href=SEARCH data-opens="finder" aria-keyshortcuts="Control+K">
            <Icon icon=lucide::LuSearch /><span>{t!("verb": "Search")}</span>
            <kbd class="with-script" aria-hidden="true">{t!("keys": "Ctrl K")}</kbd>
        </a>
    }
    .into_html()
}

pub fn dialog() -> Html {
    let (label, form) = (t!("noun": "Search"), form("", true, ().into_html()));
    view! { <dialog id="finder" class="finder" aria-label=label closedby="any">{form}</dialog> }.into_html()
}

pub fn form(search: &str, is_in_box: bool, results: Html) -> Html {
    let label = if is_in_box { t!("From any page") } else { t!("All records") };
    let button =
        (!is_in_box).then(|| view! { <button class="button primary">{t!("verb": "Search")}</button> });
    view! {
        <form role="search" aria-label=label action=SEARCH data-finder="">
            <div class="finder-line">
                <div class="input-line">
                    <span class="affix"><Icon icon=lucide::LuSearch /></span>
                    <input
                        type="search"
                        name="q"
                        value=search.to_owned()
                        autofocus=!is_in_box
                        autocomplete="off"
                        placeholder=t!("Search all records")
                        aria-label=t!("Search all records")
                    />
                </div>
                {button}
            </div>
            <div class=FOUND>{results}</div>
            <p class="visually-hidden" aria-live="polite"></p>
        </form>
    }
    .into_html()
}
