//! Says of an external type how old its rows are, and whether its source is down.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Task};
use typeloom_messages::{noun, t};
use typeloom_model::{TypeDef, Value};

use super::headings::Alert;
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::urls::{self, HOUSEKEEPING, RUN};
use typeloom_engine::formats::moment_text;

#[derive(Clone, Serialize, Deserialize)]
pub struct SourceState {
    text: String,
    pub is_down: bool,
    /// For an admin: the job's key, and the page to show after it.
    refresh: Option<(String, String)>,
}

pub async fn of(access: &Access, def: &TypeDef) -> Result<Option<SourceState>, Failure> {
    let Some(state) = access.freshness(def.id).await? else { return Ok(None) };
    let (plural, time) =
        (noun(&def.plural), state.succeeded.map(|at| moment_text(access, &Value::DateTime(at))));
    let text = match (state.is_down, time) {
        (true, Some(time)) => t!("The source of {plural} cannot be read. These are its rows of {time}."),
        (true, None) => t!("The source of {plural} cannot be read, and has given no rows yet."),
        (false, Some(time)) => t!("From a source, as of {time}."),
        (false, None) => t!("From a source that has not been read yet.").to_owned(),
    };
    Ok(Some(SourceState {
        text: Vec::from_iter([text].into_iter().chain(state.reason.map(|why| why.translated()))).join("\n"),
        is_down: state.is_down,
        refresh: access
            .actor()
            .is_admin
            .then(|| (Task::Refresh(def.id).key(), urls::list(access.model(), def.id))),
    }))
}

impl SourceState {
    pub fn view(self) -> Html {
        let refresh = self.refresh.map(|(key, back)| {
            view! {
                <form method="post" action=HOUSEKEEPING>
                    <input type="hidden" name="_back" value=back />
                    <button class="button" name=RUN value=key>{t!("Refresh now")}</button>
                </form>
            }
        });
        match self.is_down {
            true => view! { <Alert text=self.text>{refresh}</Alert> }.into_html(),
            false => {
                view! { <div class="actions source-state"><p class="muted">{self.text}</p> {refresh}</div> }
                    .into_html()
            }
        }
    }
}
