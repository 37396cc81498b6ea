//! Where a table lies in a sheet: its header, and which rows are records and not totals or remarks.

use std::collections::VecDeque;
use std::ops::Range;

use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::Scalar;

use super::next_table::{self, Evidence, NextTable, TableShape};
use super::remarks::{self, MOST_REMARKS};
use super::table_top::{TableTop, passed_above};
use super::totals::Totals;
use super::{RowVisitor, Sheet, SheetRow, header, header_rows, repeated, sieve};
use crate::Result;

const ROWS_SAMPLED: usize = 100;
/// Each table is read from the top of its sheet, so their number is limited. The last one takes all the rest.
const MOST_TABLES: usize = 50;

#[derive(Clone, Debug, Default)]
pub struct TableRegion {
    /// The number of the header's first row, or 0 if there is no header.
    pub header_row: u64,
    pub headers: Vec<String>,
    /// Some rows were taken for totals or remarks. It is known only after the survey.
    pub has_totals: bool,
    header_rows: Vec<SheetRow>,
    /// The numbers of the rows that may be records.
    numbers: Range<u64>,
    /// The most cells that a row of a text file may have, if those beyond the header's are empty.
    most_cells: usize,
    typed: Vec<Option<Scalar>>,
    /// The fewest cells that a record near the top has filled.
    sparsest: usize,
    /// The first column is `id`, as in our exports.
    is_numbered: bool,
    /// The runs of columns that are each read as one column of several values.
    lists: Vec<Range<usize>>,
    pub(super) totals: Totals,
    pub(super) shape: TableShape,
    pub(super) evidence: Evidence,
    /// Another table may begin under this one.
    pub(super) may_end_early: bool,
    next_table: Option<NextTable>,
    /// The survey has found rows among the records that are none.
    needs_sieve: bool,
    /// The number of the first row of remarks under the table.
    first_remark: Option<u64>,
}

impl TableRegion {
    /// Finds the table from the sheet's first rows, or gives `None` for an empty sheet. `given` is the header's
    /// row, if the user has named it.
    pub fn find(sheet: &Sheet, given: Option<u64>, notes: &mut Vec<Message>) -> Result<Option<TableRegion>> {
        if let Some(keys) = sheet.keys() {
            return Ok(Some(TableRegion { headers: keys.to_vec(), numbers: 0..u64::MAX, ..Self::default() }));
        }
        // A row that lies in an earlier table was named for that one.
        let given = given.filter(|&row| row == 0 || row >= sheet.first_row);
        let mut rows = sample(sheet, given.unwrap_or(0), notes)?;
        if rows.is_empty() {
            return Ok(None);
        }
        let is_numbered = header::is_numbered(&rows);
        let may_end_early = given != Some(0) && sheet.table_number < MOST_TABLES;
        let next_table = may_end_early.then(|| next_table::among(&rows, given.is_some())).flatten();
        let next_table = next_table.map(|(at, next)| {
            rows.truncate(at);
            next
        });

        let mut top = TableTop::of(sheet, &rows, given, notes);
        let typed = header::typed_columns(top.records);
        let mut totals = Totals::new(&typed, top.records, sheet.delimiter());
        let mut has_totals = false;
        if sheet.expected.keeps_totals {
            totals = Totals::default();
        } else if given.is_some() {
            totals.keep_doubtful_rows();
        } else if !is_numbered && totals.is_led_by_total(top.records) {
            notes.push(msg!(
                "Row {number}, {text}, is the total of the rows under it, and was passed over.",
                number = top.records[0].number,
                text = top.records[0].quoted()
            ));
            top.pass_over_first();
            has_totals = true;
        }
        let records = top.records;
        let widths = Vec::from_iter(records.iter().map(|row| row.cells.len()));
        let headers = match top.header {
            [] => vec![String::new(); header::commonest(&widths).max(widths.first().copied()).unwrap_or(0)],
            rows => header_rows::names(rows, &sheet.merges),
        };
        let upper_half = &records[..records.len().div_ceil(2)];
        let mut region = TableRegion {
            header_row: top.header.first().map_or(0, |row| row.number),
            has_totals,
            header_rows: top.header.to_vec(),
            numbers: top.first_row..next_table.as_ref().map_or(u64::MAX, |next| next.row),
            most_cells: widths.into_iter().filter(|&width| width > 1).min().unwrap_or(0).max(headers.len()),
            typed,
            sparsest: upper_half.iter().map(SheetRow::filled).min().unwrap_or(0),
            is_numbered,
            lists: repeated::find(&headers, records, &sheet.expected),
            headers,
            totals,
            shape: TableShape::of(top.header.first(), records),
            evidence: if given.is_some() { Evidence::OtherColumns } else { Evidence::Header },
            may_end_early,
            next_table,
            needs_sieve: false,
            first_remark: None,
        };
        region.join_headers(notes);
        Ok(Some(region))
    }

