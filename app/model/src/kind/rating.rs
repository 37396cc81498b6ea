//! The kind `rating`: a whole number of stars.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::integer::read_integer;
use super::range::Range;
use super::{Abilities, BadSetting, IntegerRules, KindSpec, Rules};
use crate::module_file::Settings;
use crate::{Code, Invalid, Kind, KindName, Model, ModuleId, Scalar, Value, json_text};

const USUAL_MAX: u8 = 5;
const MOST_STARS: u8 = 20;

pub(super) static RATING: KindSpec = KindSpec {
    key: "rating",
    label: msg!("Rating"),
    purpose: msg!("A number of stars."),
    setting_keys: &["max"],
    widgets: &[],
    abilities: Abilities { can_be_title: false, ..Abilities::USUAL },
    build: |settings, _| RatingRules::from_settings(settings).map(Kind::Rating),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RatingRules {
    pub max: u8,
}

impl RatingRules {
    fn from_settings(settings: &Settings) -> Result<Self, BadSetting> {
        let max = settings.max.as_ref().map_or(Some(USUAL_MAX), |json| json_text(json).trim().parse().ok());
        let max = max.filter(|max| (1..=MOST_STARS).contains(max));
        Ok(Self { max: max.ok_or(("max", msg!("A rating has from 1 to {MOST_STARS} stars.")))? })
    }

    /// Reads `3`, `3/5` and `★★★☆☆`. A share of another maximum is no rating of this field.
    fn stars(&self, text: &str) -> Option<i64> {
        let is_star = |c: char| "★⭐".contains(c);
        if text.chars().all(|c| is_star(c) || "☆\u{fe0f}".contains(c)) {
            return Some(text.matches(is_star).count() as i64);
        }
        match text.split_once('/') {
            Some((stars, max)) if max.trim() == self.max.to_string() => read_integer(stars).ok(),
            _ => read_integer(text).ok(),
        }
    }
}

impl Rules for RatingRules {
    fn name(&self) -> KindName {
        KindName::Rating
    }

    fn scalar(&self) -> Scalar {
        Scalar::Int
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        let max = self.max;
        match self.stars(text.trim()) {
            Some(stars) if (0..=max.into()).contains(&stars) => Ok(Value::Int(stars)),
            Some(_) => Err(Invalid::new(Code::OutOfRange, msg!("Enter a rating from 0 to {max}."))),
            None => Err(Invalid::not_a(text, msg!("a whole number of stars"))),
        }
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        Settings { max: Some(self.max.into()), ..Settings::default() }
    }

    fn is_searched(&self) -> bool {
        false
    }

    fn loosened(&self) -> Option<Kind> {
        Some(Kind::Integer(IntegerRules { range: Range::OPEN }))
    }
}
