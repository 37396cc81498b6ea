//! A dashboard's widget in a module file: its keys, how they are resolved, and how they are written.

use std::ops::Not;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use super::export::{names, unless};
use super::resolver::Resolver;
use super::type_reference;
use crate::expr::{Context, Purpose, Sorted, Stored};
use crate::{
    COLUMNS, Destination, FilterKind, GroupOrder, MAX_HEIGHT, Measure, Model, Module, ModuleId,
    RelativeRange, TypeId, Widget, WidgetKind,
};

pub const DEFAULT_MEASURE: &str = "count()";
const MAX_MEASURES: usize = 12;
const MAX_TEXT_LENGTH: usize = 20_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WidgetFile {
    pub kind: WidgetKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(rename = "type", default, skip_serializing_if = "String::is_empty")]
    pub source: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measures: Vec<MeasureFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subgroup: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub having: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<RelativeRange>,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub compare: bool,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selects: Option<String>,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub wide: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MeasureFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub measure: String,
}

impl Resolver<'_> {
    /// The views and the actions of `module` have been resolved.
    pub(super) fn widget(&mut self, module: &Module, file: &WidgetFile, path: &str) -> Option<Widget> {
        self.refuse_foreign_keys(file, path, |key| file.kind.takes(key));
        for (key, why) in shortcomings(file) {
            self.refuse(&format!("{path}.{key}"), why);
        }
        let bare = Widget {
            kind: file.kind,
            label: file.label.clone().unwrap_or_default(),
            width: file.width,
            height: file.height,
            is_wide: file.wide,
            selects: file.selects.clone(),
            ..Widget::default()
        };
        match file.kind {
            WidgetKind::Text => Some(Widget { text: file.text.clone(), ..bare }),
            WidgetKind::Button => Some(Widget { button: Some(self.button(module, file, path)?), ..bare }),
            WidgetKind::View => {
                let view = self.view_named(module, file.view.as_ref()?, &format!("{path}.view"))?;
                if !file.source.is_empty() && self.find_type(&file.source, path)? != view.source {
                    let why = msg!("The view {view} shows other records.", view = quoted(&view.name));
                    self.refuse(&format!("{path}.type"), why);
                }
                Some(Widget { source: Some(view.source), view: file.view.clone(), ..bare })
            }
            _ if file.source.is_empty() => None,
            WidgetKind::Form => Some(Widget { source: Some(self.find_type(&file.source, path)?), ..bare }),
            _ => {
                let source = self.find_type(&file.source, path)?;
                Some(self.with_figures(bare, source, file, path))
            }
        }
    }

    fn button(&mut self, module: &Module, file: &WidgetFile, path: &str) -> Option<Destination> {
        match (&file.action, &file.url) {
            (Some(name), _) => self.lone_action(module, name, &format!("{path}.action")),
            (_, Some(url)) => self.url(url, &format!("{path}.url")),
            _ if file.source.is_empty() => None,
            _ => self.find_type(&file.source, path).map(Destination::New),
        }
    }

    fn with_figures(&mut self, bare: Widget, source: TypeId, file: &WidgetFile, path: &str) -> Widget {
        let (kind, at) = (file.kind, |key: &str| format!("{path}.{key}"));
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

        let mut read = |key: &str, text: &Option<String>, purpose| {
            self.expression(source, text.as_deref(), purpose, &at(key))
        };
        let widget = Widget {
            measures,
            source: Some(source),
            group: read("group", &file.group, Purpose::Group),
            subgroup: read("subgroup", &file.subgroup, Purpose::Group),
            split: read("split", &file.split, Purpose::Group),
            filter: read("filter", &file.filter, Purpose::Filter),
            having: read("having", &file.having, Purpose::Having),
            date: read("date", &file.date, Purpose::Tested),
            label: file.label.clone().unwrap_or_else(|| self.model[source].plural.clone()),
            period: file.period,
            compares: file.compare,
            order: file.order.unwrap_or_default(),
            limit: file.limit,
            has_other: file.other,
            has_share: file.share,
            columns: self.fields(source, &file.columns, &at("columns")),
            sort: self.sort(source, file.sort.as_deref(), &at("sort")),
            ..bare
        };
        if widget.date.as_ref().is_some_and(|date| self.filter_kind(source, date) != Some(FilterKind::Dates))
        {
            self.refuse(&at("date"), msg!("A period goes by a date."));
        }
        widget
    }
}

