//! `/import/{number}/undo`: what undoing an import would do, and the buttons that do it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::urls::IMPORT;
use typeloom_messages::t;

use super::{address, number_in};
use crate::changes::undo::{Target, UndoPreview};

pub async fn show(request: PageRequest) -> Outcome {
    let number = number_in(&request)?;
    let failure = match request.form {
        None => None,
        Some(form) => match undo_import(number, form).await {
            Ok(()) => return Reply::done(address(number), t!("Undone")),
            Err(failure) => Some(failure),
        },
    };
    let preview = load_import_undo(number).await?;
    let body = view! {
        <div class="record">
            <Heading title=t!("Undo import {number}?") />
            {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
            {preview.view(Pairs::default())}
        </div>
    };
    let crumbs = vec![
        Crumb::new(t!("noun": "Import"), IMPORT),
        Crumb::new(t!("noun": "Import {number}"), address(number)),
    ];
    Page::new(t!("Undo"), body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_import_undo", input = Json)]
async fn load_import_undo(number: i64) -> Result<UndoPreview, Failure> {
    Target::Import(number).preview(&access()?, t!("Undo this import")).await
}

#[server(prefix = "/_fn", endpoint = "undo_import", input = Json)]
pub(super) async fn undo_import(number: i64, form: Pairs) -> Result<(), Failure> {
    Target::Import(number).undo(&access()?, &form).await.map(drop)
}
