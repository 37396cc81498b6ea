//! A first dashboard for new types: their counts, and a chart of each kind that their columns allow.

use typeloom_model::expr::quote_name;
use typeloom_model::module_file::{DashboardFile, WidgetFile};
use typeloom_model::name::{self, Case, in_sentence, readable};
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
    let label =
        if let [only] = new[..] { format!("{} overview", only.subject.label) } else { "Overview".to_owned() };
    new.sort_by_key(|design| std::cmp::Reverse(design.subject.rows));
    let count = |design: &&Design| widget(design, WidgetKind::Number, name::plural(&design.subject.label));
    let sum = |design: &&Design| {
        let (measure, words) = amount(design)?;
        Some(WidgetFile { measure: Some(measure), ..widget(design, WidgetKind::Number, words) })
    };
    let tiles = new.iter().map(count).take(MOST_TILES).chain(new.iter().find_map(sum));
    // Each type's best chart comes before any type's second.
    let charts = Vec::from_iter(new.iter().map(|design| charts(design)));
    let charts =
        (0..MOST_CHARTS).flat_map(|rank| charts.iter().filter_map(move |own| own.get(rank).cloned()));
    let name =
        name::from_label(&label, Case::Snake, |name| model.dashboards().any(|(_, board)| board.name == name));
    let widgets = Vec::from_iter(tiles.chain(charts.take(MOST_CHARTS)));
    (!widgets.is_empty()).then_some(DashboardFile { name, label: Some(label), filters: Vec::new(), widgets })
}

fn widget(design: &Design, kind: WidgetKind, label: String) -> WidgetFile {
    WidgetFile { kind, label: Some(label), source: design.subject.name.clone(), ..WidgetFile::default() }
}

/// The measure, and what it is called.
fn amount(design: &Design) -> Option<(String, String)> {
    let numbers = || {
        design
            .guesses
            .iter()
            .map(|guess| &guess.field)
            .filter(|it| matches!(it.kind, KindName::Decimal | KindName::Integer))
    };
    let named = AMOUNTS.iter().find_map(|word| {
        numbers().find(|it| words(&it.name).contains(&(*word).to_owned()) && !sounds_like_key(&it.name))
    });
    let field = named.or(numbers().find(|field| field.currency.is_some()))?;
    Some((
        format!("sum({})", quote_name(&field.name)),
        format!("{} of {}", readable(&field.name), in_sentence(&name::plural(&design.subject.label))),
    ))
}

fn charts(design: &Design) -> Vec<WidgetFile> {
    let (measure, measured) =
        amount(design).map_or((None, name::plural(&design.subject.label)), |it| (Some(it.0), it.1));
    let mut charts = Vec::new();
    for (guess, column) in
        design.guesses.iter().zip(&design.subject.columns).filter(|(guess, _)| guess.is_used)
    {
        let (field, few) = (quote_name(&guess.field.name), column.distinct.len() <= 5);
        let target = guess
            .field
            .to
            .as_deref()
            .and_then(|to| to.rsplit('.').next())
            .filter(|_| sounds_like_key(&column.header));
        let by = in_sentence(&readable(target.unwrap_or(&guess.field.name)));
        let (rank, kind, group, by) = match guess.field.kind {
            KindName::Date | KindName::Datetime
                if column.dates[guess.reading.order as usize].spans_years(4) =>
            {
                (0, WidgetKind::Line, format!("year({field})"), format!("year of {by}"))
            }
            KindName::Date | KindName::Datetime => {
                (0, WidgetKind::Line, format!("start_of_month({field})"), format!("month of {by}"))
            }
            KindName::Choice | KindName::Boolean => {
                (1, if few { WidgetKind::Doughnut } else { WidgetKind::Bar }, field, by)
            }
            KindName::Link => (2, WidgetKind::Bar, field, by),
            // A few whole numbers, such as a rating, are as good as a choice.
            KindName::Integer
                if column.distinct.len() <= MOST_BARS as usize
                    && design.key.is_none_or(|key| design.guesses[key].field != guess.field) =>
            {
                (3, WidgetKind::Bar, field, by)
            }
            _ => continue,
        };
        let is_ranked = (1..3).contains(&rank) && kind == WidgetKind::Bar;
        let (order, limit) = (is_ranked.then_some(GroupOrder::Value), is_ranked.then_some(MOST_BARS));
        let chart = WidgetFile {
            measure: measure.clone(),
            group: Some(group),
            order,
            limit,
            ..widget(design, kind, format!("{measured} by {by}"))
        };
        charts.extend(
            (column.distinct.len() > 1 && (rank > 0 || charts.iter().all(|it: &(u8, _)| it.0 > 0)))
                .then_some((rank, chart)),
        );
    }
    charts.sort_by_key(|(rank, _)| *rank);
    charts.into_iter().map(|(_, chart)| chart).collect()
}
