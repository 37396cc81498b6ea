//! What an import is about to do, as a form in which each guess can be changed.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, ImportOptions, Job, Progress};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, default_submit};
use typeloom_kit::urls::IMPORT;
use typeloom_messages::{Message, msg, t};

use super::job::{ACTION, RESET, RUN};
use super::sheet::{Sheet, heading};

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
}

impl Preview {
    pub async fn load(access: &Access, job: &Job, problem: Option<String>) -> Result<Self, Failure> {
        let (options, is_admin) = (job.options.clone(), access.actor().is_admin);
        let mut preview =
            Preview { sheets: Vec::new(), left_out: Vec::new(), options, questions: 0, problem, is_admin };
        let plan = async {
            access.plan_import(&access.files_of(job).await?, &job.options, &Progress::default()).await
        };
        match plan.await {
            Ok(plan) => {
                preview.sheets = plan
                    .outlines()
                    .map(|outline| Sheet::of(access, &plan, outline, job.options.of(&outline.name)))
                    .collect();
                preview.questions = plan.questions().len();
                preview.problem.take_if(|_| preview.questions > 0);
                preview.left_out = plan.left_out;
            }
            Err(error) => preview.problem = Some(Failure::from(error).message),
        }
        Ok(preview)
    }

    pub fn view(self) -> Html {
        let Preview { sheets, left_out, options, questions, problem, is_admin } = self;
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
        view! {
            <form class="form" method="post">
                {default_submit()} {problem} {questions}
                {sheets.into_iter().enumerate().map(|(at, sheet)| sheet.view(at)).collect_view()}
                {left_out}
                <div class="card form" id="settings">
                    <div class="import-settings">
                        {module}
                        <div data-submit-on-change="refresh">
                            {encoding.select(encodings, &options.encoding.unwrap_or_default())}
                        </div>
                    </div>
                    {skip.checkbox(options.skip_bad_rows)}
                </div>
                <div class="import-actions actions">
                    {(count > 0).then(|| view! {
                        <button class="button primary" name=ACTION value=RUN>
                            {t!("Import {count} row" | "Import {count} rows", count = rows)}
                        </button>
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
