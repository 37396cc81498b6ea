//! Airtable and Notion export a link from both its sides. One of the two columns is then only the other's inverse.

use typeloom_formats::cell_text::split_titles;
use typeloom_messages::msg;

use super::Design;
use super::targets::Target;
use super::words::stem;
use crate::Result;
use crate::exchange::import::survey::{ValueHashes, hash_of};

/// A new link, by the index of its design and of its column, and the same for the key that it matches.
#[derive(Clone, Copy)]
struct Side {
    link: (usize, usize),
    key: (usize, usize),
}

pub fn find(designs: &mut [Design], targets: &[Target]) -> Result<()> {
    let mut sides = Vec::new();
    for (at, design) in designs.iter().enumerate().filter(|(_, design)| design.is_new()) {
        let side = |(column, guess): (usize, &super::Guess)| {
            Some(Side { link: (at, column), key: targets[guess.target?].column? })
        };
        sides.extend(design.guesses.iter().enumerate().filter_map(side));
    }
    // Of two lists, the earlier one stays.
    for (&dropped, &kept) in sides.iter().rev().flat_map(|side| sides.iter().map(move |other| (side, other)))
    {
        let [list, other] = [dropped, kept].map(|Side { link, .. }| &designs[link.0].guesses[link.1]);
        let are_opposite =
            dropped.link != kept.link && (dropped.key.0, kept.key.0) == (kept.link.0, dropped.link.0);
        let are_free = [list, other].iter().all(|guess| guess.is_used && guess.field.inverse.is_none());
        // Where each record has one partner, neither side is a list. Keys that are numbers could agree by chance.
        let are_titles = [list, other].iter().all(|it| it.target.is_some_and(|at| !targets[at].is_number));
        let is_pair = are_titles && !other.field.many && designs[dropped.link.0].subject.declared.is_none();
        if !(are_opposite && are_free && (list.field.many || is_pair) && list.given.purpose.is_none()) {
            continue;
        }
        let (listed, all) = (pairs(designs, dropped, kept, false)?, pairs(designs, kept, dropped, true)?);
        // A filtered view lists fewer. But a list with a name of its own, such as a team's leads, is another link.
        let header = &designs[dropped.link.0].subject.columns[dropped.link.1].header;
        let is_named_so = list.field.many && stem(header) == stem(&designs[kept.link.0].subject.stem);
        if listed.lie_in(&[&all])? && (is_named_so || all.lie_in(&[&listed])?) {
            let excuse = msg!(
                "it is the other side of the link {type_name}.{field}, and is filled by that",
                type_name = designs[kept.link.0].subject.name,
                field = other.field.name
            );
            designs[kept.link.0].guesses[kept.link.1].field.inverse = Some(list.field.name.clone());
            let list = &mut designs[dropped.link.0].guesses[dropped.link.1];
            (list.is_used, list.excuse) = (false, Some(excuse));
            designs[dropped.link.0].parent.take_if(|parent| *parent == dropped.link.1);
        }
    }
    Ok(())
}

/// The pairs of records that one side links, each named as the links of the two sides name it.
fn pairs(designs: &[Design], side: Side, opposite: Side, is_turned: bool) -> Result<ValueHashes> {
    let (design, mut hashes, mut outcome) = (&designs[side.link.0], ValueHashes::default(), Ok(()));
    let has_titles = design.subject.titles[side.link.1].hashes().is_some();
    let is_many = design.guesses[side.link.1].field.many;
    design.subject.scan([opposite.key.1, side.link.1], |cells| {
        let [own, cell] = cells.map(|cell| cell.unescaped().trim());
        let titles = Some(split_titles(cell)).filter(|titles| has_titles && (is_many || titles.len() == 1));
        for other in titles.unwrap_or_else(|| vec![cell.to_owned()]).iter().filter(|title| !title.is_empty())
        {
            let pair = if is_turned { [other, own] } else { [own, other] };
            outcome =
                std::mem::replace(&mut outcome, Ok(())).and_then(|()| hashes.add(hash_of(&pair.join("\0"))));
        }
    })?;
    Ok(outcome.map(|()| hashes)?)
}
