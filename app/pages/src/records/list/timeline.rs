//! Records as bars along an axis of time. Each row is an SVG element, whose attributes can place a bar by percentages
//! where the content security policy forbids a style.

use jiff::civil::{Date, DateTime, Weekday};
use jiff::{SignedDuration, Timestamp};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{self, Dates, Listing, TimelineRow};
use typeloom_engine::{Access, Parts};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Length, cut};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::Crumb;
use typeloom_kit::widgets::wording;
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, t};
use typeloom_model::{CalendarUnit, Field, View};

use super::address::ListAddress;
use super::bars::{Bar, Moves};
use super::period::{Period, PeriodHeading};
use crate::records::cards::{Card, CardLayout};

const LANE_HEIGHT: usize = 30;
/// In percent. The engine leaves a short bar this much room in its lane.
const LEAST_WIDTH: f64 = 1.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Timeline {
    heading: PeriodHeading,
    label: String,
    moves: Moves,
    /// How long the whole axis is.
    minutes: i64,
    ticks: Vec<Tick>,
    now: Option<f64>,
    rows: Vec<Row>,
    /// The list of all the period's records, if some are left out.
    whole: Option<String>,
    nothing: Option<String>,
}

/// A column of the axis. Places and widths are percentages of the whole.
#[derive(Clone, Serialize, Deserialize)]
struct Tick {
    place: [f64; 2],
    label: String,
    is_weekend: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    key: Option<String>,
    label: String,
    href: Option<String>,
    color: Option<String>,
    has_overlaps: bool,
    bars: Vec<PlacedBar>,
    more: Option<Crumb>,
}

#[derive(Clone, Serialize, Deserialize)]
struct PlacedBar {
    bar: Bar,
    place: [f64; 2],
    lane: usize,
    edges: [bool; 2],
    overlaps: bool,
}

/// The period, from its first moment to its end.
#[derive(Clone, Copy)]
struct Axis {
    start: DateTime,
    end: DateTime,
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Timeline, Failure> {
    let (Listing { access, def, .. }, period) = (&address.listing, Period::of(address, view)?);
    let (dates, layout) = (address.listing.dates()?, CardLayout::of(address, view, None));
    let group = view.group.and_then(|id| def.field(id));
    let timeline = dates.timeline(group, period.days, layout.shape(None)).await?;
    let records = timeline.rows.iter().flat_map(|row| &row.bars).map(|bar| &bar.span.record);
    let cards = layout.cards(&Vec::from_iter(records)).await?;
    let nothing = cards.is_empty().then(|| t!("No {plural} in this period.", plural = noun(&def.plural)));
    let (axis, mut cards) =
        (Axis { start: period.days.first.into(), end: day_after(period.days.last) }, cards.into_iter());
    let now = access.actor().zone.to_datetime(Timestamp::now());
    let step = match period.unit {
        CalendarUnit::Day if dates.has_times() => 15,
        CalendarUnit::Week if dates.has_times() => 60,
        _ => 24 * 60,
    };
    Ok(Timeline {
        heading: period.heading(address, view, timeline.undated),
        label: t!("{view} as a timeline", view = view.label),
        moves: Moves::of(address, step),
        minutes: axis.end.duration_since(axis.start).as_mins(),
        ticks: axis.ticks(access, period),
        now: period.days.contains(now.date()).then(|| axis.percent(now)),
        rows: timeline
            .rows
            .into_iter()
            .map(|row| Row::of(address, (&dates, axis), group, row, &mut cards))
            .collect(),
        whole: (!timeline.is_whole).then(|| address.narrowed(dates.touching(period.days))),
        nothing,
    })
}

fn day_after(day: Date) -> DateTime {
    DateTime::from(day).saturating_add(SignedDuration::from_hours(24))
}

impl Axis {
    fn percent(self, moment: DateTime) -> f64 {
        (100.0 * moment.duration_since(self.start).div_duration_f64(self.end.duration_since(self.start)))
            .clamp(0.0, 100.0)
    }

    fn place(self, start: DateTime, end: DateTime) -> [f64; 2] {
        let width = (self.percent(end) - self.percent(start)).max(LEAST_WIDTH);
        [self.percent(start).min(100.0 - width), width]
    }

    fn ticks(self, access: &Access, Period { unit, days, .. }: Period) -> Vec<Tick> {
        let locale = access.locale();
        if unit == CalendarUnit::Day {
            let hour = |count: i64| self.start.saturating_add(SignedDuration::from_hours(count));
            let tick = |at| Tick {
                place: self.place(hour(at), hour(at + 2)),
                label: locale.moment(hour(at), Parts::Minutes),
                is_weekend: false,
            };
            return (0..24).step_by(2).map(tick).collect();
        }
        let part = match unit {
            CalendarUnit::Year => CalendarUnit::Month,
            CalendarUnit::Quarter => CalendarUnit::Week,
            _ => CalendarUnit::Day,
        };
        let tick = |day: Date| {
            let own = part.around(day, 0, locale.first_weekday());
            let label = match unit {
                CalendarUnit::Week => locale.moment(day, Parts::DayInYear),
                CalendarUnit::Quarter => {
                    t!("a day without its year": "{day} {month}", day = day.day() as i64, month = locale.moment(day, Parts::Month))
                }
                CalendarUnit::Year => locale.moment(day, Parts::Month),
                _ => day.day().to_string(),
            };
            let is_weekend =
                part == CalendarUnit::Day && matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday);
            (own.first == day).then(|| Tick {
                place: self.place(day.into(), day_after(own.last)),
                label,
                is_weekend,
            })
        };
        days.days().filter_map(tick).collect()
    }
}

