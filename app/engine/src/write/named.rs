//! Turns texts into links: each names a record, which is created if there is none.

use std::collections::{BTreeSet, HashMap};

use typeloom_messages::{Message, msg, noun, quoted};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Code, Input, Invalid, RecordId, Right};

use super::claims::Rule;
use super::{Draft, Origin, Writer};
use crate::Result;
use crate::read::Matcher;

#[derive(Default)]
pub struct Named {
    pub targets: HashMap<String, Result<RecordId, Invalid>>,
    pub created: Vec<RecordId>,
}

impl Writer {
    /// Finds the record that each text names, by the link's `match` field or else by title, and creates the
    /// missing ones. Space around a text does not count.
    pub(crate) async fn find_or_create(&mut self, link: &LinkRules, texts: &[String]) -> Result<Named> {
        let (model, mut matcher) = (self.acting.model.clone(), Matcher::new(link));
        let spellings: BTreeSet<&str> = texts.iter().flat_map(|text| [text, text.trim()]).collect();
        matcher.learn(&self.acting, &mut self.conn, spellings).await?;
        let (mut named, mut missing) = (Named::default(), Vec::new());
        let is_missing =
            |text: &str| matcher.target(text).is_err_and(|invalid| invalid.code == Code::NotFound);
        for text in texts {
            match [text, text.trim()].into_iter().find(|text| !is_missing(text)) {
                Some(known) => drop(named.targets.insert(text.clone(), matcher.target(known))),
                None if missing.contains(&text.trim()) => {}
                None => missing.push(text.trim()),
            }
        }
        let def = &model[link.to];
        let refusal = |text: &str, why: Message| {
            let label = noun(&def.label);
            Invalid::new(
                Code::NotFound,
                msg!("There is no {label} {text}, and it cannot be created. {why}", text = quoted(text)),
            )
        };
        let naming = link.matches.or_else(|| model.own_title(def.id)?.own_field()).map(|id| &model[id]);
        let outcomes = match naming.filter(|field| field.computed().is_none()) {
            _ if missing.is_empty() => return Ok(named),
            _ if def.is_abstract => Err(msg!("Its type is abstract.")),
            _ if !self.acting.may(Right::Create, def.id) => Err(msg!("You lack the right.")),
            None => Err(msg!("Its title is not one plain field.")),
            Some(field) => {
                let drafts =
                    missing.iter().map(|text| Draft::default().with(&field.name, Input::text(*text)));
                Ok((field, self.try_create(def.id, drafts.collect(), Origin::Imported).await?))
            }
        };
        let mut made: HashMap<&str, Result<RecordId, Invalid>> = HashMap::new();
        for (index, text) in missing.into_iter().enumerate() {
            let outcome = match outcomes.as_ref().map(|(field, outcomes)| (field, &outcomes[index])) {
                Err(why) => Err(refusal(text, why.clone())),
                Ok((_, Ok(id))) => {
                    named.created.push(*id);
                    Ok(*id)
                }
                // It differs only in case from one that is there, and the field ignores case.
                Ok((field, Err(errors))) => {
                    let holder = Rule::new(def, &[field.id]).holder(&mut self.conn, text).await?;
                    holder.ok_or_else(|| refusal(text, errors[0].message.clone()))
                }
            };
            made.insert(text, outcome);
        }
        for text in texts {
            if let Some(outcome) = made.get(text.trim()).filter(|_| !named.targets.contains_key(text)) {
                named.targets.insert(text.clone(), outcome.clone());
            }
        }
        Ok(named)
    }
}
