//! Fields and links as a database declares them. Where the values do not bear that out, they decide, with a note.

use typeloom_formats::{ColumnSurvey, DecimalMark, Hints};
use typeloom_messages::{Message, msg};
use typeloom_model::KindName;
use typeloom_model::kind::MAX_DIGITS;
use typeloom_model::module_file::ChoiceFile;

use super::links::{self, Fit};
use super::targets::Target;
use super::{Design, Guess, kinds};
use crate::Result;
use crate::exchange::import::database::{DeclaredColumn, DeclaredKind, ForeignKey};
use crate::exchange::import::survey::{Subject, ValueHashes};
use crate::exchange::import::{ColumnOptions, ColumnUse};

pub fn guess(
    declared: &DeclaredColumn,
    column: &ColumnSurvey,
    rows: u64,
    given: &ColumnOptions,
    hints: &Hints,
) -> Guess {
    let (numbers, all) = (column.numbers(DecimalMark::Point), |count: u64| count == column.values);
    let are_numbers = all(numbers.count) && numbers.is_plain() && numbers.code.is_none();
    let places = |scale: Option<u32>| scale.unwrap_or(0).max(numbers.places as u32);
    let is_exact =
        |scale| !numbers.has_exponent && numbers.whole_digits as u32 + places(scale) <= MAX_DIGITS.into();
    let dates = column.likeliest_dates();
    let kind = match &declared.kind {
        DeclaredKind::Text if column.has_lines || column.longest > kinds::LONGEST_LINE => {
            Some(KindName::LongText)
        }
        DeclaredKind::Text | DeclaredKind::Texts | DeclaredKind::Choice(_) | DeclaredKind::Choices(_) => {
            Some(KindName::Text)
        }
        DeclaredKind::Integer if are_numbers && !numbers.exceeds_integer => Some(KindName::Integer),
        DeclaredKind::Decimal(scale) if are_numbers && is_exact(*scale) => Some(KindName::Decimal),
        DeclaredKind::Float if are_numbers => Some(KindName::Float),
        DeclaredKind::Boolean if all(column.booleans.iter().sum()) && column.markers == 0 => {
            Some(KindName::Boolean)
        }
        DeclaredKind::Date if all(dates.count) && !dates.has_times => Some(KindName::Date),
        DeclaredKind::Date | DeclaredKind::DateTime if all(dates.count) => Some(KindName::Datetime),
        DeclaredKind::Time if all(column.times) => Some(KindName::Time),
        DeclaredKind::Json if column.nested == column.filled() => Some(KindName::Json),
        _ => None,
    };
    let mut guess =
        kinds::guess(column, &ColumnOptions { purpose: kind.map(ColumnUse::Kind), ..given.clone() }, hints);
    match (&declared.kind, kind) {
        (DeclaredKind::Open, _) => {}
        (_, None) => guess.notes.push(msg!(
            "it is declared as {spelling}, and not all its values fit that",
            spelling = declared.spelling
        )),
        (DeclaredKind::Decimal(scale), _) => guess.field.scale = Some(places(*scale)),
        (DeclaredKind::Texts | DeclaredKind::Choices(_), _) if column.lists < column.filled() => {
            guess.field.kind = KindName::Json
        }
        (DeclaredKind::Choice(values) | DeclaredKind::Choices(values), _)
            if !values.is_empty() && values.iter().all(|it| !it.trim().is_empty()) =>
        {
            let choice = |value: &String| ChoiceFile { value: value.clone(), ..ChoiceFile::default() };
            (guess.field.kind, guess.field.choices) =
                (KindName::Choice, Some(values.iter().map(choice).collect()));
        }
        _ => {}
    }
    let is_list = matches!(declared.kind, DeclaredKind::Texts | DeclaredKind::Choices(_));
    guess.field.many |= is_list && guess.field.kind != KindName::Json;
    // A required box must be ticked, and an empty text is no value here.
    let filled = if guess.field.kind.is_free_text() { column.filled() } else { column.values };
    guess.field.required = declared.is_required && filled == rows && guess.field.kind != KindName::Boolean;
    guess
}