/// What an entry lacks or has too much of, under each key.
fn shortcomings(file: &WidgetFile) -> impl Iterator<Item = (&'static str, Message)> {
    use WidgetKind::{Button, Form, StackedBar, Text, View};
    let kind = file.kind;
    let destinations = [!file.source.is_empty(), file.action.is_some(), file.url.is_some()];
    let is_outside = |size: Option<u8>, most| size.is_some_and(|size| !(1..=most).contains(&size));
    let text_length = file.text.as_deref().unwrap_or_default().trim().chars().count();
    let all = [
        (
            (kind.has_figures() || kind == Form) && file.source.is_empty(),
            "type",
            msg!("Choose the records to show."),
        ),
        (kind.takes("group") && file.group.is_none(), "group", msg!("Choose what to group the records by.")),
        (kind == StackedBar && file.split.is_none(), "split", msg!("Choose what the bars are split by.")),
        (kind == View && file.view.is_none(), "view", msg!("Choose the view to show.")),
        (kind == Text && text_length == 0 && file.label.is_none(), "text", msg!("Write the text.")),
        (text_length > MAX_TEXT_LENGTH, "text", msg!("A text has at most {MAX_TEXT_LENGTH} characters.")),
        (
            kind == Button && destinations.iter().filter(|it| **it).count() != 1,
            "url",
            msg!("A button has one of these: the type of a new record, an action, or an address."),
        ),
        (
            file.period.is_some() && file.date.is_none(),
            "date",
            msg!("Choose the date that the period goes by."),
        ),
        (file.date.is_some() && file.period.is_none(), "period", msg!("Choose the period to count.")),
        (file.limit == Some(0), "limit", msg!("Show at least 1.")),
        (
            file.measures.len() > MAX_MEASURES,
            "measures",
            msg!("A table has at most {MAX_MEASURES} measures."),
        ),
        (is_outside(file.width, COLUMNS), "width", msg!("A width is from 1 to {COLUMNS} columns.")),
        (is_outside(file.height, MAX_HEIGHT), "height", msg!("A height is from 1 to {MAX_HEIGHT} rows.")),
    ];
    all.into_iter().filter(|it| it.0).map(|(_, key, why)| (key, why))
}

pub(super) fn widget_file(model: &Model, home: ModuleId, widget: &Widget) -> WidgetFile {
    let measure = |it: &Measure| MeasureFile { label: it.label.clone(), measure: it.value.text(model) };
    let (measures, single): (Vec<_>, Vec<_>) =
        widget.measures.iter().map(measure).partition(|_| widget.kind.takes("measures"));
    let text = |stored: &Option<Stored>| stored.as_ref().map(|stored| stored.text(model));
    let source = widget
        .source
        .filter(|_| widget.view.is_none())
        .or(widget.button.as_ref().and_then(Destination::subject));
    WidgetFile {
        kind: widget.kind,
        label: Some(widget.label.clone()).filter(|label| widget.kind.has_figures() || !label.is_empty()),
        source: source.map(|id| type_reference(model, home, id)).unwrap_or_default(),
        measure: single.first().and_then(|it| unless(&it.measure, DEFAULT_MEASURE)),
        measures,
        group: text(&widget.group),
        subgroup: text(&widget.subgroup),
        split: text(&widget.split),
        filter: text(&widget.filter),
        having: text(&widget.having),
        date: text(&widget.date),
        period: widget.period,
        compare: widget.compares,
        columns: names(model, &widget.columns),
        sort: unless(&Sorted::text(&widget.sort, model), ""),
        order: Some(widget.order).filter(|&order| order != GroupOrder::default()),
        limit: widget.limit,
        other: widget.has_other,
        share: widget.has_share,
        text: widget.text.clone(),
        action: if let Some(Destination::Action(name)) = &widget.button { Some(name.clone()) } else { None },
        url: if let Some(Destination::Url(url)) = &widget.button { Some(url.clone()) } else { None },
        view: widget.view.clone(),
        selects: widget.selects.clone(),
        wide: widget.is_wide,
        width: widget.width,
        height: widget.height,
    }
}
