//! Ids are forever; names are labels. Tables and columns are named from these.

use serde::{Deserialize, Serialize};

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
