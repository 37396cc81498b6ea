//! An automation's run log, and pausing and resuming it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, AutomationState, RunEntry, RunFilter, RunStatus, StepLog};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{ACTION, button, unknown_action};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::changes::Titles;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::sheet::{chip, code};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin, caller};
use typeloom_kit::{Failure, rich, urls};
use typeloom_messages::t;
use typeloom_model::{Automation, Value};

use super::{crumb, href, runs_href};
use crate::logic::EDITED;

const PAGE_SIZE: usize = 30;
const AGAIN: &str = "again";

/// A text and its colour.
pub type Badge = (String, String);

#[derive(Clone, Serialize, Deserialize)]
struct RunLog {
    label: String,
    state: AutomationState,
    next_time: Option<Cell>,
    runs: Vec<ShownRun>,
    older: Option<i64>,
}

#[derive(Clone, Serialize, Deserialize)]
struct ShownRun {
    id: i64,
    at: Cell,
    status: RunStatus,
    record: Option<Crumb>,
    error: Option<String>,
    payload: Option<String>,
    steps: Vec<StepLog>,
    /// The page of its change set, where that can be undone.
    changes: Option<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let (module, name) = (request.segment("module"), request.query.text(EDITED).to_owned());
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match act_on_runs(module.clone(), name.clone(), form).await {
            Ok(notice) => return Reply::done(runs_href(&module, &name), notice),
            Err(failure) => Some(failure),
        },
    };
    let RunLog { label, state, next_time, runs, older } =
        load_runs(module.clone(), request.query.clone()).await?;
    let query = request.query.clone().without("before");
    let tab = |(key, text): (&'static str, &'static str)| {
        let is_current = (query.text("status") == key).then_some("page");
        view! { <a href=query.clone().with("status", key).url(&request.path) aria-current=is_current>{text}</a> }
    };
    let tabs = [("", t!("runs": "All"))]
        .into_iter()
        .chain(RunStatus::ALL.map(|status| (status.key(), status_label(status).0)))
        .map(tab)
        .collect_view();
    let older = older.map(|id| view! { <a class="button" href=query.clone().with("before", id).url(&request.path)>{t!("Older")}</a> });
    let list = match runs.is_empty() {
        true => view! { <p class="card muted">{t!("There are no such runs yet.")}</p> }.into_html(),
        false => view! { <ol class="card log">{runs.into_iter().map(ShownRun::view).collect_view()}</ol> }
            .into_html(),
    };
    let (title, pause) =
        (t!("Runs of {label}"), (!state.is_paused).then(|| button("pause", t!("verb": "Pause"))));
    let next = next_time
        .map(|time| view! { <p class="muted">{rich!("It next runs at {time}.", time = time.view())}</p> });
    let editor = href(&module, &name);
    let crumbs = vec![crumb(), Crumb::new(label, editor.clone())];
    let body = view! {
        <form class="admin" method="post">
            <Heading title=title.clone()>{pause} <a class="button" href=editor>{t!("Edit")}</a></Heading>
            {failure.as_ref().map(|it| view! { <Alert text=it.message.clone() /> })}
            {waiting(&state)}
            {next}
            <nav class="tabs" aria-label=t!("noun": "Runs")>{tabs}</nav>
            {list}
            <div class="actions section">{older}</div>
        </form>
    };
    Page::new(title, body).under(crumbs).marking(urls::AUTOMATIONS).showing(failure.as_ref()).reply()
}

pub fn badge(automation: &Automation, state: &AutomationState) -> Badge {
    let (text, color) = match state.last_run.map(|run| run.1) {
        _ if automation.is_off => (t!("an automation": "Off"), "gray"),
        _ if state.is_paused => (t!("Paused"), "red"),
        Some(RunStatus::Failed | RunStatus::Stopped) => (t!("Last run failed"), "orange"),
        _ => (t!("an automation": "On"), "green"),
    };
    (text.to_owned(), color.to_owned())
}

/// What each step was given, and what came of it.
pub fn steps_view(steps: Vec<StepLog>) -> Html {
    let step = |(StepLog { kind, lines, error }, number): (StepLog, usize)| {
        let title =
            kind.map(|kind| view! { <strong>{t!("Step {number}: {kind}", kind = kind.label())}</strong> });
        let lines = lines
            .into_iter()
            .map(|line| view! { <p class="log-text">{line.translated()}</p> })
            .collect_view();
        view! { <li>{title} {lines} {error.map(|why| view! { <p class="log-text error">{why.translated()}</p> })}</li> }
    };
    view! { <ol class="step-log">{steps.into_iter().zip(1..).map(step).collect_view()}</ol> }.into_html()
}

