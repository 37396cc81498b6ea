//! What an outsider can ask of a list behind a share link. An order or a search by any other field than those that are
//! shown would give its values away.

use typeloom_messages::msg;
use typeloom_model::expr::{Meta, Term};
use typeloom_model::{Kind, Scalar, ViewKind};

use super::Listing;
use crate::browse::grid::{Arrangement, Column, Grid};
use crate::{Error, Result};

const MAX_WORDS: usize = 8;

impl Listing<'_> {
    /// Refuses an order other than by one shown column, and gives what the records must meet for the viewer's words.
    pub(super) fn outsiders_search(&self) -> Result<Option<Term>> {
        let (columns, sort) = (self.outsiders_columns(), &self.options.sort);
        let is_sort = |column: &Column| {
            column.term().to_string().replace('"', "") == sort.strip_prefix('-').unwrap_or(sort)
        };
        if !sort.is_empty() && !columns.iter().any(is_sort) {
            return Err(Error::BadRequest(msg!("This list can be sorted only by one of its columns.")));
        }
        let finds = |word: &str| {
            let contains = |text: Term| Term::call("contains", [text, Term::text(word)]);
            let in_column = |column: &Column| {
                let field = column.field.filter(|field| !field.many)?;
                match (field.value_kind(), field.scalar()) {
                    (Kind::Choice(rules), _) => {
                        let is_meant = |label: &str| label.to_lowercase().contains(&word.to_lowercase());
                        let meant = rules.choices.iter().filter(|choice| is_meant(&choice.label));
                        Term::any(meant.map(|choice| column.term().equals(Term::text(&choice.value))))
                    }
                    (_, Scalar::Link(_)) => Some(contains(column.term().then("_title"))),
                    (_, Scalar::Text) => Some(contains(column.term())),
                    _ => None,
                }
            };
            Term::any(
                [contains(Term::meta(Meta::Title))]
                    .into_iter()
                    .chain(columns.iter().skip(1).filter_map(in_column)),
            )
        };
        Ok(Term::all(self.options.search.split_whitespace().take(MAX_WORDS).filter_map(finds)))
    }

    /// Only a table has columns.
    fn outsiders_columns(&self) -> Vec<Column<'_>> {
        match self.view() {
            Ok(Some(view)) if view.kind == ViewKind::Table => {
                Grid { listing: self, parent: None, arrangement: Arrangement::default() }.columns()
            }
            _ => Vec::new(),
        }
    }
}
