//! A saved view: which of a type's records are shown, in which order, and in what shape.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::expr::{Sorted, Stored};
use crate::{Field, FieldId, Model, RecordId, Scalar, TypeId};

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
    /// The field that gives a table its groups, or a board its columns.
    pub group: Option<FieldId>,
    pub date: Option<FieldId>,
    pub image: Option<FieldId>,
    /// The measures in a table's foot. Each stands under the first field that it names.
    pub totals: Vec<Stored>,
    /// The user who shared it, if that was no admin. It is no part of the module's file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shared_by: Option<RecordId>,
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
}

impl ViewKind {
    /// Whether a view of this kind can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        match key {
            "group" => matches!(self, ViewKind::Table | ViewKind::Board),
            "date" => self == ViewKind::Calendar,
            "image" => matches!(self, ViewKind::Gallery | ViewKind::Board),
            "totals" => self == ViewKind::Table,
            _ => true,
        }
    }

    /// Whether a field can serve as the view's `group`, `date` or `image`, or else what is needed.
    pub fn accepts(self, key: &str, field: &Field) -> Result<(), Message> {
        let scalar = field.scalar();
        let is_choice = field.value_kind().choices().is_some();
        let (fits, needed) = match (key, self) {
            ("image", _) => (scalar == Scalar::File, msg!("an image or a file")),
            ("date", _) => (matches!(scalar, Scalar::Date | Scalar::DateTime), msg!("a date")),
            (_, ViewKind::Board) => (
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
        let missing = match self.kind {
            ViewKind::Board if self.group.is_none() => {
                Some(("group", msg!("Choose the field that gives the columns.")))
            }
            ViewKind::Calendar if self.date.is_none() => {
                Some(("date", msg!("Choose the field that gives the day.")))
            }
            ViewKind::Tree if def.tree_field().is_none() => {
                Some(("kind", msg!("A tree needs a type whose parent link points at itself.")))
            }
            _ => None,
        };
        let unfit = |(key, id): (&'static str, Option<FieldId>)| {
            let role = match key {
                "date" => msg!("what a view uses a field for": "date"),
                "image" => msg!("what a view uses a field for": "image"),
                _ => msg!("what a view uses a field for": "group"),
            };
            let Some(field) = def.field(id?) else {
                return Some((key, msg!("The field for its {role} is gone.")));
            };
            let needed = self.kind.accepts(key, field).err()?;
            Some((
                key,
                msg!("Its {role} must be {needed}, and {field} is not.", field = quoted(&field.label)),
            ))
        };
        missing.or_else(|| self.roles().into_iter().find_map(unfit))
    }

    /// Whether it filters, sorts, groups or totals by a field. Merely showing one is no use of it.
    pub fn uses(&self, field: FieldId) -> bool {
        let mut expressions =
            self.filter.iter().chain(&self.totals).chain(self.sort.iter().map(|key| &key.by));
        self.roles().iter().any(|(_, id)| *id == Some(field))
            || expressions.any(|stored| stored.mentions(field))
    }

    pub(crate) fn described(&self) -> Message {
        msg!("the view {label}", label = quoted(&self.label))
    }

    fn roles(&self) -> [(&'static str, Option<FieldId>); 3] {
        [("group", self.group), ("date", self.date), ("image", self.image)]
    }
}
