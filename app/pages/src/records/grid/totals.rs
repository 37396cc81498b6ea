//! The headings of groups, the row of totals, and the figures of a selection.

use leptos::prelude::RenderHtml;
use typeloom_engine::grid::{Column, Figures, Grid};
use typeloom_engine::views::{Listing, group_key};
use typeloom_engine::{Access, Group, Record};
use typeloom_kit::Failure;
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::table::Summary;
use typeloom_kit::widgets::wording;
use typeloom_messages::{noun, t};
use typeloom_model::expr::{Expr, Node, Reduce, Stored};
use typeloom_model::{Caveat, Value};

pub struct Totals {
    /// For each record, the heading of the group that it begins.
    pub headings: Vec<Option<Summary>>,
    pub overall: Option<Summary>,
}

pub async fn of(
    grid: &Grid<'_>,
    columns: &[Column<'_>],
    records: &[Record],
    wants_overall: bool,
) -> Result<Totals, Failure> {
    let Listing { access, def, .. } = grid.listing;
    let subtotals = grid.listing.subtotals(grid.group(), &grid.query()?, records, wants_overall).await?;
    // A total stands under the first field that it names, or else under the title. It is hidden with its column.
    let column_of = |total: &Stored| match total.fields().next().and_then(|id| def.field(id)) {
        Some(field) => columns.iter().position(|column| column.own_field() == Some(field)),
        None => Some(0),
    };
    let places = Vec::from_iter(grid.view().into_iter().flat_map(|view| &view.totals).map(column_of));
    let summary = |label: Cell, group: &Group| {
        let mut cells = vec![Vec::new(); columns.len()];
        let totals = subtotals.measures.iter().zip(&subtotals.caveats).zip(&group.measures[1..]);
        for (place, ((measure, &caveat), value)) in places.iter().zip(totals) {
            let figure = labelled(measure, wording::measure(access, measure, value));
            place.inspect(|&place| cells[place].push(wording::with_caveat(figure, caveat)));
        }
        Summary { label, count: access.counted(def, group.count()).translated(), cells }
    };
    let heading = |(index, record): (usize, &Record)| {
        let field = grid.group()?;
        let key = group_key(field, record);
        let is_first = index == 0 || group_key(field, &records[index - 1]) != key;
        let group = subtotals.groups.iter().find(|group| is_first && group.keys[0] == key)?;
        let label = match Cell::of(access, field, record, Length::Brief) {
            Cell::Empty if field.is_checkbox() => Cell::Text(wording::answer(field, false)),
            Cell::Empty => Cell::Withheld(t!("No {field}", field = noun(&field.label))),
            Cell::Check(is_true) => Cell::Text(wording::answer(field, is_true)),
            cell => cell,
        };
        Some(summary(label, group))
    };
    Ok(Totals {
        headings: records.iter().enumerate().map(heading).collect(),
        overall: subtotals
            .overall
            .as_ref()
            .map(|overall| summary(Cell::Text(t!("Total").to_owned()), overall)),
    })
}

/// The HTML of each column.
pub fn html(summary: Option<Summary>) -> Vec<String> {
    summary.into_iter().flat_map(Summary::contents).map(RenderHtml::to_html).collect()
}

pub fn in_words(access: &Access, columns: &[Column], figures: Option<Figures>) -> String {
    let Some(Figures { count, numbers, caveat }) = figures else {
        return t!("Too many rows to add up. Filter the list, and select all of it.").to_owned();
    };
    // The figures of one column have its currency or percent sign, and those of durations are durations.
    let mut fields =
        columns.iter().filter_map(|column| column.field).filter(|field| field.scalar().is_number());
    let unit = fields
        .next()
        .filter(|first| fields.all(|other| first.is_duration() && other.is_duration()))
        .map(Expr::field);
    let unit = unit.unwrap_or(Expr::new(Node::Literal(Value::Null), typeloom_model::Scalar::Float));
    let count = access.locale().grouped(&count.to_string());
    let words = match numbers.map(|numbers| numbers.map(|number| wording::measure(access, &unit, &number))) {
        Some([sum, average]) => t!("Count {count} · Sum {sum} · Average {average}"),
        None => t!("Count {count}"),
    };
    // What is withheld in one column is lacking in the figures of all.
    wording::with_caveat(words, caveat.map(|_| Caveat::Partial))
}

/// A total with a word that says which kind it is. A sum needs none.
fn labelled(measure: &Expr, figure: String) -> String {
    match measure.total_reduce() {
        Some(Reduce::Avg) => t!("avg {figure}"),
        Some(Reduce::Min) => t!("min {figure}"),
        Some(Reduce::Max) => t!("max {figure}"),
        Some(Reduce::Count) => t!("count {figure}"),
        Some(Reduce::CountDistinct) => t!("distinct {figure}"),
        Some(Reduce::Median) => t!("median {figure}"),
        Some(Reduce::Sum | Reduce::Any | Reduce::Join) | None => figure,
    }
}
