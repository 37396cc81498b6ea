//! `"field @op": value` as an expression of the one language.

use serde_json::Value as Json;
use typeloom_messages::{msg, quoted};
use typeloom_model::expr::{Compare, Expr, Node, Purpose, Term};
use typeloom_model::name::{self};
use typeloom_model::{TypeId, Value};

use super::bad;
use crate::write::nested::items;
use crate::{Access, Result};

/// The values of `@in` are given a common type in groups of this size, on which mixed lists depend.
const LIST_CHUNK: usize = 10;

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

pub fn condition(
    access: &Access,
    subject: TypeId,
    field: &str,
    operator: &str,
    value: &Json,
) -> Result<Expr> {
    let path = path(field)?;
    let check = |test: Term| {
        let expr = access.expressions(subject).build(&test, Purpose::Filter);
        expr.map_err(|error| bad(msg!("{place}: {why}", place = field, why = error.message)))
    };
    let literal = |json: &Json| match json {
        Json::String(text) if is_about_me(text) => Term::parse(text).map_err(Into::into),
        Json::String(text) => Ok(Term::text(text)),
        Json::Number(number) => Ok(Term::number(number)),
        Json::Bool(is_true) => Ok(Term::value(&Value::Bool(*is_true))),
        _ => Err(bad(msg!(
            "{field}: @{operator} cannot compare with {value}.",
            value = quoted(&json.to_string())
        ))),
    };
    match (operator, value) {
        ("isNull", Json::Bool(false)) | ("!=", Json::Null) => check(path.is_null().negated()),
        ("isNull", _) | ("isNotNull", Json::Bool(false)) | ("equal" | "=", Json::Null) => {
            check(path.is_null())
        }
        ("isNotNull", _) => check(path.is_null().negated()),
        ("between", _) => match items(value) {
            [low, high] => check(path.between(literal(low)?, literal(high)?)),
            _ => Err(bad(msg!("{field}: @between takes a list of two values."))),
        },
        ("in" | "notIn", _) => {
            let among = |chunk: &[Json]| {
                check(path.clone().one_of(chunk.iter().map(literal).collect::<Result<_>>()?))
            };
            let found = match items(value) {
                // The field must exist even where the list is empty.
                [] => check(path.is_null()).and(Ok(crate::read::id_among(&[])))?,
                values => any_of(values.chunks(LIST_CHUNK).map(among).collect::<Result<_>>()?),
            };
            Ok(if operator == "in" { found } else { found.negated() })
        }
        ("like" | "orLike", _) => check(path.like(literal(value)?)),
        ("!=", _) => check(path.equals(literal(value)?).negated()),
        ("<", _) => check(path.compare(Compare::Less, literal(value)?)),
        ("<=", _) => check(path.compare(Compare::AtMost, literal(value)?)),
        (">", _) => check(path.compare(Compare::Greater, literal(value)?)),
        (">=", _) => check(path.compare(Compare::AtLeast, literal(value)?)),
        _ => check(path.equals(literal(value)?)),
    }
}

/// Joins the parts as a balanced tree, because SQLite refuses a chain of a thousand.
pub fn any_of(mut parts: Vec<Expr>) -> Expr {
    if parts.len() > 16 {
        let rest = parts.split_off(parts.len() / 2);
        parts = vec![any_of(parts), any_of(rest)];
    }
    Expr::condition(Node::Or(parts))
}

/// A field, or a path of links such as `owner.team`.
pub fn path(field: &str) -> Result<Term> {
    let names = Vec::from_iter(field.split('.').map(str::trim));
    if names.iter().any(|name| name::check(name.strip_prefix('_').unwrap_or(name)).is_err()) {
        return Err(bad(msg!("{field} is not a field.", field = quoted(field))));
    }
    Ok(names[1..].iter().fold(Term::named(names[0]), |path, name| path.then(name)))
}

/// Whether a value stands for the caller, or for one of their fields, as `$me.email` does.
fn is_about_me(text: &str) -> bool {
    text == "$me" || text.strip_prefix("$me.").is_some_and(|rest| path(rest).is_ok())
}
