//! What an existing type lacks for a file's values: choices, places, length, or a whole field.

use typeloom_formats::cell_text::split_commas;
use typeloom_formats::{MOST_CHOICES, MOST_ITEMS, Reading, SheetCell};
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::kind::{ChoiceRules, MAX_DIGITS};
use typeloom_model::module_file::{self, ChoiceFile, FieldFile, ModuleFile};
use typeloom_model::{Field, FieldId, Kind, KindName, Model, TypeId};

use super::Design;
use crate::{Access, Result};

const CHOICES_NAMED: usize = 5;

#[derive(Clone)]
pub enum Widening {
    Field(TypeId, Box<FieldFile>),
    Choices(FieldId, Vec<String>),
    /// A whole number becomes a decimal by this.
    Places(FieldId, u32),
    Length(FieldId, u32),
}

impl Widening {
    /// What an admin can choose to have done. A new field is chosen in another way.
    pub fn offer(&self) -> Option<Message> {
        Some(match self {
            Widening::Field(..) => return None,
            Widening::Choices(_, values) => {
                let named = values.iter().take(CHOICES_NAMED).map(|value| quoted(value));
                let choices =
                    list(named.chain((values.len() > CHOICES_NAMED).then(|| Message::verbatim("…"))));
                msg!("Add {count} choice: {choices}" | "Add {count} choices: {choices}", count = values.len())
            }
            &Widening::Places(_, count) => {
                msg!("Give the field {count} decimal place" | "Give the field {count} decimal places")
            }
            &Widening::Length(_, count) => {
                msg!("Let the field have {count} character" | "Let the field have {count} characters")
            }
        })
    }
}

pub fn find(access: &Access, design: &mut Design) -> Result<()> {
    let Some(def) = design.subject.existing.map(|id| &access.model()[id]) else { return Ok(()) };
    if !access.actor.is_admin || def.source.is_some() {
        return Ok(());
    }
    for at in 0..design.guesses.len() {
        let (guess, column) = (&design.guesses[at], &design.subject.columns[at]);
        let Some(field) = def.field_named(&guess.field.name).filter(|_| guess.is_used) else { continue };
        let numbers = column.numbers(guess.conventions.decimal);
        let places = |scale: u8| {
            let fits = numbers.whole_digits + numbers.places <= MAX_DIGITS.into() && !numbers.has_exponent;
            let is_needed = numbers.exceeds_integer && numbers.places > scale.into();
            (fits && is_needed).then_some(Widening::Places(field.id, numbers.places as u32))
        };
        design.guesses[at].widening = match &field.kind {
            Kind::Choice(rules) => new_choices(design, at, field, rules)?,
            Kind::Integer(_) => places(0),
            Kind::Decimal(rules) => places(rules.scale),
            Kind::Text(rules)
                if !field.many && rules.max_length.is_some_and(|most| column.longest > most as usize) =>
            {
                Some(Widening::Length(field.id, column.longest as u32))
            }
            _ => None,
        };
    }
    Ok(())
}

fn new_choices(design: &Design, at: usize, field: &Field, rules: &ChoiceRules) -> Result<Option<Widening>> {
    let (column, mut new) = (&design.subject.columns[at], Vec::<String>::new());
    let is_known = |text: &String| rules.named(text).or_else(|| rules.labelled(text)).is_some();
    let has_commas = field.many && column.as_lists().has_commas();
    let mut add = |cell: &SheetCell| {
        let texts = Reading::Inferred(design.guesses[at].conventions).texts(field, cell);
        let texts =
            if has_commas && !texts.iter().all(is_known) { split_commas(cell.unescaped()) } else { texts };
        for text in texts.into_iter().filter(|text| !is_known(text)).map(|text| text.trim().to_owned()) {
            if !text.is_empty() && !is_known(&text) && !new.contains(&text) && new.len() <= MOST_ITEMS {
                new.push(text);
            }
        }
    };
    if column.distinct.len() <= MOST_CHOICES
        && column.distinct.iter().any(|it| it.chars().count() == column.longest)
    {
        column.distinct.iter().for_each(|text| add(&SheetCell::text(text)));
    } else {
        design.subject.scan([at], |[cell]| add(cell))?;
    }
    Ok((1..=MOST_ITEMS).contains(&new.len()).then_some(Widening::Choices(field.id, new)))
}

/// Gives each module that changes as its file.
pub fn files(model: &Model, widenings: &[Widening]) -> Vec<ModuleFile> {
    let mut files: Vec<ModuleFile> = Vec::new();
    for widening in widenings {
        let def = match widening {
            Widening::Field(id, _) => &model[*id],
            Widening::Choices(id, _) | Widening::Places(id, _) | Widening::Length(id, _) => model.owner(*id),
        };
        let module = &model[def.module];
        let at = files.iter().position(|file| file.module == module.name).unwrap_or_else(|| {
            files.push(module_file::export(model, module));
            files.len() - 1
        });
        widen(model, &mut files[at], &def.name, widening);
    }
    files
}

/// Gives nothing if the file does not have the field, which then stays as it is.
fn widen(model: &Model, file: &mut ModuleFile, type_name: &str, widening: &Widening) -> Option<()> {
    let fields = &mut file.types.iter_mut().find(|def| def.name == type_name)?.fields;
    let place = |id: &FieldId| fields.iter().position(|field| field.name == model[*id].name);
    match widening {
        Widening::Field(_, field) => fields.push((**field).clone()),
        Widening::Choices(id, values) => {
            let at = place(id)?;
            let choices = match fields[at].choices_from.clone() {
                Some(name) => &mut file.choice_lists.iter_mut().find(|list| list.name == name)?.choices,
                None => fields[at].choices.as_mut()?,
            };
            for value in values {
                let is_new = choices.iter().all(|choice| choice.value != *value);
                choices.extend(is_new.then(|| ChoiceFile { value: value.clone(), ..ChoiceFile::default() }));
            }
        }
        Widening::Places(id, places) => {
            let at = place(id)?;
            (fields[at].kind, fields[at].scale) = (KindName::Decimal, fields[at].scale.max(Some(*places)));
        }
        Widening::Length(id, length) => {
            let at = place(id)?;
            fields[at].max_length = fields[at].max_length.max(Some(*length));
        }
    }
    Some(())
}