fn waiting(state: &AutomationState) -> Html {
    let count = state.waiting;
    match (state.is_paused, count) {
        (false, 0) => ().into_html(),
        (false, _) => {
            view! { <p class="muted">{t!("{count} run is waiting." | "{count} runs are waiting.")}</p> }
                .into_html()
        }
        (true, _) => {
            let text = t!("It is paused, and {count} run is waiting. Saving a change to it resumes it too."
                | "It is paused, and {count} runs are waiting. Saving a change to it resumes it too.");
            let skip = (count > 0).then(|| button("skip", t!("Resume without them")));
            view! { <Alert text><div class="actions">{button("resume", t!("Resume"))} {skip}</div></Alert> }
                .into_html()
        }
    }
}

fn status_label(status: RunStatus) -> (&'static str, &'static str) {
    match status {
        RunStatus::Done => (t!("a run": "Done"), "green"),
        RunStatus::Failed => (t!("a run": "Failed"), "red"),
        RunStatus::Stopped => (t!("a run": "Stopped"), "orange"),
    }
}

impl ShownRun {
    fn of(access: &Access, run: RunEntry, titles: &Titles) -> Self {
        let record = |(table, id)| Some(Crumb::new(titles.get(id)?, urls::record(access.model(), table, id)));
        Self {
            id: run.id,
            at: Cell::moment(access, &Value::DateTime(run.at)),
            status: run.status,
            record: run.record.and_then(record),
            error: run.error.map(|why| why.translated()),
            payload: run.payload,
            steps: run.steps,
            changes: run.change_set.map(urls::change),
        }
    }

    fn view(self) -> Html {
        let (text, color) = status_label(self.status);
        let record = self.record.map(|Crumb { text, href }| view! { <a href=href>{text}</a> });
        let changes = self
            .changes
            .map(|href| view! { <a class="button quiet" href=href>{t!("See or undo its changes")}</a> });
        let has_details = !self.steps.is_empty() || self.payload.is_some();
        let details = has_details.then(|| view! { <details><summary class="muted">{t!("Steps")}</summary>{self.payload.map(code)} {steps_view(self.steps)}</details> });
        view! {
            <li>
                <div class="log-heading">
                    <div class="byline">{chip(text, color)} {record} <span class="muted">{self.at.view()}</span></div>
                    <div class="actions">{changes} <button class="button quiet" name=AGAIN value=self.id>{t!("Run again")}</button></div>
                </div>
                {self.error.map(|why| view! { <p class="log-text error">{why}</p> })}
                {details}
            </li>
        }
        .into_html()
    }
}

#[server(prefix = "/_fn", endpoint = "load_runs", input = Json)]
async fn load_runs(name: String, given: Pairs) -> Result<RunLog, Failure> {
    let access = admin()?;
    let automation = access.automation(&name, given.text(EDITED))?;
    let filter = RunFilter {
        before: given.text("before").parse().ok(),
        status: RunStatus::from_key(given.text("status")),
    };
    let (mut runs, state) =
        (access.runs(automation, filter, PAGE_SIZE + 1).await?, access.automation_state(automation).await?);
    let older = (runs.len() > PAGE_SIZE).then(|| runs[PAGE_SIZE - 1].id);
    runs.truncate(PAGE_SIZE);
    let titles =
        Titles::load(&access, runs.iter().filter_map(|run| run.record).collect(), Vec::new()).await?;
    Ok(RunLog {
        label: automation.label.clone(),
        next_time: state.next_time.map(|time| Cell::moment(&access, &Value::DateTime(time))),
        state,
        runs: runs.into_iter().map(|run| ShownRun::of(&access, run, &titles)).collect(),
        older,
    })
}

/// Gives what to tell the admin.
#[server(prefix = "/_fn", endpoint = "act_on_runs", input = Json)]
async fn act_on_runs(name: String, edited: String, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let automation = access.automation(&name, &edited)?;
    let notice = match (form.text(ACTION), form.text(AGAIN).parse()) {
        (_, Ok(id)) => access
            .run_again(automation, id, caller()?.site.own_address.as_deref())
            .await
            .map(|()| t!("Ran it again"))?,
        ("pause", _) => access.set_paused(automation, true, false).await.map(|()| t!("Paused"))?,
        (action @ ("resume" | "skip"), _) => {
            access.set_paused(automation, false, action == "skip").await.map(|()| t!("Resumed"))?
        }
        _ => return Err(unknown_action()),
    };
    Ok(notice.to_owned())
}
