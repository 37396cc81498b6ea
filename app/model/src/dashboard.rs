//! A dashboard: number tiles and charts over a module's types.

use serde::{Deserialize, Serialize};

use crate::TypeId;
use crate::expr::Stored;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dashboard {
    pub name: String,
    pub label: String,
    pub widgets: Vec<Widget>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Widget {
    pub kind: WidgetKind,
    pub label: String,
    pub source: TypeId,
    pub measure: Stored,
    /// Present for every kind but `Number`.
    pub group: Option<Stored>,
    pub filter: Option<Stored>,
    pub order: GroupOrder,
    /// Shows only this many groups, the first in `order`.
    pub limit: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WidgetKind {
    #[default]
    Number,
    Bar,
    Line,
    Pie,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GroupOrder {
    /// The groups' own order: alphabetical, by date, or as the choices are listed.
    #[default]
    Group,
    /// Largest measure first.
    Value,
}
