//! Records as a table: the title first, then each field that belongs in lists.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Expansion, Record, Shape};
use typeloom_model::{Field, FieldId, Kind, Level, RecordId, Relation, Right, TypeId};

use super::cell::{BRIEF_ITEMS, Cell, Length, cut};
use super::icon::{Icon, lucide};
use crate::urls;

/// The name of the boxes that select rows.
pub const SELECTED: &str = "_id";

#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    /// What it is sorted by.
    pub name: String,
    label: String,
    is_number: bool,
    pub sort_href: Option<String>,
    /// "ascending" or "descending".
    pub sorted: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    id: RecordId,
    href: String,
    title: String,
    cells: Vec<Cell>,
}

/// The columns after the title. `except` is a link that would say the same in every row.
pub fn listed_fields(access: &Access, subject: TypeId, except: Option<FieldId>) -> Vec<&Field> {
    let model = access.model();
    let title = model.title_field(subject).map(|field| field.id);
    let is_listed = |field: &&Field| {
        field.level == Level::Everywhere && field.kind != Kind::Secret && leads_somewhere(access, field)
    };
    model[subject]
        .fields
        .iter()
        .filter(is_listed)
        .filter(|field| ![title, except].contains(&Some(field.id)))
        .collect()
}

/// False for a link to a type of which the viewer may read nothing.
pub fn leads_somewhere(access: &Access, field: &Field) -> bool {
    field.link().is_none_or(|link| access.may(Right::Read, link.to))
}

/// The fields, with the titles of the first `links` targets of each link.
pub fn shape_of(fields: &[&Field], links: usize) -> Shape {
    let titles = |field: &&Field| Expansion {
        relation: Relation::Forward(field.id),
        shape: Shape::title(),
        limit: Some(links),
    };
    let expand = fields.iter().filter(|field| field.link().is_some()).map(titles).collect();
    Shape { expand, ..Shape::fields(fields.iter().map(|field| field.id)) }
}

impl Table {
    /// What the records of [`Table::of`] must be read with.
    pub fn shape(fields: &[&Field]) -> Shape {
        shape_of(fields, BRIEF_ITEMS)
    }

    pub fn of(access: &Access, subject: TypeId, fields: &[&Field], records: &[Record]) -> Self {
        let model = access.model();
        let column = |name: &str, label: &str, is_number| Column {
            name: name.into(),
            label: label.into(),
            is_number,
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
        let row = |record: &Record| Row {
            id: record.id,
            href: urls::record(model, record.type_id, record.id),
            title: cut(&record.title, Length::Brief),
            cells: is_mixed.then(|| kind(record)).into_iter().chain(values(record)).collect(),
        };
        Table {
            columns: [title]
                .into_iter()
                .chain(is_mixed.then(|| column("_type", "Type", false)))
                .chain(others)
                .collect(),
            rows: records.iter().map(row).collect(),
        }
    }

    pub fn view(self, caption: String, is_selectable: bool) -> AnyView {
        let numbers: Vec<bool> = self.columns.iter().skip(1).map(|column| column.is_number).collect();
        let select_all = is_selectable.then(|| view! {
            <td class="select"><input type="checkbox" class="with-script" data-select-all="" aria-label="Select all rows" /></td>
        });
        view! {
            <div class="table-scroll" role="region" aria-label=caption tabindex="0">
                <table class="table">
                    <thead><tr>{select_all} {self.columns.into_iter().map(header).collect_view()}</tr></thead>
                    <tbody>{self.rows.into_iter().map(|row| body_row(row, &numbers, is_selectable)).collect_view()}</tbody>
                </table>
            </div>
        }
        .into_any()
    }
}

fn header(column: Column) -> impl IntoView {
    let arrow = column
        .sorted
        .as_ref()
        .map(|way| if way == "ascending" { lucide::LuArrowUp } else { lucide::LuArrowDown });
    let content = match column.sort_href {
        Some(href) => {
            view! { <a href=href>{column.label} {arrow.map(|icon| view! { <Icon icon /> })}</a> }.into_any()
        }
        None => column.label.into_any(),
    };
    view! { <th scope="col" class=column.is_number.then_some("number") aria-sort=column.sorted>{content}</th> }
}

fn body_row(row: Row, numbers: &[bool], is_selectable: bool) -> impl IntoView + use<> {
    let select = is_selectable.then(|| view! {
        <td class="select">
            <input type="checkbox" name=SELECTED value=row.id.0 aria-label=format!("Select {}", row.title) />
        </td>
    });
    let cell = |(cell, is_number): (Cell, &bool)| view! { <td class=is_number.then_some("number")>{cell.view()}</td> };
    view! {
        <tr>
            {select}
            <td class="title"><a href=row.href>{row.title}</a></td>
            {row.cells.into_iter().zip(numbers).map(cell).collect_view()}
        </tr>
    }
}
