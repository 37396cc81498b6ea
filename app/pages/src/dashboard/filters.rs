//! The inputs for the filters of a whole dashboard. Their values live in its address.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{ANY_TIME, FilterSettings, period_of};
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
use typeloom_model::{BoardFilter, FilterKind, Invalid, RecordId, RelativeRange};

use crate::records::list::is_cursor;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bar {
    controls: Vec<Control>,
    /// The page's other parameters.
    kept: Pairs,
    is_set: bool,
}

/// Gives the settings and the inputs, each of which says why if its value cannot be read.
pub async fn read<'a>(
    access: &Access,
    filters: &'a [BoardFilter],
    given: &Pairs,
) -> Result<(FilterSettings<'a>, Bar), Failure> {
    let mut controls = Vec::new();
    for filter in filters {
        let text = given.filled(&filter.name);
        let own = |widget, fault| control(&filter.name, filter.label.clone(), widget, text.clone(), fault);
        match access.filter_kind(filter) {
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
    let is_own = |name: &str| filters.iter().any(|filter| filter.is_set_by(name));
    let is_set = given.0.iter().any(|(name, value)| is_own(name) && !value.is_empty());
    let is_kept = |name: &str| {
        name == super::FULL
            || (name.contains('.') && !name.starts_with('_') && !is_own(name) && !is_cursor(name))
    };
    let kept = Pairs(given.0.iter().filter(|(name, _)| is_kept(name)).cloned().collect());
    Ok((access.filter_settings(filters, &given.0), Bar { controls, kept, is_set }))
}

/// The inputs for the first and the last day are there only while no period is chosen.
fn date_controls(filter: &BoardFilter, given: &Pairs) -> Vec<Control> {
    let (period, any) = (period_of(filter, &given.0), if filter.default.is_some() { ANY_TIME } else { "" });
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
    let days = filter.ends().into_iter().zip(labels).filter(|_| period.is_none()).map(|(name, label)| {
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
