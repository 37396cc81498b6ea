//! Pairs columns with the fields of a type that exists.

use typeloom_formats::{Hints, surveyed_as};
use typeloom_messages::{msg, quoted};
use typeloom_model::folding::fold;
use typeloom_model::module_file::FieldFile;
use typeloom_model::name::{self, Case, suggestion};
use typeloom_model::{Field, KindName, TypeDef};

use super::widening::Widening;
use super::{Guess, PROBLEM, Question, kinds};
use crate::Access;
use crate::exchange::export::THROUGH;
use crate::exchange::import::survey::Subject;
use crate::exchange::import::{ColumnOptions, ColumnUse};
use crate::read::OWN_KEYS;

/// Whether a header stands for a field.
type Likeness<'a> = &'a dyn Fn(&Field, &str) -> bool;

/// No value is dropped unasked: a column that has any, and no field, is a question.
pub fn guesses(
    access: &Access,
    def: &TypeDef,
    subject: &Subject,
    given: Vec<ColumnOptions>,
    hints: &Hints,
) -> Vec<Guess> {
    let labels = Vec::from_iter((0..given.len()).map(|at| subject.label_of(at)));
    let mut fields: Vec<Option<&Field>> = Vec::from_iter(given.iter().map(|given| match &given.purpose {
        Some(ColumnUse::Field(name)) => def.field_named(name),
        _ => None,
    }));
    let plain = |text: &str| fold(text).replace([' ', '_', '-'], "");
    let tests: [Likeness; 3] = [
        &|field, header| def.field_named(header).is_some_and(|named| named.id == field.id),
        &|field, header| field.label == header,
        &|field, header| {
            !OWN_KEYS.contains(&header)
                && [&field.name, &field.label].iter().any(|it| plain(it) == plain(header))
        },
    ];
    let is_open = |at: usize| !matches!(given[at].purpose, Some(ColumnUse::Skip | ColumnUse::Field(_)));
    for (test, at) in
        tests.iter().flat_map(|test| (0..labels.len()).filter(|&at| is_open(at)).map(move |at| (test, at)))
    {
        let free = def.fields.iter().find(|field| test(field, &labels[at]) && !fields.contains(&Some(field)));
        fields[at] = fields[at].or(free);
    }

    let (model, mut added) = (access.model(), Vec::<String>::new());
    let guess = |(at, given): (usize, ColumnOptions)| {
        let column = &subject.columns[at];
        let label = &*labels[at];
        let mut guess = Guess { is_used: fields[at].is_some(), ..Guess::default() };
        let twin = |field: &&Field| tests.iter().any(|test| test(field, label));
        let fault = match (fields[at], &given.purpose) {
            (Some(field), _) if fields[..at].contains(&Some(field)) => {
                Some(msg!("Another column is for {field} too.", field = field.name))
            }
            (Some(field), _) => {
                guess.field =
                    FieldFile { name: field.name.clone(), kind: field.kind.name(), ..FieldFile::default() };
                guess.infer(surveyed_as(field), column, &given, hints);
                None
            }
            (None, Some(ColumnUse::Field(name))) => {
                Some(msg!("{type_name} has no field {name}.", type_name = def.name, name = quoted(name)))
            }
            (None, Some(ColumnUse::Skip)) => None,
            _ if column.filled() == 0 && given.purpose.is_none()
                || OWN_KEYS.contains(&label)
                || label == PROBLEM =>
            {
                None
            }
            (None, None)
                if label
                    .split_once(THROUGH)
                    .is_some_and(|(link, _)| def.fields.iter().any(|it| it.label == link)) =>
            {
                guess.excuse = Some(msg!("it is passed over, since it belongs to a linked record"));
                None
            }
            (None, None)
                if model
                    .inverse_named(def.id, &name::from_label(label, Case::Snake, |_| false))
                    .is_some()
                    || model.inverse_named(def.id, label).is_some() =>
            {
                guess.excuse =
                    Some(msg!("it is passed over, since these links are set from their other side"));
                None
            }
            _ if access.actor.is_admin
                && (given.widens || given.purpose.is_some())
                && !def.fields.iter().any(|it| twin(&it)) =>
            {
                let is_taken =
                    |name: &str| added.iter().any(|it| it == name) || model.is_member_name(def.id, name);
                let keeps_name = name::check(label).is_ok() && !is_taken(label);
                let name = if keeps_name {
                    label.to_owned()
                } else {
                    name::from_label(label, Case::Snake, is_taken)
                };
                added.push(name.clone());
                guess = new_field(def, kinds::guess(column, &given, hints), name, label, &given);
                return Guess { given: ColumnOptions { widens: true, ..given }, ..guess };
            }
            _ => Some(match def.fields.iter().find(twin) {
                Some(field) => msg!("Another column is for {field} too.", field = field.name),
                None => msg!("It is not a field of {type_name}.", type_name = def.name)
                    .then(suggestion(label, def.fields.iter().map(|it| &*it.name))),
            }),
        };
        let flag = msg!(
            "--map {column}=FIELD, or --map {column}= to leave it out",
            column = if label.contains(' ') { format!("#{}", at + 1) } else { label.to_owned() }
        );
        Guess { question: fault.map(|text| Question { text, flag }).or(guess.question), given, ..guess }
    };
    given.iter().cloned().enumerate().map(guess).collect()
}

/// Completes the guess for a column that becomes a new field of an existing type. A link matches titles.
fn new_field(def: &TypeDef, mut guess: Guess, name: String, label: &str, given: &ColumnOptions) -> Guess {
    if let Some(target) = given.purpose.as_ref().and_then(ColumnUse::target) {
        let many = matches!(given.purpose, Some(ColumnUse::Links(_)));
        guess = Guess::default();
        guess.field =
            FieldFile { kind: KindName::Link, to: Some(target.to_owned()), many, ..FieldFile::default() };
    }
    let natural = (guess.field.kind == KindName::Text).then_some(true);
    guess.field = FieldFile { name, label: Some(label.to_owned()), natural, ..guess.field };
    guess.notes.push(msg!("it is added to {type_name}", type_name = def.name));
    Guess { is_used: true, widening: Some(Widening::Field(def.id, Box::new(guess.field.clone()))), ..guess }
}
