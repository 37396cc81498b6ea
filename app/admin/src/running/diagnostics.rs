//! `/admin/diagnostics`: sizes, connections, jobs, and what has been slowest.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::stats::Slow;
use typeloom_engine::{Diagnostics, Pool, TableSize};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::sheet::{code, sheet, text};
use typeloom_kit::serving::{Outcome, Page, PageRequest, admin};
use typeloom_model::kind::readable_size;

use super::jobs::{self, Job};

const BRIEF: usize = 60;

pub async fn show(_: PageRequest) -> Outcome {
    let (Diagnostics { pool, tables, slowest_statements, slowest_scripts }, jobs) =
        load_diagnostics().await?;
    let Pool { is_postgres, open, idle, most } = pool;
    let database = if is_postgres { "PostgreSQL" } else { "SQLite: readers, beside its one writer" };
    let connections = vec![text(database), text(open.saturating_sub(idle)), text(idle), text(most)];
    let slowest = |title, what, all: Vec<Slow>| {
        sheet(title, &["Time", what, "From"], all.into_iter().map(slow).collect(), "None has run yet.")
    };
    let about =
        "Times are of this server since it started. Prometheus can read /metrics with an admin's token.";
    let body = view! {
        <Heading title="Diagnostics" about=Some(about.to_owned()) />
        {sheet("Connections", &["Database", "Busy", "Idle", "At most"], vec![connections], "")}
        {jobs::view(jobs)}
        {slowest("Slowest queries", "Query", slowest_statements)}
        {slowest("Slowest scripts", "Script", slowest_scripts)}
        {sheet("Tables", &["Table", "Size", "Indexes"], tables.into_iter().map(table).collect(), "")}
    };
    Page::new("Diagnostics", body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_diagnostics", input = Json)]
async fn load_diagnostics() -> Result<(Diagnostics, Vec<Job>), Failure> {
    let access = admin()?;
    Ok((access.diagnostics().await?, jobs::load(&access).await?))
}

fn slow(Slow { what, origin, microseconds, .. }: Slow) -> Vec<Html> {
    let what = match what.char_indices().nth(BRIEF) {
        Some((end, _)) => {
            view! { <details><summary>{format!("{}…", &what[..end])}</summary>{code(what.clone())}</details> }
                .into_html()
        }
        None => text(what),
    };
    vec![text(format!("{:.1}\u{a0}ms", microseconds as f64 / 1000.0)), what, text(origin)]
}

fn table(TableSize { table, holds, bytes, indexes }: TableSize) -> Vec<Html> {
    let indexes =
        Vec::from_iter(indexes.iter().map(|(name, bytes)| format!("{name}: {}", readable_size(*bytes))));
    vec![
        text(holds.map_or(table.clone(), |it| format!("{it} ({table})"))),
        text(readable_size(bytes)),
        text(indexes.join(" · ")),
    ]
}
