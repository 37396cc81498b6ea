//! `/admin/diagnostics`: sizes, connections, jobs, where figures come from, and what has been slowest.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::stats::Slow;
use typeloom_engine::{Diagnostics, Pool, Serving, TableSize};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::sheet::{chip, code, sheet, text};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::kind::readable_size;

use super::jobs::{self, Job};

const BRIEF: usize = 60;
const REBUILD: &str = "_rebuild";

pub async fn show(request: PageRequest) -> Outcome {
    if request.form.is_some_and(|form| form.has(REBUILD)) {
        rebuild_summaries().await?;
        return Reply::done(urls::DIAGNOSTICS, t!("The summaries have been worked out anew"));
    }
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
    let about_summaries = t!(
        "A summary keeps totals up to date with each change, so that no record need be read. Work them out anew only if a check finds one that is off."
    );
    let connection_columns = [t!("Database"), t!("Busy"), t!("Idle"), t!("At most")];
    let figure_columns = [t!("Widget or view"), t!("Worked out from")];
    let table_columns = [t!("Table"), t!("Size"), t!("Indexes")];
    let body = view! {
        <Heading title=t!("Diagnostics") about=Some(about.to_owned()) />
        {sheet(t!("Connections"), &connection_columns, vec![connections], "")}
        {jobs::view(jobs)}
        {sheet(t!("Figures"), &figure_columns, figures.into_iter().map(figure).collect(), t!("No widget or view has any."))}
        <form class="section actions" method="post" autocomplete="off">
            <button class="button" name=REBUILD value="true">{t!("Work out the summaries anew")}</button>
            <p class="muted">{about_summaries}</p>
        </form>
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

#[server(prefix = "/_fn", endpoint = "rebuild_summaries", input = Json)]
async fn rebuild_summaries() -> Result<(), Failure> {
    Ok(admin()?.rebuild_summaries().await?)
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
    let why = unserved.map(|why| view! { <p>{why.translated()}</p> });
    let partly = (!except.is_empty()).then(|| {
    let cases = except.iter().map(|case| view! { <li>{case.translated()}</li> }).collect_view();
    view! { <p>{t!("These would split it into too many groups, and read the records:")}</p> <ul>{cases}</ul> }
});
    vec![text(what.capitalized().translated()), view! { {source} {why} {partly} }.into_html()]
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
