//! The filters of a whole dashboard. They live in its address: `opened.from` and `opened.to` for a
//! range of days, and `account` for a link.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Error};
use typeloom_model::expr::{Node, Purpose};
use typeloom_model::kind::read_date;
use typeloom_model::name::in_sentence;
use typeloom_model::{BoardFilter, FilterKind, Invalid, RecordId, Right, TypeId};

use super::selection::{Selection, Term};
use crate::Failure;
use crate::islands::Source;
use crate::parts::inputs::{Labelled, Line, default_submit};
use crate::records::form::{Control, Widget};
use crate::records::picks;
use crate::serving::Pairs;

/// What the viewer has set.
#[derive(Default)]
pub struct Narrowing<'a>(Vec<(&'a BoardFilter, Setting)>);

enum Setting {
    Days(Option<jiff::civil::Date>, Option<jiff::civil::Date>),
    Link(RecordId),
}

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
) -> Result<(Narrowing<'a>, Bar), Failure> {
    let (mut settings, mut controls) = (Vec::new(), Vec::new());
    for filter in filters {
        let kind = filter.fields.iter().find_map(|(subject, stored)| {
            FilterKind::of(*subject, &access.expressions(*subject).stored(stored, Purpose::Tested).ok()?)
        });
        let mut add = |name: String, label: String, widget, fault: Option<Invalid>| {
            let texts = Vec::from_iter(given.filled(&name));
            let labelled = Labelled { error: fault.map(|fault| fault.message), ..Labelled::new(name, label) };
            controls.push(Control { labelled, widget, texts });
        };
        match kind {
            Some(FilterKind::Dates) => {
                let [from, to] = ["from", "to"].map(|end| {
                    let name = format!("{}.{end}", filter.name);
                    let day = given.filled(&name).map(|text| read_date(&text)).transpose();
                    add(
                        name,
                        format!("{} {end}", filter.label),
                        Widget::Line(Line::of("date")),
                        day.clone().err(),
                    );
                    day.ok().flatten()
                });
                settings.extend(from.or(to).map(|_| (filter, Setting::Days(from, to))));
            }
            Some(FilterKind::Link(target)) if access.may(Right::Read, target) => {
                let text = given.filled(&filter.name);
                let id = text
                    .as_ref()
                    .map(|id| id.parse().map_err(|_| Invalid::not_a(id, "a record's id")))
                    .transpose();
                let source = Source { new_url: None, ..picks::one_of(access, target) };
                let picker = Widget::picker(access, source, &filter.name, text.as_slice(), given).await?;
                add(filter.name.clone(), filter.label.clone(), picker, id.clone().err());
                settings.extend(id.ok().flatten().map(|id| (filter, Setting::Link(RecordId(id)))));
            }
            _ => {}
        }
    }
    let is_set = controls.iter().any(|control| !control.texts.is_empty());
    Ok((Narrowing(settings), Bar { controls, is_set }))
}

impl Narrowing<'_> {
    pub fn applied_to<'a>(&self, mut selection: Selection<'a>) -> Result<Selection<'a>, Error> {
        for (filter, setting) in &self.0 {
            let Some((_, stored)) = filter.fields.iter().find(|(id, _)| *id == selection.subject) else {
                continue;
            };
            let tested = selection.term(stored, Purpose::Tested)?;
            selection = selection.and([setting.condition(&selection, &tested)]);
        }
        Ok(selection)
    }

    pub fn passing_by(&self, subject: TypeId) -> Option<String> {
        let idle = self.0.iter().filter(|(filter, _)| filter.fields.iter().all(|(id, _)| *id != subject));
        let labels = Vec::from_iter(idle.map(|(filter, _)| in_sentence(&filter.label)));
        (!labels.is_empty()).then(|| format!("Not filtered by {}", labels.join(" or ")))
    }
}

impl Setting {
    /// A record in a tree stands for all that lies below it too.
    fn condition(&self, selection: &Selection, tested: &Term) -> String {
        let operand = tested.operand();
        let is_tree = match FilterKind::of(selection.subject, &tested.expr) {
            Some(FilterKind::Link(to)) => selection.access.model().trees(to).next().is_some(),
            _ => false,
        };
        match self {
            Setting::Days(Some(from), Some(to)) => format!("{operand} between '{from}' and '{to}'"),
            Setting::Days(Some(from), None) => format!("{operand} >= '{from}'"),
            Setting::Days(None, to) => format!("{operand} <= '{}'", to.unwrap_or_default()),
            Setting::Link(id) if is_tree && !matches!(tested.expr.node, Node::Each(..)) => {
                format!("within({}, {id})", tested.text)
            }
            Setting::Link(id) => format!("{operand} = {id}"),
        }
    }
}

impl Bar {
    /// `path` is the dashboard's.
    pub fn view(self, path: String) -> Option<AnyView> {
        let clear = self.is_set.then(|| view! { <a class="button quiet" href=path.clone()>"Clear"</a> });
        let controls = (!self.controls.is_empty())
            .then(|| self.controls.into_iter().map(Control::view).collect_view())?;
        let form = view! {
            <form class="board-filters" method="get" action=path aria-label="Filters">
                {default_submit()}
                {controls}
                <div class="actions"><button class="button">"Apply"</button> {clear}</div>
            </form>
        };
        Some(form.into_any())
    }
}
