//! JSON: a list of records, one record on each line, or an object that holds such lists.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::Encoding;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use typeloom_messages::{Message, msg, quoted};

use super::{CellType, RowVisitor, SheetCell, SheetRow, encoding, unreadable};
use crate::{Error, Result};

/// The search for keys stops here, since this is more than a type can have fields.
const MAX_KEYS: usize = 2000;

#[derive(Clone, Debug)]
pub struct JsonList {
    encoding: &'static Encoding,
    place: Place,
    /// The keys of all the records, in the order in which they first come. A list of lists has none.
    pub keys: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
enum Place {
    Whole,
    Lines,
    Member(String),
}

/// An object's members in order, each as it is written, so that a long number keeps its digits.
struct Members(Vec<(String, Box<RawValue>)>);

/// Finds the lists of records in a file. `None` means that the file is not JSON.
pub fn lists(
    name: &str,
    path: &Path,
    encoding: &'static Encoding,
    notes: &mut Vec<Message>,
) -> Result<Option<Vec<JsonList>>> {
    let mut start = Vec::new();
    encoding::decoded(path, encoding)?.take(1024).read_to_end(&mut start).map_err(unreadable)?;
    start.retain(|byte| !byte.is_ascii_whitespace());
    let is_named = [".json", ".jsonl", ".ndjson"].iter().any(|ending| name.to_lowercase().ends_with(ending));
    let places = match start[..] {
        [b'[', b'{' | b'[' | b']', ..] => vec![Place::Whole],
        [b'{', b'"', ..] => places_in_object(path, encoding, notes)?,
        [b'[', ..] if is_named => vec![Place::Whole],
        _ if is_named => return Err(Error::Unreadable(msg!("This JSON is not a list of records."))),
        _ => return Ok(None),
    };
    let list = |place| {
        let mut list = JsonList { encoding, place, keys: Vec::new() };
        let mut keys: Vec<String> = Vec::new();
        list.each(path, &mut |item| {
            let found = members(item).into_iter().flatten().map(|(key, _)| key);
            let new = Vec::from_iter(
                found.enumerate().filter(|(at, key)| keys.get(*at) != Some(key) && !keys.contains(key)),
            );
            keys.extend(new.into_iter().map(|(_, key)| key));
            keys.len() <= MAX_KEYS
        })?;
        list.keys = keys;
        Ok(list)
    };
    places.into_iter().map(list).collect::<Result<_>>().map(Some)
}

fn places_in_object(
    path: &Path,
    encoding: &'static Encoding,
    notes: &mut Vec<Message>,
) -> Result<Vec<Place>> {
    let mut objects = serde_json::Deserializer::from_reader(content(path, encoding)?).into_iter::<Members>();
    let first = objects.next().transpose().map_err(not_json)?.map_or(Vec::new(), |members| members.0);
    let holds_records =
        |json: &RawValue| json.get().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('{'));
    let (lists, others): (Vec<_>, Vec<_>) = first.into_iter().partition(|(_, json)| holds_records(json));
    if lists.is_empty() || objects.next().is_some() {
        return Ok(vec![Place::Lines]);
    }
    notes.extend(
        others
            .iter()
            .map(|(key, _)| msg!("{key} is no list of records, and was passed over.", key = quoted(key))),
    );
    Ok(lists.into_iter().map(|(key, _)| Place::Member(key)).collect())
}

impl JsonList {
    pub fn name(&self) -> String {
        if let Place::Member(key) = &self.place { key.clone() } else { String::new() }
    }

    pub fn scan(&self, path: &Path, visit: RowVisitor) -> Result<()> {
        let places: HashMap<&str, usize> = self.keys.iter().map(String::as_str).zip(0..).collect();
        let mut number = 0;
        self.each(path, &mut |item| {
            number += 1;
            let mut row = SheetRow {
                number,
                line: number,
                cells: vec![SheetCell::EMPTY; self.keys.len()],
                fault: None,
            };
            match (members(item), serde_json::from_str::<Vec<&RawValue>>(item.get())) {
                (Some(members), _) => {
                    let placed = members.iter().filter_map(|(key, json)| Some((*places.get(&**key)?, json)));
                    placed.for_each(|(at, json)| row.cells[at] = cell(json));
                }
                (_, Ok(items)) if self.keys.is_empty() => row.cells = items.into_iter().map(cell).collect(),
                _ => (row.cells, row.fault) = (vec![cell(item)], Some(msg!("This is not a record."))),
            }
            visit(row)
        })
    }

    fn each(&self, path: &Path, take: &mut dyn FnMut(&RawValue) -> bool) -> Result<()> {
        let mut reader = serde_json::Deserializer::from_reader(content(path, self.encoding)?);
        match &self.place {
            Place::Whole => reader.deserialize_seq(Items(take)).and_then(|()| reader.end()),
            Place::Lines => reader
                .into_iter::<Box<RawValue>>()
                .try_fold(true, |goes_on, item| Ok(goes_on && take(&item?)))
                .map(drop),
            Place::Member(key) => Members::deserialize(&mut reader).and_then(|members| {
                let list =
                    members.0.iter().find(|member| member.0 == *key).map_or("[]", |member| member.1.get());
                serde_json::Deserializer::from_str(list).deserialize_seq(Items(take))
            }),
        }
        .map_err(not_json)
    }
}

fn content(path: &Path, encoding: &'static Encoding) -> Result<impl BufRead> {
    Ok(BufReader::new(encoding::decoded(path, encoding)?))
}

fn members(item: &RawValue) -> Option<Vec<(String, Box<RawValue>)>> {
    serde_json::from_str::<Members>(item.get()).ok().map(|members| members.0)
}

fn cell(json: &RawValue) -> SheetCell {
    let (text, cell_type) = match json.get() {
        "null" => return SheetCell::EMPTY,
        "[]" => (String::new(), CellType::Nested),
        text if text.starts_with('"') => {
            (serde_json::from_str(text).unwrap_or_else(|_| text.to_owned()), CellType::JsonText)
        }
        text if text.starts_with(['[', '{']) => (text.to_owned(), CellType::Nested),
        text => (text.to_owned(), CellType::Plain),
    };
    SheetCell { text, cell_type }
}

fn not_json(error: serde_json::Error) -> Error {
    Error::Unreadable(msg!("This is not JSON: {error}."))
}

/// Hands on a list's items one at a time.
struct Items<'a>(&'a mut dyn FnMut(&RawValue) -> bool);

impl<'de> Visitor<'de> for Items<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a list of records")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let mut goes_on = true;
        while let Some(item) = items.next_element::<Box<RawValue>>()? {
            goes_on = goes_on && (self.0)(&item);
        }
        Ok(())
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
            self.0.push(member);
        }
        Ok(self)
    }
}
