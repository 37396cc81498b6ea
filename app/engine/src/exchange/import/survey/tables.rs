//! Takes the tables of a sheet into the survey. That another lies under the first is known only once that is read.

use typeloom_formats::{ExpectedColumns, Sheet, TableRegion};
use typeloom_messages::msg;
use typeloom_model::{Field, Model};

use super::naming::type_for;
use super::{DeclaredTable, Part, Survey};
use crate::Result;
use crate::exchange::import::{ColumnUse, ImportOptions, Progress, about};

/// What the type that a sheet goes into, and the user, expect of its columns. The page's choices for single sheets
/// are left aside, because they were made for the columns as they are shown.
pub fn expected_columns(model: &Model, sheet: &Sheet, options: &ImportOptions) -> ExpectedColumns {
    // A name that is ambiguous is refused later, when the sheet is given its type.
    let existing = type_for(model, sheet, options, true).ok().flatten();
    let def = existing.map(|id| &model[id]);
    let mut expected = ExpectedColumns { has_type: def.is_some(), ..ExpectedColumns::default() };
    let mut add = |header: &str, field: Option<&Field>| {
        expected.headers.push(header.to_owned());
        expected.lists.extend(field.filter(|field| field.many).map(|_| header.to_owned()));
    };
    for field in def.iter().flat_map(|def| &def.fields) {
        add(&field.name, Some(field));
        add(&field.label, Some(field));
    }
    let mut numbered = Vec::new();
    for (column, chosen) in &options.all.columns {
        let number = column.strip_prefix('#').and_then(|number| number.parse::<usize>().ok());
        match (number, &chosen.purpose) {
            (Some(number), _) => numbered.extend(number.checked_sub(1)),
            (None, Some(ColumnUse::Field(name))) => add(column, def.and_then(|def| def.field_named(name))),
            (None, _) => add(column, None),
        }
    }
    ExpectedColumns { numbered, keeps_totals: options.of(&sheet.name).keeps_totals, ..expected }
}

impl Survey {
    /// Reads a table, and gives the one under it, if that is to be imported too.
    pub(super) fn add_part(
        &mut self,
        model: &Model,
        mut part: Part,
        declared: Option<&DeclaredTable>,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Option<Sheet>> {
        let name = part.sheet.name.clone();
        progress.begin(msg!("Reading {name}"), 0);
        let subject = self.subject_for(model, &part.sheet, options)?;
        part.notes.extend(declared.iter().flat_map(|table| table.notes()));
        subject.declared = declared.filter(|_| subject.parts.is_empty()).cloned();
        subject.add(part, progress).map_err(about(&name))?;
        let Some(part) = subject.parts.last_mut() else { return Ok(None) };
        let Some(next) = part.region.next_sheet(&part.sheet) else { return Ok(None) };
        // Its columns are others, so it has no place in the one type that the user has named.
        let is_passed_over = options.all.type_name.is_some() && !options.merges_sheets;
        part.notes.push(if is_passed_over {
            msg!(
                "Another table begins in row {number}. It was passed over, with all under it. \
                 To import it, name its header row.",
                number = next.first_row
            )
        } else {
            msg!(
                "Another table begins in row {number}, and is read as {name}.",
                number = next.first_row,
                name = next.name
            )
        });
        Ok((!is_passed_over).then_some(next))
    }

    /// Leaves a table out, and gives the one under it.
    pub(super) fn leave_out(&mut self, sheet: Sheet, mut region: TableRegion) -> Option<Sheet> {
        self.left_out.push(sheet.name.clone());
        // A sheet may have been left out just because it cannot be read.
        let is_readable = region.survey(&sheet, &mut Vec::new(), &mut drop).is_ok();
        region.next_sheet(&sheet).filter(|_| is_readable)
    }

    pub(super) fn add_further_tables(
        &mut self,
        model: &Model,
        first: Sheet,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<()> {
        let mut next = Some(first);
        while let Some(mut sheet) = next.take() {
            let chosen = options.of(&sheet.name);
            let mut notes = Vec::new();
            sheet.expect_columns(expected_columns(model, &sheet, options), &mut notes);
            next =
                match TableRegion::find(&sheet, chosen.header_row, &mut notes).map_err(about(&sheet.name))? {
                    None => None,
                    Some(region) if chosen.is_left_out => self.leave_out(sheet, region),
                    Some(region) => {
                        let part = Part { sheet, region, places: Vec::new(), rows: 0, notes };
                        self.add_part(model, part, None, options, progress)?
                    }
                };
        }
        Ok(())
    }
}
