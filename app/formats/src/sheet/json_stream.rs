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

/// APIs wrap their answer in an object of such a name, as in `{"data": {"items": […]}}`.
const ENVELOPES: [&str; 9] =
    ["data", "result", "results", "response", "payload", "body", "d", "hits", "_embedded"];
const DEEPEST: usize = 4;
/// An object with more lists than this is one of records by their keys, and no envelope.
const MOST_WRAPPED_LISTS: usize = 20;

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

/// The same for the list that an object has under a path of keys.
pub struct ItemsUnder<'a>(pub &'a [String], pub Items<'a>);

/// Gives the paths of an object's members, each with whether it holds a list of records. The number is the object's depth.
pub struct Outline<'a>(pub &'a Meter, pub usize);

pub type Paths = Vec<(Vec<String>, bool)>;

/// An object's members in order, each as it is written, so that a long number keeps its digits. It keeps at most
/// one more than a row may have.
pub struct Members(pub Vec<(String, Box<RawValue>)>);

struct Metered<'a, R>(R, &'a Meter);

/// Passes over any value, and gives the paths in it as [`Outline`] does. A value that is not looked into has one, which
/// is empty.
struct HoldsRecords<'a> {
    meter: &'a Meter,
    /// It is given for a value that is looked into if it is an object.
    depth: Option<usize>,
}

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

impl<'de> DeserializeSeed<'de> for ItemsUnder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        if self.0.is_empty() { input.deserialize_seq(self.1) } else { input.deserialize_map(self) }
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
            match items.take_if(|_| self.0.first() == Some(&key)) {
                Some(items) => map.next_value_seed(ItemsUnder(&self.0[1..], items))?,
                None => meter.passing(|| map.next_value::<IgnoredAny>().map(|_| ()))?,
            }
        }
        Ok(())
    }
}

impl<'de> Visitor<'de> for Outline<'_> {
    type Value = Paths;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a record")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let (Outline(meter, depth), mut paths) = (self, Vec::new());
        while let Some(key) = map.next_key::<String>()? {
            let is_entered = if depth == 0 { ENVELOPES.contains(&&*key) } else { depth < DEEPEST };
            let found =
                map.next_value_seed(HoldsRecords { meter, depth: is_entered.then_some(depth + 1) })?;
            if depth > 0 {
                meter.bytes.set(0);
            }
            let under_key =
                |(path, is_list): (Vec<String>, bool)| ([vec![key.clone()], path].concat(), is_list);
            paths.extend(found.into_iter().map(under_key));
            paths.truncate(MAX_COLUMNS + 1);
        }
        Ok(paths)
    }
}

impl<'de> DeserializeSeed<'de> for HoldsRecords<'_> {
    type Value = Paths;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Paths, D::Error> {
        input.deserialize_any(self)
    }
}

macro_rules! other {
    ($($visit:ident($($given:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $given)?) -> Result<Paths, E> {
            Ok(whole(false)) })*
    };
}

impl<'de> Visitor<'de> for HoldsRecords<'_> {
    type Value = Paths;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("any value")
    }

    other!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Paths, A::Error> {
        let Some(depth) = self.depth else {
            return self.meter.passing(|| IgnoredAny.visit_map(map)).map(|_| whole(false));
        };
        let paths = Outline(self.meter, depth).visit_map(map)?;
        let lists = paths.iter().filter(|(_, is_list)| *is_list).count();
        Ok(if (1..=MOST_WRAPPED_LISTS).contains(&lists) { paths } else { whole(false) })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Paths, A::Error> {
        let first = items.next_element::<Box<RawValue>>()?;
        self.meter.bytes.set(0);
        if first.is_some() {
            self.meter.passing(|| IgnoredAny.visit_seq(items))?;
        }
        Ok(whole(first.is_some_and(|item| item.get().starts_with('{'))))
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

fn whole(is_list: bool) -> Paths {
    vec![(Vec::new(), is_list)]
}
