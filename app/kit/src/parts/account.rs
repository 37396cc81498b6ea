//! What the pages about an account are built from: rows with a button each, in one form.

use jiff::Timestamp;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, ApiToken};
use typeloom_messages::t;
use typeloom_model::Value;

use super::cell::Cell;
use super::headings::Alert;
use super::inputs::hidden;
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::rich;
use crate::serving::Pairs;

/// The name of the buttons on a page with several forms. Its value says which was sent.
pub const ACTION: &str = "_do";

/// What a failure says that does not stand beside one of these fields.
pub fn alert(failure: Option<&Failure>, fields: &[&str]) -> Html {
    let is_elsewhere = |failure: &&Failure| {
        failure.errors.is_empty() || failure.errors.iter().any(|fault| !fields.contains(&&*fault.field))
    };
    failure.filter(is_elsewhere).map(|failure| view! { <Alert text=failure.message.clone() /> }).into_html()
}

/// One row of a list: what it is about, and the control that acts on it.
pub fn line(title: impl Into<String>, text: impl IntoHtml, control: impl IntoHtml) -> Html {
    let (title, text, control) = (title.into(), text.into_html(), control.into_html());
    view! {
        <li class="deed">
            <span class="line-text"><strong>{title}</strong> <span class="muted">{text}</span></span>
            {control}
        </li>
    }
    .into_html()
}

pub fn button(action: &'static str, label: &'static str) -> Html {
    view! { <button class="button" name=ACTION value=action>{label}</button> }.into_html()
}

pub fn unknown_action() -> Failure {
    Failure::new(400, t!("The form did not say what to do."))
}

/// An API token as it is listed.
#[derive(Clone, Serialize, Deserialize)]
pub struct TokenLine {
    name: String,
    created: Cell,
    is_read_only: bool,
    /// When it ends, and whether that is over.
    expires: Option<(Cell, bool)>,
}

impl TokenLine {
    pub fn of(access: &Access, ApiToken { name, created, limits }: ApiToken) -> Self {
        let moment = |at| Cell::moment(access, &Value::DateTime(at));
        let expires = limits.expires.map(|at| (moment(at), at <= Timestamp::now()));
        Self { name, created: moment(created), is_read_only: limits.is_read_only, expires }
    }

    /// It has the button that revokes it.
    pub fn view(self) -> Html {
        let (which, purpose) = (
            Pairs::default().with(ACTION, "revoke").with("token", &self.name),
            t!("Revoke {token}", token = self.name),
        );
        let revoke = view! {
            <form method="post">
                {hidden(which)}
                <button class="button danger" aria-label=purpose>{t!("Revoke")}</button>
            </form>
        };
        let expiry = self.expires.map(|(time, is_over)| match is_over {
            true => (" · ", rich!("Expired {time}", time = time.view())),
            false => (" · ", rich!("Expires {time}", time = time.view())),
        });
        let read_only = self.is_read_only.then(|| (" · ", t!("Read-only")));
        line(self.name, (rich!("Made {time}", time = self.created.view()), read_only, expiry), revoke)
    }
}
