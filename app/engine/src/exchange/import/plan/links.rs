//! Finds the columns of new types that are links, the trees among them, and the files that only pair records.

use std::collections::HashMap;

use typeloom_formats::cell_text::split_addressed;
use typeloom_formats::{ColumnSurvey, DecimalMark};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::OnDelete;
use typeloom_model::module_file::FieldFile;
use typeloom_model::{KindName, Model};

use super::targets::Target;
use super::words::{is_own_key, names_parent, names_role_in, names_type, sounds_like_key, stem, words};
use super::{Design, Junction};
use crate::exchange::import::ColumnUse;
use crate::exchange::import::survey::hash_of;
use crate::{Error, Result};

/// Numbers of fewer digits fit some key by chance.
const TELLING_DIGITS: usize = 5;
/// The rows are held in memory to rule out cycles.
const LARGEST_TREE: u64 = 200_000;

pub fn find(model: &Model, designs: &mut [Design], targets: &[Target]) -> Result<()> {
    for at in (0..designs.len()).filter(|&at| designs[at].subject.existing.is_none()).collect::<Vec<_>>() {
        // A database that declares foreign keys has named all its links.
        let is_declared = designs[at].subject.declared.as_ref().is_some_and(|table| table.are_links_declared);
        for column in 0..designs[at].guesses.len() {
            if is_declared && designs[at].guesses[column].given.purpose.is_none() {
                continue;
            }
            match target_of(designs, targets, at, column)? {
                Ok(fit) => link(designs, at, column, fit, &targets[fit.place])?,
                Err(note) => designs[at].guesses[column].notes.extend(note),
            }
        }
    }
    for design in designs {
        design.junction = junction(model, design, targets)?;
    }
    Ok(())
}

/// A target that has all the values of a column.
#[derive(Clone, Copy)]
pub struct Fit {
    /// Its index in the list of targets.
    pub place: usize,
    pub is_many: bool,
}