/// Makes links of the foreign keys, and unique fields of the columns that are declared so.
pub fn link(designs: &mut [Design], targets: &mut Vec<Target>) -> Result<()> {
    for at in 0..designs.len() {
        let Some(table) = designs[at].subject.declared.clone().filter(|_| designs[at].is_new()) else {
            continue;
        };
        for &column in table.unique.iter().filter(|columns| columns.len() == 1).flatten() {
            let Design { guesses, subject, .. } = &mut designs[at];
            let field = &mut guesses[column].field;
            field.unique = field.kind.can_be_unique() && !field.many && subject.hashes[column].is_unique()?;
        }
        for key in &table.links {
            let guess = &designs[at].guesses[key.column];
            if !guess.is_used || guess.given.purpose.is_some() || guess.target.is_some() {
                continue;
            }
            let is_required =
                guess.field.required && !leads_to(designs, &key.table, &table.name, &mut Vec::new());
            match target_of(designs, at, key)? {
                Some(target) => {
                    links::link(
                        designs,
                        at,
                        key.column,
                        Fit { place: targets.len(), is_many: false },
                        &target,
                    )?;
                    let field = &mut designs[at].guesses[key.column].field;
                    (field.required, field.on_delete) = (is_required, Some(key.on_delete));
                    targets.push(target);
                }
                None => {
                    let note = why_no_link(designs, key);
                    designs[at].guesses[key.column].notes.push(note);
                }
            }
        }
    }
    Ok(())
}

/// The design of a database's table. SQLite tells no names apart by their case.
fn design_of(designs: &[Design], table: &str) -> Option<usize> {
    let find = |is_it: &dyn Fn(&str) -> bool| {
        designs.iter().position(|it| it.subject.declared.as_ref().is_some_and(|it| is_it(&it.name)))
    };
    find(&|name| name == table).or_else(|| find(&|name| name.eq_ignore_ascii_case(table)))
}

/// The design and the column that a foreign key refers to, if a link can match that column.
fn referred(designs: &[Design], key: &ForeignKey) -> Option<(usize, usize)> {
    let other = design_of(designs, &key.table)?;
    let Design { subject, guesses, .. } = &designs[other];
    let column = subject.columns.iter().position(|column| column.header.eq_ignore_ascii_case(&key.target))?;
    let is_link = subject.declared.iter().flat_map(|it| &it.links).any(|link| link.column == column);
    let guess = &guesses[column];
    (guess.is_used && guess.field.kind.can_be_link_key() && !is_link).then_some((other, column))
}

fn why_no_link(designs: &[Design], key: &ForeignKey) -> Message {
    let (type_name, field) = (&key.table, &key.target);
    match referred(designs, key) {
        Some(_) => msg!("it is no link, since not all its values are in {type_name}.{field}"),
        None => msg!("it is no link, since {type_name}.{field} is not imported as a key"),
    }
}

fn target_of(designs: &[Design], at: usize, key: &ForeignKey) -> Result<Option<Target>> {
    let Some((other, column)) = referred(designs, key) else { return Ok(None) };
    let Design { subject, guesses, type_name, .. } = &designs[other];
    let fits = designs[at].subject.hashes[key.column].lie_in(&[&subject.hashes[column]])?;
    let is_unique = subject.hashes[column].is_unique()?;
    Ok(fits.then(|| Target {
        type_name: type_name.clone(),
        bare_name: subject.name.clone(),
        stem: subject.stem.clone(),
        existing: subject.existing,
        field: guesses[column].field.name.clone(),
        header: key.target.clone(),
        is_key: false,
        is_alias: false,
        is_unique,
        is_number: guesses[column].field.kind == KindName::Integer,
        column: Some((other, column)),
        stored: ValueHashes::default(),
    }))
}

/// Whether required links lead from one table to another. In a circle of those, no record could come first.
fn leads_to(designs: &[Design], from: &str, to: &str, passed: &mut Vec<usize>) -> bool {
    let Some(at) = design_of(designs, from).filter(|at| !passed.contains(at)) else { return false };
    passed.push(at);
    designs[at].subject.declared.iter().any(|table| {
        let mut required = table.links.iter().filter(|link| table.columns[link.column].is_required);
        table.name == to || required.any(|link| leads_to(designs, &link.table, to, passed))
    })
}

/// The names of the fields that are unique in combination.
pub fn unique_together(subject: &Subject, guesses: &[Guess]) -> Vec<Vec<String>> {
    let name = |column: &usize| {
        let Guess { is_used, field, given, .. } = &guesses[*column];
        let is_plain = field.kind.can_be_unique() || matches!(field.kind, KindName::Link | KindName::Choice);
        (*is_used && is_plain && !field.many && given.purpose.is_none()).then(|| field.name.clone())
    };
    let sets = subject.declared.iter().flat_map(|table| &table.unique).filter(|columns| columns.len() > 1);
    sets.filter_map(|columns| columns.iter().map(name).collect()).collect()
}
