//! `"field @op": value` as an expression of the one language.

use serde_json::Value as Json;
use typeloom_model::expr::{Expr, Node, Purpose, quote_name, quote_text};
use typeloom_model::name::{self, quoted};
use typeloom_model::{RecordId, TypeId};

use super::bad;
use crate::write::nested::items;
use crate::{Access, Result};

pub const OPERATORS: [&str; 14] = [
    "equal",
    "=",
    "!=",
    "<",
    "<=",
    ">",
    ">=",
    "like",
    "orLike",
    "in",
    "notIn",
    "isNull",
    "isNotNull",
    "between",
];

/// Items of a list in one expression, which keeps it within its limit.
const CHUNK: usize = 10;

pub fn condition(
    access: &Access,
    subject: TypeId,
    field: &str,
    operator: &str,
    value: &Json,
) -> Result<Expr> {
    let path = path(field)?;
    let read = |test: String| {
        let expr = access.expressions(subject).read(&format!("{path} {test}"), Purpose::Filter);
        expr.map_err(|error| bad(format!("{field}: {}", error.message)))
    };
    let literal = |json: &Json| match json {
        Json::String(text) => Ok(quote_text(text)),
        Json::Number(_) | Json::Bool(_) => Ok(json.to_string()),
        _ => Err(bad(format!("{field}: @{operator} cannot compare with {}.", quoted(&json.to_string())))),
    };
    match (operator, value) {
        ("isNull", Json::Bool(false)) | ("!=", Json::Null) => read("is not null".to_owned()),
        ("isNull", _) | ("isNotNull", Json::Bool(false)) | ("equal" | "=", Json::Null) => {
            read("is null".to_owned())
        }
        ("isNotNull", _) => read("is not null".to_owned()),
        ("between", _) => match items(value) {
            [low, high] => read(format!("between {} and {}", literal(low)?, literal(high)?)),
            _ => Err(bad(format!("{field}: @between takes a list of two values."))),
        },
        ("in" | "notIn", _) => {
            let list = |chunk: &[Json]| {
                read(format!("in ({})", chunk.iter().map(literal).collect::<Result<Vec<_>>>()?.join(", ")))
            };
            let found = match items(value) {
                [] => read("is null".to_owned()).and(Ok(crate::read::id_among(&[])))?,
                values => any_of(values.chunks(CHUNK).map(list).collect::<Result<_>>()?),
            };
            Ok(if operator == "in" { found } else { found.negated() })
        }
        ("equal", _) => read(format!("= {}", literal(value)?)),
        ("orLike", _) => read(format!("like {}", literal(value)?)),
        _ => read(format!("{operator} {}", literal(value)?)),
    }
}

/// For the records whose link leads to any of these.
pub fn links_to(access: &Access, holder: TypeId, field: &str, ids: &[RecordId]) -> Result<Expr> {
    let list = |ids: &[RecordId]| {
        let text = format!(
            "{} in ({})",
            quote_name(field),
            Vec::from_iter(ids.iter().map(RecordId::to_string)).join(",")
        );
        Ok(access.expressions(holder).read(&text, Purpose::Filter)?)
    };
    Ok(any_of(ids.chunks(150).map(list).collect::<Result<_>>()?))
}

/// As a balanced tree: SQLite refuses a chain of a thousand.
pub fn any_of(mut parts: Vec<Expr>) -> Expr {
    if parts.len() > 16 {
        let rest = parts.split_off(parts.len() / 2);
        parts = vec![any_of(parts), any_of(rest)];
    }
    Expr::condition(Node::Or(parts))
}

/// Only names between dots, so that a key is never read as more than a field.
pub fn path(field: &str) -> Result<String> {
    let part = |part: &str| {
        let is_name = name::check(part.strip_prefix('_').unwrap_or(part)).is_ok();
        if is_name { Ok(quote_name(part)) } else { Err(bad(format!("{} is not a field.", quoted(field)))) }
    };
    Ok(field.split('.').map(str::trim).map(part).collect::<Result<Vec<_>>>()?.join("."))
}
