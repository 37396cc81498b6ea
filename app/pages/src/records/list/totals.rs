//! A table view's group headings, and its rows of totals.

use typeloom_engine::views::{Listing, Subtotals, group_key};
use typeloom_engine::{Group, Record};
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::table::{Summary, Table};
use typeloom_kit::widgets::wording;
use typeloom_messages::{noun, t};
use typeloom_model::View;
use typeloom_model::expr::{Expr, Reduce, Stored};

/// `records` are those of the table's rows.
pub fn add(listing: &Listing, view: &View, subtotals: &Subtotals, records: &[Record], table: &mut Table) {
    let Listing { access, def, .. } = listing;
    // A total stands under the first field that it names, or else under the title.
    let column_of = |total: &Stored| {
        let field = def.field(total.fields().next()?)?;
        table.columns.iter().position(|column| column.name == field.name)
    };
    let places = Vec::from_iter(view.totals.iter().map(|total| column_of(total).unwrap_or(0)));
    let width = table.columns.len();
    let summary = |label: Cell, group: &Group| {
        let mut cells = vec![Vec::new(); width];
        let totals = subtotals.measures.iter().zip(&subtotals.caveats).zip(&group.measures[1..]);
        for (&place, ((measure, &caveat), value)) in places.iter().zip(totals) {
            let figure = labelled(measure, wording::measure(access, measure, value));
            cells[place].push(wording::with_caveat(figure, caveat));
        }
        Summary { label, count: access.counted(def, group.count()).translated(), cells }
    };
    table.foot =
        subtotals.overall.as_ref().map(|overall| summary(Cell::Text(t!("Total").to_owned()), overall));

    let Some(field) = view.group.and_then(|id| def.field(id)) else { return };
    for (index, record) in records.iter().enumerate() {
        let key = group_key(field, record);
        let is_first = index == 0 || group_key(field, &records[index - 1]) != key;
        let Some(group) = subtotals.groups.iter().find(|group| is_first && group.keys[0] == key) else {
            continue;
        };
        let label = match Cell::of(access, field, record, Length::Brief) {
            Cell::Empty if field.is_checkbox() => Cell::Text(wording::answer(field, false)),
            Cell::Empty => Cell::Withheld(t!("No {field}", field = noun(&field.label))),
            Cell::Check(is_true) => Cell::Text(wording::answer(field, is_true)),
            cell => cell,
        };
        table.rows[index].lead = Some(summary(label, group));
    }
}

/// A total with a word that says which kind it is. A sum needs none.
fn labelled(measure: &Expr, figure: String) -> String {
    match measure.total_reduce() {
        Some(Reduce::Avg) => t!("avg {figure}"),
        Some(Reduce::Min) => t!("min {figure}"),
        Some(Reduce::Max) => t!("max {figure}"),
        Some(Reduce::Count) => t!("count {figure}"),
        Some(Reduce::Sum | Reduce::Any) | None => figure,
    }
}
