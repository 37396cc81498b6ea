//! A saved view: which of a type's records are shown, in which order, and in what shape.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::expr::{Purpose, Sorted, Stored};
use crate::{CalendarUnit, Field, FieldId, FieldPath, Kind, Model, Pivot, RecordId, Scalar, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub name: String,
    pub label: String,
    pub source: TypeId,
    pub kind: ViewKind,
    /// The fields that are shown beside the title. If there are none, those of the type's list are shown.
    pub columns: Vec<FieldId>,
    pub filter: Option<Stored>,
    /// Words that the records must match, as if typed into a list's search box.
    pub search: Option<String>,
    pub sort: Vec<Sorted>,
    /// The field that gives a table its groups, a board its columns, or a timeline its rows.
    pub group: Option<FieldId>,
    /// The day of a record in a calendar or a timeline, or with `end` the start of its period.
    pub date: Option<FieldPath>,
    #[serde(default)]
    pub end: Option<FieldPath>,
    /// How much time a calendar or a timeline shows at first.
    #[serde(default)]
    pub scale: Option<CalendarUnit>,
    #[serde(default)]
    pub location: Option<FieldPath>,
    #[serde(default)]
    pub pivot: Option<Pivot>,
    /// A record has the colour of the first of these that it meets.
    #[serde(default)]
    pub colors: Vec<ColorRule>,
    #[serde(default)]
    pub buttons: Vec<CardButton>,
    pub image: Option<FieldId>,
    /// The measures in a table's foot. Each stands under the first field that it names.
    pub totals: Vec<Stored>,
    /// The user who shared it, if that was no admin. It is no part of the module's file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shared_by: Option<RecordId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ColorRule {
    pub filter: Stored,
    /// The name of one of the palette's colours.
    pub color: String,
    pub label: Option<String>,
}

/// A button on each card. It either changes a field or runs an action.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CardButton {
    pub label: Option<String>,
    pub field: Option<FieldId>,
    pub action: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ViewKind {
    #[default]
    Table,
    Board,
    Calendar,
    Gallery,
    Tree,
    Timeline,
    Map,
    Pivot,
}

impl ViewKind {
    /// Whether a view of this kind can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        use ViewKind::{Board, Calendar, Gallery, Map, Pivot, Table, Timeline};
        match key {
            "group" => matches!(self, Table | Board | Timeline | Pivot),
            "date" | "end" | "scale" => matches!(self, Calendar | Timeline),
            "image" | "buttons" => matches!(self, Gallery | Board),
            "location" => self == Map,
            "totals" => self == Table,
            "subgroup" | "split" | "measure" | "having" => self == Pivot,
            "columns" | "sort" | "colors" => self != Pivot,
            _ => true,
        }
    }

    /// Whether a view of this kind cannot do without the field for this key.
    pub fn needs(self, key: &str) -> bool {
        matches!((key, self), ("group", ViewKind::Board) | ("date" | "location", _)) && self.takes(key)
    }

    /// The stretches of time that it can show.
    pub fn scales(self) -> &'static [CalendarUnit] {
        match self {
            ViewKind::Calendar => &[CalendarUnit::Week, CalendarUnit::Month],
            ViewKind::Timeline => &CalendarUnit::ALL,
            _ => &[],
        }
    }

    /// Whether a field can serve as the view's `group`, `date`, `end`, `location` or `image`, or else what is needed.
    pub fn accepts(self, key: &str, field: &Field) -> Result<(), Message> {
        let scalar = field.scalar();
        let is_choice = field.value_kind().choices().is_some();
        let (fits, needed) = match (key, self) {
            ("image", _) => (scalar == Scalar::File, msg!("an image or a file")),
            ("date" | "end", _) => (matches!(scalar, Scalar::Date | Scalar::DateTime), msg!("a date")),
            ("location", _) => (field.kind == Kind::Location, msg!("a location")),
            (_, ViewKind::Board | ViewKind::Timeline) => (
                !field.many && (is_choice || matches!(scalar, Scalar::Bool | Scalar::Link(_))),
                msg!("one choice, one link or a yes/no"),
            ),
            _ => (
                !field.many && !matches!(scalar, Scalar::File | Scalar::Json | Scalar::Secret),
                msg!("one plain value"),
            ),
        };
        if fits { Ok(()) } else { Err(needed) }
    }
}

