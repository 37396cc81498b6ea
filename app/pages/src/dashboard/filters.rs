//! The filters of a whole dashboard. They live in its address: `account` for a link or a choice, `opened` for a period
//! such as `this_month`, and else `opened.from` and `opened.to` for a range of days.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{FilterSetting, FilterSettings};
use typeloom_islands::Source;
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::editing::form::including;
use typeloom_kit::editing::offers;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, default_submit, hidden};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{msg, t};
use typeloom_model::kind::read_date;
use typeloom_model::{BoardFilter, FilterKind, Invalid, RecordId, RelativeRange, Right};

use crate::records::list::is_cursor;

/// It takes the place of the period that a filter starts with.
const ANY_TIME: &str = "any";

#[derive(Clone, Serialize, Deserialize)]
pub struct Bar {
    controls: Vec<Control>,
    /// The page's other parameters.
    kept: Pairs,
    is_set: bool,
}

/// A value that cannot be read is left out.
pub fn settings<'a>(access: &Access, filters: &'a [BoardFilter], given: &Pairs) -> FilterSettings<'a> {
    let setting = |filter: &BoardFilter| match kind(access, filter)? {
        FilterKind::Dates if let Some(period) = period(filter, given) => {
            Some(FilterSetting::of_range(period.on(access.today())))
        }
        FilterKind::Dates => {
            let [from, to] = ends(filter).map(|name| read_date(&given.filled(&name)?).ok());
            from.or(to).map(|_| FilterSetting::Days(from, to))
        }
        FilterKind::Link(_) => given.filled(&filter.name)?.parse().ok().map(FilterSetting::Link),
        FilterKind::Choice => given.filled(&filter.name).map(FilterSetting::Choice),
    };
    FilterSettings(filters.iter().filter_map(|filter| Some((filter, setting(filter)?))).collect())
}

/// Also gives the inputs, each of which says why if its value cannot be read.
pub async fn read<'a>(
    access: &Access,
    filters: &'a [BoardFilter],
    given: &Pairs,
) -> Result<(FilterSettings<'a>, Bar), Failure> {
    let mut controls = Vec::new();
    for filter in filters {
        let text = given.filled(&filter.name);
        let own = |widget, fault| control(&filter.name, filter.label.clone(), widget, text.clone(), fault);
        match kind(access, filter) {
            Some(FilterKind::Dates) => controls.extend(date_controls(filter, given)),
            Some(FilterKind::Link(target)) => {
                let source = Source { new_url: None, ..picks::one_of(access, target) };
                let picker = Widget::picker(access, source, &filter.name, text.as_slice(), given).await?;
                controls.push(own(picker, text.as_ref().and_then(|id| id.parse::<RecordId>().err())));
            }
            Some(FilterKind::Choice) => {
                let choices = access
                    .filter_choices(filter)
                    .into_iter()
                    .map(|(value, label)| Offer::new(value, label.translated()));
                let offers =
                    [Offer::new("", t!("of a filter's choices": "All"))].into_iter().chain(choices).collect();
                controls
                    .push(own(Widget::Select(including(offers, text.as_deref().unwrap_or_default())), None));
            }
            None => {}
        }
    }
    let is_own = |name: &str| {
        filters.iter().any(|filter| filter.name == name || ends(filter).iter().any(|end| end == name))
    };
    let is_set = given.0.iter().any(|(name, value)| is_own(name) && !value.is_empty());
    let is_kept = |name: &str| {
        name == super::FULL
            || (name.contains('.') && !name.starts_with('_') && !is_own(name) && !is_cursor(name))
    };
    let kept = Pairs(given.0.iter().filter(|(name, _)| is_kept(name)).cloned().collect());
    Ok((settings(access, filters, given), Bar { controls, kept, is_set }))
}

fn kind(access: &Access, filter: &BoardFilter) -> Option<FilterKind> {
    access
        .filter_kind(filter)
        .filter(|kind| !matches!(kind, FilterKind::Link(target) if !access.may(Right::Read, *target)))
}

fn ends(filter: &BoardFilter) -> [String; 2] {
    ["from", "to"].map(|end| format!("{}.{end}", filter.name))
}

fn period(filter: &BoardFilter, given: &Pairs) -> Option<RelativeRange> {
    match given.filled(&filter.name) {
        Some(key) => RelativeRange::named(&key),
        None => filter.default.filter(|_| ends(filter).iter().all(|name| given.filled(name).is_none())),
    }
}

/// The inputs for the first and the last day are there only while no period is chosen.
fn date_controls(filter: &BoardFilter, given: &Pairs) -> Vec<Control> {
    let (period, any) = (period(filter, given), if filter.default.is_some() { ANY_TIME } else { "" });
    let unknown = given.filled(&filter.name).filter(|key| period.is_none() && key != ANY_TIME);
    let fault = unknown.map(|key| Invalid::not_a(&key, msg!("a period such as this_month")));
    let periods = Widget::Select(offers::relative_ranges(Offer::new(any, t!("Any days"))));
    let list = control(
        &filter.name,
        filter.label.clone(),
        periods,
        Some(period.map_or(any, RelativeRange::key).to_owned()),
        fault,
    );
    let labels = [
        t!("the first day": "{filter} from", filter = filter.label),
        t!("the last day": "{filter} to", filter = filter.label),
    ];
    let days = ends(filter).into_iter().zip(labels).filter(|_| period.is_none()).map(|(name, label)| {
        let text = given.filled(&name);
        let fault = text.as_ref().and_then(|text| read_date(text).err());
        control(&name, label, Widget::Line(Line::of("date")), text, fault)
    });
    [list].into_iter().chain(days).collect()
}

fn control(
    name: &str,
    label: String,
    widget: Widget,
    text: Option<String>,
    fault: Option<Invalid>,
) -> Control {
    let labelled =
        Labelled { error: fault.map(|fault| fault.message.translated()), ..Labelled::new(name, label) };
    Control { labelled, widget, texts: Vec::from_iter(text) }
}

impl Bar {
    /// The form with the filters. `path` is the dashboard's address.
    pub fn view(self, path: String) -> Option<Html> {
        let clear = self.is_set.then(|| {
            view! { <a class="button quiet" href=self.kept.url(&path) data-reloads="">{t!("verb": "Clear")}</a> }
        });
        let controls = (!self.controls.is_empty())
            .then(|| self.controls.into_iter().map(Control::view).collect_view())?;
        let form = view! {
            <form class="board-filters" id="filters" method="get" action=path aria-label=t!("Filters") autocomplete="off">
                {default_submit()}
                {hidden(self.kept)}
                {controls}
                <div class="actions"><button class="button without-script">{t!("Apply")}</button> {clear}</div>
            </form>
        };
        Some(form.into_html())
    }
}
