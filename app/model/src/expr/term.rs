//! Expressions that the program puts together, such as the condition behind one bar of a chart.
//!
//! A [`Term`] is built as a syntax tree and is checked as one, so no value is ever parsed. It also
//! knows how a person would write it, for an address or an input that shows it.

use super::lex::{Dialect, Name, Span, Token, Variable, lex};
use super::parse::{Call, Path, Syntax, SyntaxKind, Test, parse};
use super::{Arith, Compare, Expr, ExprError, Meta, Node, Stored, quote_name, quote_text};
use crate::{Field, Model, Relation, Value};

/// [`Context::build`](super::Context::build) checks it, and `to_string` spells it.
#[derive(Clone, Debug)]
pub struct Term {
    pub(super) syntax: Syntax,
    text: String,
    /// How a test is spelled when it is negated, such as `a != b` for `a = b`.
    negated_text: Option<String>,
}

/// A built tree has no source text for a fault to point into.
const NOWHERE: Span = Span { start: 0, end: 0 };

impl Term {
    pub fn field(field: &Field) -> Self {
        Self::member(Name::Resolved(Relation::Forward(field.id)), quote_name(&field.name))
    }

    pub fn meta(meta: Meta) -> Self {
        let name = Meta::NAMED.iter().find(|(_, named)| *named == meta).map_or("", |(name, _)| name);
        Self::named(name)
    }

    /// A field, an inverse or a built-in such as `id`, by its name.
    pub fn named(name: &str) -> Self {
        Self::member(Name::Written(name.to_owned()), quote_name(name))
    }

    /// The id of the acting user.
    pub fn me() -> Self {
        let names = vec![(Name::Written("id".to_owned()), NOWHERE)];
        Self::new(SyntaxKind::Path(Path { start: Some((Variable::Me, NOWHERE)), names }), "$me.id".to_owned())
    }

    /// The date so many days later, or earlier if they are negative.
    pub fn plus_days(self, days: i32) -> Self {
        if days == 0 {
            return self;
        }
        let (operator, sign) = if days < 0 { (Arith::Subtract, '-') } else { (Arith::Add, '+') };
        let length = Self::number(days.unsigned_abs());
        let text = format!("{} {sign} {length}", self.operand_text());
        Self::new(SyntaxKind::Arith(operator, Box::new(self.syntax), Box::new(length.syntax)), text)
    }

    pub fn times(self, factor: Term) -> Self {
        let text = format!("{} * {}", self.operand_text(), factor.operand_text());
        Self::new(SyntaxKind::Arith(Arith::Multiply, Box::new(self.syntax), Box::new(factor.syntax)), text)
    }

    /// A member of the record that this path of links leads to.
    pub fn then(self, name: &str) -> Self {
        let SyntaxKind::Path(mut path) = self.syntax.kind else { return self };
        path.names.push((Name::Written(name.to_owned()), NOWHERE));
        Self::new(SyntaxKind::Path(path), format!("{}.{}", self.text, quote_name(name)))
    }

    /// A text, which the checker reads as a date or a number where it meets one.
    pub fn text(text: &str) -> Self {
        Self::new(SyntaxKind::Text(text.to_owned()), quote_text(text))
    }

    /// A number in plain digits, such as `-12.50`.
    pub fn number(digits: impl ToString) -> Self {
        let digits = digits.to_string();
        Self::new(SyntaxKind::Number(digits.clone()), digits)
    }

    pub fn value(value: &Value) -> Self {
        match value {
            Value::Null => Self::new(SyntaxKind::Null, "null".to_owned()),
            Value::Bool(is_true) => Self::new(SyntaxKind::Bool(*is_true), is_true.to_string()),
            Value::Int(_) | Value::Link(_) => Self::number(value),
            _ => Self::text(&value.to_string()),
        }
    }

    /// What a person wrote. Its names are checked later, with the tree that it becomes a part of.
    pub fn parse(text: &str) -> Result<Self, ExprError> {
        let syntax = parse(text, Dialect::Typed).map_err(|fault| fault.located(text, None))?;
        Ok(Self { syntax, text: text.to_owned(), negated_text: None })
    }

