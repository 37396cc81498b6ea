//! Viewing the app as another user: the start, the banner on every page, and the end.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::{Error, Shape};
use typeloom_messages::t;
use typeloom_model::{RecordId, USER_TYPE};

use super::icon::{Icon, lucide};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::rich;
use crate::serving::session::{self, SESSION_VIEWED};
use crate::serving::{Outcome, PageRequest, Reply, access};
use crate::urls::USERS;

pub const STOP: &str = "/stop-viewing";

/// The banner that tells an admin whom they are viewing the app as. It is empty otherwise.
pub async fn banner() -> Html {
    let Ok(Some(name)) = load_viewed_user().await else { return ().into_html() };
    let text = rich!("Viewing as {user}. Nothing can be changed.", user = view! { <strong>{name}</strong> });
    view! {
        <form
            class="viewing"
            method="post"
            action=STOP
            target="_top"
            aria-label=t!("Viewing as another user")
        >
            <Icon icon=lucide::LuEye />
            <p>{text}</p>
            <button class="button">{t!("Stop viewing")}</button>
        </form>
    }
    .into_html()
}

pub async fn stop(request: PageRequest) -> Outcome {
    let viewed = if request.form.is_some() { stop_viewing().await? } else { None };
    Reply::redirect(viewed.map_or("/".to_owned(), |user| format!("{USERS}/{user}")))
}

#[server(prefix = "/_fn", endpoint = "start_viewing", input = Json)]
pub async fn start_viewing(id: RecordId) -> Result<(), Failure> {
    let access = access()?;
    let session = session::of(&access).await?;
    access.start_viewing(id).await?;
    Ok(session.insert(SESSION_VIEWED, id).await.map_err(Error::internal)?)
}

/// Gives the user who was being viewed.
#[server(prefix = "/_fn", endpoint = "stop_viewing", input = Json)]
async fn stop_viewing() -> Result<Option<RecordId>, Failure> {
    let access = access()?;
    let session = session::of(&access).await?;
    access.stop_viewing().await?;
    Ok(session.remove(SESSION_VIEWED).await.map_err(Error::internal)?)
}

/// The name of the user who is being viewed.
#[server(prefix = "/_fn", endpoint = "load_viewed_user", input = Json)]
async fn load_viewed_user() -> Result<Option<String>, Failure> {
    let access = access()?;
    let Some(user) = access.actor().viewer.and(access.actor().user) else { return Ok(None) };
    // The banner is the way out, so it must show even if the name cannot be read.
    let title = access.get(USER_TYPE, user, &Shape::title()).await.map(|record| record.title).ok();
    Ok(Some(title.filter(|title| !title.is_empty()).unwrap_or(t!("another user").to_owned())))
}
