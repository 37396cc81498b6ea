//! The kinds as module files and the type editor name them, and what each allows.

use serde::{Deserialize, Serialize};

use Ability::*;

#[derive(Clone, Copy, PartialEq)]
enum Ability {
    Many,
    Unique,
    Defaulted,
    /// As an input of a type, or an argument of an action.
    Unstored,
    /// An import can give it to a new column.
    Imported,
}

const PLAIN: &[Ability] = &[Unique, Defaulted, Unstored, Imported];
const LISTED: &[Ability] = &[Many, Unique, Defaulted, Unstored, Imported];

const TEXT: &[&str] = &["max_length", "pattern", "ignore_case"];
const RANGE: &[&str] = &["min", "max"];
const FILE: &[&str] = &["max_size", "accept"];

struct Facts {
    key: &'static str,
    label: &'static str,
    purpose: &'static str,
    abilities: &'static [Ability],
    settings: &'static [&'static str],
}

/// One row gives the variant, its place in `ALL` and its facts, so that none can be forgotten.
macro_rules! kinds {
    ($($(#[$meta:meta])* $name:ident: $key:literal, $label:literal, $abilities:expr, $settings:expr, $purpose:literal;)*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        pub enum KindName {
            $($(#[$meta])* #[serde(rename = $key)] $name,)*
        }

        impl KindName {
            pub const ALL: [Self; [$($key),*].len()] = [$(Self::$name),*];

            fn facts(self) -> Facts {
                match self {$(
                    Self::$name => {
                        Facts { key: $key, label: $label, purpose: $purpose, abilities: $abilities, settings: $settings }
                    }
                )*}
            }
        }
    };
}

kinds! {
    #[default]
    Text: "text", "Text", LISTED, TEXT, "A line, such as a name.";
    LongText: "long_text", "Long text", PLAIN, TEXT, "Paragraphs, plain or in Markdown.";
    Email: "email", "Email", PLAIN, TEXT, "An address that can be written to.";
    Url: "url", "Web address", PLAIN, TEXT, "A link to a web page.";
    Integer: "integer", "Whole number", PLAIN, RANGE, "A count, a year or a rating.";
    Decimal: "decimal", "Decimal", PLAIN, &["scale", "min", "max", "currency"], "Exact, for money and amounts.";
    Float: "float", "Floating-point number", PLAIN, RANGE, "For measurements of any size.";
    Boolean: "boolean", "Yes / no", PLAIN, &[], "A box to tick.";
    Date: "date", "Date", PLAIN, &[], "A day, the same in every time zone.";
    Time: "time", "Time", PLAIN, &[], "A time of day.";
    Datetime: "datetime", "Date and time", PLAIN, &[], "A moment, shown in each user's time zone.";
    Choice: "choice", "Choice", LISTED, &["choices"], "Picked from a list that you define.";
    Link: "link", "Link", &[Many, Unique, Defaulted, Unstored], &["to", "inverse", "on_delete", "match"],
        "Connects to records of a type.";
    Lookup: "lookup", "Lookup", &[Unique, Defaulted], &["to"], "Picks a record, and keeps a copy of its title.";
    File: "file", "File", &[Many], FILE, "Uploads of any type.";
    Image: "image", "Image", &[Many], FILE, "Pictures, with thumbnails.";
    Computed: "computed", "Computed", &[], &["formula", "currency"], "Worked out by a formula, and never out of date.";
    Serial: "serial", "Serial number", &[Unique], &[], "Counts 1, 2, 3 by itself.";
    Json: "json", "JSON", PLAIN, &[], "Structured data for programs.";
    Secret: "secret", "Secret", &[Unstored], &[], "Can be set, and is never shown again.";
}

impl KindName {
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.key() == key)
    }

    /// Those that an import can give to a new column.
    pub fn imported() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|kind| kind.can(Imported))
    }

    /// Its spelling in module files.
    pub fn key(self) -> &'static str {
        self.facts().key
    }

    pub fn label(self) -> &'static str {
        self.facts().label
    }

    /// What it is for, in a sentence.
    pub fn purpose(self) -> &'static str {
        self.facts().purpose
    }

    pub fn setting_keys(self) -> &'static [&'static str] {
        self.facts().settings
    }

    pub fn can_be_many(self) -> bool {
        self.can(Many)
    }

    pub fn can_be_unique(self) -> bool {
        self.can(Unique)
    }

    pub fn can_be_unstored(self) -> bool {
        self.can(Unstored)
    }

    pub fn can_have_default(self) -> bool {
        self.can(Defaulted)
    }

    fn can(self, ability: Ability) -> bool {
        self.facts().abilities.contains(&ability)
    }
}
