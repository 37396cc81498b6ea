//! What the data should be, worked out in memory and in another way: from a copy of each version.

use std::collections::BTreeMap;

use rust_decimal::{Decimal, RoundingStrategy};
use serde_json::{Value as Json, json};
use typeloom_model::RecordId;

pub const TEXTS: [&str; 9] = ["1", "0", "007", "1.25", "2.5", "true", "a", "n/a", "2026-01-31"];
const CHOICES: [&str; 3] = ["a", "1", "true"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    Texts,
    Integer,
    Decimal(u32),
    Boolean,
    Date,
    Choice,
    Link,
    Links,
}

pub const KINDS: [Kind; 10] = {
    use Kind::*;
    [Text, Texts, Integer, Decimal(1), Decimal(2), Boolean, Date, Choice, Link, Links]
};

/// Each item as text; a link as its target's name.
pub type Items = Vec<String>;

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub key: usize,
    pub name: String,
    pub kind: Kind,
    /// The version in which it got that kind, other than by a restore.
    pub since: usize,
    pub required: bool,
    /// On the parent type, or else on each child.
    pub is_up: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    pub fields: Vec<Field>,
    pub has_b: bool,
    /// The field that a hook looks at: its key, and the name that it had when the hook was written.
    pub hooked: Option<(usize, String)>,
}

#[derive(Clone)]
pub struct Record {
    pub type_name: &'static str,
    pub born: usize,
    /// By the field's key.
    pub values: BTreeMap<usize, (Kind, Items)>,
    /// The version in which each was last written, and what was written.
    pub entered: BTreeMap<usize, (usize, Kind, Items)>,
}

pub struct Oracle {
    pub design: Design,
    pub records: BTreeMap<RecordId, Record>,
    /// Each earlier version as it ended. The first is version 1.
    pub copies: Vec<(Design, BTreeMap<RecordId, Record>)>,
}

impl Kind {
    pub fn is_many(self) -> bool {
        matches!(self, Kind::Texts | Kind::Links)
    }

    pub fn is_link(self) -> bool {
        matches!(self, Kind::Link | Kind::Links)
    }

    /// With whether nothing was lost.
    pub fn convert(self, items: &Items, to: Kind) -> (Items, bool) {
        let converted: Vec<Option<(String, bool)>> = items.iter().map(|item| self.item(item, to)).collect();
        let is_exact = converted.iter().all(|item| matches!(item, Some((_, true))));
        let mut kept = Items::new();
        for (item, _) in converted.into_iter().flatten() {
            if to == Kind::Texts || !kept.contains(&item) {
                kept.push(item);
            }
        }
        let fits = to.is_many() || kept.len() <= 1;
        kept.truncate(if fits { usize::MAX } else { 1 });
        (kept, is_exact && fits)
    }

    fn item(self, item: &str, to: Kind) -> Option<(String, bool)> {
        let same = |is_fit: bool| is_fit.then(|| (item.to_owned(), true));
        let places = match to {
            Kind::Text | Kind::Texts | Kind::Link | Kind::Links => return same(true),
            Kind::Date => return same(item == "2026-01-31"),
            Kind::Choice => return same(CHOICES.contains(&item)),
            Kind::Boolean => {
                let is_whole = matches!(self, Kind::Decimal(_)) && item.trim_end_matches('0').ends_with('.');
                let item = if is_whole { item.split('.').next()? } else { item };
                return ["1", "true", "0", "false"]
                    .iter()
                    .position(|it| *it == item)
                    .map(|at| ((at < 2).to_string(), true));
            }
            Kind::Integer => 0,
            Kind::Decimal(places) => places,
        };
        let number: Decimal =
            if self == Kind::Boolean { u8::from(item == "true").into() } else { item.parse().ok()? };
        let mut rounded = number.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
        rounded.rescale(places);
        (rounded == number || matches!(self, Kind::Decimal(_)))
            .then(|| (rounded.to_string(), rounded == number))
    }
}

impl Design {
    pub fn has(&self, type_name: &str) -> bool {
        type_name == "A" || self.has_b
    }

