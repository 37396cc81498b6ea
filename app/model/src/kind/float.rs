//! The kind `float`: a finite 64-bit floating-point number.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::range::Range;
use super::{Abilities, BadSetting, KindSpec, NUMBER_WIDGETS, Rules};
use crate::module_file::Settings;
use crate::{Invalid, Kind, KindName, Model, ModuleId, Scalar, Value};

pub(super) static FLOAT: KindSpec = KindSpec {
    key: "float",
    label: msg!("Floating-point number"),
    purpose: msg!("For measurements of any size."),
    setting_keys: &["min", "max"],
    widgets: NUMBER_WIDGETS,
    abilities: Abilities::USUAL,
    build: |settings, _| FloatRules::from_settings(settings).map(Kind::Float),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FloatRules {
    pub range: Range<f64>,
}

impl FloatRules {
    fn from_settings(settings: &Settings) -> Result<Self, BadSetting> {
        Ok(Self { range: Range::from_settings(settings, read_float)? })
    }
}

impl Rules for FloatRules {
    fn name(&self) -> KindName {
        KindName::Float
    }

    fn scalar(&self) -> Scalar {
        Scalar::Float
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        self.range.check(read_float(text)?).map(Value::Float)
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        self.range.settings(Value::Float)
    }

    fn loosened(&self) -> Option<Kind> {
        Some(Kind::Float(Self { range: Range::OPEN }))
    }
}

fn read_float(text: &str) -> Result<f64, Invalid> {
    match text.trim().parse::<f64>() {
        // Adding zero turns -0 into 0, which is all that SQLite would keep.
        Ok(number) if number.is_finite() => Ok(number + 0.0),
        _ => Err(Invalid::not_a(text, msg!("a number such as 12.5"))),
    }
}
