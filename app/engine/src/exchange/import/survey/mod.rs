//! Reads every row of every file once, and keeps what a plan needs to know of them.

mod hashes;
mod tables;

use std::collections::HashSet;

use typeloom_formats::{ColumnSurvey, Sheet, SheetRow, SheetSource, TableRegion};
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::module_file::MAX_FIELDS;
use typeloom_model::name::{self, Case, bare};
use typeloom_model::{Model, TypeId, folding};

pub use hashes::{ValueHashes, hash_of};

use super::{ImportFile, ImportOptions, Progress, about};
use crate::storage::budget::Budget;
use crate::{Error, Result};

/// All the rows that go into one type. They come from one sheet, unless several have the same name or `--type`.
#[derive(Default)]
pub struct Subject {
    pub name: String,
    pub label: String,
    pub existing: Option<TypeId>,
    pub parts: Vec<Part>,
    pub columns: Vec<ColumnSurvey>,
    /// The hashes of the values in each of the columns.
    pub hashes: Vec<ValueHashes>,
    pub rows: u64,
    /// The hashes of whole rows, which are kept only for sheets of two columns.
    pub pairs: ValueHashes,
}

pub struct Part {
    pub sheet: Sheet,
    pub region: TableRegion,
    /// For each of the sheet's columns, its index among the subject's columns.
    pub places: Vec<usize>,
    pub rows: u64,
    pub notes: Vec<Message>,
}

#[derive(Default)]
pub struct Survey {
    pub subjects: Vec<Subject>,
    /// The sheets that the user has left out.
    pub left_out: Vec<String>,
}

impl Survey {
    pub fn of(
        model: &Model,
        files: &[ImportFile],
        options: &ImportOptions,
        limit: u64,
        progress: &Progress,
    ) -> Result<Survey> {
        let mut survey = Survey::default();
        for file in files {
            let mut notes = Vec::new();
            let source = SheetSource {
                name: &file.name,
                path: &file.path,
                sheet: options.sheet.as_deref(),
                encoding: options.encoding.as_deref(),
                max_bytes: limit,
                max_held_bytes: Budget::default_bytes(),
            };
            let sheets = Sheet::all_in(&source, &mut notes).map_err(about(&file.name))?;
            let mut parts = Vec::new();
            let mut further = Vec::new();
            let mut is_empty = true;
            for mut sheet in sheets {
                // Two files of one name must be told apart in the report and in the options.
                while survey
                    .subjects
                    .iter()
                    .flat_map(|it| &it.parts)
                    .any(|part| part.sheet.name == sheet.name)
                {
                    sheet.name += " again";
                }
                let chosen = options.of(&sheet.name);
                let mut own = Vec::new();
                sheet.expect_columns(tables::expected_columns(model, &sheet, options), &mut own);
                let region =
                    TableRegion::find(&sheet, chosen.header_row, &mut own).map_err(about(&sheet.name))?;
                is_empty &= region.is_none();
                match region {
                    None => notes.push(msg!("{sheet} is empty, and was passed over.", sheet = sheet.name)),
                    Some(region) if chosen.is_left_out => further.extend(survey.leave_out(sheet, region)),
                    Some(region) => {
                        parts.push(Part { sheet, region, places: Vec::new(), rows: 0, notes: own })
                    }
                }
            }
            if is_empty {
                return Err(Error::BadRequest(msg!(
                    "{file}: It is empty. It needs a header row.",
                    file = file.name
                )));
            }
            if parts.len() > 1 && options.all.type_name.is_some() && !options.merges_sheets {
                let names = list(parts.iter().map(|part| quoted(&part.sheet.stem)));
                return Err(Error::BadRequest(msg!(
                    "{file}: It has several sheets: {names}. Name one with --sheet.",
                    file = file.name
                )));
            }
            for mut part in parts {
                part.notes.splice(0..0, notes.drain(..));
                further.extend(survey.add_part(model, part, options, progress)?);
            }
            for sheet in further {
                survey.add_further_tables(model, sheet, options, progress)?;
            }
        }
        Ok(survey)
    }

    fn subject_for(&mut self, model: &Model, sheet: &Sheet, options: &ImportOptions) -> Result<&mut Subject> {
        let given = options.of(&sheet.name).type_name;
        let wanted = given.clone().unwrap_or_else(|| sheet.stem.trim().to_owned());
        let existing = existing_type(model, &wanted, options.module.as_deref(), given.is_some())?;
        let bare = if given.is_some() { bare(&wanted) } else { &wanted };
        let (name, label) = match existing {
            Some(id) => (model[id].name.clone(), model[id].label.clone()),
            None if name::check(bare).is_ok() && bare != "User" => (bare.to_owned(), name::readable(bare)),
            None => (
                name::from_label(bare, Case::Pascal, |name| name == "User"),
                Message::verbatim(bare).capitalized().english(),
            ),
        };
        let at =
            self.subjects.iter().position(|it| (it.existing, &it.name) == (existing, &name)).unwrap_or_else(
                || {
                    self.subjects.push(Subject { name, label, existing, ..Subject::default() });
                    self.subjects.len() - 1
                },
            );
        Ok(&mut self.subjects[at])
    }
}

