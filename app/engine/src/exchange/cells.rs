//! What stands for a stored value in a table's cell: as programs read it, or as the screen shows it.

use std::collections::{BTreeSet, HashMap};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use typeloom_formats::cell_text::join;
use typeloom_formats::{Conventions, Reading};
use typeloom_messages::t;
use typeloom_model::kind::{LinkRules, read_datetime};
use typeloom_model::{Caveat, Field, FieldId, RecordId, Scalar, Value};

use crate::read::{self, cell_for};
use crate::storage::db::Conn;
use crate::{Access, Record, Result, Scope, Shape};

/// The two texts by which a cell can name a linked record.
pub struct LinkName {
    /// The value of the link's `match` field, or else the title.
    pub key: String,
    pub title: String,
}

/// The names of those targets of some records' links that the actor can see.
#[derive(Default)]
pub struct LinkNames(HashMap<(FieldId, RecordId), LinkName>);

impl LinkNames {
    /// It is not an expansion, whose limit a page of records with many links each would pass.
    pub async fn learn(
        &mut self,
        access: &Access,
        conn: &mut Conn,
        field: &Field,
        records: &[Record],
    ) -> Result<()> {
        let Scalar::Link(to) = field.scalar() else { return Ok(()) };
        let link = field.link().cloned().unwrap_or_else(|| LinkRules::to(to));
        let ids = BTreeSet::from_iter(records.iter().flat_map(|record| record.value(field.id).links()));
        let (ids, shape) = (Vec::from_iter(ids), Shape::fields(link.matches));
        for target in read::in_scope(access, conn, to, &ids, &shape, Scope::Live).await? {
            self.0.insert(
                (field.id, target.id),
                LinkName { key: cell_for(&link, &target), title: target.title },
            );
        }
        Ok(())
    }

    pub fn get(&self, field: &Field, target: RecordId) -> Option<&LinkName> {
        self.0.get(&(field.id, target))
    }

    fn of<'a>(&'a self, field: &'a Field, value: &'a Value) -> impl Iterator<Item = &'a LinkName> {
        value.links().filter_map(|id| self.get(field, id))
    }
}

/// A plain value as it is; links, lists, files and JSON as text.
pub fn plain(field: &Field, record: &Record, links: &LinkNames) -> Value {
    let value = record.value(field.id);
    let texts = match field.link() {
        // Spreadsheets know this as a number that cannot be had.
        _ if record.caveat(field.id) == Some(Caveat::TooLarge) => return Value::Text("#NUM!".to_owned()),
        Some(_) => links.of(field, value).map(|name| name.key.clone()).collect(),
        None if field.many || matches!(field.scalar(), Scalar::File | Scalar::Json) => {
            value.items().iter().map(|item| field.spelled(item)).collect()
        }
        None => return value.clone(),
    };
    joined(field, texts)
}

/// The value in the words of the screen, as far as an import reads those back. Numbers and days stay what they
/// are, so that a spreadsheet can reckon with them. Without a `zone`, so do date-times.
pub fn shown(field: &Field, record: &Record, links: &LinkNames, zone: Option<&TimeZone>) -> Value {
    let value = record.value(field.id);
    let texts = match (field.scalar(), value, field.value_kind().choices()) {
        _ if value.is_null() => return plain(field, record, links),
        (Scalar::Link(_), ..) => links.of(field, value).map(|name| name.title.clone()).collect(),
        (Scalar::File, ..) => value.files().map(|file| file.name.clone()).collect(),
        (_, _, Some(rules)) => {
            let label = |item: &Value| {
                let (value, label) = (item.to_string(), rules.shown(item.as_text().unwrap_or_default()).0);
                let meant = rules.named(label).or_else(|| rules.labelled(label));
                if meant.is_some_and(|choice| choice.value == value) { label.to_owned() } else { value }
            };
            value.items().iter().map(label).collect()
        }
        (_, &Value::Bool(is_true), _) => vec![yes_or_no(is_true)],
        (_, &Value::DateTime(moment), _) if let Some(zone) = zone => vec![local(moment, zone)],
        _ if field.is_duration() => vec![field.spelled(value)],
        _ => return plain(field, record, links),
    };
    joined(field, texts)
}

fn joined(field: &Field, texts: Vec<String>) -> Value {
    Value::Text(if field.many { join(&texts) } else { texts.concat() })
}

fn yes_or_no(is_true: bool) -> String {
    let (word, plain) = (if is_true { t!("Yes") } else { t!("No") }, is_true.to_string());
    let read = Reading::Inferred(Conventions::default()).plain_text(Scalar::Bool, word);
    if read.as_ref() == Some(&plain) { word.to_owned() } else { plain }
}

/// It has seconds only if there are any, and an offset only in the hour that clocks show twice.
fn local(moment: Timestamp, zone: &TimeZone) -> String {
    let zoned = moment.to_zoned_datetime(zone.clone());
    let spellings = ["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f%:z"];
    let mut texts = spellings.into_iter().map(|pattern| zoned.strftime(pattern).to_string());
    let exact = texts.find(|text| read_datetime(text, zone).is_ok_and(|read| read == moment));
    exact.unwrap_or_else(|| moment.to_string())
}