    /// Goes through the records as [`TableRegion::scan`] does, and finds out what else lies among and under them,
    /// so that later scans skip it.
    pub fn survey(
        &mut self,
        sheet: &Sheet,
        notes: &mut Vec<Message>,
        visit: &mut dyn FnMut(SheetRow),
    ) -> Result<()> {
        let mut held = VecDeque::new();
        let mut last = self.header_row;
        let mut marked = None;
        let width =
            header_rows::names(&self.header_rows, &sheet.merges).iter().filter(|it| !it.is_empty()).count();
        let mut give = |mut row: SheetRow| {
            marked = self.reshape(sheet, &mut row).filter(|_| marked.is_none()).or(marked.take());
            visit(row);
        };
        let sifted = sieve::run(self, sheet, &mut |row| {
            // A sparse row is a record if a full one follows it.
            let is_sparse = !self.is_sure_record(&row)
                && sheet.keys().is_none()
                && !sheet.expected.keeps_totals
                && (2 * row.filled() <= width || remarks::is_credit(&row));
            held.push_back(row);
            while held.len() > if is_sparse { MOST_REMARKS } else { 0 } {
                held.pop_front().inspect(|row| last = row.number).map(&mut give);
            }
            true
        })?;
        let mut held = Vec::from(held);
        let remarks = held.split_off(remarks::start(&held, last, &self.typed, self.sparsest));
        last = held.last().map_or(last, |row| row.number);
        held.into_iter().for_each(give);

        notes.extend(sifted.notes());
        if let Some(first) = remarks.first() {
            notes.push(msg!(
                "Passed over: {count} row of remarks under the table, from row {number}, {text}, on."
                    | "Passed over: {count} rows of remarks under the table, from row {number}, {text}, on.",
                count = remarks.len(),
                number = first.number,
                text = first.quoted()
            ));
        }
        if let Some(number) = sheet.merges.first_tall(self.numbers.start..last) {
            notes.push(msg!(
                "Cells that are merged downwards, as in row {number}, give their value to each row."
            ));
        }
        if let Some(text) = marked {
            notes.push(msg!(
                "The marks that keep digits as text, as in {text}, are left off.",
                text = quoted(&text)
            ));
        }
        self.has_totals |= sifted.taken_out.count > 0 || !remarks.is_empty();
        self.first_remark = remarks.first().map(|row| row.number);
        self.needs_sieve = sifted.taken_out.count > 0 || sifted.next_table.is_some();
        self.next_table = sifted.next_table.or(self.next_table.take());
        Ok(())
    }

    /// The table that lies under this one, as a sheet of its own. It is known only after the survey.
    pub fn next_sheet(&self, sheet: &Sheet) -> Option<Sheet> {
        self.next_table.as_ref().map(|next| sheet.further_table(next))
    }

    /// Visits the records.
    pub fn scan(&self, sheet: &Sheet, visit: RowVisitor) -> Result<()> {
        let mut give = |mut row: SheetRow| {
            self.reshape(sheet, &mut row);
            self.first_remark.is_none_or(|first| row.number < first) && visit(row)
        };
        if self.needs_sieve {
            sieve::run(self, sheet, &mut give).map(drop)
        } else {
            self.rows(sheet, &mut give)
        }
    }

    /// Visits all rows under the header, as they stand in the file.
    pub(super) fn rows(&self, sheet: &Sheet, visit: RowVisitor) -> Result<()> {
        sheet
            .scan(&mut |row| row.number < self.numbers.start || (row.number < self.numbers.end && visit(row)))
    }

    /// A row with an id is a record, whatever its texts look like.
    pub(super) fn is_sure_record(&self, row: &SheetRow) -> bool {
        self.is_numbered && row.starts_with_id()
    }

    /// Among nothing but texts, a record could be spelled just as the header is.
    pub(super) fn repeats_header(&self, row: &SheetRow) -> bool {
        self.header_rows.iter().any(|header| row.repeats(&header.cells))
            && self.typed.iter().any(Option::is_some)
    }

    fn join_headers(&mut self, notes: &mut Vec<Message>) {
        if !self.lists.is_empty() {
            notes.push(msg!(
                "Columns with the same header are read as one column of several values: {headers}.",
                headers = list(self.lists.iter().map(|run| quoted(&self.headers[run.start])))
            ));
        }
        for run in &self.lists {
            self.headers[run.start + 1..run.end].fill(String::new());
        }
    }

    /// Makes a record's cells what its fields are to get. Gives a text whose mark it has left off, if there is one.
    /// A row that is longer than the header gets a fault, because its cells may have shifted.
    fn reshape(&self, sheet: &Sheet, row: &mut SheetRow) -> Option<String> {
        let width = self.headers.len();
        let is_long =
            row.cells.len() > self.most_cells || row.cells.iter().skip(width).any(|cell| !cell.is_blank());
        if is_long && sheet.delimiter().is_some() && row.fault.is_none() {
            row.fault = Some(msg!(
                "Line {line} has {cells} cell, and the header has {width}."
                    | "Line {line} has {cells} cells, and the header has {width}.",
                cells = row.cells.len(),
                count = row.cells.len(),
                line = row.line
            ));
        }
        let marked = sheet.has_text_marks().then(|| row.strip_text_marks()).flatten();
        if row.fault.is_none() {
            self.lists.iter().for_each(|run| repeated::join(run, row));
        }
        marked
    }
}

/// The sheet's first rows, from the one with this number on.
fn sample(sheet: &Sheet, from: u64, notes: &mut Vec<Message>) -> Result<Vec<SheetRow>> {
    let mut rows = Vec::new();
    let mut above = None;
    sheet.scan(&mut |row| {
        if row.number < from {
            above.get_or_insert((0, row)).0 += 1;
        } else {
            rows.push(row);
        }
        rows.len() < ROWS_SAMPLED
    })?;
    if let (Some((count, first)), Some(header)) = (above, rows.first()) {
        notes.push(passed_above(header.number, count, &first));
    }
    Ok(rows)
}
