//! Stands in for a form that can no longer be shown, as when its record was deleted or its session ended.

use leptos::prelude::*;
use typeloom_messages::t;

use super::headings::{Alert, Heading};
use super::inputs::hidden;
use crate::Failure;
use crate::controls::posted::{SECRET, SHOWN};
use crate::html::{Html, IntoHtml};
use crate::serving::{Chrome, Page, Pairs};

/// The inputs outside a record's form that must never go back to the browser.
const PASSWORDS: [&str; 2] = ["password", "old_password"];

/// Holds what was posted after its sender's session ended, so that it can be sent again.
pub fn signed_out(mut entered: Pairs) -> Page {
    let left_out = drop_secrets(&mut entered);
    let advice =
        t!("Nothing was saved, and your input is kept. Sign in in a new tab, then send it again from here.");
    let body = view! {
        <h1>{t!("You are signed out")}</h1>
        <p>{advice}</p>
        {left_out}
        <form class="actions" method="post">
            {hidden(entered)}
            <a class="button" href="/login" target="_blank">{t!("Sign in")}</a>
            <button class="button primary">{t!("Send it again")}</button>
        </form>
    };
    Page::new(t!("Signed out"), body).within(Chrome::Card)
}

/// Keeps the input, to be sent again or copied.
pub fn page(mut entered: Pairs, failure: &Failure) -> Page {
    let left_out = drop_secrets(&mut entered);
    let values = entered.0.iter().filter(|(name, text)| !name.starts_with('_') && !text.is_empty());
    let values = values
        .map(|(name, text)| view! { <li class="log-text" translate="no">{format!("{name}: {text}")}</li> });
    let values = values.collect_view();
    let advice = t!("Your input is kept here. Send it again once the record is restored, \
        or you have the right to save it.");
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Nothing was saved") />
            <Alert text=failure.message.clone() />
            <form class="form card" method="post">
                {hidden(entered)}
                <p>{advice}</p>
                {left_out}
                <details>
                    <summary>{t!("What you entered")}</summary><ul class="bullets">{values}</ul>
                </details>
                <div class="form-actions">
                    <button class="button primary">{t!("Send it again")}</button>
                    <a class="button quiet" href="/" target="_blank">{t!("Open the app in a new tab")}</a>
                </div>
            </form>
        </div>
    };
    Page::new(t!("Not saved"), body).showing(Some(failure))
}

/// Removes secrets from the input. If there were any, it gives a note that says so.
fn drop_secrets(entered: &mut Pairs) -> Option<Html> {
    let (secrets, fields) = (entered.all(SECRET), entered.all(SHOWN));
    let is_secret =
        |name: &String| secrets.contains(name) || (PASSWORDS.contains(&&**name) && !fields.contains(name));
    let dropped = entered.0.extract_if(.., |(name, text)| is_secret(name) && !text.is_empty()).count();
    (dropped > 0).then(|| view! { <p>{t!("A secret is not kept. Set it again afterwards.")}</p> }.into_html())
}
