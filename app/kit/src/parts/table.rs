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

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    /// The name of its field, by which the column is sorted.
    pub name: String,
    label: String,
    is_number: bool,
    pub is_editable: bool,
    pub sort_href: Option<String>,
    /// "ascending" or "descending".
    pub sorted: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TableRow {
    id: RecordId,
    href: String,
    title: String,
    cells: Vec<Cell>,
    /// The heading and totals of the group that this row begins.
    pub lead: Option<Summary>,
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
        let column = |name: &str, label: &str, is_number| Column {
            name: name.into(),
            label: label.into(),
            is_number,
            is_editable: false,
            sort_href: None,
            sorted: None,
        };
        let title = match model.title_field(subject) {
            Some(field) => column(&field.name, &field.label, false),
            None => column("_title", &model[subject].label, false),
        };
        let others = fields.iter().map(|field| column(&field.name, &field.label, field.scalar().is_number()));
        let is_mixed = !model.is_plain(subject);
        let kind =
            |record: &Record| Cell::Chips(vec![(model[record.type_id].label.clone(), "gray".to_owned())]);
        let values = |record: &Record| {
            Vec::from_iter(fields.iter().map(|it| Cell::of(access, it, record, Length::Brief)))
        };
        let row = |record: &Record| TableRow {
            id: record.id,
            lead: None,
            href: urls::record(model, record.type_id, record.id),
            title: cut(&record.title, Length::Brief),
            cells: is_mixed.then(|| kind(record)).into_iter().chain(values(record)).collect(),
        };
        Table {
            columns: [title]
                .into_iter()
                .chain(is_mixed.then(|| column("_type", t!("Type"), false)))
                .chain(others)
                .collect(),
            rows: records.iter().map(row).collect(),
            foot: None,
        }
    }

    pub fn is_editable(&self) -> bool {
        self.columns.iter().any(|column| column.is_editable)
    }

    pub fn view(self, caption: String, is_selectable: bool) -> Html {
        let numbers: Vec<bool> = self.columns.iter().skip(1).map(|column| column.is_number).collect();
        let is_editable = self.is_editable();
        let row = |mut row: TableRow| {
            let lead = row.lead.take().map(|lead| summary_row(lead, &numbers, is_selectable));
            (lead, body_row(row, &numbers, is_selectable, is_editable))
        };
        let foot =
            self.foot.map(|foot| view! { <tfoot>{summary_row(foot, &numbers, is_selectable)}</tfoot> });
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
                <table class="table" id=is_editable.then_some("records")>
                    <thead><tr>{select_all} {self.columns.into_iter().map(header).collect_view()}</tr></thead>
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
    let (class, edited) = (column.is_number.then_some("number"), column.is_editable.then_some(column.name));
    view! { <th scope="col" class=class aria-sort=column.sorted data-edit=edited>{content}</th> }
}

fn summary_row(Summary { label, count, mut cells }: Summary, numbers: &[bool], is_selectable: bool) -> Html {
    let beside = [count].into_iter().chain(cells.remove(0)).collect::<Vec<_>>().join(" · ");
    let cell = |(texts, is_number): (Vec<String>, &bool)| {
        view! {
            <td class=is_number.then_some("number")>{texts.join(" · ")}</td>
        }
    };
    view! {
        <tr class="subtotal">
            <th scope="row" colspan=is_selectable.then_some("2")>
                <div>{label.view()} <span class="muted">{beside}</span></div>
            </th>
            {cells.into_iter().zip(numbers).map(cell).collect_view()}
        </tr>
    }
    .into_html()
}

fn body_row(
    row: TableRow,
    numbers: &[bool],
    is_selectable: bool,
    is_editable: bool,
) -> impl IntoView + use<> {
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
    let cell = |(cell, is_number): (Cell, &bool)| view! { <td class=is_number.then_some("number")>{cell.view()}</td> };
    view! {
        <tr data-record=is_editable.then(|| row.href.clone())>
            {select}
            <td class="title"><a href=row.href.clone()>{row.title}</a></td>
            {row.cells.into_iter().zip(numbers).map(cell).collect_view()}
        </tr>
    }
}
