//! A dashboard: tiles, charts, tables and lists over a module's types, and the filters that narrow them all.

use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Meta, Node, Place, Purpose, Sorted, Stored};
use crate::{FieldId, Scalar, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dashboard {
    pub name: String,
    pub label: String,
    pub filters: Vec<BoardFilter>,
    pub widgets: Vec<Widget>,
}

/// Something that a viewer sets for the whole dashboard.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BoardFilter {
    pub name: String,
    pub label: String,
    /// For each type, the date or link that the filter tests. Widgets of other types are not filtered.
    pub fields: Vec<(TypeId, Stored)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilterKind {
    Dates,
    Link(TypeId),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Widget {
    pub kind: WidgetKind,
    pub label: String,
    pub source: TypeId,
    /// A widget has one measure, except that a summary table may have several and a list has none.
    pub measures: Vec<Measure>,
    pub group: Option<Stored>,
    /// A second grouping, which gives a bar or a line for each of its values.
    pub split: Option<Stored>,
    pub filter: Option<Stored>,
    pub order: GroupOrder,
    /// Shows only this many groups, the first in `order`, or this many records.
    pub limit: Option<u32>,
    /// The groups beyond the limit are totalled as one.
    pub has_other: bool,
    /// Whether a tile also shows its number as a share of the number without the filter.
    pub has_share: bool,
    pub is_wide: bool,
    /// The columns of a list widget.
    pub columns: Vec<FieldId>,
    pub sort: Vec<Sorted>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    pub label: Option<String>,
    pub value: Stored,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WidgetKind {
    #[default]
    Number,
    Bar,
    StackedBar,
    Line,
    Pie,
    Doughnut,
    /// A row for each group, and a column for each measure.
    Table,
    List,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GroupOrder {
    /// The groups' own order: alphabetical, by date, or as the choices are listed.
    #[default]
    Group,
    /// The group with the largest measure comes first.
    Value,
}

impl WidgetKind {
    /// Whether a widget of this kind can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        use WidgetKind::{Bar, Line, List, Number, StackedBar, Table};
        match key {
            "measure" => !matches!(self, Table | List),
            "measures" => self == Table,
            "group" | "order" | "other" => !matches!(self, Number | List),
            "split" => matches!(self, Bar | StackedBar | Line),
            "share" => self == Number,
            "limit" | "wide" => self != Number,
            "columns" | "sort" => self == List,
            _ => true,
        }
    }

    pub fn measure_purpose(self) -> Purpose {
        if matches!(self, WidgetKind::Number | WidgetKind::Table) {
            Purpose::Measure
        } else {
            Purpose::Plotted
        }
    }

    pub fn is_round(self) -> bool {
        matches!(self, WidgetKind::Pie | WidgetKind::Doughnut)
    }
}

impl FilterKind {
    /// The kind of filter that can test this expression. A record's `id` counts as a link to it.
    pub fn of(subject: TypeId, tested: &Expr) -> Option<FilterKind> {
        match (tested.scalar, &tested.node) {
            (Scalar::Date | Scalar::DateTime, _) => Some(FilterKind::Dates),
            (Scalar::Link(to), _) => Some(FilterKind::Link(to)),
            (_, Node::Meta(place, Meta::Id)) if *place == Place::scope(0) => Some(FilterKind::Link(subject)),
            _ => None,
        }
    }
}
