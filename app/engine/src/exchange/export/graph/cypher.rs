//! A Cypher script. Each statement is one line, and ends in a semicolon.

use jiff::tz::TimeZone;
use typeloom_model::{Field, RecordId, TypeId, Value};

use super::{Names, Spelling};
use crate::Record;

/// Nodes or edges in one statement.
const BATCH: usize = 250;

/// What some engine does not take as a bare name.
const RESERVED: &str = "add all and any as asc ascending by call case constraint contains count create delete desc \
    descending detach distinct do drop else end ends exists extract false filter for foreach in index is limit load \
    mandatory match merge none not null of on optional or order reduce remove require return scalar set single skip \
    start starts then true union unique unwind using when where with xor yield";

pub(super) struct Cypher;

impl Spelling for Cypher {
    /// Edges find their ends by `id`.
    fn start(&self, names: &Names, tables: &[TypeId]) -> String {
        tables
            .iter()
            .map(|&table| format!("CREATE INDEX FOR (n:{}) ON (n.id);\n", name(names.label(table))))
            .collect()
    }

    fn nodes(&self, names: &Names, records: &[Record]) -> String {
        let Some(table) = records.first().map(|record| record.type_id) else { return String::new() };
        let labels: String = names.labels(table).map(|label| format!(":{}", name(label))).collect();
        let properties =
            Vec::from_iter(names.properties(table).into_iter().map(|(key, it)| (name(&key), it.id)));
        let node = |record: &Record| {
            let filled = properties.iter().filter(|(_, field)| !record.value(*field).is_null());
            let pairs: String =
                filled.map(|(key, field)| format!(", {key}: {}", literal(record.value(*field)))).collect();
            format!("({labels} {{id: {}{pairs}}})", record.id)
        };
        records.chunks(BATCH).map(|batch| format!("CREATE {};\n", joined(batch.iter().map(node)))).collect()
    }

    fn edges(&self, names: &Names, link: &Field, tables: [TypeId; 2], pairs: &[[RecordId; 2]]) -> String {
        let ([from, to], edge) =
            (tables.map(|table| name(names.label(table))), name(&names.edge(tables[0], link)));
        let statement = |batch: &[[RecordId; 2]]| {
            let pairs = joined(batch.iter().map(|[a, b]| format!("[{a}, {b}]")));
            format!(
                "UNWIND [{pairs}] AS pair WITH pair[0] AS first, pair[1] AS second \
                 MATCH (a:{from} {{id: first}}) WITH a, second MATCH (b:{to} {{id: second}}) CREATE (a)-[:{edge}]->(b);\n"
            )
        };
        pairs.chunks(BATCH).map(statement).collect()
    }

    fn end(&self) -> &'static str {
        ""
    }
}

/// Our names hold no backtick.
fn name(name: &str) -> String {
    let is_bare = name.is_ascii() && !RESERVED.split(' ').any(|word| word.eq_ignore_ascii_case(name));
    if is_bare { name.to_owned() } else { format!("`{name}`") }
}

fn literal(value: &Value) -> String {
    match value {
        Value::Null => "null".to_owned(),
        Value::Bool(_) | Value::Int(_) | Value::Link(_) | Value::Decimal(_) => value.to_string(),
        // With its point or its exponent, or it would be read as an integer.
        Value::Float(number) => format!("{number:?}"),
        Value::Date(date) => format!("date('{date}')"),
        Value::Time(time) => format!("localtime('{time}')"),
        // In UTC: not every engine has `datetime()`, which takes a zone.
        Value::DateTime(instant) => format!("localdatetime('{}')", TimeZone::UTC.to_datetime(*instant)),
        Value::Text(text) => string(text),
        Value::File(file) => string(&file.name),
        Value::Json(json) => string(json.text()),
        Value::List(items) => format!("[{}]", joined(items.iter().map(literal))),
    }
}

fn string(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('\'', "\\'").replace('\n', "\\n").replace('\r', "\\r");
    format!("'{escaped}'")
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    Vec::from_iter(parts).join(", ")
}
