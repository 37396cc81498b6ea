//! Asks before a form's button removes what the form is about.

use leptos::prelude::*;
use typeloom_messages::{quoted, t};

use super::headings::Heading;
use super::inputs::hidden;
use crate::html::{Html, IntoHtml};
use crate::serving::{Page, PageRequest};

/// The input that removes it.
pub const REMOVE: &str = "_remove";
const ASK: &str = "_ask";

pub fn remove_button(label: &'static str) -> Html {
    view! { <button class="button quiet danger apart" name=ASK value="true">{label}</button> }.into_html()
}

/// The question, if that button sent the form. The form must have an input `label`.
pub fn question(request: &PageRequest) -> Option<Page> {
    let form = request.form.clone().filter(|form| form.has(ASK))?.without(ASK);
    let title = t!("Remove {label}?", label = quoted(form.text("label")));
    let body = view! {
        <div class="narrow">
            <Heading title=title.clone() about=Some(t!("No records or values are lost.").to_owned()) />
            <form class="actions" method="post">
                {hidden(form)}
                <button class="button primary danger" name=REMOVE value="true">{t!("Remove")}</button>
                <a class="button quiet" href=request.query.url(&request.path)>{t!("Cancel")}</a>
            </form>
        </div>
    };
    Some(Page::new(title, body))
}
