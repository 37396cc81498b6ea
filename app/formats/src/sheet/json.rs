//! JSON: a list of records, one record on each line, or an object that holds such lists.

use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;
use serde::de::{Deserializer, IgnoredAny};
use serde_json::value::RawValue;
use typeloom_messages::{Message, list, msg, quoted};

use super::json_columns::{JsonColumns, KeySurvey};
use super::json_stream::{Items, ItemsUnder, Members, Meter, Outline};
use super::{
    CellType, ExpectedColumns, MAX_COLUMNS, RowVisitor, SheetCell, SheetRow, SheetSource, encoding, too_wide,
    unreadable,
};
use crate::{Error, Result};

/// The search for keys stops here, since this is more than a type can have fields.
const MAX_KEYS: usize = 2000;

#[derive(Clone, Debug)]
pub struct JsonList {
    encoding: &'static Encoding,
    place: Place,
    keys: KeySurvey,
    /// A list of lists has none.
    pub columns: JsonColumns,
}

#[derive(Clone, Debug, PartialEq)]
enum Place {
    Whole,
    Lines,
    /// The keys that lead to the list.
    Member(Vec<String>),
}

/// Finds the lists of records in a file. `None` means that the file is not JSON.
pub fn lists(
    file: &SheetSource,
    encoding: &'static Encoding,
    notes: &mut Vec<Message>,
) -> Result<Option<Vec<JsonList>>> {
    let SheetSource { name, path, .. } = *file;
    let mut start = Vec::new();
    encoding::decoded(path, encoding)?.take(1024).read_to_end(&mut start).map_err(unreadable)?;
    start.retain(|byte| !byte.is_ascii_whitespace());
    let is_named = [".json", ".jsonl", ".ndjson"].iter().any(|ending| name.to_lowercase().ends_with(ending));
    let places = match start[..] {
        [b'[', b'{' | b'[' | b']', ..] => vec![Place::Whole],
        [b'{', b'"', ..] => places_in_object(file, encoding, notes)?,
        [b'[', ..] if is_named => vec![Place::Whole],
        _ if is_named => return Err(Error::Unreadable(msg!("This JSON is not a list of records."))),
        _ => return Ok(None),
    };
    let list = |place| {
        let mut list =
            JsonList { encoding, place, keys: KeySurvey::default(), columns: JsonColumns::default() };
        let (mut keys, mut number, mut is_too_wide) = (KeySurvey::default(), 0, false);
        list.each(path, &mut |item| {
            let found = members(item).unwrap_or_default();
            let items = serde_json::from_str::<Vec<IgnoredAny>>(item.get()).map_or(0, |items| items.len());
            (number, is_too_wide) = (number + 1, found.len().max(items) > MAX_COLUMNS);
            keys.add(found);
            keys.key_count() <= MAX_KEYS && !is_too_wide
        })?;
        if is_too_wide {
            return Err(too_wide(number));
        }
        list.columns = keys.whole();
        list.keys = keys;
        Ok(list)
    };
    places.into_iter().map(list).collect::<Result<_>>().map(Some)
}

fn places_in_object(
    file: &SheetSource,
    encoding: &'static Encoding,
    notes: &mut Vec<Message>,
) -> Result<Vec<Place>> {
    let meter = Meter::default();
    let mut reader = serde_json::Deserializer::from_reader(meter.content(file.path, encoding)?);
    let first = reader.deserialize_map(Outline(&meter, 0)).map_err(|error| meter.explain(error))?;
    // Beside a list at the top, an envelope is no envelope.
    let is_top_only =
        !file.opens_envelopes || first.iter().any(|(path, is_list)| *is_list && path.len() == 1);
    let is_wanted = |(path, is_list): &(Vec<String>, bool)| *is_list && (path.len() == 1 || !is_top_only);
    let (lists, mut others): (Vec<_>, Vec<_>) = first.into_iter().partition(is_wanted);
    if is_top_only {
        others.iter_mut().for_each(|(path, _)| path.truncate(1));
        others.dedup_by(|a, b| a.0 == b.0);
    }
    if lists.is_empty() || reader.end().is_err() {
        return Ok(vec![Place::Lines]);
    }
    notes.extend(others.iter().map(|(path, _)| {
        msg!("{key} is no list of records, and was passed over.", key = quoted(&path.join(".")))
    }));
    Ok(lists.into_iter().map(|(key, _)| Place::Member(key)).collect())
}

impl JsonList {
    pub fn name(&self) -> String {
        match &self.place {
            Place::Member(path) if path.len() == 1 => path[0].clone(),
            Place::Member(path) => path[1..].join(" "),
            _ => String::new(),
        }
    }

    pub fn flatten(&mut self, expected: &ExpectedColumns, notes: &mut Vec<Message>) {
        self.columns = self.keys.flattened(expected);
        if !self.columns.spread.is_empty() {
            notes.push(msg!(
                "The members of {keys} are columns of their own.",
                keys = list(self.columns.spread.iter().map(|key| quoted(key)))
            ));
        }
    }

    pub fn scan(&self, path: &Path, visit: RowVisitor) -> Result<()> {
        let mut number = 0;
        self.each(path, &mut |item| {
            number += 1;
            let (cells, fault) = match (members(item), serde_json::from_str::<Vec<&RawValue>>(item.get())) {
                (Some(members), _) => (self.columns.cells(&members), None),
                (_, Ok(items)) if self.columns.headers.is_empty() => {
                    (items.into_iter().map(cell).collect(), None)
                }
                _ => (vec![cell(item)], Some(msg!("This is not a record."))),
            };
            visit(SheetRow { number, line: number, cells, fault })
        })
    }

    fn each(&self, path: &Path, take: &mut dyn FnMut(&RawValue) -> bool) -> Result<()> {
        let meter = Meter::default();
        let mut reader = serde_json::Deserializer::from_reader(meter.content(path, self.encoding)?);

        match &self.place {
            Place::Whole => reader.deserialize_seq(Items(take, &meter)).and_then(|()| reader.end()),
            Place::Lines => reader
                .into_iter::<Box<RawValue>>()
                .try_fold(true, |goes_on, item| {
                    let item = item?;
                    meter.next_item();
                    Ok(goes_on && take(&item))
                })
                .map(drop),
            Place::Member(key) => reader.deserialize_map(ItemsUnder(key, Items(take, &meter))),
        }
        .map_err(|error| meter.explain(error))
    }
}

pub(super) fn members(item: &RawValue) -> Option<Vec<(String, Box<RawValue>)>> {
    let object = Some(item.get()).filter(|text| text.starts_with('{'))?;
    serde_json::from_str::<Members>(object).ok().map(|members| members.0)
}

pub(super) fn cell(json: &RawValue) -> SheetCell {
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
