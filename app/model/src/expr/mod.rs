//! The one expression language: filters, titles, groups, measures and rules.
//!
//! Text is split into tokens (`lex`), parsed (`parse`), then resolved to ids and typed (`check`,
//! with `path`, `call`, `arithmetic` and `coerce`). The result, an [`Expr`], is what the engine compiles.
//! The program's own expressions skip the text: they start as a tree (`term`).

mod arithmetic;
mod call;
mod check;
mod coerce;
mod complete;
mod date_pattern;
mod dates;
mod durations;
mod functions;
mod labels;
mod lex;
mod numbers;
mod occasion;
mod parse;
mod path;
mod reducers;
mod stored;
mod switch;
mod template;
mod term;
mod texts;
mod tree;

use jiff::tz::TimeZone;
use typeloom_messages::{Message, ToMessage, msg};

pub use complete::Completion;
pub use dates::{DateFunction, DateUnit};
pub use functions::{Signature, functions_by_subject};
pub use labels::label_in_formula;
pub use numbers::NumberFunction;
pub use occasion::Occasion;
pub use stored::{Sorted, Stored};
pub use template::{Template, TemplatePart, template_parts};
pub use term::Term;
pub use texts::TextFunction;
pub use tree::{Arith, Collection, Compare, Expr, Function, Meta, Node, Place, Reduce, Reduction, Root};

use crate::{Aliases, Compat, FieldId, Model, Relation, TypeId};
use lex::{Dialect, Span};

pub const MAX_LENGTH: usize = 4000;
pub const MAX_DEPTH: usize = 32;
pub const MAX_HOPS: usize = 6;
const MAX_SORT_KEYS: usize = 8;

/// What an expression is read against: a type's records, as seen from a time zone.
pub struct Context<'a> {
    model: &'a Model,
    subject: TypeId,
    zone: TimeZone,
    /// If `model` is an earlier version, this rewrites its expressions for today's.
    compat: Option<&'a Compat>,
    aliases: &'a Aliases,
    max_length: usize,
    /// Whether a label can stand for a name.
    reads_labels: bool,
    /// It is set for an automation's expressions.
    occasion: Option<Occasion<'a>>,
}

/// What an expression is for, which decides what it may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// True or false for a record.
    Filter,
    /// The same, and it may use `$old`.
    Check,
    /// True or false for a record that this link might lead to, which is in scope 1. The link's own record is `$this`.
    Targets(FieldId),
    /// A value for this field.
    Value(FieldId),
    /// Any single value, made text.
    Title,
    /// Any single value. A link gives its target's title.
    Formula,
    /// Any value, or the several that a path reaches.
    Values,
    /// The same for a text that people read. A link gives its target's title.
    Shown,
    /// A value to order by.
    Sort,
    /// A value to group by. One with several values puts the record in each group.
    Group,
    /// One value for a whole group, such as `sum(total) / count()`.
    Measure,
    /// A measure that is a number.
    Plotted,
    /// True or false for a whole group, such as `count() > 1`.
    Having,
    /// A date, a link or a choice, for a dashboard's filter.
    Tested,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    pub expr: Expr,
    pub descending: bool,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.to_message().english())]
pub struct ExprError {
    /// The position of the error in characters, counted from 1.
    pub position: usize,
    pub message: Message,
    pub(crate) awaits: Option<FieldId>,
}

impl<'a> Context<'a> {
    pub fn new(model: &'a Model, subject: TypeId, zone: TimeZone) -> Self {
        Self {
            model,
            subject,
            zone,
            compat: None,
            aliases: Aliases::NONE,
            max_length: MAX_LENGTH,
            reads_labels: false,
            occasion: None,
        }
    }

    /// Reads text in an earlier version's names and kinds, for a type that was there then.
    pub fn with_compat(compat: &'a Compat, subject: TypeId, zone: TimeZone) -> Self {
        Self {
            model: &compat.then,
            subject,
            zone,
            compat: Some(compat),
            aliases: Aliases::NONE,
            max_length: MAX_LENGTH,
            reads_labels: false,
            occasion: None,
        }
    }

    /// Reads text in the names of a script.
    pub fn with_aliases(self, aliases: &'a Aliases) -> Self {
        Self { aliases, ..self }
    }

    pub fn with_occasion(self, occasion: Option<Occasion<'a>>) -> Self {
        Self { occasion, ..self }
    }

    /// Reads text that may be longer than [`MAX_LENGTH`].
    pub fn with_max_length(self, max_length: usize) -> Self {
        Self { max_length, ..self }
    }

    pub fn read(&self, text: &str, purpose: Purpose) -> Result<Expr, ExprError> {
        self.in_current_terms(self.check(text, Dialect::Typed, purpose)?.0, purpose)
    }

    /// Checks an expression that was put together as a tree. A fault in it has no position.
    pub fn build(&self, term: &Term, purpose: Purpose) -> Result<Expr, ExprError> {
        let checked = check::Checker::new(self).finish(&term.syntax, purpose);
        self.in_current_terms(checked.map_err(|Fault(_, message)| ExprError::at(1, message))?, purpose)
    }

    pub fn stored(&self, stored: &Stored, purpose: Purpose) -> Result<Expr, ExprError> {
        Ok(self.check(stored.source(), Dialect::Stored, purpose)?.0)
    }

    /// Checks the text, and gives it in the form that a rename cannot break.
    pub fn store(&self, text: &str, purpose: Purpose) -> Result<Stored, ExprError> {
        Ok(Stored::new(text, self.check(text, Dialect::Typed, purpose)?.1.resolved))
    }

