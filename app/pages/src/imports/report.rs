//! What an import has done, or why it has not.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Report, TableReport};
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::Crumb;
use typeloom_kit::urls::{self, IMPORT};
use typeloom_messages::{Message, t};

use super::address;
use super::job::{ACTION, REVISE, SKIP};

#[derive(Clone, Serialize, Deserialize)]
pub struct ReportView {
    report: Report,
    /// A link to the list of each imported table, unless its type is gone.
    lists: Vec<Option<Crumb>>,
    dashboard: Option<String>,
}

impl ReportView {
    pub fn of(access: &Access, report: Report) -> Self {
        let model = access.model();
        let list = |table: &TableReport| {
            model
                .type_named(&table.type_name)
                .ok()
                .map(|def| Crumb::new(&def.plural, urls::list(model, def.id)))
        };
        let mut boards = model.dashboards();
        let board = boards
            .find(|(module, board)| report.dashboard == Some(format!("{}.{}", module.name, board.name)));
        let dashboard = board.map(|(module, board)| urls::dashboard(model, module, board));
        ReportView { lists: report.tables.iter().map(list).collect(), dashboard, report }
    }

    pub fn summary(&self) -> String {
        let stored: u64 =
            self.report.tables.iter().map(|table| table.created + table.updated + table.linked).sum();
        match self.report.is_refused {
            true => t!("Nothing was imported.").to_owned(),
            false => t!("{count} row was imported." | "{count} rows were imported.", count = stored),
        }
    }

    pub fn view(self, number: i64) -> Html {
        let ReportView { report, lists, dashboard } = self;
        let (is_refused, bad_rows) = (report.is_refused, report.bad_rows());
        let lead = if is_refused {
            let text = t!(
                "{count} row was refused. Correct the file and send it again, or go on without."
                    | "{count} rows were refused. Correct the file and send it again, or go on without.",
                count = bad_rows
            );
            view! {
                <Alert text />
                <form class="actions" method="post">
                    <button class="button primary" name=ACTION value=SKIP>
                        {t!("Import the other rows")}
                    </button>
                    <button class="button" name=ACTION value=REVISE>{t!("Back to the preview")}</button>
                    <a class="button quiet" href=IMPORT>{t!("Send other files")}</a>
                </form>
            }
            .into_html()
        } else {
            let undo = address(number) + "/undo";
            view! {
                <div class="actions">
                    {dashboard.map(|href| view! {
                        <a class="button primary" href=href>{t!("Open the dashboard")}</a>
                    })}
                    <a class="button" href=IMPORT>{t!("Import more")}</a>
                    <a class="button quiet" href=undo><Icon icon=lucide::LuUndo2 />{t!("Undo…")}</a>
                </div>
            }
            .into_html()
        };
        let tables =
            report.tables.into_iter().zip(lists).filter(|(table, _)| !is_refused || table.bad_rows > 0);
        view! { <div class="form">{lead} {tables.map(|(it, list)| table(it, list, is_refused)).collect_view()}</div> }.into_html()
    }
}

fn table(table: TableReport, list: Option<Crumb>, is_refused: bool) -> Html {
    let counts = if is_refused {
        t!("{count} row refused" | "{count} rows refused", count = table.bad_rows)
    } else {
        typeloom_messages::list(table.counts()).translated()
    };
    let again = list
        .as_ref()
        .map(|_| typeloom_kit::serving::Pairs::default().plus("type", &table.type_name).url(IMPORT));
    let rejected = table.rejected.map(|id| {
        view! {
            <div class="actions">
                <a class="button" href=format!("/api/files/{id}")>
                    <Icon icon=lucide::LuDownload />{t!("Download the refused rows")}
                </a>
                {again.filter(|_| !is_refused).map(|href| view! {
                    <a class="button quiet" href=href>{t!("Send them again")}</a>
                })}
            </div>
        }
    });
    let fault =
        |fault: &typeloom_engine::RowError| t!("Row {row}: {error}", row = fault.row, error = fault.error);
    let faults = (!table.faults.is_empty()).then(|| bullets(table.faults.iter().map(fault).collect()));
    let guesses = (!table.guesses.is_empty()).then(|| {
        view! {
            <details>
                <summary class="muted">{t!("What was guessed")}</summary>
                {bullets(table.guesses.iter().map(Message::translated).collect())}
            </details>
        }
    });
    view! {
        <section class="card form" aria-label=table.name.clone()>
            <div class="section-heading">
                <h2>{table.name.clone()}</h2>
                {list.map(|list| view! { <a class="button" href=list.href>{list.text}<Icon icon=lucide::LuArrowRight /></a> })}
            </div>
            <p>{counts}</p>
            {faults} {rejected} {guesses}
        </section>
    }
    .into_html()
}