    pub fn stored(stored: &Stored, model: &Model) -> Result<Self, ExprError> {
        let source = stored.source();
        let syntax = parse(source, Dialect::Stored).map_err(|fault| fault.located(source, None))?;
        Ok(Self { syntax, text: stored.text(model), negated_text: None })
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item = Term>) -> Self {
        let (arguments, texts): (Vec<_>, Vec<_>) = arguments.into_iter().map(Term::into_argument).unzip();
        let call = Call { name: name.to_owned(), arguments, filter: None };
        Self::new(SyntaxKind::Call(call), format!("{name}({})", texts.join(", ")))
    }

    /// True if the condition holds for one of the many values of this path.
    pub fn any_where(self, condition: Term) -> Self {
        let text = format!("any({} where {})", self.text, condition.closed_text());
        let filter = Some(Box::new(condition.syntax));
        Self::new(
            SyntaxKind::Call(Call { name: "any".to_owned(), arguments: vec![self.syntax], filter }),
            text,
        )
    }

    pub fn equals(self, other: Term) -> Self {
        self.compare(Compare::Equal, other)
    }

    pub fn compare(self, compare: Compare, other: Term) -> Self {
        let (symbol, negated_symbol) = match compare {
            Compare::Equal => ("=", Some("!=")),
            Compare::Less => ("<", None),
            Compare::AtMost => ("<=", None),
            Compare::Greater => (">", None),
            Compare::AtLeast => (">=", None),
        };
        let right = other.operand_text();
        let negated = negated_symbol.map(|symbol| format!("{symbol} {right}"));
        self.test(Test::Compare(compare), vec![other], format!("{symbol} {right}"), negated)
    }

    pub fn like(self, pattern: Term) -> Self {
        let rest = format!("like {}", pattern.operand_text());
        self.keyword_test(Test::Like, vec![pattern], rest)
    }

    pub fn between(self, low: Term, high: Term) -> Self {
        let rest = format!("between {} and {}", low.operand_text(), high.operand_text());
        self.keyword_test(Test::Between, vec![low, high], rest)
    }

    /// The list must not be empty.
    pub fn one_of(self, list: Vec<Term>) -> Self {
        let rest = format!("in ({})", Vec::from_iter(list.iter().map(Term::operand_text)).join(", "));
        self.keyword_test(Test::In, list, rest)
    }

    pub fn is_null(self) -> Self {
        self.test(Test::IsEmpty, Vec::new(), "is null".to_owned(), Some("is not null".to_owned()))
    }

    /// True for the records that a grouping by this term puts under the key.
    pub fn is_key(self, key: &Value) -> Self {
        if key.is_null() { self.is_null() } else { self.equals(Term::value(key)) }
    }

    pub fn negated(self) -> Self {
        let text = self.negated_text.clone().unwrap_or_else(|| format!("not {}", self.operand_text()));
        Self::new(SyntaxKind::Not(Box::new(self.syntax)), text)
    }

    /// True if all the conditions are. There is no term for none.
    pub fn all(conditions: impl IntoIterator<Item = Term>) -> Option<Self> {
        Self::joined(conditions.into_iter().collect(), " and ", SyntaxKind::And)
    }

    /// True if one of the conditions is. There is no term for none.
    pub fn any(conditions: impl IntoIterator<Item = Term>) -> Option<Self> {
        Self::joined(conditions.into_iter().collect(), " or ", SyntaxKind::Or)
    }

    /// The condition inside a measure that is one total, such as `count(where done)`.
    /// `checked` is what this term became as a measure.
    pub fn total_condition(&self, checked: &Expr) -> Option<Term> {
        let (Node::Total(total), SyntaxKind::Call(call)) = (&checked.node, &self.syntax.kind) else {
            return None;
        };
        let syntax = call.filter.as_deref().filter(|_| total.filter.is_some())?.clone();
        Some(Self { syntax, text: outermost_where(&self.text)?.to_owned(), negated_text: None })
    }

    /// The conditions that this one joins, and whether one of them is enough. They can be checked, but not spelled.
    pub fn parts(&self) -> Option<(Vec<Term>, bool)> {
        let (SyntaxKind::And(parts) | SyntaxKind::Or(parts)) = &self.syntax.kind else { return None };
        let terms = parts.iter().map(|part| Self::new(part.kind.clone(), String::new()));
        Some((terms.collect(), matches!(self.syntax.kind, SyntaxKind::Or(_))))
    }

