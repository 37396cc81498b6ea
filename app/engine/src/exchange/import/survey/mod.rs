//! Reads every row of every file once, and keeps what a plan needs to know of them.

mod hashes;
mod naming;
mod tables;

use std::collections::HashSet;

use typeloom_formats::cell_text::split_titles;
use typeloom_formats::{ColumnSurvey, Sheet, SheetCell, SheetRow, SheetSource, TableRegion};
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::module_file::MAX_FIELDS;
use typeloom_model::{Model, TypeId};

pub use hashes::{ValueHashes, hash_of};
pub use naming::split_notion_id;

use super::attachments::Attachments;
use super::database::{self, DeclaredTable};
use super::{ImportFile, ImportOptions, Progress, about};
use crate::storage::budget::Budget;
use crate::{Error, Result};

/// After this many cells of nothing but numbers, a column is taken for one of numbers.
const TELLING_CELLS: u64 = 100;

/// All the rows that go into one type. They come from one sheet, unless several have the same name or `--type`.
#[derive(Default)]
pub struct Subject {
    pub name: String,
    pub label: String,
    pub existing: Option<TypeId>,
    /// What its file calls the table. Links are guessed by that too, so that a new name changes no guess.
    pub stem: String,
    /// The same with what an exporting program has added, such as the name of a view.
    full_stem: String,
    /// The name that the full stem makes. A new type answers to it as well.
    pub long_name: Option<String>,
    /// What a database says of the table.
    pub declared: Option<DeclaredTable>,
    pub parts: Vec<Part>,
    pub columns: Vec<ColumnSurvey>,
    /// The hashes of the values in each of the columns.
    pub hashes: Vec<ValueHashes>,
    /// The same for the cells as lists of titles.
    pub titles: Vec<Titles>,
    pub rows: u64,
    /// The hashes of whole rows, which are kept only for sheets of two columns.
    pub pairs: ValueHashes,
}

/// The titles in the cells of a column, as other programs write links.
#[derive(Default)]
pub struct Titles {
    /// They are incomplete for a column of numbers or of prose, which are no titles.
    hashes: ValueHashes,
    is_given_up: bool,
    /// Some cell is more than a bare title.
    differ: bool,
    pub are_several: bool,
}

impl Titles {
    /// Gives nothing where the cells as they are say the same.
    pub fn hashes(&self) -> Option<&ValueHashes> {
        (self.differ && !self.is_given_up).then_some(&self.hashes)
    }

    fn add(&mut self, column: &ColumnSurvey, text: &str, hash: u64) -> Result<()> {
        let are_all = |count: u64| column.values > TELLING_CELLS && count == column.values;
        self.is_given_up = self.is_given_up
            || column.has_lines
            || are_all(column.likeliest_numbers().count)
            || are_all(column.likeliest_dates().count);
        if self.is_given_up {
            return Ok(());
        } else if !text.contains([',', '"', ')']) {
            return Ok(self.hashes.add(hash)?);
        }
        let titles = split_titles(text);
        self.differ |= titles != [text];
        self.are_several |= titles.len() > 1;
        Ok(titles.iter().try_for_each(|title| self.hashes.add(hash_of(title)))?)
    }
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
    pub attachments: Attachments,
}

impl Survey {
    pub fn of(
        model: &Model,
        files: &[ImportFile],
        options: &ImportOptions,
        limit: u64,
        progress: &Progress,
    ) -> Result<Survey> {
        let (files, attachments) = Attachments::among(files, limit)?;
        let mut survey = Survey { attachments, ..Survey::default() };
        for file in &files {
            let mut notes = Vec::from_iter(survey.attachments.note.take());
            let source = SheetSource {
                name: &file.name,
                path: &file.path,
                sheet: options.sheet.as_deref(),
                encoding: options.encoding.as_deref(),
                opens_envelopes: !options.keeps_envelopes,
                max_bytes: limit,
                max_held_bytes: Budget::default_bytes(),
            };
            let (sheets, declared) = match database::tables(&source, &mut notes).map_err(about(&file.name))? {
                Some(tables) => tables.into_iter().unzip(),
                None => (
                    Sheet::all_in(&source, &mut notes).map_err(about(&file.name))?,
                    Vec::<DeclaredTable>::new(),
                ),
            };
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
                let own = declared.iter().find(|table| table.name == part.sheet.stem);
                further.extend(survey.add_part(model, part, own, options, progress)?);
            }
            for sheet in further {
                survey.add_further_tables(model, sheet, options, progress)?;
            }
        }
        Ok(survey)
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
                    let hash = hash_of(value);
                    self.hashes[place].add(hash)?;
                    self.titles[place].add(&self.columns[place], value, hash)?;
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
                self.titles.push(Titles::default());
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

    /// Reads the files once more, and visits the cells of some columns in each row.
    pub fn scan<const N: usize>(
        &self,
        columns: [usize; N],
        mut visit: impl FnMut([&SheetCell; N]),
    ) -> Result<()> {
        for part in &self.parts {
            let places = columns.map(|column| part.places.iter().position(|place| *place == column));
            part.region.scan(&part.sheet, &mut |row| {
                visit(places.map(|place| row.cell(place.unwrap_or(usize::MAX))));
                true
            })?;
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
