//! Records as the grid's rows: each cell as it is shown, and as it is edited.

use leptos::prelude::*;
use typeloom_engine::grid::{CellText, Column, ColumnKey, Grid};
use typeloom_engine::views::{Listing, group_key};
use typeloom_engine::{Access, Record};
use typeloom_grid::protocol::{self, Row};
use typeloom_islands::NOT_VISIBLE;
use typeloom_kit::parts::cell::{Cell, Length, cut};
use typeloom_kit::{Failure, urls};
use typeloom_model::{Right, Scalar};

/// The records have been read with the grid's shape for these columns. Only brief ones get their HTML.
pub async fn of(
    grid: &Grid<'_>,
    columns: &[Column<'_>],
    records: &[Record],
    is_brief: bool,
) -> Result<Vec<Row>, Failure> {
    let (Listing { access, def, .. }, group) = (grid.listing, grid.group());
    let ids = Vec::from_iter(records.iter().map(|it| it.id));
    let (permissions, colors) = (access.permissions(def.id, &ids).await?, grid.listing.colors(ids).await?);
    let editable =
        Vec::from_iter(columns.iter().map(|it| it.own_field().filter(|field| grid.may_edit(field))));
    let row = |record: &Record| {
        let href = urls::record(access.model(), record.type_id, record.id);
        let cell = |(column, editable): (&Column, &Option<&typeloom_model::Field>)| {
            let CellText { text, keys, mut labels, is_cut } = text(access, column, record, is_brief);
            labels
                .iter_mut()
                .filter(|label| label.is_empty())
                .for_each(|label| *label = NOT_VISIBLE.translated());
            let html = match column.key {
                _ if !is_brief => String::new(),
                ColumnKey::Title => {
                    view! { <a href=href.clone()>{cut(&record.title, Length::Brief)}</a> }.to_html()
                }
                _ => roomy(grid, column, &text)
                    .unwrap_or_else(|| shown(access, column, record))
                    .view()
                    .to_html(),
            };
            let may_change = |field: &typeloom_model::Field| {
                permissions.may_write(Right::Update, record.id, field.id)
                    && permissions.shows(record.id, field.id)
            };
            protocol::Cell { html, text, keys, labels, is_cut, is_locked: !editable.is_some_and(may_change) }
        };
        Row {
            id: record.id.0,
            revision: record.revision,
            title: cut(&record.title, Length::Brief),
            cells: columns.iter().zip(&editable).map(cell).collect(),
            group: group.map(|field| format!("{:?}", group_key(field, record))).unwrap_or_default(),
            heading: Vec::new(),
            color: colors.get(&record.id).map(|rule| rule.color.clone()).unwrap_or_default(),
            href,
        }
    };
    Ok(records.iter().map(row).collect())
}

/// A record's value in any column but the title's.
pub fn shown(access: &Access, column: &Column, record: &Record) -> Cell {
    match (column.field, column.holder(record), column.link) {
        (None, ..) => Cell::own_type(access.model(), record),
        (Some(field), Some(holder), _) => Cell::of(access, field, holder, Length::Brief),
        (_, None, Some(link)) if !record.value(link.id).is_null() => Cell::Withheld(NOT_VISIBLE.translated()),
        _ => Cell::Empty,
    }
}

pub fn is_number(column: &Column) -> bool {
    column.key != ColumnKey::Title && column.field.is_some_and(|field| field.scalar().is_number())
}

fn text(access: &Access, column: &Column, record: &Record, is_brief: bool) -> CellText {
    let plain = |text: &str| CellText { text: text.to_owned(), ..CellText::default() };
    match (column.field, column.holder(record)) {
        (Some(field), Some(holder)) => CellText::of(access, field, holder, is_brief),
        (Some(_), None) => CellText::default(),
        (None, _) if column.key == ColumnKey::Title => plain(&record.title),
        (None, _) => plain(&access.model()[record.type_id].label),
    }
}

/// In a row of several lines, a text shows all of itself that has been read.
fn roomy(grid: &Grid, column: &Column, text: &str) -> Option<Cell> {
    let field = column.field.filter(|field| field.kind.is_multiline() && field.scalar() == Scalar::Text);
    field.filter(|_| grid.arrangement.more_lines > 0).map(|_| Cell::Text(text.to_owned()))
}
