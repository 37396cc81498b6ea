//! The kind `integer`: 64 bits, exact.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::decimal::{Unfit, scaled};
use super::range::Range;
use super::{Abilities, BadSetting, KindSpec, NUMBER_WIDGETS, Rules};
use crate::module_file::Settings;
use crate::{Code, Invalid, Kind, KindName, Model, ModuleId, Scalar, Value};

pub(super) static INTEGER: KindSpec = KindSpec {
    key: "integer",
    label: msg!("Whole number"),
    purpose: msg!("A count or a year."),
    setting_keys: &["min", "max"],
    widgets: NUMBER_WIDGETS,
    abilities: Abilities { can_be_link_key: true, is_likely_key: true, ..Abilities::USUAL },
    build: |settings, _| IntegerRules::from_settings(settings).map(Kind::Integer),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IntegerRules {
    pub range: Range<i64>,
}

impl IntegerRules {
    fn from_settings(settings: &Settings) -> Result<Self, BadSetting> {
        Ok(Self { range: Range::from_settings(settings, read_integer)? })
    }
}

impl Rules for IntegerRules {
    fn name(&self) -> KindName {
        KindName::Integer
    }

    fn scalar(&self) -> Scalar {
        Scalar::Int
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        self.range.check(read_integer(text)?).map(Value::Int)
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        self.range.settings(Value::Int)
    }

    fn loosened(&self) -> Option<Kind> {
        Some(Kind::Integer(Self { range: Range::OPEN }))
    }
}

pub(super) fn read_integer(text: &str) -> Result<i64, Invalid> {
    match scaled(text, 0).and_then(|number| i64::try_from(number).map_err(|_| Unfit::TooLarge)) {
        Ok(number) => Ok(number),
        Err(Unfit::NotANumber | Unfit::TooManyPlaces) => Err(Invalid::not_a(text, msg!("a whole number"))),
        Err(Unfit::TooLarge) => Err(Invalid::new(
            Code::OutOfRange,
            msg!("Enter a whole number from {min} to {max}.", min = i64::MIN, max = i64::MAX),
        )),
    }
}
