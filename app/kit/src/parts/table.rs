//! Records as a table: the title first, then each field that belongs in lists.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Record};
use typeloom_messages::{noun, t};
use typeloom_model::kind::LinkRules;
use typeloom_model::name::readable;
use typeloom_model::{Field, Model, RecordId, TypeId};

use super::cell::{Cell, Length, cut};
use super::icon::{Icon, lucide};
use crate::html::{Html, IntoHtml};
use crate::urls;

/// The name of the boxes that select rows.
pub const SELECTED: &str = "_id";

#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<TableRow>,
    pub foot: Option<Summary>,
}

/// A row of totals.
#[derive(Clone, Serialize, Deserialize)]
pub struct Summary {
    pub label: Cell,
    /// The number of records, such as "12 tickets".
    pub count: String,
    /// For each column, the totals that stand under it.
    pub cells: Vec<Vec<String>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Column {
    pub label: String,
    pub is_number: bool,
    pub sort_href: Option<String>,
    /// "ascending" or "descending".
    pub sorted: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TableRow {
    pub id: RecordId,
    href: String,
    title: String,
    cells: Vec<Cell>,
    /// The heading and totals of the group that this row begins.
    pub lead: Option<Summary>,
    pub look: Look,
}

/// How a record stands out among the others of its view or its widget.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Look {
    /// The name of its colour.
    pub color: Option<String>,
    /// Where its title leads, if that is to choose it and not to open it.
    pub choosing: Option<String>,
    pub is_chosen: bool,
}

/// The heading of the records that link to one through this field.
pub fn child_list_label(model: &Model, field: &Field, link: &LinkRules) -> String {
    let owner = model.owner(field.id);
    match link.inverse.as_deref().map(readable) {
        Some(inverse) if inverse.replace(' ', "").eq_ignore_ascii_case(&owner.plural.replace(' ', "")) => {
            owner.plural.clone()
        }
        Some(inverse) => inverse,
        None => t!("{plural} ({field})", plural = owner.plural, field = noun(&field.label)),
    }
}

impl Table {
    /// The records must have been read with `Shape::for_list`.
    pub fn of(access: &Access, subject: TypeId, fields: &[&Field], records: &[Record]) -> Self {
        let model = access.model();
        let column = |label: &str, is_number| Column { label: label.into(), is_number, ..Column::default() };
        let title =
            column(model.title_field(subject).map_or(&model[subject].label, |field| &field.label), false);
        let others = fields.iter().map(|field| column(&field.label, field.scalar().is_number()));
        let is_mixed = !model.is_plain(subject);
        let cells = |record: &Record| {
            let values = fields.iter().map(|it| Cell::of(access, it, record, Length::Brief));
            is_mixed.then(|| Cell::own_type(model, record)).into_iter().chain(values).collect()
        };
        let columns = [title].into_iter().chain(is_mixed.then(|| column(t!("Type"), false))).chain(others);
        Self::new(model, columns.collect(), records, cells)
    }

    /// The first column is the title's. `cells` gives those of a record's other columns.
    pub fn new(
        model: &Model,
        columns: Vec<Column>,
        records: &[Record],
        cells: impl Fn(&Record) -> Vec<Cell>,
    ) -> Self {
        let row = |record: &Record| TableRow {
            id: record.id,
            lead: None,
            look: Look::default(),
            href: urls::record(model, record.type_id, record.id),
            title: cut(&record.title, Length::Brief),
            cells: cells(record),
        };
        Table { columns, rows: records.iter().map(row).collect(), foot: None }
    }

    pub fn view(self, caption: String, is_selectable: bool) -> Html {
        let others = &self.columns[1..];
        let row = |mut row: TableRow| {
            let lead = row.lead.take().map(|lead| summary_row(lead, others, is_selectable));
            (lead, body_row(row, others, is_selectable))
        };
        let foot = self.foot.map(|foot| view! { <tfoot>{summary_row(foot, others, is_selectable)}</tfoot> });
        let select_all = is_selectable.then(|| {
            view! {
                <td class="select">
                    <input
                        type="checkbox"
                        class="with-script"
                        data-select-all=""
                        aria-label=t!("Select all rows")
                    />
                </td>
            }
        });
        view! {
            <div class="table-scroll" role="region" aria-label=caption tabindex="0">
                <table class="table">
                    <thead><tr>{select_all} {self.columns.iter().cloned().map(header).collect_view()}</tr></thead>
                    <tbody>{self.rows.into_iter().map(row).collect_view()}</tbody>
                    {foot}
                </table>
            </div>
        }
        .into_html()
    }
}

fn header(column: Column) -> impl IntoView {
    let arrow = column
        .sorted
        .as_ref()
        .map(|way| if way == "ascending" { lucide::LuArrowUp } else { lucide::LuArrowDown });
    let content = match column.sort_href {
        Some(href) => {
            view! { <a href=href>{column.label} {arrow.map(|icon| view! { <Icon icon /> })}</a> }.into_html()
        }
        None => column.label.into_html(),
    };
    let class = column.is_number.then_some("number");
    view! { <th scope="col" class=class aria-sort=column.sorted>{content}</th> }
}

impl Summary {
    /// The content of each column.
    pub fn contents(mut self) -> Vec<Html> {
        let beside = [self.count].into_iter().chain(self.cells.remove(0)).collect::<Vec<_>>().join(" · ");
        let first = view! { <div>{self.label.view()} <span class="muted">{beside}</span></div> };
        [first.into_html()]
            .into_iter()
            .chain(
                self.cells
                    .into_iter()
                    .map(|texts| (!texts.is_empty()).then(|| texts.join(" · ")).into_html()),
            )
            .collect()
    }
}

fn summary_row(summary: Summary, others: &[Column], is_selectable: bool) -> Html {
    let mut contents = summary.contents().into_iter();
    let first = contents.next();
    view! {
        <tr class="subtotal">
            <th scope="row" colspan=is_selectable.then_some("2")>{first}</th>
            {contents.zip(others).map(body_cell).collect_view()}
        </tr>
    }
    .into_html()
}

/// On a phone, where a row is a card, the label stands before the value.
fn body_cell((content, column): (Html, &Column)) -> impl IntoView + use<> {
    view! { <td class=column.is_number.then_some("number") data-label=column.label.clone()>{content}</td> }
}

fn body_row(row: TableRow, others: &[Column], is_selectable: bool) -> impl IntoView + use<> {
    let select = is_selectable.then(|| {
        view! {
            <td class="select">
                <input
                    type="checkbox"
                    name=SELECTED
                    value=row.id.0
                    aria-label=t!("Select {record}", record = row.title)
                />
            </td>
        }
    });

    view! {
        <tr data-record=row.href.clone() data-color=row.look.color aria-current=row.look.is_chosen.then_some("true")>
            {select}
            <td class="title"><a href=row.look.choosing.unwrap_or(row.href.clone())>{row.title}</a></td>
            {row.cells.into_iter().map(Cell::view).zip(others).map(body_cell).collect_view()}
        </tr>
    }
}
