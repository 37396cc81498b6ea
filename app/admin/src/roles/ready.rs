//! The rules that most teams want, written out for a type: its user's own records, or their division's.

use typeloom_engine::Access;
use typeloom_kit::parts::inputs::Offer;
use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::expr::{Purpose, quote_name};
use typeloom_model::{TypeDef, TypeId, USER_TYPE};

/// A way from a record to another: its path, how it reads in a rule's label, and the type that it reaches.
type Way = (String, Message, TypeId);

pub fn rules(access: &Access, def: &TypeDef) -> Vec<Offer> {
    let model = access.model();
    let mut ways: Vec<Way> = vec![("id".to_owned(), msg!("the subject of a rule": "the record"), def.id)];
    ways.extend(links(def).map(|(path, field, to)| (path, msg!("the subject of a rule": "its {field}"), to)));
    if let Some((parent, above)) =
        def.parent_field().and_then(|field| Some((field, field.link()?.to))).filter(|(_, to)| *to != def.id)
    {
        let through = |(path, field, to): Way| {
            let subject =
                msg!("the subject of a rule": "its {parent}'s {field}", parent = noun(&parent.label));
            (format!("{}.{path}", quote_name(&parent.name)), subject, to)
        };
        ways.extend(links(&model[above]).map(through));
    }
    let own = ways.iter().filter(|way| way.2 == USER_TYPE);
    let mut offers: Vec<Offer> = own
        .map(|(path, subject, _)| Offer::new(format!("{path} = $me.id"), t!("Own records: {subject} is me")))
        .collect();
    for (mine, field, division) in links(&model[USER_TYPE]) {
        for (path, subject, _) in ways.iter().filter(|way| way.2 == division) {
            offers.push(Offer::new(format!("{path} = $me.{mine}"), t!("My {field}: {subject} is mine")));
            offers.push(Offer::new(
                format!("within({path}, $me.{mine})"),
                t!("My {field} and below: {subject} is within mine"),
            ));
        }
    }
    // Not every pair makes sense: `within` needs a tree, for one.
    offers.retain(|offer| access.expressions(def.id).read(&offer.value, Purpose::Filter).is_ok());
    offers
}

fn links(def: &TypeDef) -> impl Iterator<Item = Way> {
    def.fields
        .iter()
        .filter_map(|field| Some((quote_name(&field.name), noun(&field.label), field.link()?.to)))
}
