//! Records on the days of a month, in the viewer's time zone and with their locale's weeks.

use jiff::civil::{Date, Weekday};
use jiff::{Span, Timestamp};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{CalendarDay, Listing};
use typeloom_engine::{Error, Parts};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_messages::{quoted, t};
use typeloom_model::kind::read_date;
use typeloom_model::{Right, Scalar, View};

use super::address::ListAddress;
use crate::records::cards::{Card, CardLayout};

#[derive(Clone, Serialize, Deserialize)]
pub struct Month {
    title: String,
    /// The addresses of the month before, of today's month, and of the month after.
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

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Month, Failure> {
    let Listing { access, def, .. } = address.listing;
    let base = &address.base;
    let field =
        view.date.and_then(|id| def.field(id)).ok_or_else(|| Error::internal("a calendar without a date"))?;
    let layout = CardLayout::of(access, view, None);
    let today = access.actor().zone.to_datetime(Timestamp::now()).date();
    let locale = access.locale();
    let (first, dates) = weeks_of(address.given.filled("month"), today, locale.first_weekday())?;
    let calendar = address.listing.calendar(field, &dates, layout.shape(Some(field.id))).await?;
    let here = address.parameters().url(base);
    let may_add = field.computed().is_none() && access.may_write(Right::Create, def.id, field.id);
    let day = |CalendarDay { date, condition, count, records }| {
        let given =
            if field.scalar() == Scalar::DateTime { format!("{date}T09:00") } else { date.to_string() };
        let filled_in = Pairs::default().plus(&field.name, given).plus("_back", &here);
        Day {
            date,
            name: locale.moment(date, Parts::DayInYear),
            is_outside: date.month() != first.month(),
            is_today: date == today,
            more: (count > records.len()).then(|| {
                let number = count - records.len();
                Crumb::new(t!("{number} more" | "{number} more", count = number), address.narrowed(condition))
            }),
            cards: records.iter().map(|record| layout.card(record)).collect(),
            add: may_add.then(|| filled_in.url(&format!("{base}/new"))),
        }
    };
    let days = Vec::from_iter(calendar.days.into_iter().map(day));
    let month = |day: Date| address.parameters().with("month", day.strftime("%Y-%m")).url(base);
    let step = |months: i32| month(first.checked_add(Span::new().months(months)).unwrap_or(first));
    Ok(Month {
        title: locale.moment(first, Parts::WholeMonthAndYear),
        weekdays: days.iter().take(7).map(|day| locale.moment(day.date, Parts::Weekday)).collect(),
        steps: [step(-1), month(today), step(1)],
        days,
        undated: calendar
            .undated
            .map(|condition| Crumb::new(t!("Without a date"), address.narrowed(condition))),
    })
}

/// The first day of a month such as `2026-12`, and the days of all weeks that it touches.
fn weeks_of(month: Option<String>, today: Date, start: Weekday) -> Result<(Date, Vec<Date>), Failure> {
    let unknown =
        |text: &str| Failure::new(400, t!("{text} is not a month such as 2026-12.", text = quoted(text)));
    let first = month.map_or(Ok(today.first_of_month()), |text| {
        read_date(&format!("{text}-01")).map_err(|_| unknown(&text))
    })?;
    let before = first.weekday().since(start);
    let count = (before + first.days_in_month() + 6) / 7 * 7;
    Ok((first, (0..count).filter_map(|day| first.checked_add(Span::new().days(day - before)).ok()).collect()))
}

impl Month {
    pub fn view(self) -> Html {
        let [previous, today, next] = self.steps;
        let undated =
            self.undated.map(|link| view! { <a class="button quiet" href=link.href>{link.text}</a> });
        let weekdays = self.weekdays.into_iter().map(|name| view! { <span>{name}</span> }).collect_view();
        view! {
            <section class="calendar card">
                <div class="section-heading">
                    <h2>{self.title}</h2>
                    <nav class="actions" aria-label=t!("Months")>
                        {undated}
                        <a class="button icon-only" href=previous aria-label=t!("Previous month")>
                            <Icon icon=lucide::LuChevronLeft />
                        </a>
                        <a class="button" href=today>{t!("Today")}</a>
                        <a class="button icon-only" href=next aria-label=t!("Next month")>
                            <Icon icon=lucide::LuChevronRight />
                        </a>
                    </nav>
                </div>
                <div class="weekdays" aria-hidden="true">{weekdays}</div>
                <ol class="days">{self.days.into_iter().map(day).collect_view()}</ol>
            </section>
        }
        .into_html()
    }
}

fn day(Day { date, name: full, is_outside, is_today, cards, more, add }: Day) -> Html {
    let (iso, is_idle) = (date.to_string(), cards.is_empty());
    let add = add.map(|href| {
        view! {
            <a class="button quiet icon-only" href=href aria-label=t!("Add on {date}", date = full)>
                <Icon icon=lucide::LuPlus />
            </a>
        }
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
    .into_html()
}

/// A day has room for the title alone, in the colour of the card's first choice.
fn entry(card: Card) -> Html {
    let chip = card
        .values
        .into_iter()
        .find_map(|(_, cell)| if let Cell::Chips(chips) = cell { chips.into_iter().next() } else { None });
    let (hint, color) = chip.map_or((card.title.clone(), None), |(label, color)| {
        (format!("{} ({label})", card.title), Some(color))
    });
    view! { <a class="event" href=card.href data-color=color title=hint>{card.title}</a> }.into_html()
}
