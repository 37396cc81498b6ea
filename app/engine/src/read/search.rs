//! The search box as a condition: each word must stand in the title or in some text field.

use typeloom_model::expr::{Expr, Function, Meta, Node};
use typeloom_model::{Kind, Model, Scalar, TypeId, Value};

use crate::{Error, Result};

const MAX_WORDS: usize = 20;

pub(super) fn condition(model: &Model, subject: TypeId, search: &str) -> Result<Option<Expr>> {
    let words: Vec<&str> =
        search.split(|c: char| c.is_whitespace() || c == '\0').filter(|word| !word.is_empty()).collect();
    if words.len() > MAX_WORDS {
        return Err(Error::BadRequest(format!("Search for at most {MAX_WORDS} words.")));
    }
    let fields = &model[subject].fields;
    let holds = |word: &&str| {
        let texts = fields.iter().filter(|field| field.scalar() == Scalar::Text).map(Expr::field);
        let title = model.title_field(subject).is_none().then(|| Expr::meta(Meta::Title));
        let literal = Expr::new(Node::Literal(Value::Text((*word).to_owned())), Scalar::Text);
        let contains = |text| Expr::condition(Node::Call(Function::Contains, vec![text, literal.clone()]));
        let serials = fields.iter().filter(|field| field.kind == Kind::Serial);
        let numbered =
            serials.filter_map(|field| Some(Expr::field(field).one_of([Value::Int(word.parse().ok()?)])));
        Expr::condition(Node::Or(texts.chain(title).map(contains).chain(numbered).collect()))
    };
    Ok((!words.is_empty()).then(|| Expr::condition(Node::And(words.iter().map(holds).collect()))))
}