/// The column's target, or else why one that its name points to is none.
fn target_of(
    designs: &[Design],
    targets: &[Target],
    at: usize,
    column: usize,
) -> Result<Result<Fit, Option<Message>>> {
    let design = &designs[at];
    let values = &design.subject.columns[column];
    let guess = &design.guesses[column];
    let fitting = |is_meant: &dyn Fn(&Target) -> bool| -> Result<Vec<Fit>> {
        let mut found: Vec<Fit> = Vec::new();
        for (place, target) in
            targets.iter().enumerate().filter(|(_, it)| it.column != Some((at, column)) && is_meant(it))
        {
            let brought = target.column.map(|(at, column)| &designs[at].subject.hashes[column]);
            if found.iter().any(|other| targets[other.place].type_name == target.type_name) {
                continue;
            }
            let (known, titles) =
                (Vec::from_iter(brought.into_iter().chain([&target.stored])), &design.subject.titles[column]);
            if design.subject.hashes[column].lie_in(&known)? {
                found.push(Fit { place, is_many: false });
            } else if titles.hashes().map(|hashes| hashes.lie_in(&known)).transpose()? == Some(true) {
                found.push(Fit { place, is_many: titles.are_several });
            }
        }
        Ok(found)
    };
    match &guess.given.purpose {
        Some(purpose @ (ColumnUse::Link(name) | ColumnUse::Links(name))) => {
            let is_meant = |target: &Target| [&target.type_name, &target.bare_name].contains(&name);
            let place =
                fitting(&is_meant)?.first().map(|fit| fit.place).or(targets.iter().position(is_meant));
            let chosen = place.map(|place| Fit { place, is_many: matches!(purpose, ColumnUse::Links(_)) });
            return Ok(
                chosen.ok_or(Some(msg!("it is no link, since {name} has no key to name its records by")))
            );
        }
        Some(_) => return Ok(Err(None)),
        None => {}
    }
    let could_be = guess.field.kind.is_likely_key()
        || guess.field.kind == KindName::Choice
        || (guess.field.kind == KindName::LongText && !values.has_lines);
    let header = &*values.header;
    let own = &*design.subject.name;
    if !guess.is_used
        || !could_be
        || values.nested > 0
        || is_lookup(&design.subject.columns, header)
        || values.values == 0
        || (design.key == Some(column) && is_own_key(header, own))
    {
        return Ok(Err(None));
    }
    let is_naming = targets.iter().any(|target| target.column == Some((at, column)) && target.is_key);
    let is_own = |target: &Target| target.type_name == design.type_name;
    // Gives the length of the name by which the header points to a type.
    let named_by = |it: &Target| {
        let names = [&it.bare_name, &it.stem]
            .into_iter()
            .filter(|name| names_type(header, name) && stem(name) != stem(own));
        names.map(|name| stem(name).len()).max().filter(|_| !is_own(it))
    };
    let by_type = |it: &Target| named_by(it).is_some();
    let by_key = |it: &Target| {
        !is_own(it)
            && !is_naming
            && it.is_key
            && !stem(header).is_empty()
            && words(header) == words(&it.header)
    };
    let by_place = |it: &Target| {
        is_own(it)
            && (it.is_key || (it.is_alias && design.parent.is_none()))
            && (names_parent(header)
                || (sounds_like_key(header) && [own, &it.stem].iter().any(|name| names_type(header, name))))
    };
    let by_role =
        |it: &Target| it.is_key && [&it.bare_name, &it.stem].iter().any(|name| names_role_in(header, name));
    let by_fit = |it: &Target| it.is_key && !is_naming && is_telling(values, it);
    // Notion writes a page's address after its title, which no other text has by chance.
    let has_addresses = values.distinct.iter().all(|text| split_addressed(text).is_some());
    let repeats_parent = design.parent.is_some() && names_parent(header);
    let by_alias = |it: &Target| {
        let is_fit =
            if has_addresses { it.is_key || it.is_alias } else { it.is_alias && is_telling(values, it) };
        is_fit && column > 0 && !is_naming && !repeats_parent
    };
    let longest = targets.iter().filter_map(named_by).max();
    let by_longest = |it: &Target| by_type(it) && named_by(it) == longest;
    for is_meant in
        [&by_longest as &dyn Fn(&Target) -> bool, &by_type, &by_place, &by_key, &by_role, &by_fit, &by_alias]
    {
        if let [only] = fitting(is_meant)?[..] {
            return Ok(Ok(only));
        }
    }
    let missed = targets
        .iter()
        .find(|it| by_longest(it) && (sounds_like_key(header) || (it.column.is_some() && !it.is_number)));
    Ok(Err(missed.map(|it| {
        msg!(
            "it is no link, since not all its values are in {type_name}.{field}",
            type_name = it.bare_name,
            field = it.field
        )
    })))
}

