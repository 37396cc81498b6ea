//! A role: what its holders may do with each type.

use serde::{Deserialize, Serialize};

use crate::expr::Stored;
use crate::{FieldId, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Role {
    pub name: String,
    pub label: String,
    pub grants: Vec<Grant>,
    /// The names of those of its module's dashboards that it shows.
    pub dashboards: Vec<String>,
    /// The same for shared views.
    pub views: Vec<String>,
    /// And for the actions that its holders may run.
    pub actions: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub target: TypeId,
    pub read: Rule,
    pub create: Rule,
    pub update: Rule,
    pub delete: Rule,
    pub hide: Vec<FieldId>,
    pub readonly: Vec<FieldId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Rule {
    Never,
    Always,
    Where(Stored),
}

impl Grant {
    /// Read, create, update and delete.
    pub fn rules(&self) -> [&Rule; 4] {
        [&self.read, &self.create, &self.update, &self.delete]
    }
}