    /// Checks a stored expression again, and gives it with today's names for the choices and types in its literals.
    pub(crate) fn renew(&self, stored: &Stored, purpose: Purpose) -> Result<Stored, ExprError> {
        Ok(stored.respelled(self.check(stored.source(), Dialect::Stored, purpose)?.1.respelled))
    }

    /// Reads a list such as `-due,category.name`.
    pub fn sort(&self, text: &str) -> Result<Vec<SortKey>, ExprError> {
        self.keys(text, |key, descending| Ok(SortKey { expr: self.read(key, Purpose::Sort)?, descending }))
    }

    pub fn stored_sort(&self, keys: &[Sorted]) -> Result<Vec<SortKey>, ExprError> {
        let check = |key: &Sorted| {
            Ok(SortKey { expr: self.stored(&key.by, Purpose::Sort)?, descending: key.descending })
        };
        keys.iter().map(check).collect()
    }

    pub fn store_sort(&self, text: &str) -> Result<Vec<Sorted>, ExprError> {
        self.keys(text, |key, descending| {
            Ok(Sorted { by: self.store(key.trim(), Purpose::Sort)?, descending })
        })
    }

    fn member_named(&self, owner: TypeId, name: &str) -> Option<Relation> {
        let named = self
            .aliases
            .find_member(self.model, owner, name)
            .or_else(|| self.model.member_named(owner, name));
        named.or_else(|| self.member_labelled(owner, name))
    }

    /// Rewrites an expression of an earlier version of the model for today's.
    fn in_current_terms(&self, expr: Expr, purpose: Purpose) -> Result<Expr, ExprError> {
        let Some(compat) = self.compat else { return Ok(expr) };
        compat.rewrite(self.subject, expr, purpose).map_err(|why| ExprError::at(1, why))
    }

    fn keys<T>(
        &self,
        text: &str,
        read: impl Fn(&str, bool) -> Result<T, ExprError>,
    ) -> Result<Vec<T>, ExprError> {
        let mut keys = Vec::new();
        for (offset, part) in split_list(text) {
            let key = part.trim_start().trim_start_matches(['-', '+']);
            let start = text[..offset + part.len() - key.len()].chars().count();
            if keys.len() == MAX_SORT_KEYS {
                return Err(ExprError::at(start + 1, msg!("Sort by at most {MAX_SORT_KEYS} keys.")));
            }
            // A bare field name needs no quotes here, even if it is a keyword.
            let source = match self.member_named(self.subject, key.trim()) {
                Some(_) => quote_name(key.trim()),
                None => key.to_owned(),
            };
            let key = read(&source, part.trim_start().starts_with('-'));
            keys.push(key.map_err(|error| ExprError { position: error.position + start, ..error })?);
        }
        Ok(keys)
    }

    fn check(
        &self,
        text: &str,
        dialect: Dialect,
        purpose: Purpose,
    ) -> Result<(Expr, check::Checker<'_>), ExprError> {
        let max_length = self.max_length;
        if dialect == Dialect::Typed && text.chars().nth(max_length).is_some() {
            return Err(ExprError::at(
                max_length + 1,
                msg!("An expression has at most {max_length} characters."),
            ));
        }
        let mut checker = check::Checker::new(self);
        match parse::parse(text, dialect).and_then(|syntax| checker.finish(&syntax, purpose)) {
            Ok(expr) => Ok((expr, checker)),
            Err(fault) => Err(fault.located(text, checker.awaits)),
        }
    }
}

impl ToMessage for ExprError {
    fn to_message(&self) -> Message {
        msg!("{why} (at position {position})", why = self.message, position = self.position)
    }
}

impl ExprError {
    fn at(position: usize, message: Message) -> Self {
        Self { position, message, awaits: None }
    }
}

/// A field's name as an expression spells it: in double quotes if it is a keyword.
pub fn quote_name(name: &str) -> String {
    if lex::is_keyword(name) { format!("\"{name}\"") } else { name.to_owned() }
}

/// Quotes any text as an expression's literal.
pub fn quote_text(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The text that an expression is, if it is nothing but one literal.
pub fn text_literal(source: &str) -> Option<String> {
    let inner = source.strip_prefix('\'')?.strip_suffix('\'')?.replace("''", "'");
    (quote_text(&inner) == source).then_some(inner)
}

/// An error at a range of bytes, before it is given its position in characters.
struct Fault(Span, Message);

impl Fault {
    fn located(self, source: &str, awaits: Option<FieldId>) -> ExprError {
        let Fault(span, message) = self;
        ExprError { position: source[..span.start].chars().count() + 1, message, awaits }
    }
}

/// The parts between commas that are outside brackets and quotes, each with its byte offset.
pub fn split_list(text: &str) -> Vec<(usize, &str)> {
    split(text, ',')
}

/// The parts that `||` joins, outside brackets and quotes.
pub fn split_concatenation(text: &str) -> Vec<&str> {
    split(text, '|').into_iter().map(|(_, part)| part.trim()).collect()
}

fn split(text: &str, separator: char) -> Vec<(usize, &str)> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    let mut in_text = false;
    for (index, c) in text.char_indices() {
        match c {
            '\'' => in_text = !in_text,
            '(' if !in_text => depth += 1,
            ')' if !in_text => depth -= 1,
            _ if c == separator && !in_text && depth == 0 => {
                parts.push((start, &text[start..index]));
                start = index + 1;
            }
            _ => {}
        }
    }
    parts.push((start, &text[start..]));
    parts.retain(|(_, part)| !part.trim().is_empty());
    parts
}
