//! GraphML. A node's `labels` and an edge's `label` are as graph databases read them.

use std::collections::BTreeSet;

use typeloom_model::{Field, RecordId, Scalar, TypeId, Value};

use super::{Names, Spelling};
use crate::Record;

pub(super) struct GraphMl;

impl Spelling for GraphMl {
    fn start(&self, names: &Names, tables: &[TypeId]) -> String {
        let properties = tables.iter().flat_map(|&table| names.properties(table));
        let keys = BTreeSet::from_iter(properties.map(|(name, field)| (name, type_of(field))));
        let key = |id: &str, owner: &str, name: &str, kind: &str| {
            format!("  <key id=\"{id}\" for=\"{owner}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n")
        };
        let keys: String =
            keys.iter().map(|(name, kind)| key(&format!("{name}.{kind}"), "node", name, kind)).collect();
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n\
             {}{}{}{keys}  <graph id=\"records\" edgedefault=\"directed\">\n",
            key("labels", "node", "labels", "string"),
            key("_title", "node", "_title", "string"),
            key("label", "edge", "label", "string"),
        )
    }

    fn nodes(&self, names: &Names, records: &[Record]) -> String {
        let Some(table) = records.first().map(|record| record.type_id) else { return String::new() };
        let labels: String = names.labels(table).map(|label| format!(":{label}")).collect();
        let properties = names.properties(table);
        let node = |record: &Record| {
            let filled = properties.iter().filter(|(_, field)| !record.value(field.id).is_null());
            let values =
                filled.map(|(name, it)| data(&format!("{name}.{}", type_of(it)), &text(record.value(it.id))));
            let all: String =
                [data("labels", &labels), data("_title", &record.title)].into_iter().chain(values).collect();
            format!("    <node id=\"n{}\">{all}</node>\n", record.id)
        };
        records.iter().map(node).collect()
    }

    fn edges(&self, names: &Names, link: &Field, tables: [TypeId; 2], pairs: &[[RecordId; 2]]) -> String {
        let label = data("label", &names.edge(tables[0], link));
        pairs
            .iter()
            .map(|[a, b]| format!("    <edge source=\"n{a}\" target=\"n{b}\">{label}</edge>\n"))
            .collect()
    }

    fn end(&self) -> &'static str {
        "  </graph>\n</graphml>\n"
    }
}

fn type_of(field: &Field) -> &'static str {
    match field.scalar() {
        _ if field.many => "string",
        Scalar::Bool => "boolean",
        Scalar::Int | Scalar::Link(_) => "long",
        Scalar::Decimal(_) | Scalar::Float => "double",
        _ => "string",
    }
}

/// GraphML has no lists, so one is JSON.
fn text(value: &Value) -> String {
    match value {
        Value::List(items) => serde_json::Value::from_iter(items.iter().map(text)).to_string(),
        Value::File(file) => file.name.clone(),
        plain => plain.to_string(),
    }
}

/// XML has no way to write most control characters, so each becomes U+FFFD.
fn data(key: &str, text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\r', "&#13;");
    let is_unwritable = |c| matches!(c, '\0'..='\u{8}' | '\u{b}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}');
    format!("<data key=\"{key}\">{}</data>", escaped.replace(is_unwritable, "\u{fffd}"))
}
