//! An expression as the model keeps it: the author's text, with ids in place of the names.

use serde::{Deserialize, Serialize};

use super::lex::{Dialect, Name, Span, Token, lex};
use super::path::Resolved;
use super::quote_name;
use crate::name::continues_name;
use crate::{Model, Relation};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stored(String);

impl Stored {
    /// The text as its author wrote it, in today's names.
    pub fn text(&self, model: &Model) -> String {
        let tokens = lex(&self.0, Dialect::Stored).unwrap_or_default();
        let names = tokens.into_iter().filter_map(|(token, span)| match token {
            Token::Name(Name::Resolved(relation)) => Some((span, quote_name(relation.name(model)?))),
            _ => None,
        });
        replaced(&self.0, names)
    }

    pub(super) fn new(text: &str, mut names: Resolved) -> Self {
        names.sort_by_key(|(span, _)| *span);
        names.dedup();
        Self(replaced(
            text,
            names.into_iter().map(|(span, relation)| match relation {
                Relation::Forward(id) => (span, format!("#{id}")),
                Relation::Inverse(id) => (span, format!("#~{id}")),
            }),
        ))
    }

    pub(crate) fn trusted(source: String) -> Self {
        Self(source)
    }

    pub(super) fn source(&self) -> &str {
        &self.0
    }
}

fn replaced(text: &str, replacements: impl Iterator<Item = (Span, String)>) -> String {
    let (mut out, mut at) = (String::new(), 0);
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
