//! A role: what its holders may do with each type.

use serde::{Deserialize, Serialize};

use crate::expr::Stored;
use crate::{FieldId, MenuGroup, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Role {
    /// It is empty in a role of format 1; see [`Role::key`].
    #[serde(default)]
    pub uid: String,
    pub name: String,
    pub label: String,
    pub grants: Vec<Grant>,
    /// The names of the module's dashboards that the role's holders can see.
    pub dashboards: Vec<String>,
    /// The names of the module's shared views that they can see.
    pub views: Vec<String>,
    /// The names of the module's actions that they can run.
    pub actions: Vec<String>,
    /// Whether they can share views with the module's roles, and change those that they have shared.
    #[serde(default)]
    pub share_views: bool,
    /// The name of the dashboard that its holders start on.
    #[serde(default)]
    pub home: Option<String>,
    /// If it is empty, they get a menu of what they can use.
    #[serde(default)]
    pub menu: Vec<MenuGroup>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub target: TypeId,
    pub read: Rule,
    pub create: Rule,
    pub update: Rule,
    pub delete: Rule,
    /// Whether the records that it lets read can be commented on. Without it, those that it lets update can.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comment: Option<bool>,
    pub hide: Vec<FieldId>,
    pub readonly: Vec<FieldId>,
    /// For each right that has been taken away, the rule that it had, and has again if it is given back.
    #[serde(default)]
    pub unticked: [Option<Stored>; 4],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Rule {
    Never,
    Always,
    Where(Stored),
}

impl Role {
    /// What tells this role from every other of its module, in all versions and under all its names.
    pub fn key(&self) -> &str {
        if self.uid.is_empty() { &self.name } else { &self.uid }
    }
}

impl Grant {
    /// The keys of the rights, in the order of [`Grant::rules`].
    pub const KEYS: [&str; 4] = ["read", "create", "update", "delete"];

    /// The rules for reading, creating, updating and deleting, in that order.
    pub fn rules(&self) -> [&Rule; 4] {
        [&self.read, &self.create, &self.update, &self.delete]
    }
}
