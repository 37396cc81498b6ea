//! Records on the days of a month or a week, in the viewer's time zone and with their locale's weeks.

use jiff::civil::Date;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Parts;
use typeloom_engine::views::{CalendarDay, Listing};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_messages::t;
use typeloom_model::{CalendarUnit, DateRange, Right, View};

use super::address::ListAddress;
use super::bars::{Bar, Moves};
use super::period::{Period, PeriodHeading};
use crate::records::cards::CardLayout;

const LINES_IN_A_MONTH: usize = 5;
const LINES_IN_A_WEEK: usize = 40;

#[derive(Clone, Serialize, Deserialize)]
pub struct Calendar {
    heading: PeriodHeading,
    moves: Moves,
    weekdays: Vec<String>,
    days: Vec<Day>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Day {
    date: Date,
    name: String,
    is_outside: bool,
    is_today: bool,
    lines: Vec<Option<Piece>>,
    more: Option<Crumb>,
    add: Option<String>,
}

/// A record's part in one day. On a wide screen, its first piece in a week reaches over the others.
#[derive(Clone, Serialize, Deserialize)]
struct Piece {
    bar: Bar,
    /// Over how many days. It is absent in the pieces that another reaches over.
    reach: Option<usize>,
    /// Whether the record starts on this day, and whether it ends in this week.
    edges: [bool; 2],
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Calendar, Failure> {
    let (Listing { access, def, .. }, period) = (&address.listing, Period::of(address, view)?);
    let (dates, layout, locale) =
        (address.listing.dates()?, CardLayout::of(address, view, None), access.locale());
    let week_of = |day: Date| CalendarUnit::Week.around(day, 0, locale.first_weekday());
    let weeks = DateRange { first: week_of(period.days.first).first, last: week_of(period.days.last).last };
    let max_lines = if period.unit == CalendarUnit::Week { LINES_IN_A_WEEK } else { LINES_IN_A_MONTH };
    let calendar = dates.calendar(weeks, max_lines, layout.shape(None)).await?;
    let cards = layout.cards(&Vec::from_iter(calendar.spans.iter().map(|span| &span.record))).await?;
    let mut bars = Vec::from_iter(
        calendar.spans.iter().zip(cards).map(|(span, card)| Bar::of(access, &dates, span, card, false)),
    );

    let mut piece = |date: Date, index: usize| {
        let (days, week) = (calendar.spans[index].days(), week_of(date));
        let reach = DateRange { first: date, last: days.last.min(week.last) }.day_count() as usize;
        let mut bar = bars[index].clone();
        bars[index].element = None;
        bar.clock.take_if(|_| date != days.first);
        Piece {
            bar,
            reach: (date == days.first.max(week.first)).then_some(reach),
            edges: [date == days.first, days.last <= week.last],
        }
    };
    let start = Some(dates.start.field).filter(|field| {
        dates.start.path.own().is_some()
            && field.computed().is_none()
            && access.may_write(Right::Create, def.id, field.id)
    });
    let day = |CalendarDay { date, condition, count, lines }: CalendarDay| {
        let given = if dates.has_times() { format!("{date}T09:00") } else { date.to_string() };
        let number = count.saturating_sub(lines.iter().flatten().count());
        let filled_in =
            start.map(|field| Pairs::default().plus(&field.name, given).plus("_back", address.here()));
        Day {
            date,
            name: locale.moment(date, Parts::DayInYear),
            is_outside: !period.days.contains(date),
            is_today: date == access.today(),
            more: (number > 0).then(|| {
                Crumb::new(t!("{number} more" | "{number} more", count = number), address.narrowed(condition))
            }),
            lines: lines.into_iter().map(|line| line.map(|index| piece(date, index))).collect(),
            add: filled_in.map(|it| it.url(&format!("{}/new", address.base))),
        }
    };
    let days = Vec::from_iter(calendar.days.into_iter().map(day));
    Ok(Calendar {
        heading: period.heading(address, view, calendar.undated),
        moves: Moves::of(address, 24 * 60),
        weekdays: days.iter().take(7).map(|day| locale.moment(day.date, Parts::Weekday)).collect(),
        days,
    })
}

impl Calendar {
    pub fn view(self) -> Html {
        let weekdays = self.weekdays.into_iter().map(|name| view! { <span>{name}</span> }).collect_view();
        let is_week = self.days.len() == 7;
        let content = view! {
            {self.heading.view()}
            <div class="weekdays" aria-hidden="true">{weekdays}</div>
            <ol class="days" class:week=is_week>{self.days.into_iter().map(day).collect_view()}</ol>
        };
        let keys = t!("Shift with an arrow key moves it. Ctrl and Shift with ← or → move its end.");
        self.moves.around("calendar card", content.into_html(), keys)
    }
}

fn day(Day { date, name: full, is_outside, is_today, lines, more, add }: Day) -> Html {
    let (iso, is_idle) = (date.to_string(), lines.is_empty() && more.is_none());
    let add = add.map(|href| {
        view! {
            <a class="button quiet icon-only" href=href aria-label=t!("Add on {date}", date = full)>
                <Icon icon=lucide::LuPlus />
            </a>
        }
    });
    let line = |piece: Option<Piece>| match piece {
        Some(Piece { bar, reach, edges }) => {
            bar.view(edges, if reach.is_some() { "" } else { "covered" }, reach)
        }
        None => view! { <span class="gap"></span> }.into_html(),
    };
    view! {
        <li class:outside=is_outside class:idle=is_idle aria-current=is_today.then_some("date") data-day=iso.clone()>
            <header>
                <time datetime=iso.clone()>
                    <span class="full">{full}</span><span class="short" aria-hidden="true">{date.day()}</span>
                </time>
                {add}
            </header>
            {lines.into_iter().map(line).collect_view()}
            {more.map(|link| view! { <a class="more" href=link.href>{link.text}</a> })}
        </li>
    }
    .into_html()
}
