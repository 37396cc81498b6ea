//! A dashboard in a module file: its keys, how they are resolved, and how they are written.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, noun, quoted};

use super::export::unless;
use super::matching::check_names;
use super::resolver::Resolver;
use super::widgets::{WidgetFile, widget_file};
use super::{label_or_name, type_reference};
use crate::expr::{Context, Purpose, Stored};
use crate::{
    BoardFilter, Dashboard, FilterKind, Model, Module, ModuleId, RelativeRange, TypeId, Widget, name,
};

/// A shorter pause would keep the server busy, and changed records show at once in any case.
const LEAST_REFRESH: u32 = 5;
const MOST_REFRESH: u32 = 24 * 60 * 60;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DashboardFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub icon: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub filters: Vec<FilterFile>,
    #[serde(default)]
    pub widgets: Vec<WidgetFile>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FilterFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Under each type's name, the date, link or choice that is tested.
    pub fields: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default: Option<RelativeRange>,
}

impl Resolver<'_> {
    pub(super) fn dashboard(&mut self, module: &Module, file: &DashboardFile, path: &str) -> Dashboard {
        check_names(
            file.filters.iter().map(|filter| &*filter.name),
            &format!("{path}.filters"),
            self.problems,
        );
        if file.refresh.is_some_and(|seconds| !(LEAST_REFRESH..=MOST_REFRESH).contains(&seconds)) {
            self.refuse(
                &format!("{path}.refresh"),
                msg!("Give from {LEAST_REFRESH} to {MOST_REFRESH} seconds."),
            );
        }
        let filter = |(at, filter)| self.board_filter(filter, &format!("{path}.filters[{at}]"));
        let filters = Vec::from_iter(file.filters.iter().enumerate().map(filter));
        let widget = |(at, widget)| {
            let path = format!("{path}.widgets[{at}]");
            self.widget(module, widget, &path)
                .inspect(|widget| self.check_selects(&filters, widget, &format!("{path}.selects")))
        };
        Dashboard {
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            icon: file.icon.clone(),
            refresh: file.refresh,
            widgets: file.widgets.iter().enumerate().filter_map(widget).collect(),
            filters,
        }
    }

    fn board_filter(&mut self, file: &FilterFile, entry: &str) -> BoardFilter {
        let path = &format!("{entry}.fields");
        if file.fields.is_empty() {
            self.refuse(path, msg!("Choose a date, a link or a choice for at least one type."));
        }
        let model = self.model;
        let mut common = None;
        let mut fields = Vec::new();
        for (name, text) in &file.fields {
            let path = format!("{path}.{name}");
            let Some(subject) = self.report(&path, model.type_named_from(self.home, name).map(|def| def.id))
            else {
                continue;
            };
            let Some(stored) = self.expression(subject, Some(text), Purpose::Tested, &path) else { continue };
            let kind = self.filter_kind(subject, &stored);
            if *common.get_or_insert(kind) != kind {
                self.refuse(
                    &path,
                    msg!("One filter tests dates in all its types, or choices, or links to one and the same type."),
                );
            }
            fields.push((subject, stored));
        }
        if file.default.is_some() && common.is_some_and(|kind| kind != Some(FilterKind::Dates)) {
            self.refuse(&format!("{entry}.default"), msg!("Only a filter of dates starts with a period."));
        }
        fields.sort_by_key(|(subject, _)| *subject);
        BoardFilter {
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            fields,
            default: file.default,
        }
    }

    pub(super) fn filter_kind(&self, subject: TypeId, tested: &Stored) -> Option<FilterKind> {
        let tested = Context::new(self.model, subject, TimeZone::UTC).stored(tested, Purpose::Tested);
        FilterKind::of(self.model, subject, &tested.ok()?)
    }

    /// A widget can set only a filter that takes its records.
    fn check_selects(&mut self, filters: &[BoardFilter], widget: &Widget, path: &str) {
        let Some((name, source)) = widget.selects.as_ref().zip(widget.source) else { return };
        let tested =
            filters.iter().find(|filter| filter.name == *name).and_then(|filter| filter.fields.first());
        let kind = tested.and_then(|(subject, stored)| self.filter_kind(*subject, stored));
        if !matches!(kind, Some(FilterKind::Link(to)) if self.model.is_a(source, to)) {
            let plural = noun(&self.model[source].plural);
            self.refuse(
                path,
                msg!(
                    "This dashboard has no filter {name} that tests a link to {plural}.",
                    name = quoted(name)
                ),
            );
        }
    }
}

pub(super) fn dashboard_file(model: &Model, home: ModuleId, board: &Dashboard) -> DashboardFile {
    let filter = |filter: &BoardFilter| FilterFile {
        name: filter.name.clone(),
        default: filter.default,
        label: unless(&filter.label, &name::readable(&filter.name)),
        fields: filter
            .fields
            .iter()
            .map(|(id, it)| (type_reference(model, home, *id), it.text(model)))
            .collect(),
    };
    DashboardFile {
        name: board.name.clone(),
        label: unless(&board.label, &name::readable(&board.name)),
        icon: board.icon.clone(),
        refresh: board.refresh,
        filters: board.filters.iter().map(filter).collect(),
        widgets: board.widgets.iter().map(|widget| widget_file(model, home, widget)).collect(),
    }
}
