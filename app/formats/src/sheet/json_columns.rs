//! The columns of a list of JSON records. The members of a nested object become columns of their own.

use std::collections::HashMap;

use serde_json::value::RawValue;
use typeloom_model::module_file::MAX_FIELDS;

use super::ExpectedColumns;
use super::json::{cell, members};
use super::row::SheetCell;

/// Objects that lie deeper than this stay JSON.
const DEEPEST: usize = 3;
/// An object with more keys than this stays JSON.
const MOST_MEMBERS: usize = 300;
/// At most this many keys of nested objects are remembered for a file.
const MOST_NESTED_KEYS: usize = 10_000;
/// APIs wrap a record's own values in an object of such a name, which says nothing about them.
const WRAPPERS: [&str; 4] = ["fields", "properties", "attributes", "_source"];

/// The keys of all the records, in the order in which they first come.
#[derive(Clone, Debug, Default)]
pub struct KeySurvey {
    top: Values,
    nested_keys: usize,
}

/// What the records have under one key.
#[derive(Clone, Debug, Default)]
struct Values {
    members: Vec<(String, Values)>,
    objects: usize,
    /// The number of members of all those objects together.
    entries: usize,
    /// Some of the values are no objects, or have too many keys.
    stays_whole: bool,
}

#[derive(Clone, Debug, Default)]
pub struct JsonColumns {
    pub headers: Vec<String>,
    /// The keys whose objects are spread over columns.
    pub spread: Vec<String>,
    places: Places,
}

#[derive(Clone, Debug, Default)]
struct Places(HashMap<String, Place>);

#[derive(Clone, Debug)]
enum Place {
    Column(usize),
    Object(Places),
}

impl KeySurvey {
    pub fn add(&mut self, record: Vec<(String, Box<RawValue>)>) {
        self.top.add(record, 0, &mut self.nested_keys);
    }

    pub fn key_count(&self) -> usize {
        self.top.members.len()
    }

    /// A column for each key of the records.
    pub fn whole(&self) -> JsonColumns {
        self.columns(0, &ExpectedColumns::default())
    }

    /// Spreads objects as deep as a type has room for. In our own export, an object is the value of one field.
    pub fn flattened(&self, expected: &ExpectedColumns) -> JsonColumns {
        let is_export = self.top.has("_type") && self.top.has("_rev");
        let deepest = if is_export { 0 } else { DEEPEST };
        let mut choices = (1..=deepest).rev().map(|depth| self.columns(depth, expected));
        choices.find(|columns| columns.headers.len() <= MAX_FIELDS).unwrap_or_else(|| self.whole())
    }

    /// The new columns come last, and a spread key leaves an empty one, so that the others keep their numbers.
    fn columns(&self, depth: usize, expected: &ExpectedColumns) -> JsonColumns {
        let headers = Vec::from_iter(self.top.members.iter().map(|(key, _)| key.clone()));
        let mut columns = JsonColumns { headers, ..JsonColumns::default() };
        for (at, (key, values)) in self.top.members.iter().enumerate() {
            let is_kept = expected.numbered.contains(&at);
            let place = if depth > 0 && values.are_records() && !is_kept && !expected.has(key) {
                columns.headers[at].clear();
                columns.spread.push(key.clone());
                Place::Object(columns.add_members(key, values, depth - 1, expected))
            } else {
                Place::Column(at)
            };
            columns.places.0.insert(key.clone(), place);
        }
        columns
    }
}

impl Values {
    fn add(&mut self, object: Vec<(String, Box<RawValue>)>, depth: usize, nested_keys: &mut usize) {
        self.objects += 1;
        self.entries += object.len();
        for (at, (key, json)) in object.into_iter().enumerate() {
            // Records mostly have their keys in the same order, which saves the search.
            let is_in_order = self.members.get(at).is_some_and(|member| member.0 == key);
            let known = if is_in_order { Some(at) } else { self.members.iter().position(|it| it.0 == key) };
            let place = known.unwrap_or(self.members.len());
            if known.is_none() {
                if depth > 0 && (place >= MOST_MEMBERS || *nested_keys >= MOST_NESTED_KEYS) {
                    self.stays_whole = true;
                    return;
                }
                *nested_keys += usize::from(depth > 0);
                self.members.push((key, Values::default()));
            }
            let values = &mut self.members[place].1;
            if values.stays_whole || json.get() == "null" {
                continue;
            }
            match (depth < DEEPEST).then(|| members(&json)).flatten() {
                Some(inner) => values.add(inner, depth + 1, nested_keys),
                None => values.stays_whole = true,
            }
        }
    }

    fn has(&self, key: &str) -> bool {
        self.members.iter().any(|member| member.0 == key)
    }

    /// Keys that hardly ever come twice, such as ids or days, are data and no headers. A GeoJSON shape is one value.
    fn are_records(&self) -> bool {
        let keys = self.members.len();
        let is_map = keys > 8 && self.objects > 3 && 2 * keys > self.entries;
        let is_shape = self.has("type") && self.has("coordinates");
        keys > 0 && !self.stays_whole && !is_map && !is_shape
    }
}

impl JsonColumns {
    pub fn cells(&self, record: &[(String, Box<RawValue>)]) -> Vec<SheetCell> {
        let mut cells = vec![SheetCell::EMPTY; self.headers.len()];
        self.places.fill(record, &mut cells);
        cells
    }

    fn add_members(
        &mut self,
        name: &str,
        values: &Values,
        depth: usize,
        expected: &ExpectedColumns,
    ) -> Places {
        let mut places = Places::default();
        for (key, inner) in &values.members {
            let is_bare = WRAPPERS.contains(&name) && !self.headers.contains(key);
            let header = if is_bare { key.clone() } else { format!("{name} {key}") };
            let place = if depth > 0 && inner.are_records() && !expected.has(&header) {
                Place::Object(self.add_members(&header, inner, depth - 1, expected))
            } else {
                self.headers.push(header);
                Place::Column(self.headers.len() - 1)
            };
            places.0.insert(key.clone(), place);
        }
        places
    }
}

impl Places {
    fn fill(&self, object: &[(String, Box<RawValue>)], cells: &mut [SheetCell]) {
        for (key, json) in object {
            match self.0.get(key) {
                Some(Place::Column(at)) => cells[*at] = cell(json),
                Some(Place::Object(inner)) => inner.fill(&members(json).unwrap_or_default(), cells),
                None => {}
            }
        }
    }
}
