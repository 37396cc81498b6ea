//! The bell in the top bar, with the number of unread notifications.

use leptos::prelude::*;
use typeloom_engine::{MAX_UNREAD, live};
use typeloom_messages::t;

use super::icon::{Icon, lucide};
use crate::html::{Html, IntoHtml};
use crate::urls::INBOX;

/// The page that has nothing but the bell, from which it is brought up to date.
pub const PATH: &str = "/inbox/bell";

pub fn bell(count: usize) -> Html {
    let label = if count == 0 {
        t!("Inbox").to_owned()
    } else {
        t!("Inbox: {count} unread" | "Inbox: {count} unread")
    };
    let shown = if count >= MAX_UNREAD { format!("{}+", MAX_UNREAD - 1) } else { count.to_string() };
    view! {
        <a id="bell" class="button quiet icon-only bell" href=INBOX data-follows=live::INBOX data-source=PATH aria-label=label.clone() title=label>
            <Icon icon=lucide::LuBell />
            {(count > 0).then(|| view! { <span class="bell-count">{shown}</span> })}
        </a>
    }
    .into_html()
}
