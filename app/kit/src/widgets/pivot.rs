//! A pivot table in words, on a page and in a file. Each figure leads to its records.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::ExportFormat;
use typeloom_engine::dashboards::{Axis, PivotLimits, PivotLine, PivotTable, Selection, Slot};
use typeloom_messages::t;
use typeloom_model::{Caveat, Value};

use super::grid::{label, notes};
use super::wording;
use crate::editing::offers;
use crate::html::{Html, IntoHtml};
use crate::parts::icon::{Icon, lucide};
use crate::serving::{Attachment, Crumb, Pairs};
use crate::{Failure, urls};

/// The parameter of an export. A page's filter may be named `format`.
pub const FORMAT: &str = "_format";

#[derive(Clone, Serialize, Deserialize)]
pub struct Pivot {
    /// What the rows are, and what the figures are.
    heading: String,
    measure: String,
    columns: Vec<String>,
    lines: Vec<Line>,
    totals: Line,
    notes: Vec<String>,
    /// The address of its file, without the format.
    pub export: Option<(String, Pairs)>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Line {
    label: String,
    is_inner: bool,
    /// The last is the line's total.
    figures: Vec<Option<Crumb>>,
}

impl Pivot {
    pub fn of(selection: &Selection, table: &PivotTable) -> Self {
        let (access, (lines, lacks_subrows)) = (selection.access, table.lines());
        let line = |line: Option<PivotLine>| {
            let figure = |column| {
                let text = wording::measure(access, &table.measure.expr, table.figure(line, column)?);
                Some(Crumb::new(
                    text,
                    urls::figure(&selection.and(table.conditions(line, column)), &table.measure),
                ))
            };
            let [outer, inner] = labels(selection, table, line);
            Line {
                is_inner: inner.is_some(),
                label: inner.or(outer).unwrap_or_default(),
                figures: columns(table).map(figure).collect(),
            }
        };
        let axes = [Some(&table.rows), table.subrows.as_ref(), table.columns.as_ref()].into_iter().flatten();
        let remarks = [
            table.passing.as_ref().map(|_| t!("The totals count only the rows that are shown.")),
            lacks_subrows.then(|| t!("The later rows are not broken down, since there would be too many.")),
        ];
        let def = &access.model()[selection.subject];
        Self {
            heading: headings(selection, table).join(" › "),
            measure: offers::measure_heading(def, &table.measure.term.to_string()),
            columns: column_labels(selection, table),
            lines: lines.into_iter().map(Some).map(line).collect(),
            totals: line(None),
            notes: axes
                .flat_map(|axis| notes(access, axis))
                .chain(remarks.into_iter().flatten().map(str::to_owned))
                .collect(),
            export: None,
        }
    }

