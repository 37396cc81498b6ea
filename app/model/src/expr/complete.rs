//! The names that could go on from a place in an expression that is still being typed.

use typeloom_messages::{Message, msg};

use super::lex::{Dialect, Name, Token, lex};
use super::{Context, Meta, functions, label_in_formula, quote_name};
use crate::name::continues_name;
use crate::{Author, Relation, TypeId, USER_TYPE, folding};

#[derive(Clone, Debug, PartialEq)]
pub struct Completion {
    /// The text that replaces the name that was begun.
    pub text: String,
    /// The kind of a field, or an example of a function.
    pub hint: Message,
}

impl Context<'_> {
    /// Takes the text up to the caret, and gives the part of a name at its end with the names that could stand there.
    pub fn complete<'t>(&self, before: &'t str) -> (&'t str, Vec<Completion>) {
        let (lead, begun) = before.split_at(before.trim_end_matches(continues_name).len());
        let Some((owner, is_dotted)) = self.owner_after(lead) else { return (begun, Vec::new()) };
        let offer = |text: String, hint: Message| Completion { text, hint };
        let spelled = |relation: Relation| match self.reads_labels {
            true => label_in_formula(self.model, relation),
            false => relation.name(self.model).map(quote_name),
        };
        let fields = self.model[owner].fields.iter();
        let fields =
            fields.filter_map(|it| Some(offer(spelled(Relation::Forward(it.id))?, it.kind.name().label())));
        let inverses = self.model.inverses(owner).filter_map(|(field, _)| {
            Some(offer(
                spelled(Relation::Inverse(field.id))?,
                Message::verbatim(&self.model.owner(field.id).plural),
            ))
        });
        let functions = functions::signatures()
            .filter(|_| !is_dotted)
            .map(|it| offer(format!("{}(", it.name), Message::verbatim(it.example)));
        let own = Meta::NAMED.iter().map(|(name, _)| *name).chain(Author::BOTH.map(Author::name));
        let own = own.map(|name| offer(name.to_owned(), msg!("Built in")));
        let wanted = folding::fold(begun);
        let fits = |it: &Completion| {
            it.text != begun && folding::fold(it.text.trim_start_matches('"')).starts_with(&wanted)
        };
        (begun, fields.chain(inverses).chain(functions).chain(own).filter(fits).collect())
    }

    /// The type whose names come next, and whether they follow a dot. Nothing inside a quoted text.
    fn owner_after(&self, lead: &str) -> Option<(TypeId, bool)> {
        /// There is one level for each open bracket. In `sum(lines where …`, names after `lines` are those of a line.
        struct Level {
            scope: TypeId,
            awaits_collection: bool,
        }
        let mut levels = vec![Level { scope: self.subject, awaits_collection: false }];
        let mut reached = None;
        let mut previous = Token::End;
        for (token, _) in
            lex(lead, Dialect::Typed).ok()?.into_iter().filter(|(token, _)| *token != Token::End)
        {
            let level = levels.last_mut()?;
            match &token {
                Token::Variable(super::lex::Variable::Me) => reached = Some(USER_TYPE),
                Token::Name(Name::Written(name)) => {
                    let from = if previous == Token::Fixed(".") { reached } else { Some(level.scope) };
                    reached = from.and_then(|from| self.followed(from, name));
                }
                Token::Fixed("(") => {
                    let is_reducer =
                        matches!(&previous, Token::Name(Name::Written(name)) if functions::reduces(name));
                    let scope = level.scope;
                    levels.push(Level { scope, awaits_collection: is_reducer });
                }
                Token::Fixed(")") if levels.len() > 1 => drop(levels.pop()),
                Token::Fixed("where" | ",") => {
                    let level = levels.last_mut()?;
                    if std::mem::take(&mut level.awaits_collection) && previous != Token::Fixed("(") {
                        level.scope = reached.unwrap_or(level.scope);
                    }
                }
                _ => {}
            }
            previous = token;
        }
        if previous == Token::Fixed(".") {
            Some((reached?, true))
        } else {
            Some((levels.last()?.scope, false))
        }
    }

    fn followed(&self, from: TypeId, name: &str) -> Option<TypeId> {
        if Author::named(name).is_some() {
            return Some(USER_TYPE);
        }
        let is_link = |relation: &Relation| self.model[relation.field()].link().is_some();
        Some(self.member_named(from, name).filter(is_link)?.target(self.model))
    }
}