/// Airtable calls a column `Email (from Client)` if it only shows a value of the record that `Client` links to.
fn is_lookup(columns: &[ColumnSurvey], header: &str) -> bool {
    let link = header.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (from "));
    link.is_some_and(|(_, link)| columns.iter().any(|column| column.header == link))
}

/// Whether it could not fit by chance.
fn is_telling(column: &ColumnSurvey, target: &Target) -> bool {
    let numbers = column.numbers(DecimalMark::Point);
    match numbers.count == column.values && numbers.code.is_none() {
        true => {
            target.is_number && column.distinct.len() > 2 && numbers.fewest_digits >= Some(TELLING_DIGITS)
        }
        false => !target.is_number && column.distinct.len() > 1 && column.longest > 1,
    }
}

pub fn link(designs: &mut [Design], at: usize, column: usize, fit: Fit, target: &Target) -> Result<()> {
    if let Some((other, key)) = target.column.filter(|_| target.existing.is_none() && target.is_unique) {
        designs[other].make_unique(key);
    }
    let design = &mut designs[at];
    let header = &design.subject.columns[column].header;
    let key = target.column.filter(|it| it.0 == at).map(|it| it.1);
    let is_parent = design.parent.is_none() && names_parent(header) && !fit.is_many;
    let is_tree =
        key.filter(|_| is_parent).map(|key| is_acyclic(design, key, column)).transpose()? == Some(true);
    let guess = &mut design.guesses[column];
    let FieldFile { name, label, .. } = std::mem::take(&mut guess.field);
    let to = Some(target.type_name.clone());
    let matches = Some(target.field.clone());
    let (many, on_delete) = (fit.is_many, fit.is_many.then_some(OnDelete::Clear));
    guess.field =
        FieldFile { name, label, kind: KindName::Link, to, matches, many, on_delete, ..FieldFile::default() };
    guess.conventions.has_commas = false;
    guess.notes.retain(|note| Some(note) == guess.empty_cells.as_ref());
    (guess.target, guess.question, guess.ask) = (Some(fit.place), None, None);
    design.key = design.key.filter(|key| *key != column);
    if is_tree {
        design.parent = Some(column);
        guess.notes.push(msg!("it makes {type_name} a tree", type_name = quoted(&design.subject.label)));
    }
    Ok(())
}

fn is_acyclic(design: &Design, key: usize, parent: usize) -> Result<bool> {
    if design.subject.rows > LARGEST_TREE {
        return Ok(false);
    }
    let mut above: HashMap<u64, u64> = HashMap::new();
    design.subject.scan([key, parent], |cells| {
        let [own, parent] = cells.map(|cell| cell.text.trim());
        let titled = split_addressed(parent).and_then(|items| Some(items.first()?.0));
        if !own.is_empty() {
            above.insert(hash_of(own), hash_of(titled.unwrap_or(parent)));
        }
    })?;
    // Each walk marks the rows that it passes with its start. A walk that meets its own mark has found a
    // cycle.
    let mut walked: HashMap<u64, u64> = HashMap::new();
    Ok(above.keys().all(|&start| {
        let mut path = std::iter::successors(Some(start), |row| above.get(row).copied());
        path.find_map(|row| walked.get(&row).copied().or_else(|| walked.insert(row, start))) != Some(start)
    }))
}

/// A file of two links and nothing else is a many-to-many link of one of their types.
fn junction(model: &Model, design: &Design, targets: &[Target]) -> Result<Option<Junction>, Error> {
    let subject = &design.subject;
    let ([Some(first), Some(second)], None) = (
        match &design.guesses[..] {
            [a, b] => [a, b]
                .map(|guess| guess.target.filter(|_| guess.given.purpose.is_none() && !guess.field.many)),
            _ => [None, None],
        },
        subject.existing,
    ) else {
        return Ok(None);
    };
    // A database has NULL for no value, so `NA` in it is a key as any other.
    let filled =
        |column: &ColumnSurvey| if subject.declared.is_some() { column.filled() } else { column.values };
    let is_linked_to = targets
        .iter()
        .any(|target| target.type_name == design.type_name && target.is_key && design.key.is_some());
    if is_linked_to
        || subject.columns.iter().any(|column| filled(column) != subject.rows)
        || !subject.pairs.is_unique()?
    {
        return Ok(None);
    }
    let ways = [(0, &targets[first], &targets[second]), (1, &targets[second], &targets[first])];
    let known = |&(owner, near, far): &(usize, &Target, &Target)| {
        let is_it = |link: &typeloom_model::kind::LinkRules| {
            Some(link.to) == far.existing && link.matches.is_some_and(|id| model[id].name == far.field)
        };
        let field = model[near.existing?]
            .fields
            .iter()
            .find(|field| field.many && field.link().is_some_and(is_it))?;
        Some(Junction {
            owner,
            type_name: near.type_name.clone(),
            key: near.field.clone(),
            field: Some(field.name.clone()),
        })
    };
    let new = |&(owner, near, _): &(usize, &Target, &Target)| {
        near.existing.is_none().then(|| Junction {
            owner,
            type_name: near.type_name.clone(),
            key: near.field.clone(),
            field: None,
        })
    };
    Ok(ways.iter().find_map(known).or_else(|| ways.iter().find_map(new)))
}
