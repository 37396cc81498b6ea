//! A dashboard in a module file: its keys, how they are resolved, and how they are written.

use std::collections::BTreeMap;
use std::ops::Not;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::export::{names, unless};
use super::matching::check_names;
use super::resolver::Resolver;
use super::{label_or_name, type_reference};
use crate::expr::{Context, Purpose, Sorted};
use crate::{
    BoardFilter, Dashboard, FilterKind, GroupOrder, Measure, Model, ModuleId, Widget, WidgetKind, name,
};

pub const DEFAULT_MEASURE: &str = "count()";
const MAX_MEASURES: usize = 12;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DashboardFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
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
    /// Under each type's name, the date or the link that is tested.
    pub fields: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WidgetFile {
    pub kind: WidgetKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(rename = "type")]
    pub source: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measures: Vec<MeasureFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sort: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<GroupOrder>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<u32>,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub other: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub share: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub wide: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MeasureFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub measure: String,
}

impl Resolver<'_> {
    pub(super) fn dashboard(&mut self, file: &DashboardFile, path: &str) -> Dashboard {
        check_names(
            file.filters.iter().map(|filter| &*filter.name),
            &format!("{path}.filters"),
            self.problems,
        );
        let filter = |(at, filter)| self.board_filter(filter, &format!("{path}.filters[{at}].fields"));
        let filters = file.filters.iter().enumerate().map(filter).collect();
        let widget = |(at, widget)| self.widget(widget, &format!("{path}.widgets[{at}]"));
        let widgets = file.widgets.iter().enumerate().filter_map(widget).collect();
        Dashboard { name: file.name.clone(), label: label_or_name(&file.label, &file.name), filters, widgets }
    }

    fn board_filter(&mut self, file: &FilterFile, path: &str) -> BoardFilter {
        if file.fields.is_empty() {
            self.refuse(path, msg!("Choose a date or a link for at least one type."));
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
            let tested = Context::new(model, subject, TimeZone::UTC).stored(&stored, Purpose::Tested);
            let kind = tested.ok().and_then(|tested| FilterKind::of(subject, &tested));
            if *common.get_or_insert(kind) != kind {
                self.refuse(
                    &path,
                    msg!("One filter tests dates in all its types, or links to one and the same type."),
                );
            }
            fields.push((subject, stored));
        }
        fields.sort_by_key(|(subject, _)| *subject);
        BoardFilter { name: file.name.clone(), label: label_or_name(&file.label, &file.name), fields }
    }

    fn widget(&mut self, file: &WidgetFile, path: &str) -> Option<Widget> {
        let source = self.find_type(&file.source, path)?;
        let kind = file.kind;
        let at = |key: &str| format!("{path}.{key}");
        self.refuse_foreign_keys(file, path, |key| kind.takes(key));
        let lacks = [
            (
                kind.takes("group") && file.group.is_none(),
                "group",
                msg!("Choose what to group the records by."),
            ),
            (
                kind == WidgetKind::StackedBar && file.split.is_none(),
                "split",
                msg!("Choose what the bars are split by."),
            ),
            (file.limit == Some(0), "limit", msg!("Show at least 1.")),
            (
                file.measures.len() > MAX_MEASURES,
                "measures",
                msg!("A table has at most {MAX_MEASURES} measures."),
            ),
        ];
        lacks.iter().filter(|lack| lack.0).for_each(|(_, key, why)| self.refuse(&at(key), why.clone()));

        let single =
            MeasureFile { label: None, measure: file.measure.clone().unwrap_or(DEFAULT_MEASURE.to_owned()) };
        let (key, given) = match kind {
            WidgetKind::List => ("", Vec::new()),
            WidgetKind::Table if !file.measures.is_empty() => ("measures", file.measures.clone()),
            _ => ("measure", vec![single]),
        };
        let purpose = kind.measure_purpose();
        let measure = |MeasureFile { label, measure }| {
            Some(Measure { label, value: self.expression(source, Some(&measure), purpose, &at(key))? })
        };
        let measures: Vec<Measure> = given.into_iter().filter_map(measure).collect();
        let context = Context::new(self.model, source, TimeZone::UTC);
        let is_no_part =
            |it: &Measure| context.stored(&it.value, purpose).is_ok_and(|expr| expr.whole().is_none());
        if file.share && kind.takes("share") && measures.iter().any(is_no_part) {
            self.refuse(&at("share"), msg!("Only a count or a sum is a share of a whole."));
        }
        Some(Widget {
            measures,
            kind,
            label: file.label.clone().unwrap_or_else(|| self.model[source].plural.clone()),
            source,
            group: self.expression(source, file.group.as_deref(), Purpose::Group, &at("group")),
            split: self.expression(source, file.split.as_deref(), Purpose::Group, &at("split")),
            filter: self.expression(source, file.filter.as_deref(), Purpose::Filter, &at("filter")),
            order: file.order.unwrap_or_default(),
            limit: file.limit,
            has_other: file.other,
            has_share: file.share,
            is_wide: file.wide,
            columns: self.fields(source, &file.columns, &at("columns")),
            sort: self.sort(source, file.sort.as_deref(), &at("sort")),
        })
    }
}

pub(super) fn dashboard_file(model: &Model, home: ModuleId, board: &Dashboard) -> DashboardFile {
    let filter = |filter: &BoardFilter| FilterFile {
        name: filter.name.clone(),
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
        filters: board.filters.iter().map(filter).collect(),
        widgets: board.widgets.iter().map(|widget| widget_file(model, home, widget)).collect(),
    }
}

fn widget_file(model: &Model, home: ModuleId, widget: &Widget) -> WidgetFile {
    let measure = |it: &Measure| MeasureFile { label: it.label.clone(), measure: it.value.text(model) };
    let (measures, single): (Vec<_>, Vec<_>) =
        widget.measures.iter().map(measure).partition(|_| widget.kind.takes("measures"));
    WidgetFile {
        kind: widget.kind,
        label: Some(widget.label.clone()),
        source: type_reference(model, home, widget.source),
        measure: single.first().and_then(|it| unless(&it.measure, DEFAULT_MEASURE)),
        measures,
        group: widget.group.as_ref().map(|group| group.text(model)),
        split: widget.split.as_ref().map(|split| split.text(model)),
        filter: widget.filter.as_ref().map(|filter| filter.text(model)),
        columns: names(model, &widget.columns),
        sort: unless(&Sorted::text(&widget.sort, model), ""),
        order: Some(widget.order).filter(|&order| order != GroupOrder::default()),
        limit: widget.limit,
        other: widget.has_other,
        share: widget.has_share,
        wide: widget.is_wide,
    }
}