    pub fn file(&self, fill: Option<&(usize, String)>) -> Json {
        let entry = |field: &Field| {
            let mut entry = match field.kind {
                Kind::Text | Kind::Texts => json!({"kind": "text"}),
                Kind::Integer => json!({"kind": "integer"}),
                Kind::Decimal(scale) => json!({"kind": "decimal", "scale": scale}),
                Kind::Boolean => json!({"kind": "boolean"}),
                Kind::Date => json!({"kind": "date"}),
                Kind::Choice => json!({"kind": "choice", "choices": CHOICES}),
                Kind::Link | Kind::Links => json!({"kind": "link", "to": "Tag"}),
            };
            (entry["id"], entry["name"]) = (json!(field.key), json!(field.name));
            (entry["many"], entry["required"]) = (json!(field.kind.is_many()), json!(field.required));
            if let Some((_, text)) = fill.filter(|(key, _)| *key == field.key) {
                entry["fill"] = if field.kind == Kind::Boolean { json!(text == "true") } else { json!(text) };
            }
            entry
        };
        let fields =
            |is_up: bool| Json::from_iter(self.fields.iter().filter(|field| field.is_up == is_up).map(entry));
        let children = ["A", "B"].into_iter().filter(|name| self.has(name));
        let children =
            children.map(|name| json!({"name": name, "extends": ["Base"], "fields": fields(false), "inputs": [{"name": "probe", "kind": "boolean"}]}));
        let others = [
            json!({"name": "Tag", "fields": [{"name": "name", "kind": "text"}]}),
            json!({"name": "Base", "abstract": true, "fields": fields(true)}),
        ];
        let hook = |(key, name): &(usize, String)| {
            let code = format!(
                r#"if args.probe == true && record.{name} != () && record.{name} != [] {{ throw "It is filled." }}"#
            );
            json!({"name": format!("guard_{key}"), "on": "before_save", "type": "A", "code": code})
        };
        let scripts = Json::from_iter(self.hooked.iter().map(hook));
        json!({"module": "main", "types": Json::from_iter(others.into_iter().chain(children)), "scripts": scripts})
    }
}

impl Record {
    pub fn items(&self, key: usize) -> Items {
        self.values.get(&key).map(|(_, items)| items.clone()).unwrap_or_default()
    }

    /// Its present value as one of this kind, with whether nothing was lost.
    pub fn present(&self, field: &Field) -> (Items, bool) {
        self.values
            .get(&field.key)
            .map_or((Items::new(), true), |(kind, items)| kind.convert(items, field.kind))
    }
}

impl Oracle {
    pub fn version(&self) -> usize {
        self.copies.len() + 1
    }

    /// Takes a value that was entered in a version through each change of kind that has led to `now`, if it survives them.
    pub fn carried(&self, (version, kind, items): (usize, Kind, &Items), now: &Field) -> Option<Items> {
        let before = self.copies.get(now.since - 2).filter(|_| now.since > version);
        let (from, items) =
            match before.and_then(|copy| copy.0.fields.iter().find(|field| field.key == now.key)) {
                Some(before) => (before.kind, self.carried((version, kind, items), before)?),
                None => (kind, items.clone()),
            };
        Some(from.convert(&items, now.kind)).filter(|it| it.1).map(|it| it.0)
    }

    pub fn write(&mut self, id: RecordId, field: &Field, items: Items) {
        let (version, record) = (self.version(), self.records.get_mut(&id).unwrap());
        if record.items(field.key) != items {
            record.entered.insert(field.key, (version, field.kind, items.clone()));
            record.values.insert(field.key, (field.kind, items));
        }
    }

    /// Tells whether anything is lost. `fill` is for the empty values of one field.
    pub fn apply(&mut self, design: Design, fill: Option<&(usize, String)>) -> bool {
        self.copies.push((self.design.clone(), self.records.clone()));
        let (old, mut is_lossy) = (std::mem::replace(&mut self.design, design.clone()), false);
        for record in self.records.values_mut().filter(|record| old.has(record.type_name)) {
            if !design.has(record.type_name) {
                is_lossy = true;
                continue;
            }
            let is_kept = |key: &usize| design.fields.iter().any(|field| field.key == *key);
            is_lossy |= record.values.iter().any(|(key, (_, items))| !is_kept(key) && !items.is_empty());
            record.values.retain(|key, _| is_kept(key));
            for field in &design.fields {
                let (mut items, is_exact) = record.present(field);
                items.extend(
                    fill.filter(|(key, _)| *key == field.key && items.is_empty())
                        .map(|(_, text)| text.clone()),
                );
                is_lossy |= !is_exact;
                record.values.insert(field.key, (field.kind, items));
            }
        }
        is_lossy
    }

    pub fn restore(&mut self, version: usize) {
        self.copies.push((self.design.clone(), self.records.clone()));
        let (design, copy) = self.copies[version - 1].clone();
        self.design = design.clone();
        for (id, record) in self.records.iter_mut().filter(|(_, record)| design.has(record.type_name)) {
            let value = |field: &Field| {
                let entered = record.entered.get(&field.key);
                let earlier = match entered.filter(|(when, ..)| *when > version) {
                    Some((_, kind, items)) => kind.convert(items, field.kind),
                    None if record.born > version => (Items::new(), true),
                    None => (copy[id].items(field.key), true),
                };
                let (present, is_unsuited) =
                    (record.present(field), !earlier.1 || (earlier.0.is_empty() && field.required));
                let has_present = !record.items(field.key).is_empty();
                let gives_way =
                    is_unsuited && has_present && (present.1 || (earlier.1 && earlier.0.is_empty()));
                (field.key, (field.kind, if gives_way { present.0 } else { earlier.0 }))
            };
            record.values = design.fields.iter().map(value).collect();
        }
    }
}