/// A file's name need not be spelled just as its type's: `tickets.csv` goes into Ticket.
fn existing_type(model: &Model, name: &str, module: Option<&str>, is_given: bool) -> Result<Option<TypeId>> {
    let full = module
        .filter(|_| !(is_given && name.contains('.')))
        .map_or(name.to_owned(), |module| format!("{module}.{name}"));
    let plain = |text: &str| folding::fold(text).replace(|c: char| !c.is_alphanumeric(), "");
    let is_alike = |def: &&typeloom_model::TypeDef| {
        let is_here = module.is_none_or(|module| model[def.module].name == module)
            && def.id != typeloom_model::USER_TYPE;
        is_here
            && (def.name == name
                || !is_given && [&def.name, &def.plural].iter().any(|it| plain(it) == plain(name)))
    };
    match (model.type_named(&full), &Vec::from_iter(model.types().iter().filter(is_alike))[..]) {
        (Ok(def), _) if is_given || def.id != typeloom_model::USER_TYPE => Ok(Some(def.id)),
        (_, []) => Ok(None),
        (_, [def]) => Ok(Some(def.id)),
        (_, several) => {
            let names = Message::join(
                msg!("between the names of types": " or "),
                several.iter().map(|def| model.full_name(def)),
            );
            Err(Error::BadRequest(msg!(
                "{name} could mean {names}. Say which with --type or --module.",
                name = quoted(name)
            )))
        }
    }
}

impl Subject {
    fn add(&mut self, mut part: Part, progress: &Progress) -> Result<()> {
        let headers = part.region.headers.clone();
        let mut outcome = Ok(());
        let mut faulty = None;
        self.place(&mut part.places, &headers, headers.len())?;
        let is_pair = headers.len() == 2;
        let Part { sheet, region, places, rows, notes } = &mut part;
        let mut add = |row: &SheetRow| -> Result<()> {
            self.place(
                places,
                &headers,
                row.cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1),
            )?;
            for (cell, &place) in row.cells.iter().zip(&*places) {
                if let Some(value) = self.columns[place].add(row.number, cell) {
                    self.hashes[place].add(hash_of(value))?;
                }
            }
            self.rows += 1;
            if is_pair {
                self.pairs.add(hash_of(&format!("{}\0{}", row.cell(0).text, row.cell(1).text)))?;
            }
            Ok(())
        };
        region.survey(sheet, notes, &mut |row| {
            *rows += 1;
            progress.advance(1);
            match &row.fault {
                Some(why) => {
                    faulty.get_or_insert_with(|| (0, msg!("Row {number}: {why}", number = row.number))).0 += 1
                }
                None if progress.is_cancelled() => outcome = Err(Error::Cancelled),
                None if outcome.is_ok() => outcome = add(&row),
                None => {}
            }
        })?;
        notes.extend(faulty.map(|(count, first)| {
            msg!("{count} row cannot be read." | "{count} rows cannot be read.").then(first)
        }));
        self.parts.push(part);
        outcome
    }

    /// Gives a sheet's first `width` columns their places: that of an earlier sheet's column of the same header, or a new one.
    fn place(&mut self, places: &mut Vec<usize>, headers: &[String], width: usize) -> Result<()> {
        let mut free = Vec::new();
        if places.len() < width.min(self.columns.len()) {
            let taken = HashSet::<&usize>::from_iter(&*places);
            free.extend((0..self.columns.len()).filter(|place| !taken.contains(place)));
        }
        for at in places.len()..width {
            let header = headers.get(at).cloned().unwrap_or_default();
            let found = free.iter().position(|&place| self.columns[place].header == header);
            places.push(found.map_or(self.columns.len(), |found| free.remove(found)));
            if places[at] == self.columns.len() {
                self.columns.push(ColumnSurvey::with_header(header));
                self.hashes.push(ValueHashes::default());
            }
        }
        if width > MAX_FIELDS
            && self.columns.iter().filter(|it| !it.header.is_empty() || it.filled() > 0).count() > MAX_FIELDS
        {
            return Err(Error::TooLarge(msg!(
                "It has more columns than the {MAX_FIELDS} fields that a type can have."
            )));
        }
        Ok(())
    }

    /// The header of a column, or a name such as "Column 3" if it has none.
    pub fn label_of(&self, at: usize) -> String {
        Some(self.columns[at].header.clone())
            .filter(|header| !header.is_empty())
            .unwrap_or_else(|| format!("Column {}", at + 1))
    }
}
