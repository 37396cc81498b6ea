//! Parses tokens into a syntax tree, by recursive descent from `or` down to single values.

use typeloom_messages::{Message, msg, quoted};

use super::lex::{Dialect, Name, Span, Token, Variable, lex};
use super::{Arith, Compare, Fault, MAX_DEPTH};

/// `a + b + c` nests without brackets, and later passes recurse through it.
const MAX_ARITHMETIC: usize = 100;

#[derive(Clone, Debug)]
pub(super) struct Syntax {
    pub kind: SyntaxKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum SyntaxKind {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    Path(Path),
    Call(Call),
    Not(Box<Syntax>),
    And(Vec<Syntax>),
    Or(Vec<Syntax>),
    Concat(Vec<Syntax>),
    Arith(Arith, Box<Syntax>, Box<Syntax>),
    /// A test and its operands, the tested value first.
    Test(Test, Vec<Syntax>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Test {
    Compare(Compare),
    In,
    Between,
    Like,
    Contains,
    Within,
    IsEmpty,
}

#[derive(Clone, Debug)]
pub(super) struct Path {
    pub start: Option<(Variable, Span)>,
    pub names: Vec<(Name, Span)>,
}

/// `name(first where filter, second, …)`
#[derive(Clone, Debug)]
pub(super) struct Call {
    pub name: String,
    pub arguments: Vec<Syntax>,
    pub filter: Option<Box<Syntax>>,
}

impl Syntax {
    /// Whether this is `null` or `''`.
    pub fn is_blank(&self) -> bool {
        matches!(&self.kind, SyntaxKind::Null)
            || matches!(&self.kind, SyntaxKind::Text(text) if text.is_empty())
    }
}

pub(super) fn parse(source: &str, dialect: Dialect) -> Result<Syntax, Fault> {
    let mut parser = Parser { source, tokens: lex(source, dialect)?, at: 0, depth: 0, arithmetic: 0 };
    let syntax = parser.or()?;
    match parser.peek() {
        Token::End => Ok(syntax),
        _ => Err(parser.expected(msg!("an operator such as = or “and”"))),
    }
}

struct Parser<'a> {
    source: &'a str,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
    arithmetic: usize,
}

type Parsed = Result<Syntax, Fault>;

impl Parser<'_> {
    fn or(&mut self) -> Parsed {
        self.chain("or", Self::and, SyntaxKind::Or)
    }

    fn and(&mut self) -> Parsed {
        self.chain("and", Self::not, SyntaxKind::And)
    }

    fn not(&mut self) -> Parsed {
        let span = self.span();
        if self.take("not") { Ok(negated(self.nested(Self::not)?, span)) } else { self.test() }
    }

    fn test(&mut self) -> Parsed {
        let mut operands = vec![self.concat()?];
        let span = self.span();
        let mut is_negated = self.take("not");
        let test = if self.take("in") {
            self.expect("(")?;
            operands.extend(self.list(Self::concat)?);
            Test::In
        } else if self.take("like") {
            operands.push(self.concat()?);
            Test::Like
        } else if self.take("between") {
            operands.push(self.concat()?);
            self.expect("and")?;
            operands.push(self.concat()?);
            Test::Between
        } else if is_negated {
            return Err(self.expected(msg!("“in”, “like” or “between”")));
        } else if self.take("is") {
            is_negated = self.take("not");
            self.expect("null")?;
            Test::IsEmpty
        } else {
            let compare = match self.peek() {
                Token::Fixed("=" | "==" | "!=" | "<>") => Compare::Equal,
                Token::Fixed("<") => Compare::Less,
                Token::Fixed("<=") => Compare::AtMost,
                Token::Fixed(">") => Compare::Greater,
                Token::Fixed(">=") => Compare::AtLeast,
                _ => return Ok(operands.remove(0)),
            };
            is_negated = matches!(self.advance(), Token::Fixed("!=" | "<>"));
            operands.push(self.concat()?);
            Test::Compare(compare)
        };
        let syntax = Syntax { kind: SyntaxKind::Test(test, operands), span };
        Ok(if is_negated { negated(syntax, span) } else { syntax })
    }

    fn concat(&mut self) -> Parsed {
        self.chain("||", Self::sum, SyntaxKind::Concat)
    }

    fn sum(&mut self) -> Parsed {
        self.arithmetic([("+", Arith::Add), ("-", Arith::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.arithmetic([("*", Arith::Multiply), ("/", Arith::Divide)], Self::signed)
    }

    fn signed(&mut self) -> Parsed {
        let span = self.span();
        if !self.take("-") {
            return self.value();
        }
        let kind = match self.nested(Self::signed)? {
            Syntax { kind: SyntaxKind::Number(digits), .. } if !digits.starts_with('-') => {
                SyntaxKind::Number(format!("-{digits}"))
            }
            other => {
                let zero = Syntax { kind: SyntaxKind::Number("0".to_owned()), span };
                SyntaxKind::Arith(Arith::Subtract, Box::new(zero), Box::new(other))
            }
        };
        Ok(Syntax { kind, span })
    }

    fn value(&mut self) -> Parsed {
        let span = self.span();
        let unexpected = self.expected(msg!("a field or a value"));
        let kind = match self.advance() {
            Token::Fixed("null") => SyntaxKind::Null,
            Token::Fixed(word @ ("true" | "false")) => SyntaxKind::Bool(word == "true"),
            Token::Number(digits) => SyntaxKind::Number(digits),
            Token::Text(text) => SyntaxKind::Text(text),
            Token::Variable(variable) => {
                self.path(Path { start: Some((variable, span)), names: Vec::new() })?
            }
            Token::Name(Name::Written(name)) if self.take("(") => self.call(name)?,
            Token::Name(name) => self.path(Path { start: None, names: vec![(name, span)] })?,
            Token::Fixed("(") => {
                let inner = self.nested(Self::or)?;
                self.expect(")")?;
                return Ok(inner);
            }
            Token::Fixed(_) | Token::End => return Err(unexpected),
        };
        Ok(Syntax { kind, span })
    }

    fn path(&mut self, mut path: Path) -> Result<SyntaxKind, Fault> {
        while self.take(".") {
            let span = self.span();
            let unexpected = self.expected(msg!("a field's name"));
            let Token::Name(name) = self.advance() else { return Err(unexpected) };
            path.names.push((name, span));
        }
        Ok(SyntaxKind::Path(path))
    }

    fn call(&mut self, name: String) -> Result<SyntaxKind, Fault> {
        let mut call = Call { name: name.to_lowercase(), arguments: Vec::new(), filter: None };
        if self.take("*") || *self.peek() == Token::Fixed(")") {
            self.expect(")")?;
            return Ok(SyntaxKind::Call(call));
        }
        if *self.peek() != Token::Fixed("where") {
            call.arguments.push(self.nested(Self::or)?);
        }
        if self.take("where") {
            call.filter = Some(Box::new(self.nested(Self::or)?));
        }
        if self.take(",") {
            call.arguments.extend(self.list(Self::or)?);
        } else {
            self.expect(")")?;
        }
        Ok(SyntaxKind::Call(call))
    }

    /// Items between commas, and the closing bracket.
    fn list(&mut self, item: fn(&mut Self) -> Parsed) -> Result<Vec<Syntax>, Fault> {
        let mut items = vec![self.nested(item)?];
        while self.take(",") {
            items.push(self.nested(item)?);
        }
        self.expect(")")?;
        Ok(items)
    }

    fn chain(
        &mut self,
        joint: &'static str,
        part: fn(&mut Self) -> Parsed,
        combine: fn(Vec<Syntax>) -> SyntaxKind,
    ) -> Parsed {
        let span = self.span();
        let mut parts = vec![part(self)?];
        while self.take(joint) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Syntax { kind: combine(parts), span } })
    }

    fn arithmetic(&mut self, operators: [(&'static str, Arith); 2], part: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = part(self)?;
        loop {
            let span = self.span();
            let Some((_, operator)) = operators.into_iter().find(|(symbol, _)| self.take(symbol)) else {
                return Ok(left);
            };
            self.arithmetic += 1;
            if self.arithmetic > MAX_ARITHMETIC {
                return Err(Fault(span, msg!("An expression has at most {MAX_ARITHMETIC} of + - * and /.")));
            }
            left = Syntax { kind: SyntaxKind::Arith(operator, Box::new(left), Box::new(part(self)?)), span };
        }
    }

    fn nested(&mut self, part: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(Fault(self.span(), msg!("An expression nests at most {MAX_DEPTH} levels deep.")));
        }
        self.depth += 1;
        let parsed = part(self);
        self.depth -= 1;
        parsed
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.at].0
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    fn advance(&mut self) -> Token {
        let token = self.peek().clone();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    fn take(&mut self, fixed: &'static str) -> bool {
        *self.peek() == Token::Fixed(fixed) && self.advance() != Token::End
    }

    fn expect(&mut self, fixed: &'static str) -> Result<(), Fault> {
        if self.take(fixed) { Ok(()) } else { Err(self.expected(quoted(fixed))) }
    }

    fn expected(&self, wanted: Message) -> Fault {
        let span = self.span();
        Fault(
            span,
            match self.peek() {
                Token::End => msg!("The expression ends where {wanted} should come."),
                _ => msg!(
                    "Expected {wanted}, not {found}.",
                    found = quoted(&self.source[span.start..span.end])
                ),
            },
        )
    }
}

fn negated(inner: Syntax, span: Span) -> Syntax {
    Syntax { kind: SyntaxKind::Not(Box::new(inner)), span }
}
