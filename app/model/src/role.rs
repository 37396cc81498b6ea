//! A role: what its holders may do with each type.

use serde::{Deserialize, Serialize};

use crate::expr::Stored;
use crate::{FieldId, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Role {
    pub name: String,
    pub label: String,
    pub grants: Vec<Grant>,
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
