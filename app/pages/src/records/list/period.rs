//! The stretch of time that a calendar or a timeline shows, and the links to others.

use jiff::civil::Date;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::Crumb;
use typeloom_kit::widgets::wording;
use typeloom_messages::{quoted, t};
use typeloom_model::expr::Term;
use typeloom_model::kind::read_date;
use typeloom_model::{CalendarUnit, DateRange, View};

use super::address::ListAddress;

#[derive(Clone, Copy)]
pub struct Period {
    pub unit: CalendarUnit,
    pub days: DateRange,
    /// The day that it was asked for by.
    day: Date,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PeriodHeading {
    title: String,
    /// The period before, today's, and the one after.
    steps: [Crumb; 3],
    /// Each unit, with whether it is the one shown.
    scales: Vec<(Crumb, bool)>,
    undated: Option<String>,
}

impl Period {
    /// The address names a day of it in `on`, or a month such as `2026-12` in `month`, and its unit in `scale`.
    pub fn of(address: &ListAddress, view: &View) -> Result<Self, Failure> {
        let (given, access) = (address.given, address.listing.access);
        let day = match (given.filled("on"), given.filled("month")) {
            (Some(text), _) => read_date(&text).map_err(|why| Failure::new(400, why.message.translated()))?,
            (_, Some(text)) => read_date(&format!("{text}-01")).map_err(|_| {
                Failure::new(400, t!("{text} is not a month such as 2026-12.", text = quoted(&text)))
            })?,
            _ => access.today(),
        };
        let asked = CalendarUnit::named(given.text("scale")).filter(|unit| view.kind.scales().contains(unit));
        let unit = asked.or(view.scale).unwrap_or(CalendarUnit::Month);
        Ok(Self { unit, days: unit.around(day, 0, access.locale().first_weekday()), day })
    }

    /// `undated` is what the records without a date meet, if there are any.
    pub fn heading(self, address: &ListAddress, view: &View, undated: Option<Term>) -> PeriodHeading {
        let access = address.listing.access;
        let on = |day: String| address.parameters().without("month").with("on", day);
        let step = |label: &str, later| {
            let first = self.unit.around(self.day, later, access.locale().first_weekday()).first;
            Crumb::new(label, address.href(&on(first.to_string())))
        };
        let (previous, next) = match self.unit {
            CalendarUnit::Day => (t!("Previous day"), t!("Next day")),
            CalendarUnit::Week => (t!("Previous week"), t!("Next week")),
            CalendarUnit::Month => (t!("Previous month"), t!("Next month")),
            CalendarUnit::Quarter => (t!("Previous quarter"), t!("Next quarter")),
            CalendarUnit::Year => (t!("Previous year"), t!("Next year")),
        };
        let kept = if self.days.contains(access.today()) { String::new() } else { self.day.to_string() };
        let scale = |&unit: &CalendarUnit| {
            (
                Crumb::new(
                    unit.label().translated(),
                    address.href(&on(kept.clone()).with("scale", unit.key())),
                ),
                unit == self.unit,
            )
        };
        PeriodHeading {
            title: wording::days(access.locale(), self.days),
            steps: [
                step(previous, -1),
                Crumb::new(t!("Today"), address.href(&on(String::new()))),
                step(next, 1),
            ],
            scales: view.kind.scales().iter().map(scale).collect(),
            undated: undated.map(|condition| address.narrowed(condition)),
        }
    }
}

impl PeriodHeading {
    pub fn view(self) -> Html {
        let [previous, today, next] = self.steps;
        let arrow = |link: Crumb, icon| view! { <a class="button icon-only" href=link.href aria-label=link.text><Icon icon /></a> };
        let scale = |(link, is_shown): (Crumb, bool)| {
            view! { <a href=link.href aria-current=is_shown.then_some("true")>{link.text}</a> }
        };
        view! {
            <div class="section-heading">
                <h2>{self.title}</h2>
                <div class="actions">
                    {self.undated.map(|href| view! { <a class="button quiet" href=href>{t!("Without a date")}</a> })}
                    <div class="segments">{self.scales.into_iter().map(scale).collect_view()}</div>
                    <div class="actions">
                        {arrow(previous, lucide::LuChevronLeft)}
                        <a class="button" href=today.href>{today.text}</a>
                        {arrow(next, lucide::LuChevronRight)}
                    </div>
                </div>
            </div>
        }
        .into_html()
    }
}