impl View {
    /// The key of a setting that does not fit this model, and why.
    pub fn fault(&self, model: &Model) -> Option<(&'static str, Message)> {
        let def = model.find_type(self.source)?;
        if self.kind == ViewKind::Tree && def.tree_field().is_none() {
            return Some(("kind", msg!("A tree needs a type whose parent link points at itself.")));
        }
        let unfit =
            |(key, path): (&'static str, Option<FieldPath>)| Some((key, self.role_fault(model, key, path)?));
        let scalar = |path: &Option<FieldPath>| Some(path.as_ref()?.end(model, self.source)?.1.scalar());
        let is_mixed = scalar(&self.end).is_some_and(|end| Some(end) != scalar(&self.date));
        let mixed = is_mixed
            .then(|| ("end", msg!("The start and the end must both be dates, or both be date-times.")));
        self.roles().into_iter().find_map(unfit).or(mixed)
    }

    /// Whether it filters, sorts, groups, colours or totals by a field. Merely showing one is no use of it.
    pub fn uses(&self, field: FieldId) -> bool {
        self.used_fields().contains(&field)
    }

    /// The same fields, those of linked records included.
    pub fn used_fields(&self) -> Vec<FieldId> {
        let mut used = Vec::from_iter(self.clone().expressions().flat_map(|(stored, _)| stored.fields()));
        used.extend(self.roles().iter().flat_map(|(_, path)| path).flat_map(FieldPath::ids));
        used
    }

    pub(crate) fn expressions(&mut self) -> impl Iterator<Item = (&mut Stored, Purpose)> {
        let filters = self.filter.iter_mut().chain(self.colors.iter_mut().map(|rule| &mut rule.filter));
        (filters.map(|stored| (stored, Purpose::Filter)))
            .chain(self.sort.iter_mut().map(|key| (&mut key.by, Purpose::Sort)))
            .chain(self.totals.iter_mut().map(|stored| (stored, Purpose::Measure)))
            .chain(self.pivot.iter_mut().flat_map(Pivot::expressions))
    }

    pub(crate) fn described(&self) -> Message {
        msg!("the view {label}", label = quoted(&self.label))
    }

    fn roles(&self) -> [(&'static str, Option<FieldPath>); 5] {
        let own = |id: Option<FieldId>| id.map(|id| FieldPath::new([], id));
        [
            ("group", own(self.group)),
            ("date", self.date.clone()),
            ("end", self.end.clone()),
            ("location", self.location.clone()),
            ("image", own(self.image)),
        ]
    }

    fn role_fault(&self, model: &Model, key: &str, path: Option<FieldPath>) -> Option<Message> {
        let Some(path) = path else {
            return self.kind.needs(key).then(|| match key {
                "group" => msg!("Choose the field that gives the columns."),
                "location" => msg!("Choose the field that gives the location."),
                _ => msg!("Choose the field that gives the day."),
            });
        };
        let role = match key {
            "date" => msg!("what a view uses a field for": "date"),
            "end" => msg!("what a view uses a field for": "end"),
            "location" => msg!("what a view uses a field for": "location"),
            "image" => msg!("what a view uses a field for": "image"),
            _ => msg!("what a view uses a field for": "group"),
        };
        let Some((_, field)) = path.end(model, self.source) else {
            return Some(msg!("The field for its {role} is gone."));
        };
        let needed = self.kind.accepts(key, field).err()?;
        Some(msg!("Its {role} must be {needed}, and {field} is not.", field = quoted(&field.label)))
    }
}
