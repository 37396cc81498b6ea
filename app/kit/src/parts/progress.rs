//! How far some long work has come, with the button that cancels it.

use leptos::prelude::*;
use typeloom_engine::Stage;
use typeloom_messages::t;

use super::inputs::hidden;
use crate::html::{Html, IntoHtml};
use crate::serving::Pairs;

/// The button posts `cancelling` to `action`.
pub fn view(Stage { label, done, total, is_saving }: &Stage, action: String, cancelling: Pairs) -> Html {
    let (done, total) = (*done, *total);
    let text = match (done, total) {
        (0, 0) => String::new(),
        (_, 0) => t!("{done} so far"),
        _ => t!("{percent} % of {total}", percent = 100 * done.min(total) / total),
    };
    // The page is loaded again each second, which would otherwise take the keyboard away from the button.
    let cancel = match is_saving {
true => view! { <p class="muted">{t!("It is too late to cancel, since the changes are being saved.")}</p> }.into_html(),
false => view! { <button class="button" autofocus>{t!("Cancel")}</button> }.into_html(),
};
    view! {
        <form class="card form" method="post" action=action>
            <div class="field" role="status">
                <label for="progress"><strong>{label.translated()}</strong></label>
                <progress id="progress" max=total.max(1) value=(total > 0).then_some(done)></progress>
                <p class="muted">{text}</p>
            </div>
            {hidden(cancelling)}
            <div class="actions">{cancel}</div>
        </form>
    }
    .into_html()
}
