//! The kind `decimal`: a fixed number of places, exact to 18 digits. Nothing is ever rounded.

use jiff::tz::TimeZone;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::range::Range;
use super::{Abilities, BadSetting, KindSpec, NUMBER_WIDGETS, Rules};
use crate::module_file::Settings;
use crate::{Code, Invalid, Kind, KindName, Model, ModuleId, Scalar, Value};

/// The most digits of a decimal, with its places. This many always fit the 64-bit integer that SQLite stores.
pub const MAX_DIGITS: u8 = 18;

pub(super) static DECIMAL: KindSpec = KindSpec {
    key: "decimal",
    label: msg!("Decimal"),
    purpose: msg!("Exact, for money and amounts."),
    setting_keys: &["scale", "min", "max", "currency"],
    widgets: NUMBER_WIDGETS,
    abilities: Abilities::USUAL,
    build: |settings, _| DecimalRules::from_settings(settings).map(Kind::Decimal),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DecimalRules {
    pub scale: u8,
    pub range: Range<Decimal>,
    /// The sign that the money widget puts in front.
    pub currency: Option<String>,
}

impl DecimalRules {
    fn from_settings(settings: &Settings) -> Result<Self, BadSetting> {
        let scale = u8::try_from(settings.scale.unwrap_or(2)).ok().filter(|&scale| scale <= MAX_DIGITS);
        let scale = scale.ok_or(("scale", msg!("A decimal has from 0 to {MAX_DIGITS} places.")))?;
        let range = Range::from_settings(settings, |text| read_decimal(text, scale))?;
        Ok(Self { scale, range, currency: settings.currency.clone() })
    }
}

impl Rules for DecimalRules {
    fn name(&self) -> KindName {
        KindName::Decimal
    }

    fn scalar(&self) -> Scalar {
        Scalar::Decimal(self.scale)
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        self.range.check(read_decimal(text, self.scale)?).map(Value::Decimal)
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        let range = self.range.settings(Value::Decimal);
        Settings { scale: Some(self.scale.into()), currency: self.currency.clone(), ..range }
    }

    fn loosened(&self) -> Option<Kind> {
        Some(Kind::Decimal(Self { range: Range::OPEN, ..self.clone() }))
    }

    fn currency(&self) -> Option<&str> {
        self.currency.as_deref()
    }
}

fn read_decimal(text: &str, scale: u8) -> Result<Decimal, Invalid> {
    match scaled(text, scale) {
        Ok(number) if number.abs() < 10_i128.pow(MAX_DIGITS.into()) => {
            Ok(Decimal::from_i128_with_scale(number, scale.into()))
        }
        Err(Unfit::NotANumber) => Err(Invalid::not_a(text, msg!("a number such as 1234.50"))),
        Err(Unfit::TooManyPlaces) => Err(Invalid::new(
            Code::Precision,
            msg!(
                "Use at most {count} decimal places." | "Use at most {count} decimal places.",
                count = scale
            ),
        )),
        Ok(_) | Err(Unfit::TooLarge) => Err(Invalid::new(
            Code::OutOfRange,
            msg!(
                "Use at most {digits} digits before the point: decimals hold {MAX_DIGITS} in all.",
                digits = MAX_DIGITS - scale
            ),
        )),
    }
}

/// The number times 10^scale, if that is whole and fits 64 bits.
pub fn read_scaled(text: &str, scale: u8) -> Option<i64> {
    scaled(text, scale).ok()?.try_into().ok()
}

pub(super) enum Unfit {
    NotANumber,
    TooManyPlaces,
    TooLarge,
}

/// The number times 10^scale, exactly. `Decimal`'s own parser rounds what it cannot hold.
pub(super) fn scaled(text: &str, scale: u8) -> Result<i128, Unfit> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (plain, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent: i32 = exponent.parse().map_err(|_| Unfit::NotANumber)?;
    let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Unfit::NotANumber);
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    }
    let zeros = (digits.len() - significant.len()) as i64;
    let shift = i64::from(scale) + i64::from(exponent) + zeros - fraction.len() as i64;
    let shift = u32::try_from(shift).map_err(|_| Unfit::TooManyPlaces)?;
    let number =
        significant.parse::<i128>().ok().and_then(|number| number.checked_mul(10_i128.checked_pow(shift)?));
    number.map(|number| if text.starts_with('-') { -number } else { number }).ok_or(Unfit::TooLarge)
}
