//! A table view's groups and totals. They count all records of the view, not just those on the page.

use typeloom_engine::{Access, Error, Query, Record};
use typeloom_model::expr::{Expr, Node, Purpose, Reduce, SortKey, quote_name};
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::name::in_sentence;
use typeloom_model::{Field, TypeId, Value, View};

use super::state::State;
use crate::dashboards::wording;
use crate::parts::cell::{Cell, Length};
use crate::parts::table::{Summary, Table};

/// What keeps a group's rows together. Linked records may share their title.
pub fn order(access: &Access, subject: TypeId, group: Option<&Field>) -> Result<Vec<SortKey>, Error> {
    let Some(field) = group else { return Ok(Vec::new()) };
    let name = quote_name(&field.name);
    Ok(access.expressions(subject).sort(&if field.link().is_some() {
        format!("{name},{name}.id")
    } else {
        name
    })?)
}

pub async fn add(
    state: &State<'_>,
    view: &View,
    query: &Query,
    records: &[Record],
    table: &mut Table,
) -> Result<(), Error> {
    let State { access, def, .. } = state;
    let expressions = access.expressions(def.id);
    let (mut measures, mut places) = (vec![expressions.read(DEFAULT_MEASURE, Purpose::Measure)?], Vec::new());
    for total in &view.totals {
        measures.push(expressions.stored(total, Purpose::Measure)?);
        let under = total.fields().next().and_then(|id| def.field(id));
        places.push(
            table.columns.iter().position(|column| under.is_some_and(|field| field.name == column.name)),
        );
    }
    let width = table.columns.len();
    let summary = |label: Cell, values: &[Value]| {
        let mut cells = vec![Vec::new(); width];
        for ((place, measure), value) in places.iter().zip(&measures[1..]).zip(&values[1..]) {
            cells[place.unwrap_or(0)].push(format!(
                "{}{}",
                lead(measure),
                wording::measure(access, measure, value)
            ));
        }
        let count = if let Value::Int(count) = values[0] { count as u64 } else { 0 };
        Summary { label, count: access.counted(def, count), cells }
    };
    if !view.totals.is_empty() && !records.is_empty() {
        let all = access.totals(query, Vec::new(), measures.clone()).await?.remove(0);
        table.foot = Some(summary(Cell::Text("Total".to_owned()), &all.measures));
    }
    let Some(field) = view.group.and_then(|id| def.field(id)).filter(|_| !records.is_empty()) else {
        return Ok(());
    };
    let mut keys = Vec::from_iter(records.iter().map(|record| record.value(field.id).clone()));
    keys.dedup();
    let is_empty =
        keys.contains(&Value::Null).then(|| Expr::condition(Node::IsEmpty(Box::new(Expr::field(field)))));
    let is_here = Node::Or([Expr::field(field).one_of(keys)].into_iter().chain(is_empty).collect());
    let on_page = query.clone().and(Expr::condition(is_here));
    let groups = access.totals(&on_page, vec![Expr::field(field)], measures.clone()).await?;
    for (index, record) in records.iter().enumerate() {
        let key = record.value(field.id);
        let is_first = index == 0 || records[index - 1].value(field.id) != key;
        table.rows[index].lead = groups.iter().find(|group| is_first && group.keys[0] == *key).map(|group| {
            let label = match Cell::of(access, field, record, Length::Brief) {
                Cell::Empty => Cell::Withheld(format!("No {}", in_sentence(&field.label))),
                Cell::Check(is_true) => {
                    Cell::Text(format!("{}: {}", field.label, if is_true { "yes" } else { "no" }))
                }
                cell => cell,
            };
            summary(label, &group.measures)
        });
    }
    Ok(())
}

/// A sum goes without saying.
fn lead(measure: &Expr) -> &'static str {
    match &measure.node {
        Node::Total(total) if total.reduce == Reduce::Avg => "avg ",
        Node::Total(total) if total.reduce == Reduce::Min => "min ",
        Node::Total(total) if total.reduce == Reduce::Max => "max ",
        Node::Total(total) if total.reduce == Reduce::Count => "count ",
        _ => "",
    }
}
