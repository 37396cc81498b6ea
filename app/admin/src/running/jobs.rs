//! The table of jobs: when each ran last, and what came of it.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Task, TaskState};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::sheet::{chip, sheet, text};
use typeloom_kit::urls::{self, HOUSEKEEPING, RUN};
use typeloom_messages::t;
use typeloom_model::Value;

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    state: TaskState,
    editor: String,
    started: Cell,
}

pub async fn load(access: &Access) -> Result<Vec<Job>, Failure> {
    let model = access.model();
    let job = |state: TaskState| Job {
        editor: match &state.task {
            Task::Refresh(id) => {
                format!("{}/logic", urls::type_editor(&model[model[*id].module].name, &model[*id].name))
            }
            Task::RetentionRule(module, name) => {
                crate::logic::href(&model[*module].name, "housekeeping", name)
            }
            Task::Tidy => format!("{HOUSEKEEPING}#retention"),
            Task::Backup => urls::BACKUPS.to_owned(),
        },
        started: state
            .started
            .map_or(Cell::Withheld(t!("Never").to_owned()), |at| Cell::moment(access, &Value::DateTime(at))),
        state,
    };
    Ok(access.tasks().await?.into_iter().map(job).collect())
}

pub fn view(jobs: Vec<Job>) -> Html {
    let row = |Job { state, editor, started }| {
        let outcome = match state.outcome {
            _ if state.is_running => chip(t!("Running"), "blue"),
            Some(Err(why)) => (chip(t!("Failed"), "red"), " ", why.translated()).into_html(),
            outcome => text(outcome.and_then(Result::ok).unwrap_or_default().translated()),
        };
        let run = view! {
            <form method="post" autocomplete="off" action=HOUSEKEEPING>
                <button
                    class="button"
                    name=RUN
                    value=state.task.key()
                    aria-label=t!("Run now: {job}", job = state.label)
                >
                    {t!("Run now")}
                </button>
            </form>
        };
        let name = view! { <a href=editor>{state.label.translated()}</a> }.into_html();
        vec![
            name,
            text(state.every.unwrap_or(t!("On demand").to_owned())),
            started.view(),
            outcome,
            run.into_html(),
        ]
    };
    sheet(
        t!("Jobs"),
        &[t!("Job"), t!("how often": "Every"), t!("Last run"), t!("Outcome"), t!("verb": "Run")],
        jobs.into_iter().map(row).collect(),
        t!("jobs": "There are none."),
    )
}
