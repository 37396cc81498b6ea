//! `/admin/versions/{number}/restore`: previews what restoring a version would do, and then restores it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::ModelEdit;
use typeloom_kit::Failure;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::proposal;
use typeloom_kit::failure::Review;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::review::ACCEPTED;
use typeloom_kit::parts::review::ReviewAction;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;

use super::{HISTORY, crumb};

pub async fn show(request: PageRequest) -> Outcome {
    let number =
        request.segment("number").parse().map_err(|_| Failure::new(404, t!("There is no such version.")))?;
    let form = request.form.unwrap_or_default();
    let failure = match form.has(ACCEPTED) {
        false => None,
        true => match restore_version(number, form.clone()).await {
            Ok(notice) => return Reply::done(HISTORY, notice),
            Err(failure) => Some(failure),
        },
    };
    let (review, newest) = preview_restore(number, form).await?;
    let about = t!("It becomes a new version. Records get back the values that they had then, \
        and what was entered since is kept.");
    let sent_along = Pairs::default().plus(VERSION, newest);
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Restore version {number}?") about=Some(about.to_owned()) />
            {proposal(review, sent_along, ReviewAction::Restore, HISTORY.to_owned(), failure.as_ref())}
        </div>
    };
    Page::new(t!("Restore"), body).under(vec![crumb()]).showing(failure.as_ref()).reply()
}

/// Gives the preview of the restore, and the number of the newest version.
#[server(prefix = "/_fn", endpoint = "preview_restore", input = Json)]
async fn preview_restore(number: i64, form: Pairs) -> Result<(Review, i64), Failure> {
    let access = admin()?;
    Ok((change::preview(&access, ModelEdit::Restore(number), &form).await?, access.model().version()))
}

#[server(prefix = "/_fn", endpoint = "restore_version", input = Json)]
async fn restore_version(number: i64, form: Pairs) -> Result<String, Failure> {
    let applied = change::commit(&admin()?, ModelEdit::Restore(number), &form).await?;
    Ok(change::notice(
        &applied,
        t!("Restored version {number} as version {version}", version = applied.version),
    ))
}
