//! A picture of some of a module's types. Its lines follow from the model.

use serde::{Deserialize, Serialize};

use crate::TypeId;

/// The diagram of this name shows all of a module's types, listed or not. Every module has it.
pub const OVERVIEW: &str = "overview";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Diagram {
    pub name: String,
    pub label: String,
    /// The types in the diagram, each with its top left corner in pixels. One without a corner is placed
    /// automatically. A type of another module may have been removed since it was listed.
    pub boxes: Vec<(TypeId, Option<(i32, i32)>)>,
}
