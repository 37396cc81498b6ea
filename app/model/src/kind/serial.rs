//! The kind `serial`: counts 1, 2, 3 within the type. Only an import may bring its own numbers.

use jiff::tz::TimeZone;
use typeloom_messages::msg;

use super::integer::read_integer;
use super::{Abilities, KindSpec, NumberFormat, Rules};
use crate::{Code, Invalid, Kind, KindName, Scalar, Value};

/// An import may bring no larger number than this, so that the counter has room to go on.
pub(super) const LARGEST: i64 = 1 << 53;

pub(super) static SERIAL: KindSpec = KindSpec {
    key: "serial",
    label: msg!("Serial number"),
    purpose: msg!("Counts 1, 2, 3 by itself."),
    setting_keys: &["format", "restart"],
    widgets: &[],
    abilities: Abilities {
        is_auto_numbered: true,
        can_be_link_key: true,
        is_writable: false,
        can_have_default: false,
        can_be_unstored: false,
        can_be_imported: false,
        is_groupable: false,
        ..Abilities::USUAL
    },
    build: |settings, _| Ok(NumberFormat::from_settings(settings)?.map_or(Kind::Serial, Kind::Numbered)),
};

pub(super) struct SerialRules;

impl Rules for SerialRules {
    fn name(&self) -> KindName {
        KindName::Serial
    }

    fn scalar(&self) -> Scalar {
        Scalar::Int
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        match read_integer(text)? {
            number @ 1..=LARGEST => Ok(Value::Int(number)),
            _ => Err(Invalid::new(Code::OutOfRange, msg!("A serial number is from 1 to {LARGEST}."))),
        }
    }
}
