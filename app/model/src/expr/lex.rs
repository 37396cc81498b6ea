//! Splits an expression into tokens.

use typeloom_messages::{Message, msg, quoted};

use super::Fault;
use crate::name::{continues_name, starts_name};
use crate::{FieldId, Relation};

pub(super) const NUL_IN_TEXT: Message = msg!("Text cannot hold the NUL character.");
const KEYWORDS: [&str; 11] =
    ["and", "or", "not", "in", "is", "null", "like", "between", "where", "true", "false"];
const SYMBOLS: [&str; 17] =
    ["<=", ">=", "!=", "<>", "==", "||", "=", "<", ">", "+", "-", "*", "/", "(", ")", ",", "."];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// The text has names, as people write it.
    Typed,
    /// The text has `#12` for a field and `#~12` for the inverse of a link, in place of names.
    Stored,
}

/// A range of bytes in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Name(Name),
    Variable(Variable),
    Number(String),
    Text(String),
    /// A symbol, or a keyword in lower case.
    Fixed(&'static str),
    End,
}

/// A record that a path can start from, other than the one that the expression is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Variable {
    Me,
    Old,
    This,
    Target,
    Json,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Name {
    Written(String),
    /// A field, or the inverse of a link.
    Resolved(Relation),
}

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// The last token is always `End`.
pub(super) fn lex(source: &str, dialect: Dialect) -> Result<Vec<(Token, Span)>, Fault> {
    let mut tokens = Vec::new();
    let mut rest = source.trim_start();
    while !rest.is_empty() {
        let start = source.len() - rest.len();
        let length = if rest.starts_with("--") {
            rest.find('\n').unwrap_or(rest.len())
        } else {
            let (token, length) =
                next_token(rest, dialect).map_err(|why| Fault(Span { start, end: start }, why))?;
            tokens.push((token, Span { start, end: start + length }));
            length
        };
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, Span { start: source.len(), end: source.len() }));
    Ok(tokens)
}

/// The token at the start of `rest`, and its length in bytes.
fn next_token(rest: &str, dialect: Dialect) -> Result<(Token, usize), Message> {
    let run = |from: usize, belongs: fn(char) -> bool| {
        rest[from..].find(|c| !belongs(c)).map_or(rest.len(), |n| from + n)
    };
    let digits = |from: usize| run(from, |c| c.is_ascii_digit());
    let first = rest.chars().next().unwrap_or_default();
    let digit_at = |index: usize| rest.as_bytes().get(index).is_some_and(u8::is_ascii_digit);
    if first == '\'' || first == '"' {
        let (text, length) = quoted_run(rest, first)?;
        Ok((if first == '"' { Token::Name(Name::Written(text)) } else { Token::Text(text) }, length))
    } else if digit_at(0) || (first == '.' && digit_at(1)) {
        let mut end = digits(0);
        if rest[end..].starts_with('.') && digit_at(end + 1) {
            end = digits(end + 1);
        }
        if rest[end..].starts_with(['e', 'E']) {
            let exponent = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
            end = if digit_at(exponent) { digits(exponent) } else { end };
        }
        Ok((Token::Number(rest[..end].to_owned()), end))
    } else if starts_name(first) || first == '_' {
        let word = &rest[..run(0, continues_name)];
        let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        Ok((keyword.map_or_else(|| Token::Name(Name::Written(word.to_owned())), Token::Fixed), word.len()))
    } else if first == '$' {
        match &rest[..run(1, continues_name)] {
            "$me" => Ok((Token::Variable(Variable::Me), 3)),
            "$old" => Ok((Token::Variable(Variable::Old), 4)),
            "$this" => Ok((Token::Variable(Variable::This), 5)),
            "$target" => Ok((Token::Variable(Variable::Target), 7)),
            "$json" => Ok((Token::Variable(Variable::Json), 5)),
            other => Err(msg!("There is no variable {name}. Did you mean “$me”?", name = quoted(other))),
        }
    } else if first == '#' && dialect == Dialect::Stored {
        let is_inverse = rest.starts_with("#~");
        let start = 1 + usize::from(is_inverse);
        let id = FieldId(rest[start..digits(start)].parse().map_err(|_| msg!("A stored name is damaged."))?);
        let relation = if is_inverse { Relation::Inverse(id) } else { Relation::Forward(id) };
        Ok((Token::Name(Name::Resolved(relation)), digits(start)))
    } else {
        let symbol = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol));
        let unexpected = || msg!("{character} has no meaning here.", character = quoted(&first.to_string()));
        symbol.map(|symbol| (Token::Fixed(symbol), symbol.len())).ok_or_else(unexpected)
    }
}

/// Text between two quotes, in which a doubled quote stands for itself.
fn quoted_run(rest: &str, quote: char) -> Result<(String, usize), Message> {
    let mut text = String::new();
    let mut chars = rest.char_indices().skip(1).peekable();
    while let Some((index, c)) = chars.next() {
        if c == '\0' {
            return Err(NUL_IN_TEXT);
        }
        if c == quote && chars.next_if(|next| next.1 == quote).is_none() {
            return Ok((text, index + 1));
        }
        text.push(c);
    }
    Err(msg!("This {quote} is never closed."))
}