    pub fn view(self, label: &str) -> Html {
        let has_levels = self.lines.iter().any(|line| line.is_inner);
        let row = |line: Line| {
            let figure = |it: Option<Crumb>| view! { <td class="number">{it.map(|it| view! { <a href=it.href>{it.text}</a> })}</td> };
            view! {
                <tr class:inner=line.is_inner class:outer=has_levels && !line.is_inner>
                    <th scope="row">{line.label}</th>{line.figures.into_iter().map(figure).collect_view()}
                </tr>
            }
        };
        let columns =
            self.columns.into_iter().map(|label| view! { <th scope="col" class="number">{label}</th> });
        let exports = self.export.map(|(path, parameters)| {
            [("csv", t!("Export as CSV")), ("xlsx", t!("Export as Excel"))].map(|(format, text)| {
                let href = parameters.clone().with(FORMAT, format).url(&path);
                view! { <a class="button quiet" href=href><Icon icon=lucide::LuDownload />{text}</a> }
            })
        });
        let remarks =
            [self.measure].into_iter().chain(self.notes).map(|text| view! { <p class="help">{text}</p> });
        view! {
            <div class="pivot">
                <div class="table-scroll" tabindex="0" role="group" aria-label=t!("Figures of {widget}", widget = label)>
                    <table class="table">
                        <thead><tr><th scope="col">{self.heading}</th>{columns.collect_view()}</tr></thead>
                        <tbody>{self.lines.into_iter().map(row).collect_view()}</tbody>
                        <tfoot>{row(self.totals)}</tfoot>
                    </table>
                </div>
                <div class="pivot-foot"><div>{remarks.collect_view()}</div> <div class="actions">{exports}</div></div>
            </div>
        }
        .into_html()
    }
}

/// The figures are numbers there, and each subrow names its row too.
pub fn export(
    selection: &Selection,
    table: &PivotTable,
    name: &str,
    format: &str,
) -> Result<Attachment, Failure> {
    let (ending, media_type, format) = match format {
        "" | "csv" => ("csv", Attachment::CSV, ExportFormat::Csv),
        "xlsx" => ("xlsx", Attachment::XLSX, ExportFormat::Xlsx),
        _ => return Err(Failure::new(400, t!("The format must be csv or xlsx."))),
    };
    let (lines, lacks_subrows) = table.lines();
    if table.caveat == Some(Caveat::Withheld) {
        return Err(Failure::new(403, t!("Withheld: it uses data that you cannot see.")));
    }
    if lacks_subrows
        || (table.passing.is_some()
            && table.rows.truncation.as_ref().is_some_and(|it| it.shown >= PivotLimits::IN_A_FILE.rows))
    {
        return Err(Failure::new(
            413,
            t!("This pivot has too many rows for a file. Filter it, or group more coarsely."),
        ));
    }
    let levels = headings(selection, table);
    let row = |line: Option<PivotLine>| {
        let [outer, inner] = labels(selection, table, line);
        let inner = inner.or(line.map(|_| t!("Total").to_owned()));
        let names = [outer, inner]
            .into_iter()
            .take(levels.len())
            .map(|label| label.map(Value::Text).unwrap_or_default());
        names
            .chain(columns(table).map(|column| table.figure(line, column).cloned().unwrap_or_default()))
            .collect()
    };
    let mut header = [levels.clone(), column_labels(selection, table)].concat();
    header.last_mut().into_iter().for_each(|last| *last = wording::with_caveat(last.clone(), table.caveat));
    let rows = lines.into_iter().map(Some).chain([None]).map(row);
    let content =
        selection.access.export_figures(&Vec::from_iter(header.iter().map(String::as_str)), rows, format)?;
    Ok(Attachment { name: format!("{name}.{ending}"), media_type, content })
}

/// The last stands for all columns together.
fn columns(table: &PivotTable) -> impl Iterator<Item = Option<&Slot>> {
    table.columns.iter().flat_map(|axis| &axis.slots).map(Some).chain([None])
}

fn column_labels(selection: &Selection, table: &PivotTable) -> Vec<String> {
    let named = |slot: Option<&Slot>| {
        table.columns.as_ref().zip(slot).map(|(axis, slot)| label(selection.access, axis, slot).0)
    };
    columns(table).map(|slot| named(slot).unwrap_or(t!("Total").to_owned())).collect()
}

fn headings(selection: &Selection, table: &PivotTable) -> Vec<String> {
    let model = selection.access.model();
    let heading =
        |axis: &Axis| offers::group_heading(model, &model[selection.subject], &axis.group.term.to_string());
    [&table.rows].into_iter().chain(&table.subrows).map(heading).collect()
}

/// Those of a line's row and subrow. The totals are no line.
fn labels(selection: &Selection, table: &PivotTable, line: Option<PivotLine>) -> [Option<String>; 2] {
    let Some(line) = line else { return [Some(t!("Total").to_owned()), None] };
    let inner = table.subrows.as_ref().zip(line.subrow);
    [Some((&table.rows, line.row)), inner]
        .map(|it| it.map(|(axis, slot)| label(selection.access, axis, slot).0))
}
