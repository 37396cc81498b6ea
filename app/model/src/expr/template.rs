//! A template is text with expressions in braces, such as `Dear {customer.name}`. A doubled brace stands for itself.

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::{Context, ExprError, Purpose, Stored};
use crate::Model;

const MAX_LENGTH: usize = 20_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Template(pub Vec<TemplatePart>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TemplatePart {
    Text(String),
    Value(Stored),
}

pub struct WrittenPart {
    pub is_expression: bool,
    pub text: String,
    /// How many characters come before an expression.
    start: usize,
}

impl Template {
    /// The template as its author wrote it, in today's names.
    pub fn text(&self, model: &Model) -> String {
        let part = |part: &TemplatePart| match part {
            TemplatePart::Text(text) => text.replace('{', "{{").replace('}', "}}"),
            TemplatePart::Value(stored) => format!("{{{}}}", stored.text(model)),
        };
        self.0.iter().map(part).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn expressions(&mut self) -> impl Iterator<Item = &mut Stored> {
        self.0
            .iter_mut()
            .filter_map(|part| if let TemplatePart::Value(stored) = part { Some(stored) } else { None })
    }
}

impl Context<'_> {
    pub fn store_template(&self, source: &str) -> Result<Template, ExprError> {
        let part = |WrittenPart { is_expression, text, start }| match is_expression {
            true => self
                .store(&text, Purpose::Shown)
                .map(TemplatePart::Value)
                .map_err(|error| ExprError { position: error.position + start, ..error }),
            false => Ok(TemplatePart::Text(text)),
        };
        template_parts(source)?.into_iter().map(part).collect::<Result<_, _>>().map(Template)
    }
}

/// Splits a template, without reading its expressions.
pub fn template_parts(source: &str) -> Result<Vec<WrittenPart>, ExprError> {
    if source.chars().nth(MAX_LENGTH).is_some() || source.contains('\0') {
        return Err(ExprError::at(
            1,
            msg!("A text has at most {MAX_LENGTH} characters, and no NUL among them."),
        ));
    }
    let (mut parts, mut rest) = (Vec::<WrittenPart>::new(), source);
    while let Some(first) = rest.chars().next() {
        let is_doubled = rest.starts_with("{{") || rest.starts_with("}}");
        if first == '{' && !is_doubled {
            let start = source[..source.len() - rest.len()].chars().count() + 1;
            let unclosed =
                || ExprError::at(start, msg!("This brace is never closed. To write one as text, double it."));
            let end = closing_brace(rest).ok_or_else(unclosed)?;
            parts.push(WrittenPart { is_expression: true, text: rest[1..end].to_owned(), start });
            rest = &rest[end + 1..];
            continue;
        }
        match parts.last_mut().filter(|part| !part.is_expression) {
            Some(part) => part.text.push(first),
            None => parts.push(WrittenPart { is_expression: false, text: first.into(), start: 0 }),
        }
        rest = &rest[if is_doubled { 2 } else { first.len_utf8() }..];
    }
    Ok(parts)
}

/// A brace within quotes belongs to the expression.
fn closing_brace(text: &str) -> Option<usize> {
    let mut quote = None;
    text.char_indices().find_map(|(at, c)| {
        match (quote, c) {
            (None, '}') => return Some(at),
            (None, '\'' | '"') => quote = Some(c),
            (Some(open), _) if open == c => quote = None,
            _ => {}
        }
        None
    })
}
