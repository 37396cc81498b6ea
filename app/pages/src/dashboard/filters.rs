//! The filters of a whole dashboard. They live in its address: `opened.from` and `opened.to` for a
//! range of days, and `account` for a link.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{FilterSetting, FilterSettings};
use typeloom_islands::Source;
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Line, default_submit};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::kind::read_date;
use typeloom_model::{BoardFilter, FilterKind, Invalid, RecordId, Right};

#[derive(Clone, Serialize, Deserialize)]
pub struct Bar {
    controls: Vec<Control>,
    is_set: bool,
}

/// A value that cannot be read is left out, and its input says why.
pub async fn read<'a>(
    access: &Access,
    filters: &'a [BoardFilter],
    given: &Pairs,
) -> Result<(FilterSettings<'a>, Bar), Failure> {
    let (mut settings, mut controls) = (Vec::new(), Vec::new());
    for filter in filters {
        let mut add = |name: String, label: String, widget, fault: Option<Invalid>| {
            let texts = Vec::from_iter(given.filled(&name));
            let labelled = Labelled {
                error: fault.map(|fault| fault.message.translated()),
                ..Labelled::new(name, label)
            };
            controls.push(Control { labelled, widget, texts });
        };
        match access.filter_kind(filter) {
            Some(FilterKind::Dates) => {
                let ends = [
                    ("from", t!("the first day": "{filter} from", filter = filter.label)),
                    ("to", t!("the last day": "{filter} to", filter = filter.label)),
                ];
                let [from, to] = ends.map(|(end, label)| {
                    let name = format!("{}.{end}", filter.name);
                    let day = given.filled(&name).map(|text| read_date(&text)).transpose();
                    add(name, label, Widget::Line(Line::of("date")), day.clone().err());
                    day.ok().flatten()
                });
                settings.extend(from.or(to).map(|_| (filter, FilterSetting::Days(from, to))));
            }
            Some(FilterKind::Link(target)) if access.may(Right::Read, target) => {
                let text = given.filled(&filter.name);
                let id = text.as_ref().map(|id| id.parse::<RecordId>()).transpose();
                let source = Source { new_url: None, ..picks::one_of(access, target) };
                let picker = Widget::picker(access, source, &filter.name, text.as_slice(), given).await?;
                add(filter.name.clone(), filter.label.clone(), picker, id.clone().err());
                settings.extend(id.ok().flatten().map(|id| (filter, FilterSetting::Link(id))));
            }
            _ => {}
        }
    }
    let is_set = controls.iter().any(|control| !control.texts.is_empty());
    Ok((FilterSettings(settings), Bar { controls, is_set }))
}

impl Bar {
    /// The form with the filters. `path` is the dashboard's address.
    pub fn view(self, path: String) -> Option<Html> {
        let clear = self
            .is_set
            .then(|| view! { <a class="button quiet" href=path.clone()>{t!("verb": "Clear")}</a> });
        let controls = (!self.controls.is_empty())
            .then(|| self.controls.into_iter().map(Control::view).collect_view())?;
        let form = view! {
            <form class="board-filters" method="get" action=path aria-label=t!("Filters")>
                {default_submit()}
                {controls}
                <div class="actions"><button class="button">{t!("Apply")}</button> {clear}</div>
            </form>
        };
        Some(form.into_html())
    }
}
