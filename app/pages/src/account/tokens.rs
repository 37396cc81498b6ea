//! The API tokens on the account page.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{button, token_line};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::inputs::{Labelled, Line};

use typeloom_kit::serving::{Pairs, access, session};
use typeloom_messages::t;
use typeloom_model::Value;

pub fn card(tokens: Vec<(String, Cell)>, form: &Pairs, failure: Option<&Failure>) -> Html {
    let list =
        (!tokens.is_empty()).then(|| view! { <ul>{tokens.into_iter().map(token_line).collect_view()}</ul> });
    let name = Labelled::new("name", t!("Token name"))
        .help(t!("A token has your rights, and lasts until you revoke it."))
        .with_error_from(failure);
    // The form is at the foot of the page, where its error would be out of sight.
    let name = Labelled { has_focus: name.error.is_some(), ..name }.line(Line::default(), form.text("name"));
    view! {
        <div class="card lines">
            {list}
            <form class="one-line" method="post" novalidate>
                {name} {button("token", t!("Make a token"))}
            </form>
        </div>
    }
    .into_html()
}

/// Each name, with when its token was made.
#[server(prefix = "/_fn", endpoint = "load_api_tokens", input = Json)]
pub async fn load_api_tokens() -> Result<Vec<(String, Cell)>, Failure> {
    let access = access()?;
    let tokens = access.api_tokens().await?.into_iter();
    Ok(tokens.map(|token| (token.name, Cell::moment(&access, &Value::DateTime(token.created)))).collect())
}

#[server(prefix = "/_fn", endpoint = "create_api_token", input = Json)]
pub async fn create_api_token(name: String) -> Result<String, Failure> {
    let access = access()?;
    session::of(&access).await?;
    Ok(access.create_api_token(&name).await?)
}

#[server(prefix = "/_fn", endpoint = "revoke_api_token", input = Json)]
pub async fn revoke_api_token(name: String) -> Result<(), Failure> {
    Ok(access()?.revoke_api_token(&name).await?)
}
