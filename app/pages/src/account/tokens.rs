//! The API tokens on the account page.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::TokenLimits;
use typeloom_kit::Failure;

use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{TokenLine, button};
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::{Pairs, access, session};
use typeloom_messages::t;

pub fn card(tokens: Vec<TokenLine>, form: &Pairs, failure: Option<&Failure>) -> Html {
    let list = (!tokens.is_empty()).then(|| view! { <div class="card lines"><ul>{tokens.into_iter().map(TokenLine::view).collect_view()}</ul></div> });
    // The form is at the foot of the page, where its errors would be out of sight.
    let focused_if_faulty = |input: Labelled| {
        let input = input.with_error_from(failure);
        Labelled { has_focus: input.error.is_some(), ..input }
    };
    let name =
        focused_if_faulty(Labelled::new("name", t!("Token name")).help(t!("A token has your rights.")));
    let expires =
        Labelled::new("expires", t!("Last day")).help(t!("Left blank, it lasts until you revoke it."));
    let read_only = Labelled::new("read_only", t!("Read-only")).help(t!("It can change nothing."));
    view! {
        {list}
        <form class="form card" method="post" novalidate>
            <div class="columns">
                {name.line(Line::default(), form.text("name"))}
                {focused_if_faulty(expires).line(Line::of("date"), form.text("expires"))}
            </div>
            {read_only.checkbox(form.has("read_only"))}
            <div class="actions">{button("token", t!("Make a token"))}</div>
        </form>
    }
    .into_html()
}

#[server(prefix = "/_fn", endpoint = "load_api_tokens", input = Json)]
pub async fn load_api_tokens() -> Result<Vec<TokenLine>, Failure> {
    let access = access()?;
    Ok(access.api_tokens().await?.into_iter().map(|token| TokenLine::of(&access, token)).collect())
}

/// The token holds until the end of `last_day`, in the user's time zone.
#[server(prefix = "/_fn", endpoint = "create_api_token", input = Json)]
pub async fn create_api_token(
    name: String,
    #[server(default)] is_read_only: bool,
    last_day: Option<String>,
) -> Result<String, Failure> {
    let access = access()?;
    session::of(&access).await?;
    let limits = TokenLimits { is_read_only, expires: last_day.map(|day| access.end_of(&day)).transpose()? };
    Ok(access.create_api_token(&name, limits).await?)
}

#[server(prefix = "/_fn", endpoint = "revoke_api_token", input = Json)]
pub async fn revoke_api_token(name: String) -> Result<(), Failure> {
    Ok(access()?.revoke_api_token(&name).await?)
}
