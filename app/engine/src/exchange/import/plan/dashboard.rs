//! A first dashboard for new types: their counts, and a chart of each kind that their columns allow.

use typeloom_formats::MOST_CHOICES;
use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::expr::quote_name;
use typeloom_model::module_file::{DashboardFile, WidgetFile};
use typeloom_model::name::{self, Case, bare, readable};
use typeloom_model::{GroupOrder, KindName, Model, WidgetKind};

use super::Design;
use super::words::{sounds_like_key, words};

const MOST_TILES: usize = 4;
const MOST_CHARTS: usize = 6;
const MOST_BARS: u32 = 10;
/// Numbers that it makes sense to add up.
const AMOUNTS: [&str; 8] = ["total", "amount", "revenue", "sales", "cost", "quantity", "qty", "value"];

pub fn starter(model: &Model, designs: &[Design]) -> Option<DashboardFile> {
    let mut new = Vec::from_iter(designs.iter().filter(|design| design.is_new()));
    new.sort_by_key(|design| std::cmp::Reverse(design.subject.rows));
    let largest = msg!("{type_name} overview", type_name = new.first()?.subject.label);
    let numbered =
        (2..).map(|number: u32| Message::join(" ", [largest.clone(), Message::verbatim(number.to_string())]));
    let mut labels =
        (new.len() > 1).then(|| msg!("Overview")).into_iter().chain([largest.clone()]).chain(numbered);
    let label =
        labels.find(|label| model.dashboards().all(|(_, board)| board.label != label.translated()))?;
    let count = |design: &&Design| widget(design, WidgetKind::Number, name::plural(&design.subject.label));
    let sum = |design: &&Design| {
        let (rank, measure, words) = amount(design)?;
        Some((rank, WidgetFile { measure: Some(measure), ..widget(design, WidgetKind::Number, words) }))
    };
    let tiles = new
        .iter()
        .map(count)
        .take(MOST_TILES)
        .chain(new.iter().filter_map(sum).min_by_key(|it| it.0).map(|it| it.1));
    // A type's later charts count for less, so that several types are shown.
    let ranked = |design: &&Design| {
        charts(design).into_iter().zip(0..).map(|((rank, chart), place)| (usize::from(rank) + place, chart))
    };
    let mut charts = Vec::from_iter(new.iter().flat_map(ranked));
    charts.sort_by_key(|(rank, _)| *rank);
    let charts = charts.into_iter().map(|(_, chart)| chart);
    // Its address does not depend on which labels are taken.
    let usual = if new.len() > 1 { msg!("Overview") } else { largest.clone() };
    let name = name::from_label(&usual.english(), Case::Snake, |name| {
        model.dashboards().any(|(_, board)| board.name == name)
    });
    let widgets = Vec::from_iter(tiles.chain(charts.take(MOST_CHARTS)));
    (!widgets.is_empty()).then_some(DashboardFile {
        icon: None,
        refresh: None,
        name,
        label: Some(label.translated()),
        filters: Vec::new(),
        widgets,
    })
}

fn widget(design: &Design, kind: WidgetKind, label: String) -> WidgetFile {
    WidgetFile { kind, label: Some(label), source: design.subject.name.clone(), ..WidgetFile::default() }
}

/// How telling it is, from 0; the measure; and what it is called.
fn amount(design: &Design) -> Option<(usize, String, String)> {
    let numbers = || {
        design
            .guesses
            .iter()
            .filter(|guess| guess.is_used)
            .map(|guess| &guess.field)
            .filter(|it| matches!(it.kind, KindName::Decimal | KindName::Integer))
    };
    let named = AMOUNTS.iter().zip(0..).find_map(|(word, rank)| {
        Some((
            rank,
            numbers()
                .find(|it| words(&it.name).contains(&(*word).to_owned()) && !sounds_like_key(&it.name))?,
        ))
    });
    let (rank, field) = named.or(numbers().find(|field| field.currency.is_some()).map(|field| (0, field)))?;
    Some((
        rank,
        format!("sum({})", quote_name(&field.name)),
        t!(
            "{field} of {plural}",
            field = readable(&field.name),
            plural = noun(&name::plural(&design.subject.label))
        ),
    ))
}

/// Proposes charts for a type, each with its rank, the best first.
fn charts(design: &Design) -> Vec<(u8, WidgetFile)> {
    let (measure, measured) =
        amount(design).map_or((None, name::plural(&design.subject.label)), |it| (Some(it.1), it.2));
    let mut charts = Vec::new();
    for (guess, column) in design
        .guesses
        .iter()
        .zip(&design.subject.columns)
        .filter(|(guess, _)| guess.is_used && !guess.field.many)
    {
        let field = quote_name(&guess.field.name);
        let few = column.distinct.len() <= 5;
        let target = guess.field.to.as_deref().map(bare).filter(|_| sounds_like_key(&column.header));
        let by = noun(&readable(target.unwrap_or(&guess.field.name))).translated();
        let (rank, kind, group, by) = match guess.field.kind {
            KindName::Date | KindName::Datetime if column.dates(guess.conventions.order).spans_years(4) => {
                (0, WidgetKind::Line, format!("year({field})"), t!("year of {field}", field = by))
            }
            KindName::Date | KindName::Datetime => {
                (0, WidgetKind::Line, format!("start_of_month({field})"), t!("month of {field}", field = by))
            }
            KindName::Choice | KindName::Boolean => {
                (1, if few { WidgetKind::Doughnut } else { WidgetKind::Bar }, field, by)
            }
            KindName::Link => {
                (if column.distinct.len() > MOST_CHOICES { 4 } else { 2 }, WidgetKind::Bar, field, by)
            }
            // A few whole numbers, such as a rating, are as good as a choice.
            KindName::Integer
                if column.distinct.len() <= MOST_BARS as usize
                    && design.key.is_none_or(|key| design.guesses[key].field != guess.field) =>
            {
                (3, WidgetKind::Bar, field, by)
            }
            _ => continue,
        };
        let is_ranked = ![0, 3].contains(&rank) && kind == WidgetKind::Bar;
        let order = is_ranked.then_some(GroupOrder::Value);
        let limit = is_ranked.then_some(MOST_BARS);
        let chart = WidgetFile {
            measure: measure.clone(),
            group: Some(group),
            order,
            limit,
            ..widget(design, kind, t!("{measure} by {field}", measure = measured, field = by))
        };
        charts.extend(
            (column.distinct.len() > 1 && (rank > 0 || charts.iter().all(|it: &(u8, _)| it.0 > 0)))
                .then_some((rank, chart)),
        );
    }
    charts.sort_by_key(|(rank, _)| *rank);
    charts
}
