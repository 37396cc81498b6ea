//! What pages say around their content: the heading, an alert, and what to do when it is empty.

use leptos::prelude::*;
use typeloom_messages::t;

use super::icon::{Icon, IconData, lucide};
use crate::html::{Children, Html, IntoHtml};

/// The children are the page's actions, the primary one last.
#[component]
pub fn Heading(
    #[prop(into)] title: String,
    /// A line under the title.
    #[prop(optional_no_strip)]
    about: Option<String>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="heading">
            <div><h1>{title}</h1> {about.map(|text| view! { <p class="muted">{text}</p> })}</div>
            {children.map(|actions| view! { <div class="actions">{actions.0}</div> })}
        </div>
    }
    .into_html()
}

/// Says what went wrong. Line breaks in the text are kept.
#[component]
pub fn Alert(#[prop(into)] text: String, #[prop(optional)] children: Option<Children>) -> impl IntoView {
    view! {
        <div class="alert" role="alert">
            <Icon icon=lucide::LuCircleAlert />
            <div><p>{text}</p> {children.map(|more| more.0)}</div>
        </div>
    }
    .into_html()
}

/// The children are what to do next.
#[component]
pub fn Empty(
    icon: IconData,
    #[prop(into)] title: String,
    #[prop(into)] text: String,
    children: Children,
) -> impl IntoView {
    view! {
        <div class="empty">
            <Icon icon />
            <h2>{title}</h2>
            <p class="muted">{text}</p>
            <div class="actions">{children.0}</div>
        </div>
    }
    .into_html()
}

/// The button for a page's main action. Alt and `key` press it.
pub fn main_action(href: String, icon: IconData, text: &str, key: char) -> Html {
    let (text, keys, title) = (text.to_owned(), format!("Alt+{key}"), t!("Alt+{key}"));
    view! { <a class="button primary" href=href aria-keyshortcuts=keys title=title><Icon icon />{text}</a> }
        .into_html()
}

/// What begins a section of a form. One without a label gets a rule.
pub fn section_heading(label: String) -> crate::html::Html {
    use crate::html::IntoHtml;
    match label.is_empty() {
        true => view! { <hr class="form-section" /> }.into_html(),
        false => view! { <h2 class="form-section">{label}</h2> }.into_html(),
    }
}
