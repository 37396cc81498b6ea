//! What an automation's expressions can name beyond those of a filter: `$old`, `$json` and `$target`.

use serde_json::Value as Json;
use typeloom_messages::msg;

use super::check::{Checked, Checker, number};
use super::lex::{Dialect, Name, Span, Variable};
use super::parse::{Path, Syntax, SyntaxKind, parse};
use super::{Expr, Fault, Node, Stored, quote_text};
use crate::{Field, Scalar, TypeId, Value, json_text};

#[derive(Clone, Copy)]
pub struct Occasion<'a> {
    pub has_record: bool,
    /// What a webhook has brought.
    pub json: Option<&'a Json>,
    /// The type of the linked record that a step updates, which is in scope 1.
    pub target: Option<TypeId>,
}

impl Stored {
    /// The part of a webhook's JSON that it names, if it is nothing but such a path.
    pub fn json_part<'j>(&self, json: &'j Json) -> Option<&'j Json> {
        match parse(self.source(), Dialect::Stored).ok()?.kind {
            SyntaxKind::Path(path) if matches!(path.start, Some((Variable::Json, _))) => {
                Some(part_at(json, &path))
            }
            _ => None,
        }
    }
}

impl Checker<'_> {
    /// A part of a webhook's JSON becomes a literal, so that a text in it is read as whatever it meets.
    pub(super) fn part_of_json(&self, path: &Path, span: Span) -> Checked {
        let json = self.context.occasion.and_then(|occasion| occasion.json);
        let json = json
            .ok_or_else(|| Fault(span, msg!("Only an automation that a webhook starts can use “$json”.")))?;
        let (value, scalar) = match part_at(json, path) {
            Json::Null => (Value::Null, Scalar::Empty),
            Json::Bool(value) => (Value::Bool(*value), Scalar::Bool),
            Json::Number(digits) if !is_too_long(digits) => return number(digits.as_str(), span),
            Json::String(text) if text.is_empty() => (Value::Null, Scalar::Empty),
            other => (Value::Text(json_text(other).replace('\0', "")), Scalar::Text),
        };
        Ok(Expr::new(Node::Literal(value), scalar))
    }

    /// Holds the texts that a value can come to against its field. A choice that is named by a former value gets today's.
    pub(super) fn check_results(&mut self, field: &Field, syntax: &Syntax) -> Result<(), Fault> {
        match &syntax.kind {
            SyntaxKind::Text(text) if let Some(rules) = field.kind.choices().filter(|_| !text.is_empty()) => {
                let value = match rules.named(text) {
                    Some(choice) => choice.value.clone(),
                    None => {
                        let read = field.read(&crate::Input::text(text), &self.context.zone);
                        read.map_err(|invalid| Fault(syntax.span, invalid.message))?.to_string()
                    }
                };
                self.respelled.extend((value != *text).then(|| (syntax.span, quote_text(&value))));
            }
            SyntaxKind::Call(call) => {
                let last = call.arguments.len().saturating_sub(1);
                for (at, argument) in call.arguments.iter().enumerate() {
                    let is_result = match &*call.name {
                        "if" => at > 0,
                        "switch" => at > 0 && (at % 2 == 0 || at == last),
                        name => name == "coalesce",
                    };
                    if is_result {
                        self.check_results(field, argument)?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The items of a list count from 1.
fn part_at<'j>(mut json: &'j Json, path: &Path) -> &'j Json {
    for (name, _) in &path.names {
        let Name::Written(name) = name else { continue };
        let item = || json.get(name.parse::<usize>().ok()?.checked_sub(1)?);
        json = json.get(name).or_else(item).unwrap_or(&Json::Null);
    }
    json
}

/// A whole number beyond 64 bits is some other system's id, and keeps all its digits as a text.
fn is_too_long(number: &serde_json::Number) -> bool {
    !number.is_i64() && !number.as_str().contains(['.', 'e', 'E'])
}
