//! The kind `serial`: counts 1, 2, 3 within the type. Only an import may bring its own numbers.

use jiff::tz::TimeZone;

use super::Rules;
use super::integer::read_integer;
use crate::{Code, Invalid, Scalar, Value};

/// Leaves the counter room to go on.
const LARGEST: i64 = 1 << 53;

pub(super) struct SerialRules;

impl Rules for SerialRules {
    fn scalar(&self) -> Scalar {
        Scalar::Int
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        match read_integer(text)? {
            number @ 1..=LARGEST => Ok(Value::Int(number)),
            _ => Err(Invalid::new(Code::OutOfRange, format!("A serial number is from 1 to {LARGEST}."))),
        }
    }
}
