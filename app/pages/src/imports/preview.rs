//! What an import is about to do, as a form in which each guess can be changed.

use std::time::Duration;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, ImportOptions, Job, JobState, Progress, Report};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, default_submit};
use typeloom_kit::urls::IMPORT;
use typeloom_messages::{Message, msg, t};

use super::job::{ACTION, RESET, RUN, TRY};
use super::sheet::{Sheet, heading};
use super::trial;

/// A dry run holds up other writers as an import does. So for more rows, or for longer, it waits to be asked for.
const ROWS_TRIED: u64 = 2000;
const TRIAL_PATIENCE: Duration = Duration::from_secs(5);

const ENCODINGS: [(&str, Message); 14] = [
    ("", msg!("As detected")),
    ("utf-8", msg!("UTF-8")),
    ("utf-16le", msg!("UTF-16")),
    ("windows-1252", msg!("Western (Windows-1252)")),
    ("macintosh", msg!("Western (Mac)")),
    ("windows-1250", msg!("Central European (Windows-1250)")),
    ("windows-1251", msg!("Cyrillic (Windows-1251)")),
    ("windows-1253", msg!("Greek (Windows-1253)")),
    ("windows-1254", msg!("Turkish (Windows-1254)")),
    ("windows-1256", msg!("Arabic (Windows-1256)")),
    ("gb18030", msg!("Simplified Chinese (GB 18030)")),
    ("big5", msg!("Traditional Chinese (Big5)")),
    ("shift_jis", msg!("Japanese (Shift JIS)")),
    ("euc-kr", msg!("Korean (EUC-KR)")),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Preview {
    sheets: Vec<Sheet>,
    left_out: Vec<String>,
    options: ImportOptions,
    questions: usize,
    /// Why there is no plan, or why the last try stored nothing.
    problem: Option<String>,
    is_admin: bool,
    /// What a dry run has found.
    trial: Option<Report>,
    /// Whether any automation watches a type that the files go into.
    is_watched: bool,
}

impl Preview {
    pub async fn load(access: &Access, job: &Job, problem: Option<String>) -> Result<Self, Failure> {
        let (options, is_admin) = (job.options.clone(), access.actor().is_admin);
        let mut preview = Preview {
            sheets: Vec::new(),
            left_out: Vec::new(),
            options,
            questions: 0,
            problem,
            is_admin,
            trial: None,
            is_watched: false,
        };
        let plan = async {
            access.plan_import(&access.files_of(job).await?, &job.options, &Progress::default()).await
        };
        match plan.await {
            Ok(plan) => {
                preview.sheets = plan
                    .outlines()
                    .map(|outline| Sheet::of(access, &plan, outline, job.options.of(&outline.name)))
                    .collect();
                let model = access.model();
                preview.is_watched = plan
                    .outlines()
                    .filter_map(|it| it.existing)
                    .any(|subject| model.automations().any(|it| it.follows_changes_of(model, subject)));
                preview.questions = plan.questions().len();
                preview.problem.take_if(|_| preview.questions > 0);
                preview.left_out = plan.left_out;
            }
            Err(error) => preview.problem = Some(Failure::from(error).message),
        }
        let rows: u64 = preview.sheets.iter().map(|sheet| sheet.outline.rows).sum();
        if let JobState::Tried(report) = &job.state {
            preview.trial = Some(report.clone());
        } else if preview.can_be_tried() && rows <= ROWS_TRIED {
            match tokio::time::timeout(TRIAL_PATIENCE, access.try_import(job)).await {
                Ok(Ok(report)) => preview.trial = Some(report),
                Ok(Err(error)) => preview.problem = Some(Failure::from(error).message),
                Err(_) => {}
            }
        }
        Ok(preview)
    }

    fn can_be_tried(&self) -> bool {
        self.questions == 0
            && self.problem.is_none()
            && self.sheets.iter().any(|it| it.outline.existing.is_some())
    }

    pub fn view(self) -> Html {
        let offers_trial = self.can_be_tried() && self.trial.is_none();
        let Preview { sheets, left_out, options, questions, problem, is_admin, trial, is_watched } = self;
        let sheet = |(at, sheet): (usize, Sheet)| {
            let table = trial.iter().flat_map(|it| &it.tables).find(|table| table.name == sheet.outline.name);
            sheet.view(at, table.map(trial::view))
        };
        let (count, rows) = (sheets.len(), sheets.iter().map(|sheet| sheet.outline.rows).sum::<u64>());
        let can_reset = count == 0 && (!options.sheets.is_empty() || options.module.is_some());
        let problem = problem.map(|text| {
            view! {
                <Alert text>
                    {can_reset.then(|| view! {
                        <button class="button" name=ACTION value=RESET>{t!("Go back to the guesses")}</button>
                    })}
                </Alert>
            }
        });
        let questions = (questions > 0).then(|| {
            let text = t!(
                "{count} question needs your answer below." | "{count} questions need your answer below.",
                count = questions
            );
            view! { <Alert text /> }
        });
        let left_out =
            (count..).zip(left_out).map(|(at, name)| heading(at, name, None, ().into_html())).collect_view();
        let module = is_admin.then(|| {
            let line = Line { placeholder: Some("main".to_owned()), is_code: true, ..Line::default() };
            Labelled::new("module", t!("Module"))
                .help(t!("Where new types go."))
                .line(line, options.module.unwrap_or_default())
        });
        let encodings = ENCODINGS.map(|(value, label)| Offer::new(value, label.translated())).to_vec();
        let encoding =
            Labelled::new("encoding", t!("Text encoding")).help(t!("Change it if letters look wrong above."));
        let skip = Labelled::new("skip", t!("Skip bad rows"))
            .help(t!("Otherwise one bad row keeps all others out."));
        let automations = is_watched.then(|| {
    let help = match &trial {
        _ if options.is_quiet => t!("No automation will run for these rows.").to_owned(),
        None => t!("Automations watch these records. Count what would change, to see how many runs it would start.").to_owned(),
        Some(report) if report.runs.is_empty() => t!("It would start no runs.").to_owned(),
        Some(report) => Message::join(" ", report.run_lines()).translated(),
    };
    let quiet = Labelled::new("no_automations", t!("Start no automations")).help(help);
    view! { <div data-submit-on-change="refresh">{quiet.checkbox(options.is_quiet)}</div> }
});
        view! {
            <form class="form" method="post">
                {default_submit()} {problem} {questions}
                {sheets.into_iter().enumerate().map(sheet).collect_view()}
                {left_out}
                <div class="card form" id="settings">
                    <div class="import-settings">
                        {module}
                        <div data-submit-on-change="refresh">
                            {encoding.select(encodings, &options.encoding.unwrap_or_default())}
                        </div>
                    </div>
                    {skip.checkbox(options.skip_bad_rows)} {automations}
                </div>
                <div class="import-actions actions">
                    {(count > 0).then(|| view! {
                        <button class="button primary" name=ACTION value=RUN>
                            {t!("Import {count} row" | "Import {count} rows", count = rows)}
                        </button>
                    })}
                    {offers_trial.then(|| view! {
                        <button class="button" name=ACTION value=TRY>{t!("Count what would change")}</button>
                    })}
                    <button class="button" id="refresh" formaction="#settings">
                        {t!("Update the preview")}
                    </button>
                    <a class="button quiet" href=IMPORT>{t!("Send other files")}</a>
                </div>
            </form>
        }
        .into_html()
    }
}
