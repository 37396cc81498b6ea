//! What an update would do to the records that exist, as a dry run has found it.

use leptos::prelude::*;
use typeloom_engine::{CellChange, RowError, TableReport};
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_messages::t;

const FAULTS_SHOWN: usize = 10;

pub fn view(table: &TableReport) -> Html {
    let counts = [
        t!("rows of an import": "{count} new" | "{count} new", count = table.created + table.linked),
        t!("rows of an import": "{count} changed" | "{count} changed", count = table.updated),
        t!("rows of an import": "{count} unchanged" | "{count} unchanged", count = table.unchanged),
        t!("rows of an import": "{count} refused" | "{count} refused", count = table.bad_rows + table.unlinked),
    ];
    let fault = |fault: &RowError| t!("Row {row}: {error}", row = fault.row, error = fault.error);
    let faults = Vec::from_iter(table.faults.iter().take(FAULTS_SHOWN).map(fault));
    view! {
        <div class="import-trial">
            <h3>{t!("What the import will do")}</h3>
            <p role="status">{counts.map(|text| view! { <span class="badge">{text}</span>" " })}</p>
            {(!faults.is_empty()).then(|| view! { <div class="error">{bullets(faults)}</div> })}
            {(!table.changes.is_empty()).then(|| changes(table))}
        </div>
    }
    .into_html()
}

fn changes(table: &TableReport) -> Html {
    let headings = [
        t!("Row"),
        t!("Record"),
        t!("Field"),
        t!("a value before an import": "Old"),
        t!("a value after an import": "New"),
    ];
    let row = |CellChange { row, record, field, old, new }| {
        view! { <tr><td>{row}</td><td>{record}</td><td>{field}</td><td><del>{old}</del></td><td><ins>{new}</ins></td></tr> }
    };
    let count = table.changes.chunk_by(|a, b| a.row == b.row).count();
    let rest = ((count as u64) < table.updated).then(|| {
        t!("These are the changes in {count} row."
            | "These are the changes in the first {count} rows that have any.")
    });
    view! {
        <div class="table-scroll" tabindex="0">
            <table class="table">
                <thead><tr>{headings.map(|text| view! { <th>{text}</th> })}</tr></thead>
                <tbody>{table.changes.iter().cloned().map(row).collect_view()}</tbody>
            </table>
        </div>
        {rest.map(|text| view! { <p class="muted">{text}</p> })}
    }
    .into_html()
}
