//! The `min` and `max` settings that the three kinds of number share.

use std::fmt::Display;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::BadSetting;
use crate::module_file::Settings;
use crate::{Code, Invalid, Value, json_text};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound(deserialize = "T: FromStr"))]
pub struct Range<T> {
    #[serde(deserialize_with = "exactly")]
    pub min: Option<T>,
    #[serde(deserialize_with = "exactly")]
    pub max: Option<T>,
}

impl<T: Copy + PartialOrd + Display> Range<T> {
    pub(super) const OPEN: Self = Range { min: None, max: None };

    pub(super) fn from_settings(
        settings: &Settings,
        parse: impl Fn(&str) -> Result<T, Invalid>,
    ) -> Result<Self, BadSetting> {
        let bound = |key: &'static str, json: &Option<Json>| {
            json.as_ref()
                .map(|json| parse(&json_text(json)).map_err(|invalid| (key, invalid.message)))
                .transpose()
        };
        match (bound("min", &settings.min)?, bound("max", &settings.max)?) {
            (Some(min), Some(max)) if min > max => Err(("max", msg!("The maximum is below the minimum."))),
            (min, max) => Ok(Range { min, max }),
        }
    }

    pub(super) fn check(&self, number: T) -> Result<T, Invalid> {
        let message = match (self.min, self.max) {
            (Some(min), Some(max)) if number < min || number > max => {
                msg!("Enter a number from {min} to {max}.", min = min.to_string(), max = max.to_string())
            }
            (Some(min), _) if number < min => msg!("Enter {min} or more.", min = min.to_string()),
            (_, Some(max)) if number > max => msg!("Enter {max} or less.", max = max.to_string()),
            _ => return Ok(number),
        };
        Err(Invalid::new(Code::OutOfRange, message))
    }

    pub(super) fn settings(&self, value: fn(T) -> Value) -> Settings {
        let json = |bound: Option<T>| serde_json::to_value(value(bound?)).ok();
        Settings { min: json(self.min), max: json(self.max), ..Settings::default() }
    }
}

/// serde_json's own reading of a float can be off by its last bit, which would count as a change.
fn exactly<'de, D: Deserializer<'de>, T: FromStr>(input: D) -> Result<Option<T>, D::Error> {
    let parse = |json| json_text(&json).parse().map_err(|_| de::Error::custom("a bound is not a number"));
    Option::<Json>::deserialize(input)?.map(parse).transpose()
}
