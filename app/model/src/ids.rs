//! Ids are forever; names are labels. Tables and columns are named from these.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::msg;

use crate::Invalid;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub $inner);

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id!(ModuleId(u32));
id!(TypeId(u32));
id!(FieldId(u32));
id!(ChoiceId(u32));
id!(ChoiceListId(u32));
id!(
    /// Identifies a field lineage: one value of each of a type's records, followed through all versions of the
    /// model. It lasts through renames, changes of kind, and moves to or from a parent type, whereas the
    /// field's id may change in a move.
    LineageId(u32)
);
id!(
    /// Where a field's values are stored: a column or a join table. A field that changes kind
    /// keeps its id and gets a new slot, so a read that is under way still finds the old values.
    Slot(u32)
);
id!(
    /// Drawn from one sequence for all types, so an id names exactly one record.
    RecordId(i64)
);

typeloom_messages::verbatim_arguments!(RecordId);

impl std::str::FromStr for RecordId {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.trim().parse().map(RecordId).map_err(|_| not_an_id(text))
    }
}

impl RecordId {
    /// Reads an id that is sent as a number or as a string.
    pub fn from_json(json: &Json) -> Result<Self, Invalid> {
        let id = json.as_i64().map(RecordId).or_else(|| json.as_str()?.parse().ok());
        id.ok_or_else(|| not_an_id(&json.to_string()))
    }
}

fn not_an_id(text: &str) -> Invalid {
    Invalid::not_a(text, msg!("a record's id"))
}
