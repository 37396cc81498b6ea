//! The rules that most teams want, written out for a type: its user's own records, or their division's.

use typeloom_engine::Access;
use typeloom_kit::parts::inputs::Offer;
use typeloom_model::expr::{Purpose, quote_name};
use typeloom_model::name::in_sentence;
use typeloom_model::{TypeDef, TypeId, USER_TYPE};

/// A way from a record to another: its path, how it reads, and the type that it reaches.
type Way = (String, String, TypeId);

pub fn rules(access: &Access, def: &TypeDef) -> Vec<Offer> {
    let model = access.model();
    let mut ways: Vec<Way> = vec![("id".to_owned(), "the record".to_owned(), def.id)];
    ways.extend(links(def));
    if let Some((parent, above)) =
        def.parent_field().and_then(|field| Some((field, field.link()?.to))).filter(|(_, to)| *to != def.id)
    {
        let through = |(path, words, to): Way| {
            (
                format!("{}.{path}", quote_name(&parent.name)),
                format!("its {}'s {}", in_sentence(&parent.label), &words["its ".len()..]),
                to,
            )
        };
        ways.extend(links(&model[above]).map(through));
    }
    let own = ways.iter().filter(|way| way.2 == USER_TYPE);
    let mut offers: Vec<Offer> = own
        .map(|(path, words, _)| Offer::new(format!("{path} = $me.id"), format!("Own records: {words} is me")))
        .collect();
    for (mine, label, division) in links(&model[USER_TYPE]) {
        let noun = &label["its ".len()..];
        for (path, words, _) in ways.iter().filter(|way| way.2 == division) {
            offers.push(Offer::new(format!("{path} = $me.{mine}"), format!("My {noun}: {words} is mine")));
            offers.push(Offer::new(
                format!("within({path}, $me.{mine})"),
                format!("My {noun} and below: {words} is within mine"),
            ));
        }
    }
    // Not every pair makes sense: `within` needs a tree, for one.
    offers.retain(|offer| access.expressions(def.id).read(&offer.value, Purpose::Filter).is_ok());
    offers
}

fn links(def: &TypeDef) -> impl Iterator<Item = Way> {
    def.fields.iter().filter_map(|field| {
        Some((quote_name(&field.name), format!("its {}", in_sentence(&field.label)), field.link()?.to))
    })
}
