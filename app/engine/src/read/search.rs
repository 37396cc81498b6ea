//! The search box as a condition: each word must stand in the title or in some text field.

use typeloom_model::expr::{Collection, Expr, Function, Meta, Node, Place, Reduce, Reduction};
use typeloom_model::folding::fold;
use typeloom_model::{Field, Kind, Model, Scalar, TypeId, Value};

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
        let texts = fields.iter().filter(|field| field.scalar() == Scalar::Text);
        let title = model.title_field(subject).is_none().then(|| contains(Expr::meta(Meta::Title), word));
        let serials = fields.iter().filter(|field| field.kind == Kind::Serial);
        let numbered =
            serials.filter_map(|field| Some(Expr::field(field).one_of([Value::Int(word.parse().ok()?)])));
        Expr::condition(Node::Or(
            texts.map(|field| field_contains(field, word)).chain(title).chain(numbered).collect(),
        ))
    };
    Ok((!words.is_empty()).then(|| Expr::condition(Node::And(words.iter().map(holds).collect()))))
}

fn field_contains(field: &Field, word: &str) -> Expr {
    let holds = |text: Expr| match field.value_kind() {
        // People know a choice by its label.
        Kind::Choice(rules) => {
            let named = rules.choices.iter().filter(|choice| {
                [&choice.label, &choice.value].iter().any(|text| fold(text).contains(&fold(word)))
            });
            text.one_of(named.map(|choice| Value::Text(choice.value.clone())))
        }
        _ => contains(text, word),
    };
    if !field.many {
        return holds(Expr::field(field));
    }
    let items = Collection { from: Place::scope(0), steps: Vec::new(), items: Some(field.id) };
    let filter = Some(holds(Expr::new(Node::Item(1), Scalar::Text)));
    Expr::condition(Node::Over(items, Box::new(Reduction { reduce: Reduce::Any, filter, value: None })))
}

fn contains(text: Expr, word: &str) -> Expr {
    let word = Expr::new(Node::Literal(Value::Text(word.to_owned())), Scalar::Text);
    Expr::condition(Node::Call(Function::Contains, vec![text, word]))
}
