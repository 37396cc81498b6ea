//! The kinds of field. Each has a file with its spec, its settings and the way it reads input.
//!
//! Other code asks a kind what it can do, as in [`Kind::is_writable`], and matches on a variant only to get at
//! that kind's own settings.

mod abilities;
mod boolean;
mod choice;
mod color;
mod computed;
mod decimal;
mod duration;
mod file;
mod float;
mod integer;
mod json;
mod link;
mod location;
mod lookup;
mod name;
mod numbered;
mod phone;
mod range;
mod rating;
mod secret;
mod serial;
mod temporal;
mod text;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, msg};

pub use choice::{Choice, ChoiceList, ChoiceRules};
pub use color::Color;
pub use computed::ComputedRules;
pub use decimal::{DecimalRules, MAX_DIGITS, read_scaled};
pub use duration::{read_duration, readable_duration};
pub use file::{FileRules, readable_size};
pub use float::FloatRules;
pub use integer::IntegerRules;
pub use link::{LinkRules, OnDelete};
pub use location::Location;
pub use lookup::LookupRules;
pub use name::KindName;
pub use numbered::{NumberFormat, Restart};
pub use phone::{phone_address, phone_digits};
pub use rating::RatingRules;
pub(crate) use temporal::moment_from_now;
pub use temporal::{read_date, read_datetime, read_time};
pub use text::{TextFlavor, TextRules, is_email, is_web_address};

use crate::module_file::Settings;
use crate::{Code, Invalid, Model, ModuleId, Scalar, TypeId, Value};
use abilities::Abilities;
use name::KindSpec;

/// The ways to show a number.
const NUMBER_WIDGETS: &[(&str, Message)] = &[
    ("", msg!("Number")),
    ("money", msg!("Money")),
    ("percent", msg!("Percentage")),
    ("progress", msg!("Progress bar")),
];

/// A kind with its settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Text(TextRules),
    Integer(IntegerRules),
    Decimal(DecimalRules),
    Float(FloatRules),
    Rating(RatingRules),
    Duration,
    Boolean,
    Date,
    Time,
    DateTime,
    Choice(ChoiceRules),
    Lookup(LookupRules),
    Link(LinkRules),
    File(FileRules),
    Serial,
    /// A serial number with a format, which makes it text.
    Numbered(NumberFormat),
    Location,
    Json,
    Secret,
    Computed(ComputedRules),
}

/// What a kind does, given its settings. What does not depend on them is in its `KindSpec`.
pub(crate) trait Rules {
    fn name(&self) -> KindName;

    fn scalar(&self) -> Scalar;

    /// Reads one item that is not blank.
    fn read_text(&self, text: &str, zone: &TimeZone) -> Result<Value, Invalid>;

    /// Reads one item that is not null.
    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        match json {
            Json::String(text) => self.read_text(text, zone),
            Json::Number(number) if self.scalar().is_number() => self.read_text(number.as_str(), zone),
            other => Err(Invalid::not_a(&other.to_string(), self.scalar().described())),
        }
    }

    /// One item as people type it, for a kind that has a spelling of its own.
    fn own_spelling(&self, _value: &Value) -> Option<String> {
        None
    }

    fn settings(&self, _model: &Model, _home: ModuleId) -> Settings {
        Settings::default()
    }

    fn is_searched(&self) -> bool {
        matches!(self.scalar(), Scalar::Text | Scalar::Int | Scalar::File)
    }

    /// Whether it is ordered and indexed by a key that ignores case.
    fn has_sort_key(&self) -> bool {
        self.scalar() == Scalar::Text
    }

    /// A kind that has bounds, patterns or limits gives itself without them.
    fn loosened(&self) -> Option<Kind> {
        None
    }

    fn target(&self) -> Option<TypeId> {
        None
    }

    fn possible_values(&self) -> Vec<String> {
        Vec::new()
    }

    fn currency(&self) -> Option<&str> {
        None
    }

    fn ignores_case(&self) -> bool {
        false
    }

    /// Whether the digits in its texts sort as numbers.
    fn is_natural(&self) -> bool {
        false
    }
}

/// A setting that is wrong: its key, and why.
pub(crate) type BadSetting = (&'static str, Message);

/// Finds the type that a `to` setting names.
pub(crate) type FindType<'a> = &'a dyn Fn(&str) -> Result<TypeId, Message>;

impl Kind {
    pub fn name(&self) -> KindName {
        self.rules().name()
    }

    /// The type that a link or a lookup picks from.
    pub fn target(&self) -> Option<TypeId> {
        self.rules().target()
    }

    /// The list that the values are picked from. Such values are sorted and searched by their choices.
    pub fn choices(&self) -> Option<&ChoiceRules> {
        if let Kind::Choice(rules) = self { Some(rules) } else { None }
    }

    /// The plain text of each value that the kind can hold, if it has a fixed list. Otherwise this is empty.
    pub fn possible_values(&self) -> Vec<String> {
        self.rules().possible_values()
    }

    /// The sign that the money widget puts in front of a value.
    pub fn currency(&self) -> Option<&str> {
        self.rules().currency()
    }

    /// Whether a unique rule counts values that differ only in case as the same.
    pub fn ignores_case(&self) -> bool {
        self.rules().ignores_case()
    }

    /// One item as people type it. The kind reads this back unchanged.
    pub fn spelled(&self, item: &Value) -> String {
        self.rules().own_spelling(item).unwrap_or_else(|| item.to_string())
    }

    /// The same kind without its bounds, patterns and limits.
    pub(crate) fn loosened(&self) -> Kind {
        self.rules().loosened().unwrap_or_else(|| self.clone())
    }

    pub(crate) fn rules(&self) -> &dyn Rules {
        match self {
            Kind::Text(rules) => rules,
            Kind::Integer(rules) => rules,
            Kind::Decimal(rules) => rules,
            Kind::Float(rules) => rules,
            Kind::Rating(rules) => rules,
            Kind::Duration => &duration::DurationRules,
            Kind::Boolean => &boolean::BooleanRules,
            Kind::Date => &temporal::DateRules,
            Kind::Time => &temporal::TimeRules,
            Kind::DateTime => &temporal::DateTimeRules,
            Kind::Choice(rules) => rules,
            Kind::Lookup(rules) => rules,
            Kind::Link(rules) => rules,
            Kind::File(rules) => rules,
            Kind::Serial => &serial::SerialRules,
            Kind::Numbered(format) => format,
            Kind::Location => &location::LocationRules,
            Kind::Json => &json::JsonRules,
            Kind::Secret => &secret::SecretRules,
            Kind::Computed(rules) => rules,
        }
    }

    pub(crate) fn from_settings(
        name: KindName,
        settings: &Settings,
        find: FindType,
    ) -> Result<Kind, BadSetting> {
        if let Some(key) = settings.keys().find(|key| !name.setting_keys().contains(key)) {
            return Err((key, msg!("A field of kind {kind} has no setting “{key}”.", kind = name.key())));
        }
        (name.spec().build)(settings, find)
    }
}

/// PostgreSQL cannot store NUL in text, so neither database is given any.
fn refuse_nul(text: &str) -> Result<(), Invalid> {
    if text.contains('\0') {
        return Err(Invalid::new(
            Code::Invalid,
            msg!("Text cannot hold the NUL character (U+0000). Remove it."),
        ));
    }
    Ok(())
}