impl Row {
    fn of(
        address: &ListAddress,
        (dates, axis): (&Dates, Axis),
        group: Option<&Field>,
        row: TimelineRow,
        cards: &mut impl Iterator<Item = Card>,
    ) -> Self {
        let (access, TimelineRow { key, title, condition, bars, left_out }) = (address.listing.access, row);
        let target = group.and_then(Field::link).zip(key.as_ref().and_then(|key| key.links().next()));
        // It is usual for several records to have one status at a time, but not for them to have one machine.
        let bar = |(views::Bar { span, lane, overlaps, may_change_row }, mut card): (views::Bar, Card)| {
            // A title that the row has already says nothing.
            if let Some(text) =
                card.first_text().filter(|_| key.is_some() && title.as_ref() == Some(&span.record.title))
            {
                card.title = text;
            }
            let (mut bar, overlaps) =
                (Bar::of(access, dates, &span, card, may_change_row), overlaps && target.is_some());
            overlaps.then(|| bar.remark(t!("overlaps another")));
            PlacedBar {
                bar,
                place: axis.place(span.start, span.end),
                lane,
                edges: [span.start >= axis.start, span.end <= axis.end],
                overlaps,
            }
        };
        let bars = Vec::from_iter(bars.into_iter().zip(cards).map(bar));
        let href =
            target.filter(|_| title.is_some()).map(|(link, id)| urls::record(access.model(), link.to, id));
        let (label, color) = match group.zip(key.as_ref()) {
            Some((field, key)) => wording::lane(access, field, key, title),
            None => (title.unwrap_or_default(), None),
        };
        let more = t!("{number} more" | "{number} more", number = left_out, count = left_out);
        Row {
            key: key.map(|key| key.to_string()),
            label: cut(&label, Length::Brief),
            href,
            color: color.map(|color| color.name().to_owned()),
            has_overlaps: bars.iter().any(|bar| bar.overlaps),
            bars,
            more: (left_out > 0).then(|| Crumb::new(more, address.narrowed(condition))),
        }
    }

    fn view(self) -> Html {
        let height = LANE_HEIGHT * self.bars.iter().map(|bar| bar.lane + 1).max().unwrap_or(1);
        let bar = |PlacedBar { bar, place: [x, width], lane, edges, overlaps }| {
            let bar = bar.view(edges, if overlaps { "overlapping" } else { "" }, None);
            view! { <foreignObject x=percent(x) width=percent(width) y=lane * LANE_HEIGHT height=LANE_HEIGHT>{bar}</foreignObject> }
        };
        let name = match self.href {
            Some(href) => view! { <a href=href>{self.label}</a> }.into_html(),
            None => view! { <span>{self.label}</span> }.into_html(),
        };
        let warning = self.has_overlaps.then(|| {
            let text = t!("Some of these overlap");
            view! { <span class="overlaps" role="img" aria-label=text title=text><Icon icon=lucide::LuTriangleAlert /></span> }
        });
        view! {
            <li class="track" data-row=self.key>
                <div class="track-name">
                    {self.color.map(|color| view! { <span class="swatch" data-color=color></span> })} {name} {warning}
                    {self.more.map(|link| view! { <a class="more" href=link.href>{link.text}</a> })}
                </div>
                <svg height=height>{self.bars.into_iter().map(bar).collect_view()}</svg>
            </li>
        }
        .into_html()
    }
}

impl Timeline {
    pub fn view(self) -> Html {
        let label = |tick: &Tick| {
            view! { <text x=percent(tick.place[0] + tick.place[1] / 2.0) y="20">{tick.label.clone()}</text> }
        };
        let column = |&Tick { place: [x, width], is_weekend, .. }: &Tick| {
            view! {
                {is_weekend.then(|| view! { <rect x=percent(x) width=percent(width) height="100%" /> })}
                <line x1=percent(x) x2=percent(x) y2="100%" />
            }
        };
        let now = self.now.map(|x| view! { <line class="now" x1=percent(x) x2=percent(x) y2="100%" /> });
        let whole = self.whole.map(|href| {
            let text = t!("There are too many records to draw them all, so a gap need not be free. \
                 Filter, or choose a shorter period.");
            view! { <p class="note" role="note">{text} " " <a href=href>{t!("Show all")}</a></p> }
        });
        let content = view! {
            {self.heading.view()}
            {whole}
            <div class="timeline-scroll" role="group" aria-label=self.label tabindex="0">
                <div class="tracks" data-minutes=self.minutes>
                    <div class="track axis" aria-hidden="true">
                        <div class="track-name"></div><svg height="30">{self.ticks.iter().map(label).collect_view()}</svg>
                    </div>
                    <svg class="time-grid" aria-hidden="true">{self.ticks.iter().map(column).collect_view()}{now}</svg>
                    <ul>{self.rows.into_iter().map(Row::view).collect_view()}</ul>
                </div>
            </div>
            {self.nothing.map(|text| view! { <p class="muted">{text}</p> })}
        };
        let keys = t!("Shift with an arrow key moves it. Ctrl and Shift with ← or → move its end.");
        self.moves.around("timeline card", content.into_html(), keys)
    }
}

fn percent(share: f64) -> String {
    format!("{share:.3}%")
}
