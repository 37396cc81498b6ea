//! A role's menu: groups of entries, each of which leads somewhere.

use serde::{Deserialize, Serialize};

use crate::TypeId;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MenuGroup {
    pub label: Option<String>,
    pub items: Vec<MenuEntry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MenuEntry {
    pub to: Destination,
    /// Without these, it has those of what it leads to.
    pub label: Option<String>,
    pub icon: Option<String>,
}

/// Where a menu's entry or a page's button leads. Views, dashboards and actions are those of its own module.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Destination {
    List(TypeId),
    /// The form for a new record.
    New(TypeId),
    View(String),
    Dashboard(String),
    Action(String),
    Url(String),
}

impl Destination {
    pub fn subject(&self) -> Option<TypeId> {
        if let Destination::List(id) | Destination::New(id) = self { Some(*id) } else { None }
    }
}
