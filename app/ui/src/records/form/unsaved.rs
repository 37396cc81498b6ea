//! Stands in for a form that can no longer be shown, as when its record was deleted meanwhile.

use leptos::prelude::*;

use super::texts::SECRET;
use crate::Failure;
use crate::parts::headings::{Alert, Heading};
use crate::parts::inputs::hidden;
use crate::serving::{Page, Pairs};

/// Keeps the input, to be sent again or copied.
pub fn page(mut entered: Pairs, failure: &Failure) -> Page {
    let secrets = entered.all(SECRET);
    let left_out =
        entered.0.extract_if(.., |(name, text)| secrets.contains(name) && !text.is_empty()).count();
    let left_out = (left_out > 0).then(|| view! { <p>"A secret is not kept. Set it again afterwards."</p> });
    let values = entered.0.iter().filter(|(name, text)| !name.starts_with('_') && !text.is_empty());
    let values = values.map(|(name, text)| view! { <li class="log-text">{format!("{name}: {text}")}</li> });
    let values = values.collect_view();
    let body = view! {
        <div class="narrow">
            <Heading title="Nothing was saved" />
            <Alert text=failure.message.clone() />
            <form class="form card" method="post">
                {hidden(entered)}
                <p>"Your input is kept here. Send it again once the record is restored, or you have the right to save it."</p>
                {left_out}
                <details><summary>"What you entered"</summary><ul class="bullets">{values}</ul></details>
                <div class="form-actions">
                    <button class="button primary">"Send it again"</button>
                    <a class="button quiet" href="/" target="_blank">"Open the app in a new tab"</a>
                </div>
            </form>
        </div>
    };
    Page::new("Not saved", body).showing(Some(failure))
}
