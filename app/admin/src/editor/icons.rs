//! The radio buttons with which an admin picks a type's icon.

use leptos::prelude::*;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, NAMED, label, named};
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
