//! An expression as the model keeps it: the author's text, with ids in place of the names.

use serde::{Deserialize, Serialize};

use super::lex::{Dialect, Name, Span, Token, Variable, lex};
use super::path::Resolved;
use super::quote_name;
use crate::name::continues_name;
use crate::{FieldId, Model, Relation};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stored(String);

/// One key of a stored order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sorted {
    pub by: Stored,
    pub descending: bool,
}

impl Sorted {
    /// Writes the keys as a list such as `-due,name`.
    pub fn text(keys: &[Sorted], model: &Model) -> String {
        let key = |key: &Sorted| format!("{}{}", if key.descending { "-" } else { "" }, key.by.text(model));
        Vec::from_iter(keys.iter().map(key)).join(",")
    }
}

impl Stored {
    /// The text as its author wrote it, in today's names.
    pub fn text(&self, model: &Model) -> String {
        self.spelled(|relation| relation.name(model).map(quote_name))
    }

    /// The text with whatever `spell` gives in place of each name.
    pub fn spelled(&self, spell: impl Fn(Relation) -> Option<String>) -> String {
        replaced(&self.0, self.names().filter_map(|(span, relation)| Some((span, spell(relation)?))))
    }

    /// The text with `coalesce(…, 0)` around these fields of the record itself.
    pub fn counting_as_zero(&self, model: &Model, fields: &[FieldId]) -> String {
        let replacement = |(span, relation): (Span, Relation)| {
            let (before, after) =
                (self.0[..span.start].trim_end(), self.0[span.end..].trim_start().to_lowercase());
            let is_bare =
                !before.ends_with('.') && !before.ends_with("coalesce(") && !after.starts_with("is ");
            let name = quote_name(relation.name(model)?);
            Some((
                span,
                if is_bare && fields.contains(&relation.field()) {
                    format!("coalesce({name}, 0)")
                } else {
                    name
                },
            ))
        };
        replaced(&self.0, self.names().filter_map(replacement))
    }

    /// Whether it names this field, or the inverse of this link.
    pub fn mentions(&self, field: FieldId) -> bool {
        self.fields().any(|named| named == field)
    }

    pub fn uses_old(&self) -> bool {
        self.uses(Variable::Old)
    }

    pub fn uses_me(&self) -> bool {
        self.uses(Variable::Me)
    }

    pub fn uses_json(&self) -> bool {
        self.uses(Variable::Json)
    }

    fn uses(&self, variable: Variable) -> bool {
        let mut tokens = lex(&self.0, Dialect::Stored).unwrap_or_default().into_iter();
        tokens.any(|(token, _)| token == Token::Variable(variable))
    }

    /// The fields that it names, in the order of the text.
    pub fn fields(&self) -> impl Iterator<Item = FieldId> {
        self.names().map(|(_, relation)| relation.field())
    }

    pub(super) fn respelled(&self, mut literals: Vec<(Span, String)>) -> Self {
        literals.sort();
        literals.dedup();
        Self(replaced(&self.0, literals.into_iter()))
    }

    fn names(&self) -> impl Iterator<Item = (Span, Relation)> {
        lex(&self.0, Dialect::Stored).unwrap_or_default().into_iter().filter_map(
            |(token, span)| match token {
                Token::Name(Name::Resolved(relation)) => Some((span, relation)),
                _ => None,
            },
        )
    }

    pub(super) fn new(text: &str, mut names: Resolved) -> Self {
        names.sort_by_key(|(span, _)| *span);
        names.dedup();
        Self(replaced(
            text,
            names.into_iter().map(|(span, relation)| match relation {
                Relation::Forward(id) => (span, format!("#{id}")),
                Relation::Inverse(id) => (span, format!("#~{id}")),
                Relation::Author(author) => (span, author.name().to_owned()),
            }),
        ))
    }

    pub(crate) fn trusted(source: String) -> Self {
        Self(source)
    }

    pub(crate) fn source(&self) -> &str {
        &self.0
    }
}

fn replaced(text: &str, replacements: impl Iterator<Item = (Span, String)>) -> String {
    let mut out = String::new();
    let mut at = 0;
    for (span, replacement) in replacements {
        out += &text[at..span.start];
        // In `not"done"and`, only the quotes keep the words apart.
        let gap = |touches: bool| if touches { " " } else { "" };
        out += gap(out.ends_with(continues_name));
        out += &replacement;
        out += gap(text[span.end..].starts_with(continues_name));
        at = span.end;
    }
    out + &text[at..]
}
