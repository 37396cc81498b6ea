//! The two links to a user that every record has, and that no field holds.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Author {
    Creator,
    /// Who made the record's latest revision.
    Updater,
}

impl Author {
    pub const BOTH: [Author; 2] = [Author::Creator, Author::Updater];

    pub fn named(name: &str) -> Option<Self> {
        Self::BOTH.into_iter().find(|author| author.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Author::Creator => "_created_by",
            Author::Updater => "_updated_by",
        }
    }
}
