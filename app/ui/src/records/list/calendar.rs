//! Records on the days of a month, in the viewer's time zone and with their locale's weeks.

use jiff::civil::{Date, Weekday};
use jiff::{Span, Timestamp};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, Parts, Query, Record};
use typeloom_model::expr::{Purpose, quote_name};
use typeloom_model::kind::read_date;
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::name::quoted;
use typeloom_model::{Kind, Right, Value, View};

use super::state::State;
use crate::Failure;
use crate::parts::cell::Cell;
use crate::parts::icon::{Icon, lucide};
use crate::records::cards::{Card, Face};
use crate::serving::{Crumb, Pairs};

const MOST_A_DAY: usize = 5;
/// A month with more records than this is read day by day, so that a full one does not crowd out the next.
const AT_ONCE: usize = 500;

#[derive(Clone, Serialize, Deserialize)]
pub struct Month {
    title: String,
    /// To the month before, this one today, and the one after.
    steps: [String; 3],
    weekdays: Vec<String>,
    days: Vec<Day>,
    undated: Option<Crumb>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Day {
    date: Date,
    name: String,
    is_outside: bool,
    is_today: bool,
    cards: Vec<Card>,
    more: Option<Crumb>,
    add: Option<String>,
}

pub async fn load(state: &State<'_>, view: &View) -> Result<Month, Failure> {
    let State { access, def, base, .. } = state;
    let field =
        view.date.and_then(|id| def.field(id)).ok_or_else(|| Error::internal("a calendar without a date"))?;
    let (name, zone, face) = (quote_name(&field.name), &access.actor().zone, Face::of(access, view, None));
    let today = zone.to_datetime(Timestamp::now()).date();
    let locale = access.locale();
    let (first, dates) = weeks_of(state.given.filled("month"), today, locale.first_weekday())?;
    let read = |text: String, purpose| access.expressions(def.id).read(&text, purpose).map_err(Error::from);
    let all = Query { shape: face.shape(Some(field.id)), cursor: None, limit: AT_ONCE, ..state.query()? };
    let shown = format!("{name} between '{}' and '{}'", dates[0], dates[dates.len() - 1]);
    let mut within = all.clone().and(read(shown, Purpose::Filter)?);
    within.sort.extend(access.expressions(def.id).sort(&name).map_err(Error::from)?);
    let count = read(DEFAULT_MEASURE.to_owned(), Purpose::Measure)?;
    let counts =
        access.totals(&within, vec![read(format!("date({name})"), Purpose::Group)?], vec![count]).await?;
    let page = access.list(&within).await?;
    let day_of = |record: &Record| match record.value(field.id) {
        Value::DateTime(instant) => Value::Date(zone.to_datetime(*instant).date()),
        other => other.clone(),
    };

    let (mut days, here) = (Vec::new(), state.parameters().url(base));
    let may_add = field.computed().is_none() && access.may_write(Right::Create, def.id, field.id);
    for date in dates {
        let (key, on_it) = (Value::Date(date), format!("{name} = '{date}'"));
        let count =
            counts.iter().find(|it| it.keys[0] == key).and_then(|it| it.measures[0].as_f64()).unwrap_or(0.0)
                as usize;
        let mut records =
            Vec::from_iter(page.records.iter().filter(|it| day_of(it) == key).take(MOST_A_DAY).cloned());
        if records.len() < count.min(MOST_A_DAY) {
            let one_day =
                Query { limit: MOST_A_DAY, ..within.clone() }.and(read(on_it.clone(), Purpose::Filter)?);
            records = access.list(&one_day).await?.records;
        }
        let given = if field.kind == Kind::DateTime { format!("{date}T09:00") } else { date.to_string() };
        days.push(Day {
            date,
            name: locale.moment(date, Parts::DayInYear),
            is_outside: date.month() != first.month(),
            is_today: date == today,
            more: (count > records.len())
                .then(|| Crumb::new(format!("{} more", count - records.len()), state.narrowed(on_it))),
            cards: records.iter().map(|record| face.card(record)).collect(),
            add: may_add.then(|| {
                Pairs::default().plus(&field.name, given).plus("_back", &here).url(&format!("{base}/new"))
            }),
        });
    }
    let lacking = format!("{name} is null");
    let undated = access
        .list(&Query { limit: 1, ..all }.and(read(lacking.clone(), Purpose::Filter)?))
        .await?
        .records
        .pop();
    let month = |day: Date| state.parameters().with("month", day.strftime("%Y-%m")).url(base);
    let step = |months: i32| month(first.checked_add(Span::new().months(months)).unwrap_or(first));
    Ok(Month {
        title: locale.moment(first, Parts::WholeMonthAndYear),
        weekdays: days.iter().take(7).map(|day| locale.moment(day.date, Parts::Weekday)).collect(),
        steps: [step(-1), month(today), step(1)],
        days,
        undated: undated.map(|_| Crumb::new("Without a date", state.narrowed(lacking))),
    })
}

/// The first day of a month such as `2026-12`, and the days of all weeks that it touches.
fn weeks_of(month: Option<String>, today: Date, start: Weekday) -> Result<(Date, Vec<Date>), Failure> {
    let unknown = |text: &str| Failure::new(400, format!("{} is not a month such as 2026-12.", quoted(text)));
    let first = month.map_or(Ok(today.first_of_month()), |text| {
        read_date(&format!("{text}-01")).map_err(|_| unknown(&text))
    })?;
    let before = first.weekday().since(start);
    let count = (before + first.days_in_month() + 6) / 7 * 7;
    Ok((first, (0..count).filter_map(|day| first.checked_add(Span::new().days(day - before)).ok()).collect()))
}

impl Month {
    pub fn view(self) -> AnyView {
        let [previous, today, next] = self.steps;
        let undated =
            self.undated.map(|link| view! { <a class="button quiet" href=link.href>{link.text}</a> });
        let weekdays = self.weekdays.into_iter().map(|name| view! { <span>{name}</span> }).collect_view();
        view! {
            <section class="calendar card">
                <div class="section-heading">
                    <h2>{self.title}</h2>
                    <nav class="actions" aria-label="Months">
                        {undated}
                        <a class="button icon-only" href=previous aria-label="Previous month">
                            <Icon icon=lucide::LuChevronLeft />
                        </a>
                        <a class="button" href=today>"Today"</a>
                        <a class="button icon-only" href=next aria-label="Next month"><Icon icon=lucide::LuChevronRight /></a>
                    </nav>
                </div>
                <div class="weekdays" aria-hidden="true">{weekdays}</div>
                <ol class="days">{self.days.into_iter().map(day).collect_view()}</ol>
            </section>
        }
        .into_any()
    }
}

fn day(Day { date, name: full, is_outside, is_today, cards, more, add }: Day) -> AnyView {
    let (iso, is_idle) = (date.to_string(), cards.is_empty());
    let add = add.map(|href| view! {
        <a class="button quiet icon-only" href=href aria-label=format!("Add on {full}")><Icon icon=lucide::LuPlus /></a>
    });
    view! {
        <li class:outside=is_outside class:idle=is_idle aria-current=is_today.then_some("date")>
            <header>
                <time datetime=iso>
                    <span class="full">{full}</span><span class="short" aria-hidden="true">{date.day()}</span>
                </time>
                {add}
            </header>
            {cards.into_iter().map(entry).collect_view()}
            {more.map(|link| view! { <a class="more" href=link.href>{link.text}</a> })}
        </li>
    }
    .into_any()
}

/// A day has room for the title alone, in the colour of the card's first choice.
fn entry(card: Card) -> AnyView {
    let chip = card
        .values
        .into_iter()
        .find_map(|(_, cell)| if let Cell::Chips(chips) = cell { chips.into_iter().next() } else { None });
    let (hint, color) = chip.map_or((card.title.clone(), None), |(label, color)| {
        (format!("{} ({label})", card.title), Some(color))
    });
    view! { <a class="event" href=card.href data-color=color title=hint>{card.title}</a> }.into_any()
}
