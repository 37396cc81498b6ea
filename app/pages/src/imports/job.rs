//! `/import/{number}`: one import, at whatever stage it is.

use std::time::Duration;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{ImportOptions, JobState, Progress, note_change_set};
use typeloom_kit::Failure;
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::progress;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::urls::IMPORT;
use typeloom_messages::{Message, t};

use super::preview::Preview;
use super::report::ReportView;
use super::undo::undo_import;
use super::{address, choices, number_in};

/// The name of the buttons. Their values follow.
pub const ACTION: &str = "_action";
pub const RUN: &str = "run";
pub const TRY: &str = "try";
pub const SKIP: &str = "skip";
pub const REVISE: &str = "revise";
pub const RESET: &str = "reset";
const UNDO: &str = "undo";
const CANCEL: &str = "cancel";
/// An import that ends within this shows its report at once.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Serialize, Deserialize)]
enum Stage {
    Preview(Box<Preview>),
    Running(typeloom_engine::Stage),
    Report(ReportView),
    Undone(Vec<String>),
}

pub async fn show(request: PageRequest) -> Outcome {
    let number = number_in(&request)?;
    let failure = match request.form {
        None => None,
        Some(form) => match steer_import(number, form).await {
            Ok(Some(notice)) => return Reply::done(address(number), notice),
            Ok(None) => return Reply::redirect(address(number)),
            Err(failure) => Some(failure),
        },
    };
    let stage = load_import(number).await?;
    let is_reloading = matches!(stage, Stage::Running(_));
    let (about, content) = match stage {
        Stage::Preview(preview) => {
            (t!("Check the guesses. Nothing is stored until you import.").to_owned(), preview.view())
        }
        Stage::Running(stage) => (
            t!("It goes on if you leave this page.").to_owned(),
            progress::view(&stage, address(number), Pairs::default().with(ACTION, CANCEL)),
        ),
        Stage::Report(told) => (told.summary(), told.view(number)),
        Stage::Undone(lines) => (
            t!("This import was undone.").to_owned(),
            view! { <div class="card">{bullets(lines)}</div> }.into_html(),
        ),
    };
    let title = t!("noun": "Import {number}");
    let body = view! {
        <div class="import">
            <Heading title=title.clone() about=Some(about) />
            {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
            {content}
        </div>
    };
    Page { is_reloading, ..Page::new(title, body) }
        .under(vec![Crumb::new(t!("noun": "Import"), IMPORT)])
        .showing(failure.as_ref())
        .reply()
}

#[server(prefix = "/_fn", endpoint = "load_import", input = Json)]
async fn load_import(number: i64) -> Result<Stage, Failure> {
    let access = access()?;
    // The progress is read first. If the import has ended by then, the job read afterwards has its outcome.
    if let Some(stage) = access.import_progress(&access.import_job(number).await?).await? {
        return Ok(Stage::Running(stage));
    }
    let job = access.import_job(number).await?;
    Ok(match job.state.clone() {
        JobState::Draft | JobState::Tried(_) => {
            Stage::Preview(Box::new(Preview::load(&access, &job, None).await?))
        }
        JobState::Failed(why) => {
            Stage::Preview(Box::new(Preview::load(&access, &job, Some(why.translated())).await?))
        }
        JobState::Refused(report) | JobState::Done(report) => Stage::Report(ReportView::of(&access, report)),
        JobState::Undone(lines) => Stage::Undone(lines.iter().map(Message::translated).collect()),
    })
}

/// Gives a notice if records have been changed by now.
#[server(prefix = "/_fn", endpoint = "steer_import", input = Json)]
async fn steer_import(number: i64, form: Pairs) -> Result<Option<String>, Failure> {
    let access = access()?;
    let before = access.import_job(number).await?;
    let options = before.options.clone();
    let options = match form.text(ACTION) {
        CANCEL => return Ok(access.cancel_import(&access.import_job(number).await?).await.map(|()| None)?),
        UNDO => return undo_import(number, form).await.map(|()| Some(t!("Undone").to_owned())),
        SKIP => ImportOptions { skip_bad_rows: true, ..options },
        REVISE => options,
        RESET => ImportOptions {
            all: options.all,
            merges_sheets: true,
            finds_keys: true,
            ..ImportOptions::default()
        },
        _ => choices::read(access.model(), options, &form)?,
    };
    let mut job = access.revise_import(number, &options).await?;
    if form.text(ACTION) == RUN && choices::has_new_names(&before.options, &form) {
        let (files, progress) = (access.files_of(&job).await?, Progress::default());
        let shown = access.plan_import(&files, &before.options, &progress).await?;
        if !shown.is_like(&access.plan_import(&files, &options, &progress).await?) {
            let why = t!("The new name changes what the import does. Check the preview, then import again.");
            return Err(Failure::new(409, why));
        }
    }
    if form.text(ACTION) == TRY {
        job.options = options.for_trial();
        let trying = access.start_import(job).await?;
        tokio::time::timeout(PATIENCE, trying).await.ok();
    } else if [RUN, SKIP].contains(&form.text(ACTION)) {
        tokio::time::timeout(PATIENCE, access.start_import(job).await?).await.ok();
        // The import ran in a task of its own, so the request does not know of its change set.
        if let Some(set) = access.import_job(number).await?.latest_set {
            note_change_set(set.id);
            return Ok(Some(t!("The import is stored").to_owned()));
        }
    }
    Ok(None)
}
