//! `/admin/diagnostics`: sizes, connections, jobs, where figures come from, and what has been slowest.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::stats::Slow;
use typeloom_engine::{Diagnostics, Pool, Serving, TableSize};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::sheet::{chip, code, sheet, text};
use typeloom_kit::serving::{Outcome, Page, PageRequest, admin};
use typeloom_messages::{Message, t};
use typeloom_model::kind::readable_size;

use super::jobs::{self, Job};

const BRIEF: usize = 60;

pub async fn show(_: PageRequest) -> Outcome {
    let (Diagnostics { pool, tables, figures, slowest_statements, slowest_scripts }, jobs) =
        load_diagnostics().await?;
    let Pool { is_postgres, open, idle, most } = pool;
    let database = if is_postgres {
        untranslated("PostgreSQL".to_owned())
    } else {
        text(t!("SQLite: readers, beside its one writer"))
    };
    let connections = vec![database, text(open.saturating_sub(idle)), text(idle), text(most)];
    let slowest = |title, what, all: Vec<Slow>| {
        sheet(
            title,
            &[t!("duration": "Time"), what, t!("where a query or script was run": "From")],
            all.into_iter().map(slow).collect(),
            t!("None has run yet."),
        )
    };
    let about =
        t!("Times are of this server since it started. Prometheus can read /metrics with an admin's token.");
    let connection_columns = [t!("Database"), t!("Busy"), t!("Idle"), t!("At most")];
    let figure_columns = [t!("Widget or view"), t!("Worked out from"), t!("Remark")];
    let table_columns = [t!("Table"), t!("Size"), t!("Indexes")];
    let body = view! {
        <Heading title=t!("Diagnostics") about=Some(about.to_owned()) />
        {sheet(t!("Connections"), &connection_columns, vec![connections], "")}
        {jobs::view(jobs)}
        {sheet(t!("Figures"), &figure_columns, figures.into_iter().map(figure).collect(), t!("No widget or view has any."))}
        {slowest(t!("Slowest queries"), t!("Query"), slowest_statements)}
        {slowest(t!("Slowest scripts"), t!("Script"), slowest_scripts)}
        {sheet(t!("Tables"), &table_columns, tables.into_iter().map(table).collect(), "")}
    };
    Page::new(t!("Diagnostics"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_diagnostics", input = Json)]
async fn load_diagnostics() -> Result<(Diagnostics, Vec<Job>), Failure> {
    let access = admin()?;
    Ok((access.diagnostics().await?, jobs::load(&access).await?))
}

fn slow(Slow { what, origin, microseconds, .. }: Slow) -> Vec<Html> {
    let what = match what.char_indices().nth(BRIEF) {
        Some((end, _)) => {
            let start = format!("{}…", &what[..end]);
            view! { <details translate="no"><summary>{start}</summary>{code(what)}</details> }.into_html()
        }
        None => untranslated(what),
    };
    let milliseconds = format!("{:.1}", microseconds as f64 / 1000.0);
    vec![text(t!("{milliseconds}\u{a0}ms")), what, untranslated(origin.translated())]
}

fn figure(Serving { what, unserved, except }: Serving) -> Vec<Html> {
    let source =
        if unserved.is_some() { chip(t!("The records"), "orange") } else { chip(t!("A summary"), "green") };
    let partly = (!except.is_empty())
        .then(|| t!("From the records under {cases}.", cases = Message::join("; ", except)));
    vec![
        text(what.translated()),
        source,
        text(unserved.map(|why| why.translated()).or(partly).unwrap_or_default()),
    ]
}

fn table(TableSize { table, holds, bytes, indexes }: TableSize) -> Vec<Html> {
    let indexes = Vec::from_iter(
        indexes.iter().map(|(name, bytes)| t!("{index}: {size}", index = name, size = readable_size(*bytes))),
    );
    vec![
        untranslated(holds.map_or(table.clone(), |it| format!("{} ({table})", it.translated()))),
        text(readable_size(bytes).translated()),
        untranslated(indexes.join(" · ")),
    ]
}

/// Marks SQL and internal names, which are the same in every language.
fn untranslated(text: String) -> Html {
    view! { <span translate="no">{text}</span> }.into_html()
}
