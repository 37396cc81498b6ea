//! The part of `/account` that chooses the user's picture.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{ACTION, button};
use typeloom_kit::parts::avatar::Avatar;
use typeloom_kit::parts::inputs::{Labelled, Line, hidden};
use typeloom_kit::serving::{Pairs, REFUSED_UPLOAD, access};
use typeloom_messages::t;

pub const PICTURE: &str = "picture";

pub fn form(avatar: Avatar, failure: Option<&Failure>) -> Html {
    let remove = matches!(avatar, Avatar::Picture(_)).then(|| button("no_picture", t!("Use my initials")));
    let input = Labelled::new(PICTURE, t!("New picture"))
        .help(t!("It stands beside your comments and changes."))
        .with_error_from(failure);
    view! {
        <form class="form card" method="post" enctype="multipart/form-data">
            {hidden(Pairs::default().with(ACTION, PICTURE))}
            <div class="byline">{avatar.view()} {input.line(Line::of("file"), "")}</div>
            <div class="actions"><button class="button">{t!("Save picture")}</button> {remove}</div>
        </form>
    }
    .into_html()
}

#[server(prefix = "/_fn", endpoint = "load_picture", input = Json)]
pub async fn load_picture() -> Result<Avatar, Failure> {
    let access = access()?;
    let user = access.actor().user;
    Ok(Avatar::of(user, &access.people(user.as_slice()).await?))
}

/// Without a form, it takes the present one away.
#[server(prefix = "/_fn", endpoint = "choose_picture", input = Json)]
pub async fn choose_picture(form: Option<Pairs>) -> Result<(), Failure> {
    let chosen = |form: Pairs| {
        let why = form
            .filled(&format!("{REFUSED_UPLOAD}{PICTURE}"))
            .unwrap_or(t!("Choose a file first.").to_owned());
        form.filled(PICTURE).ok_or_else(|| refusal(PICTURE, why))
    };
    Ok(access()?.choose_picture(form.map(chosen).transpose()?.as_deref()).await?)
}
