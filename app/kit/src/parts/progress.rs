//! How far some long work has come, with the button that cancels it.

use leptos::prelude::*;
use typeloom_engine::Stage;
use typeloom_messages::t;

use super::inputs::hidden;
use crate::html::{Html, IntoHtml};
use crate::serving::Pairs;

/// The button posts `cancelling` to `action`.
pub fn view(
    Stage { label, done, total, is_saving, is_cancelled }: &Stage,
    action: String,
    cancelling: Pairs,
) -> Html {
    let (done, total) = (*done, *total);
    let text = match (done, total) {
        (0, 0) => String::new(),
        (_, 0) => t!("{done} so far"),
        _ => t!("{percent} %", percent = 100 * done.min(total) / total),
    };

    let cancel = match is_saving {
_ if *is_cancelled => view! { <p class="muted">{t!("Cancelling…")}</p> }.into_html(),
true => view! { <p class="muted">{t!("It is too late to cancel, since the changes are being saved.")}</p> }.into_html(),
false => view! { <button class="button">{t!("Cancel")}</button> }.into_html(),
};
    view! {
        <form class="card form" method="post" action=action>
            // The page is loaded again each second. From here, one Tab reaches the button.
            <div class="field" role="status" tabindex="-1" autofocus>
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

/// Leads back to the user's long work, from any other page.
pub fn banner() -> Html {
    let work = crate::serving::access().map(|access| access.own_background_work()).unwrap_or_default();
    let line = |(address, stage): (String, Stage)| {
        let text = t!("Under way: {work}", work = stage.label);
        view! { <aside class="note" aria-label=text.clone()><a href=address>{text.clone()}</a></aside> }
    };
    work.into_iter().map(line).collect_view().into_html()
}
