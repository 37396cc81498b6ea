//! The radio buttons with which an admin picks a type's icon.

use leptos::prelude::*;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, NAMED, named};
use typeloom_messages::t;

pub fn picker(chosen: String) -> Html {
    // A type without an icon, or with an unknown one, shows the first icon. That button keeps such a value.
    let is_listed = NAMED[1..].iter().any(|(name, _)| *name == chosen);
    let option = |(index, (name, _)): (usize, &(&'static str, _))| {
        let value = if index == 0 && !is_listed { chosen.clone() } else { (*name).to_owned() };
        let (is_checked, label) = (value == chosen, label(name));
        view! {
            <label title=label>
                <input type="radio" name="icon" value=value checked=is_checked aria-label=label />
                <Icon icon=named(name) />
            </label>
        }
    };
    let options = NAMED.iter().enumerate().map(option).collect_view();
    view! {
        <fieldset class="field">
            <legend>{t!("Icon")}</legend>
            <div class="icon-options">{options}</div>
        </fieldset>
    }
    .into_html()
}

/// Each icon of [`NAMED`] needs a line here, or it is labelled with its untranslated name.
fn label(name: &'static str) -> &'static str {
    match name {
        "table" => t!("icon": "Table"),
        "blocks" => t!("icon": "Blocks"),
        "book" => t!("icon": "Book"),
        "briefcase" => t!("icon": "Briefcase"),
        "building" => t!("icon": "Building"),
        "calendar" => t!("icon": "Calendar"),
        "disc" => t!("icon": "Disc"),
        "dog" => t!("icon": "Dog"),
        "film" => t!("icon": "Film"),
        "flag" => t!("icon": "Flag"),
        "folder" => t!("icon": "Folder"),
        "gauge" => t!("icon": "Gauge"),
        "heart" => t!("icon": "Heart"),
        "history" => t!("icon": "History"),
        "house" => t!("icon": "House"),
        "image" => t!("icon": "Image"),
        "layout-dashboard" => t!("icon": "Layout dashboard"),
        "list-checks" => t!("icon": "List checks"),
        "mail" => t!("icon": "Mail"),
        "map-pin" => t!("icon": "Map pin"),
        "music" => t!("icon": "Music"),
        "package" => t!("icon": "Package"),
        "paw-print" => t!("icon": "Paw print"),
        "plug" => t!("icon": "Plug"),
        "receipt" => t!("icon": "Receipt"),
        "scroll-text" => t!("icon": "Scroll text"),
        "shield" => t!("icon": "Shield"),
        "shopping-cart" => t!("icon": "Shopping cart"),
        "star" => t!("icon": "Star"),
        "sticky-note" => t!("icon": "Sticky note"),
        "tag" => t!("icon": "Tag"),
        "ticket" => t!("icon": "Ticket"),
        "truck" => t!("icon": "Truck"),
        "upload" => t!("icon": "Upload"),
        "user" => t!("icon": "User"),
        "users" => t!("icon": "Users"),
        "wallet" => t!("icon": "Wallet"),
        "wrench" => t!("icon": "Wrench"),
        "zap" => t!("icon": "Zap"),
        _ => name,
    }
}
