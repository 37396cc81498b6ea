//! The kinds of field. Each has a file with its settings and the way it reads input.

mod boolean;
mod choice;
mod color;
mod computed;
mod decimal;
mod file;
mod float;
mod integer;
mod json;
mod link;
mod lookup;
mod name;
mod range;
mod secret;
mod serial;
mod temporal;
mod text;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

pub use choice::{Choice, ChoiceRules};
pub use color::Color;
pub use computed::ComputedRules;
pub use decimal::{DecimalRules, MAX_DIGITS, read_scaled};
pub use file::{FileRules, readable_size};
pub use float::FloatRules;
pub use integer::IntegerRules;
pub use link::{LinkRules, OnDelete};
pub use lookup::LookupRules;
pub use name::KindName;
pub(crate) use temporal::moment_from_now;
pub use temporal::{read_date, read_datetime, read_time};
pub use text::{TextFlavor, TextRules, is_email, is_web_address};

use crate::module_file::Settings;
use crate::{Code, Invalid, Model, ModuleId, Scalar, TypeId, Value};
use range::Range;

/// A kind with its settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Text(TextRules),
    Integer(IntegerRules),
    Decimal(DecimalRules),
    Float(FloatRules),
    Boolean,
    Date,
    Time,
    DateTime,
    Choice(ChoiceRules),
    Lookup(LookupRules),
    Link(LinkRules),
    File(FileRules),
    Serial,
    Json,
    Secret,
    Computed(ComputedRules),
}

/// What every kind can do.
pub(crate) trait Rules {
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
}

/// A setting that is wrong: its key, and why.
pub(crate) type BadSetting = (&'static str, String);

/// Finds the type that a `to` setting names.
pub(crate) type FindType<'a> = &'a dyn Fn(&str) -> Result<TypeId, String>;

impl Kind {
    pub fn name(&self) -> KindName {
        match self {
            Kind::Text(text) => match text.flavor {
                TextFlavor::Line => KindName::Text,
                TextFlavor::Long => KindName::LongText,
                TextFlavor::Email => KindName::Email,
                TextFlavor::Url => KindName::Url,
            },
            Kind::Integer(_) => KindName::Integer,
            Kind::Decimal(_) => KindName::Decimal,
            Kind::Float(_) => KindName::Float,
            Kind::Boolean => KindName::Boolean,
            Kind::Date => KindName::Date,
            Kind::Time => KindName::Time,
            Kind::DateTime => KindName::Datetime,
            Kind::Choice(_) => KindName::Choice,
            Kind::Lookup(_) => KindName::Lookup,
            Kind::Link(_) => KindName::Link,
            Kind::File(file) if file.images_only => KindName::Image,
            Kind::File(_) => KindName::File,
            Kind::Serial => KindName::Serial,
            Kind::Json => KindName::Json,
            Kind::Secret => KindName::Secret,
            Kind::Computed(_) => KindName::Computed,
        }
    }

    /// The type that a link or a lookup picks from.
    pub fn target(&self) -> Option<TypeId> {
        match self {
            Kind::Link(link) => Some(link.to),
            Kind::Lookup(lookup) => Some(lookup.to),
            _ => None,
        }
    }

    /// Without bounds, patterns and limits.
    pub(crate) fn loosened(&self) -> Kind {
        match self {
            Kind::Text(text) => Kind::Text(TextRules::of(text.flavor)),
            Kind::Integer(_) => Kind::Integer(IntegerRules { range: Range::OPEN }),
            Kind::Decimal(rules) => Kind::Decimal(DecimalRules { range: Range::OPEN, ..rules.clone() }),
            Kind::Float(_) => Kind::Float(FloatRules { range: Range::OPEN }),
            Kind::File(rules) => {
                Kind::File(FileRules { max_size: None, accept: Vec::new(), ..rules.clone() })
            }
            other => other.clone(),
        }
    }

    pub(crate) fn rules(&self) -> &dyn Rules {
        match self {
            Kind::Text(rules) => rules,
            Kind::Integer(rules) => rules,
            Kind::Decimal(rules) => rules,
            Kind::Float(rules) => rules,
            Kind::Boolean => &boolean::BooleanRules,
            Kind::Date => &temporal::DateRules,
            Kind::Time => &temporal::TimeRules,
            Kind::DateTime => &temporal::DateTimeRules,
            Kind::Choice(rules) => rules,
            Kind::Lookup(rules) => rules,
            Kind::Link(rules) => rules,
            Kind::File(rules) => rules,
            Kind::Serial => &serial::SerialRules,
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
            return Err((key, format!("A field of kind {} has no setting “{key}”.", name.key())));
        }
        let text = |flavor| TextRules::from_settings(flavor, settings).map(Kind::Text);
        Ok(match name {
            KindName::Text => text(TextFlavor::Line)?,
            KindName::LongText => text(TextFlavor::Long)?,
            KindName::Email => text(TextFlavor::Email)?,
            KindName::Url => text(TextFlavor::Url)?,
            KindName::Integer => Kind::Integer(IntegerRules::from_settings(settings)?),
            KindName::Decimal => Kind::Decimal(DecimalRules::from_settings(settings)?),
            KindName::Float => Kind::Float(FloatRules::from_settings(settings)?),
            KindName::Boolean => Kind::Boolean,
            KindName::Date => Kind::Date,
            KindName::Time => Kind::Time,
            KindName::Datetime => Kind::DateTime,
            KindName::Choice => Kind::Choice(ChoiceRules::from_settings(settings)?),
            KindName::Lookup => Kind::Lookup(LookupRules { to: link::read_target(settings, find)? }),
            KindName::Link => Kind::Link(LinkRules::from_settings(settings, find)?),
            KindName::File | KindName::Image => Kind::File(FileRules::from_settings(name, settings)?),
            KindName::Serial => Kind::Serial,
            KindName::Json => Kind::Json,
            KindName::Secret => Kind::Secret,
            KindName::Computed => Kind::Computed(ComputedRules::from_settings(settings)?),
        })
    }
}

/// PostgreSQL cannot store NUL in text, so neither database is given any.
fn refuse_nul(text: &str) -> Result<(), Invalid> {
    if text.contains('\0') {
        return Err(Invalid::new(Code::Invalid, "Text cannot hold the NUL character (U+0000). Remove it."));
    }
    Ok(())
}
