//! A dashboard, which is a page of widgets on a grid, and the filters that narrow them all.

use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Meta, Node, Place, Purpose, Sorted, Stored};
use crate::{Destination, FieldId, Model, Pivot, RelativeRange, Scalar, TypeId};

/// How many columns a page's grid has.
pub const COLUMNS: u8 = 12;
pub const MAX_HEIGHT: u8 = 16;
/// Tiles and buttons that have no width share a row with up to this many.
const TILES_IN_A_ROW: usize = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dashboard {
    pub name: String,
    pub label: String,
    #[serde(default)]
    pub icon: Option<String>,
    /// After how many seconds the page is read again, even if no record has changed.
    #[serde(default)]
    pub refresh: Option<u32>,
    pub filters: Vec<BoardFilter>,
    pub widgets: Vec<Widget>,
}

/// Something that a viewer sets for the whole dashboard.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BoardFilter {
    pub name: String,
    pub label: String,
    /// For each type, the date, link or choice that the filter tests. Widgets of other types are not filtered.
    pub fields: Vec<(TypeId, Stored)>,
    /// What a filter of dates is set to until its viewer sets it.
    #[serde(default)]
    pub default: Option<RelativeRange>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilterKind {
    Dates,
    Link(TypeId),
    /// A choice or a yes/no.
    Choice,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Widget {
    pub kind: WidgetKind,
    pub label: String,
    /// The type whose records it shows or adds. A text and a button have none.
    pub source: Option<TypeId>,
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
    /// In columns of the grid, and in its rows. See [`Dashboard::widths`].
    #[serde(default)]
    pub width: Option<u8>,
    #[serde(default)]
    pub height: Option<u8>,
    /// These two are a pivot's.
    #[serde(default)]
    pub subgroup: Option<Stored>,
    #[serde(default)]
    pub having: Option<Stored>,
    /// A tile with both counts only the records whose date is in the period.
    #[serde(default)]
    pub date: Option<Stored>,
    #[serde(default)]
    pub period: Option<RelativeRange>,
    /// Whether a tile compares its number with that of the period before.
    #[serde(default)]
    pub compares: bool,
    /// Markdown.
    #[serde(default)]
    pub text: Option<String>,
    #[serde(default)]
    pub button: Option<Destination>,
    /// The name of one of the module's views.
    #[serde(default)]
    pub view: Option<String>,
    /// The name of the filter that is set to a record when that is chosen here.
    #[serde(default)]
    pub selects: Option<String>,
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
    Pivot,
    Text,
    Button,
    View,
    /// The form for a new record.
    Form,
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

impl Dashboard {
    /// Each widget's width. Of those that have none, tiles fill rows with tiles, and charts stand in pairs.
    pub fn widths(&self) -> Vec<u8> {
        let size = |widget: &Widget| match widget.kind {
            _ if let Some(width) = widget.width => Size::Fixed(width),
            _ if widget.is_wide => Size::Fixed(COLUMNS),
            WidgetKind::Text | WidgetKind::View | WidgetKind::Pivot => Size::Fixed(COLUMNS),
            WidgetKind::Number | WidgetKind::Button => Size::Small(widget.kind),
            _ => Size::Half,
        };
        let of_run = |run: &[Size]| match run[0] {
            Size::Fixed(width) => vec![width; run.len()],
            Size::Half => vec![if run.len() == 1 { COLUMNS } else { COLUMNS / 2 }; run.len()],
            Size::Small(_) => {
                let rows = run.len().div_ceil(TILES_IN_A_ROW);
                let counts = (0..rows).map(|row| (run.len() + rows - 1 - row) / rows);
                counts.flat_map(|count| vec![COLUMNS / count as u8; count]).collect()
            }
        };
        Vec::from_iter(self.widgets.iter().map(size)).chunk_by(Size::eq).flat_map(of_run).collect()
    }

    pub fn shows_view(&self, name: &str) -> bool {
        self.widgets.iter().any(|widget| widget.view.as_deref() == Some(name))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Size {
    Fixed(u8),
    Small(WidgetKind),
    Half,
}

impl BoardFilter {
    /// The parameters with the first and the last day, if it is a filter of dates.
    pub fn ends(&self) -> [String; 2] {
        ["from", "to"].map(|end| format!("{}.{end}", self.name))
    }

    /// Whether a parameter of a dashboard's address sets this filter.
    pub fn is_set_by(&self, parameter: &str) -> bool {
        self.name == parameter || self.ends().iter().any(|end| end == parameter)
    }
}

impl Widget {
    pub fn pivot(&self) -> Option<Pivot> {
        Some(Pivot {
            group: self.group.clone().filter(|_| self.kind == WidgetKind::Pivot)?,
            subgroup: self.subgroup.clone(),
            split: self.split.clone(),
            measure: self.measures.first()?.value.clone(),
            having: self.having.clone(),
        })
    }

    /// The fields that its expressions name.
    pub fn used_fields(&self) -> Vec<FieldId> {
        self.clone().expressions().flat_map(|(stored, _)| stored.fields()).collect()
    }

    pub(crate) fn expressions(&mut self) -> impl Iterator<Item = (&mut Stored, Purpose)> {
        let measured = self.kind.measure_purpose();
        let groups = self.group.iter_mut().chain(&mut self.subgroup).chain(&mut self.split);
        (self.measures.iter_mut().map(move |measure| (&mut measure.value, measured)))
            .chain(groups.map(|stored| (stored, Purpose::Group)))
            .chain(self.filter.iter_mut().map(|stored| (stored, Purpose::Filter)))
            .chain(self.having.iter_mut().map(|stored| (stored, Purpose::Having)))
            .chain(self.date.iter_mut().map(|stored| (stored, Purpose::Tested)))
            .chain(self.sort.iter_mut().map(|key| (&mut key.by, Purpose::Sort)))
    }
}

impl WidgetKind {
    /// Whether a widget of this kind can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        use WidgetKind::{Bar, Button, Line, List, Number, Pivot, StackedBar, Table, Text, View};
        match key {
            "kind" | "label" | "width" | "height" => true,
            "type" => self != Text,
            "wide" => self != Number,
            "text" => self == Text,
            "action" | "url" => self == Button,
            "view" => self == View,
            "selects" => matches!(self, View | List),
            _ if !self.has_figures() => false,
            "measure" => !matches!(self, Table | List),
            "measures" => self == Table,
            "group" | "order" => !matches!(self, Number | List),
            "other" => !matches!(self, Number | List | Pivot),
            "split" => matches!(self, Bar | StackedBar | Line | Pivot),
            "subgroup" | "having" => self == Pivot,
            "share" | "date" | "period" | "compare" => self == Number,
            "limit" => self != Number,
            "columns" | "sort" => self == List,
            _ => true,
        }
    }

    /// Whether it works out figures or lists records by settings of its own.
    pub fn has_figures(self) -> bool {
        !matches!(self, WidgetKind::Text | WidgetKind::Button | WidgetKind::View | WidgetKind::Form)
    }

    pub fn measure_purpose(self) -> Purpose {
        if matches!(self, WidgetKind::Number | WidgetKind::Table | WidgetKind::Pivot) {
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
    pub fn of(model: &Model, subject: TypeId, tested: &Expr) -> Option<FilterKind> {
        let has_choices = tested.source_field().is_some_and(|id| model[id].value_kind().choices().is_some());
        match (tested.scalar, &tested.node) {
            (Scalar::Date | Scalar::DateTime, _) => Some(FilterKind::Dates),
            (Scalar::Link(to), _) => Some(FilterKind::Link(to)),
            (_, Node::Meta(place, Meta::Id)) if *place == Place::scope(0) => Some(FilterKind::Link(subject)),
            (scalar, _) => (has_choices || scalar == Scalar::Bool).then_some(FilterKind::Choice),
        }
    }
}
