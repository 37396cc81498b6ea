//! A plan as people see it, and as the rows are then loaded by.

use serde::{Deserialize, Serialize};
use typeloom_formats::{Ask, Conventions};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::module_file::FieldFile;
use typeloom_model::name::bare;
use typeloom_model::{KindName, TypeId};

use super::{Design, Guess, Table, Widening};
use crate::{Access, Result};

const SAMPLES: usize = 3;

/// What becomes of one sheet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outline {
    pub name: String,
    /// The type's full name, with its module.
    pub type_name: String,
    /// The type whose fields its columns are paired with. Otherwise they become fields.
    pub existing: Option<TypeId>,
    /// Its rows only add to a many-to-many link of the records that the key names.
    pub is_junction: bool,
    pub rows: u64,
    /// 0 where there is none. JSON has no rows to choose from.
    pub header_row: Option<u64>,
    /// Some rows were taken for totals or remarks.
    pub has_totals: bool,
    /// The column by which rows find the records that they update.
    pub key: Option<usize>,
    pub columns: Vec<ColumnPlan>,
    pub question: Option<Question>,
    /// What was guessed about the sheet as a whole.
    pub notes: Vec<Message>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ColumnPlan {
    pub header: String,
    /// It has neither a header nor values, as is so where its cells were joined with others.
    pub is_void: bool,
    /// It is absent for a column that is passed over.
    pub field: Option<String>,
    /// The kind of a new field, in words.
    pub kind: Option<Message>,
    /// The full name of the type that a new link leads to.
    pub target: Option<String>,
    /// How its field could be changed to hold all its values, whether or not that has been chosen.
    pub widening: Option<Message>,
    pub is_widened: bool,
    pub reading: Conventions,
    pub samples: Vec<String>,
    /// The choice that its values leave open, whether or not it has been made.
    pub ask: Option<Ask>,
    /// Its dates have years of two digits.
    pub has_short_years: bool,
    pub question: Option<Question>,
    pub notes: Vec<Message>,
}

/// Something that the user must settle.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Question {
    pub text: Message,
    /// How the command line answers it.
    pub flag: Message,
}

impl Outline {
    pub fn is_new(&self) -> bool {
        self.existing.is_none() && !self.is_junction
    }

    /// Says all that was guessed, with a line for each column.
    pub fn guesses(&self) -> Vec<Message> {
        let line = |column: &ColumnPlan| {
            let widening = column.widening.as_ref().filter(|_| column.is_widened);
            let widened = widening.map(|offer| msg!("its field is widened ({offer})"));
            let parts = Message::join("; ", column.kind.iter().chain(&column.notes).chain(&widened));
            (!parts.is_empty()).then(|| msg!("{column}: {notes}.", column = column.header, notes = parts))
        };
        self.notes.iter().cloned().chain(self.columns.iter().filter_map(line)).collect()
    }
}

impl Design {
    pub(super) fn into_tables(mut self, access: &Access) -> Result<Vec<Table>> {
        let is_new = self.is_new();
        if let Some(junction) = &self.junction {
            let field = junction.field.clone().unwrap_or_default();
            let owner = bare(&junction.type_name);
            self.notes
                .push(msg!("It only pairs records, so it fills the many-to-many link {owner}.{field}."));
            self.guesses[junction.owner].field.name = junction.key.clone();
            self.guesses[1 - junction.owner].field.name = field;
            (self.key, self.type_name) = (Some(junction.owner), junction.type_name.clone());
        } else if let Some(key) = self.key.filter(|_| !is_new)
            && !self.subject.hashes[key].is_unique()?
        {
            self.guesses[key]
                .notes
                .push(msg!("some keys come twice, and the later row then updates the earlier"));
        }
        let question = (self.subject.existing.is_none() && !access.actor.is_admin).then(|| Question {
            text: msg!(
                "There is no type {type_name}, and only an admin can create one.",
                type_name = quoted(&self.subject.name)
            ),
            flag: Message::verbatim("--type"),
        });
        let column = |&at: &usize| {
            let Guess { is_used, field, conventions, ask, question, notes, excuse, widening, given, .. } =
                &self.guesses[at];
            let values = &self.subject.columns[at];
            let is_left_out = !is_used && values.filled() > 0 && question.is_none() && self.key != Some(at);
            let left_out = excuse.clone().or(is_left_out.then(|| msg!("it is passed over")));
            let is_new_field =
                self.subject.existing.is_none() || matches!(widening, Some(Widening::Field(..)));
            let widening = widening.as_ref().and_then(Widening::offer);

            ColumnPlan {
                header: self.subject.label_of(at),
                is_void: !is_used && values.header.is_empty() && values.filled() == 0,
                field: is_used.then(|| field.name.clone()),
                kind: (*is_used && is_new_field).then(|| described(field)),
                target: field.to.clone().filter(|_| *is_used),
                notes: if *is_used { notes.clone() } else { Vec::from_iter(left_out) },
                widening,
                is_widened: given.widens,
                reading: *conventions,
                samples: values.distinct.iter().take(SAMPLES).cloned().collect(),
                ask: ask.filter(|_| *is_used),
                has_short_years: *is_used && self.guesses[at].has_short_years,
                question: question.clone().filter(|_| *is_used || self.subject.existing.is_some()),
            }
        };
        let tables = self.subject.parts.iter().map(|part| Table {
            outline: Outline {
                name: part.sheet.name.clone(),
                type_name: self.type_name.clone(),
                existing: self.subject.existing,
                is_junction: self.junction.is_some(),
                rows: part.rows,
                header_row: part.sheet.keys().is_none().then_some(part.region.header_row),
                has_totals: part.region.has_totals,
                key: part.places.iter().position(|place| Some(*place) == self.key).filter(|_| !is_new),
                columns: part.places.iter().map(column).collect(),
                question: question.clone(),
                notes: [&part.notes[..], &self.notes].concat(),
            },
            sheet: part.sheet.clone(),
            region: part.region.clone(),
            files_by_key: self.files_by_key.as_ref().and_then(|files| {
                Some((part.places.iter().position(|place| *place == files.column)?, files.field.name.clone()))
            }),
        });
        Ok(tables.collect())
    }
}

fn described(field: &FieldFile) -> Message {
    let kind = field.kind.label();
    let described = match field.kind {
        KindName::Link => {
            let type_name = field.to.as_deref().map(bare).unwrap_or_default();
            match &field.matches {
                Some(key) => msg!("{kind} to {type_name}, by its {key}"),
                None => msg!("{kind} to {type_name}, by its title"),
            }
        }
        KindName::Choice => msg!(
            "{kind} of {count} value" | "{kind} of {count} values",
            count = field.choices.iter().flatten().count()
        ),
        KindName::Decimal => msg!(
            "{kind} with {count} place" | "{kind} with {count} places",
            count = field.scale.unwrap_or_default()
        ),
        _ => kind,
    };
    let described = if field.many { msg!("{kind}, several", kind = described) } else { described };
    if field.unique { msg!("{kind}, unique", kind = described) } else { described }
}
