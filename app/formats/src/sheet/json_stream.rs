//! Goes through a JSON file while holding only one of its records.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::Encoding;
use serde::de::{Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use typeloom_messages::msg;

use super::{MAX_COLUMNS, MAX_ROW_BYTES, encoding, too_long};
use crate::{Error, Result};

/// Stops the reading once a single item has become too long.
#[derive(Default)]
pub struct Meter {
    bytes: Cell<usize>,
    items: Cell<u64>,
    /// What is passed over is not held, and so may have any length.
    is_passing: Cell<bool>,
}

/// Hands on a list's items one at a time.
pub struct Items<'a>(pub &'a mut dyn FnMut(&RawValue) -> bool, pub &'a Meter);

/// The same for the list that an object has under a key.
pub struct ItemsUnder<'a>(pub &'a str, pub Items<'a>);

/// Gives an object's keys, each with whether it holds a list of records.
pub struct Outline<'a>(pub &'a Meter);

/// An object's members in order, each as it is written, so that a long number keeps its digits. It keeps at most
/// one more than a row may have.
pub struct Members(pub Vec<(String, Box<RawValue>)>);

struct Metered<'a, R>(R, &'a Meter);

/// Passes over any value, and tells whether it is a list of records.
struct HoldsRecords<'a>(&'a Meter);

impl Meter {
    pub fn content(&self, path: &Path, encoding: &'static Encoding) -> Result<impl BufRead> {
        Ok(BufReader::new(Metered(encoding::decoded(path, encoding)?, self)))
    }

    pub fn next_item(&self) {
        self.bytes.set(0);
        self.items.set(self.items.get() + 1);
    }

    pub fn explain(&self, error: serde_json::Error) -> Error {
        match self.bytes.get() > MAX_ROW_BYTES {
            true => too_long(self.items.get() + 1),
            false => Error::Unreadable(msg!("This is not JSON: {error}.")),
        }
    }

    fn passing<T>(&self, read: impl FnOnce() -> T) -> T {
        self.is_passing.set(true);
        (read(), self.is_passing.set(false)).0
    }
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (length, meter) = (self.0.read(buffer)?, self.1);
        meter.bytes.set(if meter.is_passing.get() { 0 } else { meter.bytes.get() + length });
        if meter.bytes.get() > MAX_ROW_BYTES { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(length) }
    }
}

impl<'de> Visitor<'de> for Items<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a list of records")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let mut goes_on = true;
        while let Some(item) = items.next_element::<Box<RawValue>>()? {
            self.1.next_item();
            goes_on = goes_on && (self.0)(&item);
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Items<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for ItemsUnder<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let (meter, mut items) = (self.1.1, Some(self.1));
        while let Some(key) = map.next_key::<String>()? {
            match items.take_if(|_| key == self.0) {
                Some(items) => map.next_value_seed(items)?,
                None => meter.passing(|| map.next_value::<IgnoredAny>().map(|_| ()))?,
            }
        }
        Ok(())
    }
}

impl<'de> Visitor<'de> for Outline<'_> {
    type Value = Vec<(String, bool)>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a record")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut keys = Vec::new();
        while let Some(key) = map.next_key()? {
            let holds_records = map.next_value_seed(HoldsRecords(self.0))?;
            keys.extend((keys.len() <= MAX_COLUMNS).then_some((key, holds_records)));
        }
        Ok(keys)
    }
}

impl<'de> DeserializeSeed<'de> for HoldsRecords<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<bool, D::Error> {
        input.deserialize_any(self)
    }
}

macro_rules! other {
    ($($visit:ident($($given:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $given)?) -> Result<bool, E> {
            Ok(false)
        })*
    };
}

impl<'de> Visitor<'de> for HoldsRecords<'_> {
    type Value = bool;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("any value")
    }

    other!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<bool, A::Error> {
        self.0.passing(|| IgnoredAny.visit_map(map)).map(|_| false)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<bool, A::Error> {
        let first = items.next_element::<Box<RawValue>>()?;
        self.0.bytes.set(0);
        if first.is_some() {
            self.0.passing(|| IgnoredAny.visit_seq(items))?;
        }
        Ok(first.is_some_and(|item| item.get().starts_with('{')))
    }
}

impl<'de> Deserialize<'de> for Members {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members {
    type Value = Members;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a record")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Members, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.extend((self.0.len() <= MAX_COLUMNS).then_some(member));
        }
        Ok(self)
    }
}
