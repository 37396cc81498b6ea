//! The kinds as module files and the type editor name them. What each one is stands in its own file.

use serde::{Deserialize, Serialize};
use typeloom_messages::Message;

use super::abilities::Abilities;
use super::{
    BadSetting, FindType, Kind, boolean, choice, computed, decimal, duration, file, float, integer, json,
    link, location, lookup, rating, secret, serial, temporal, text,
};
use crate::module_file::Settings;

/// All that is known of a kind before it has settings.
pub(super) struct KindSpec {
    pub key: &'static str,
    pub label: Message,
    pub purpose: Message,
    pub setting_keys: &'static [&'static str],
    pub widgets: &'static [(&'static str, Message)],
    pub abilities: Abilities,
    /// Makes the kind from settings that have no keys but its `setting_keys`.
    pub build: fn(&Settings, FindType) -> Result<Kind, BadSetting>,
}

/// One row gives the variant, its place in `ALL` and its spec, so that none can be forgotten.
macro_rules! kind_names {
    ($($(#[$meta:meta])* $name:ident => $spec:expr,)*) => {
        /// A kind without its settings. A variant's name in snake case is the key in its spec.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum KindName {
            $($(#[$meta])* $name,)*
        }

        impl KindName {
            /// Every kind, in the order in which the type editor offers them.
            pub const ALL: [Self; [$(stringify!($name)),*].len()] = [$(Self::$name),*];

            pub(super) fn spec(self) -> &'static KindSpec {
                match self {
                    $(Self::$name => &$spec,)*
                }
            }
        }
    };
}

kind_names! {
    #[default]
    Text => text::TEXT,
    LongText => text::LONG_TEXT,
    Email => text::EMAIL,
    Phone => text::PHONE,
    Url => text::URL,
    Integer => integer::INTEGER,
    Decimal => decimal::DECIMAL,
    Float => float::FLOAT,
    Rating => rating::RATING,
    Boolean => boolean::BOOLEAN,
    Date => temporal::DATE,
    Time => temporal::TIME,
    Datetime => temporal::DATETIME,
    Duration => duration::DURATION,
    Choice => choice::CHOICE,
    Link => link::LINK,
    Lookup => lookup::LOOKUP,
    File => file::FILE,
    Image => file::IMAGE,
    Location => location::LOCATION,
    Computed => computed::COMPUTED,
    Serial => serial::SERIAL,
    Json => json::JSON,
    Secret => secret::SECRET,
}

impl KindName {
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.key() == key)
    }

    /// The kinds that an import can give to a new column.
    pub fn imported() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|kind| kind.can_be_imported())
    }

    /// The kind's spelling in module files.
    pub fn key(self) -> &'static str {
        self.spec().key
    }

    pub fn label(self) -> Message {
        self.spec().label.clone()
    }

    /// A sentence that says what the kind is for.
    pub fn purpose(self) -> Message {
        self.spec().purpose.clone()
    }

    pub fn setting_keys(self) -> &'static [&'static str] {
        self.spec().setting_keys
    }

    /// The key and label of each way to show a field, if there are several. The first is the default.
    pub fn widgets(self) -> &'static [(&'static str, Message)] {
        self.spec().widgets
    }
}
