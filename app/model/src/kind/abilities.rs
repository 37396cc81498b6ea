//! The questions that other code asks of a kind. Each kind's file gives the answers that are not the usual ones.

use super::{Kind, KindName};

/// Declares each ability once, as a field of [`Abilities`] and as a method of both [`KindName`] and [`Kind`].
macro_rules! abilities {
    ($($(#[$doc:meta])* $name:ident: $answer:ty = $usual:expr;)*) => {
        #[derive(Clone, Copy)]
pub(super) struct Abilities {
            $(pub $name: $answer,)*
        }

        impl Abilities {
            /// The answers for an ordinary value that people enter, such as a date.
            pub const USUAL: Self = Self { $($name: $usual,)* };
        }

        impl KindName {
            $($(#[$doc])* pub fn $name(self) -> $answer {
                self.spec().abilities.$name
            })*
        }

        impl Kind {
            $($(#[$doc])* pub fn $name(&self) -> $answer {
                self.name().$name()
            })*
        }
    };
}

abilities! {
    /// Whether a field can hold several values.
    can_be_many: bool = false;
    can_be_unique: bool = true;
    /// Whether a field can be required, or be given a value to fill its gaps with.
    can_be_required: bool = true;
    can_have_default: bool = true;
    /// Whether it can be an input of a type or an argument of an action, neither of which is stored.
    can_be_unstored: bool = true;
    /// Whether an import can give this kind to a new column.
    can_be_imported: bool = true;
    /// Whether a field can be part of an index or of a unique rule.
    can_be_key: bool = true;
    /// Whether an import tries a stored field of this kind as the key by which a new column names records.
    can_be_link_key: bool = false;
    /// Whether a file's column of this kind is taken for a key, if it has no value twice.
    is_likely_key: bool = false;
    /// Whether the type editor offers a field as the title of its records.
    can_be_title: bool = true;
    /// A type that names no title takes its first field of the lowest rank.
    title_rank: Option<u8> = None;

    /// Whether a value is ever given back: in a list, an export, an answer of the API or the log.
    is_readable: bool = true;
    /// Whether people enter the value, and the engine does not work it out.
    is_writable: bool = true;
    /// Whether the engine gives each new record the next number. Such a field is always unique.
    is_auto_numbered: bool = false;
    /// Whether a field is offered as something to sort by.
    is_sortable: bool = true;
    /// Whether a field is offered as something to group a chart by.
    is_groupable: bool = true;

    /// Whether a value is text as it was typed: spaces alone can be a value, and a list may repeat one.
    is_free_text: bool = false;
    /// Whether a value is meant to run to paragraphs.
    is_multiline: bool = false;
    /// Whether people write a value in a way that only this kind reads, whatever their locale, such as `1:30`.
    has_own_spelling: bool = false;
    /// Whether the values are uploads.
    holds_files: bool = false;
    /// Whether a field cannot be made without naming another type or other fields in its settings.
    refers_to_model: bool = false;
}
