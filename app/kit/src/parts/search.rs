//! The search over all types, as every page offers it: a button in the top bar, and the box that it opens.

use leptos::prelude::*;
use typeloom_islands::FOUND;

use super::icon::{Icon, lucide};
use crate::html::{Html, IntoHtml};
use crate::urls::SEARCH;

/// The search button in the top bar. With scripts it opens the [`dialog`].
pub fn opener() -> Html {
    view! {
        <a class="search-opener" href=SEARCH data-opens="finder" aria-keyshortcuts="Control+K">
            <Icon icon=lucide::LuSearch /><span>"Search"</span><kbd class="with-script" aria-hidden="true">"Ctrl K"</kbd>
        </a>
    }
    .into_html()
}

pub fn dialog() -> Html {
    view! { <dialog id="finder" class="finder" aria-label="Search" closedby="any">{form("", true, ().into_html())}</dialog> }
        .into_html()
}

pub fn form(search: &str, is_in_box: bool, results: Html) -> Html {
    view! {
        <form role="search" aria-label=if is_in_box { "From any page" } else { "All records" } action=SEARCH data-finder="">
            <div class="finder-line">
                <div class="input-line">
                    <span class="affix"><Icon icon=lucide::LuSearch /></span>
                    <input
                        type="search"
                        name="q"
                        value=search.to_owned()
                        autofocus=!is_in_box
                        autocomplete="off"
                        placeholder="Search all records"
                        aria-label="Search all records"
                    />
                </div>
                {(!is_in_box).then(|| view! { <button class="button primary">"Search"</button> })}
            </div>
            <div class=FOUND>{results}</div>
            <p class="visually-hidden" aria-live="polite"></p>
        </form>
    }
    .into_html()
}