    /// The names along the first path that is written in it, and all its numbers and texts.
    pub fn mentions(&self) -> (Vec<String>, Vec<String>) {
        let (mut names, mut literals, mut waiting) = (Vec::new(), Vec::new(), vec![&self.syntax]);
        while let Some(syntax) = waiting.pop() {
            match &syntax.kind {
                SyntaxKind::Number(text) | SyntaxKind::Text(text) => literals.push(text.clone()),
                SyntaxKind::Path(path) if names.is_empty() && path.start.is_none() => {
                    names.extend(path.names.iter().filter_map(|(name, _)| match name {
                        Name::Written(name) => Some(name.clone()),
                        _ => None,
                    }))
                }
                SyntaxKind::Null | SyntaxKind::Bool(_) | SyntaxKind::Path(_) => {}
                SyntaxKind::Not(inner) => waiting.push(inner),
                SyntaxKind::Arith(_, left, right) => waiting.extend([&**right, &**left]),
                SyntaxKind::Call(Call { arguments: parts, .. })
                | SyntaxKind::And(parts)
                | SyntaxKind::Or(parts)
                | SyntaxKind::Concat(parts)
                | SyntaxKind::Test(_, parts) => waiting.extend(parts.iter().rev()),
            }
        }
        (names, literals)
    }

    fn new(kind: SyntaxKind, text: String) -> Self {
        Self { syntax: Syntax { kind, span: NOWHERE }, text, negated_text: None }
    }

    fn member(name: Name, text: String) -> Self {
        Self::new(SyntaxKind::Path(Path { start: None, names: vec![(name, NOWHERE)] }), text)
    }

    fn keyword_test(self, test: Test, others: Vec<Term>, rest: String) -> Self {
        let negated = format!("not {rest}");
        self.test(test, others, rest, Some(negated))
    }

    /// `rest` and `negated_rest` are what follows the tested value in the text.
    fn test(self, test: Test, others: Vec<Term>, rest: String, negated_rest: Option<String>) -> Self {
        let tested = self.operand_text();
        let operands = [self].into_iter().chain(others).map(|term| term.syntax).collect();
        Self {
            negated_text: negated_rest.map(|rest| format!("{tested} {rest}")),
            ..Self::new(SyntaxKind::Test(test, operands), format!("{tested} {rest}"))
        }
    }

    fn joined(mut parts: Vec<Term>, joint: &str, form: fn(Vec<Syntax>) -> SyntaxKind) -> Option<Self> {
        if parts.len() < 2 {
            return parts.pop();
        }
        let part_text = |part: &Term| match part.syntax.kind {
            SyntaxKind::Or(_) => part.operand_text(),
            _ => part.closed_text(),
        };
        let text = Vec::from_iter(parts.iter().map(part_text)).join(joint);
        Some(Self::new(form(parts.into_iter().map(|part| part.syntax).collect()), text))
    }

    fn into_argument(self) -> (Syntax, String) {
        let text = self.closed_text();
        (self.syntax, text)
    }

    /// The text, in brackets unless it is a single value.
    fn operand_text(&self) -> String {
        match self.syntax.kind {
            SyntaxKind::Null
            | SyntaxKind::Bool(_)
            | SyntaxKind::Number(_)
            | SyntaxKind::Text(_)
            | SyntaxKind::Path(_)
            | SyntaxKind::Call(_) => self.closed_text(),
            _ => format!("({})", self.closed_text()),
        }
    }

    /// The text without a comment at its end, which would swallow whatever follows on that line.
    fn closed_text(&self) -> String {
        let tokens = if self.text.contains("--") { lex(&self.text, Dialect::Typed).ok() } else { None };
        let last = tokens.and_then(|tokens| tokens.into_iter().rev().nth(1));
        self.text[..last.map_or(self.text.len(), |(_, span)| span.end)].to_owned()
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

/// The text between the `where` of the outermost call and that call's closing bracket.
fn outermost_where(text: &str) -> Option<&str> {
    let mut open_brackets = Vec::new();
    let mut outermost = None;
    for (token, span) in lex(text, Dialect::Typed).ok()? {
        match token {
            Token::Fixed("(") => open_brackets.push(None),
            Token::Fixed("where") => *open_brackets.last_mut()? = Some(span.end),
            Token::Fixed(")") => {
                outermost = open_brackets.pop()?.map(|start| text[start..span.start].trim()).or(outermost);
            }
            _ => {}
        }
    }
    outermost
}
