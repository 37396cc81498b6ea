//! Goes through the rows under a header, and lets only the records pass. It holds a few rows at most, and decides
//! the same way each time, so nothing need be remembered of the rows that it takes out.

use std::collections::VecDeque;

use typeloom_messages::{Message, list, msg};

use super::next_table::{self, AfterGap, Evidence, NextTable, ROWS_JUDGED};
use super::totals::{RowKind, Totals};
use super::{RowVisitor, Sheet, SheetRow, TableRegion};
use crate::Result;

/// A note lists the numbers of this many rows.
const MOST_LISTED: usize = 20;
/// After this many gaps, a file that has one after most rows is taken to be double-spaced.
const MOST_DENSE_GAPS: u64 = 20;

/// What was found besides the records.
#[derive(Default)]
pub struct Sifted {
    pub taken_out: Tally,
    /// The records that are called totals.
    doubtful: Tally,
    pub next_table: Option<NextTable>,
}

#[derive(Default)]
pub struct Tally {
    pub count: u64,
    numbers: Vec<u64>,
    first_text: Option<Message>,
}

struct Sieve<'a> {
    region: &'a TableRegion,
    visit: RowVisitor<'a>,
    totals: Totals,
    /// The rows after a gap, which wait until there are enough of them to be judged.
    waiting: VecDeque<SheetRow>,
    /// The number of the latest row that has been dealt with.
    latest: Option<u64>,
    rows: u64,
    gaps: u64,
    found: Sifted,
}

pub fn run<'a>(region: &'a TableRegion, sheet: &Sheet, visit: RowVisitor<'a>) -> Result<Sifted> {
    let mut sieve = Sieve {
        region,
        visit,
        totals: region.totals.clone(),
        waiting: VecDeque::new(),
        latest: None,
        rows: 0,
        gaps: 0,
        found: Sifted::default(),
    };
    let mut goes_on = true;
    region.rows(sheet, &mut |row| {
        goes_on = sieve.take(row);
        goes_on
    })?;
    if goes_on {
        sieve.release(1);
    }
    Ok(sieve.found)
}

impl Sieve<'_> {
    fn take(&mut self, row: SheetRow) -> bool {
        if self.waiting.is_empty() && !self.could_open_table(&row) {
            return self.pass(row);
        }
        self.waiting.push_back(row);
        self.release(ROWS_JUDGED)
    }

    /// Deals with the waiting rows, as far as `needed` of them are there to judge each gap. Tells whether to go on.
    fn release(&mut self, needed: usize) -> bool {
        while let Some(first) = self.waiting.front() {
            let verdict = match self.could_open_table(first) {
                true if self.waiting.len() < needed => break,
                true => {
                    let evidence = if self.gaps > 0 { Evidence::OtherColumns } else { self.region.evidence };
                    self.region.shape.judge(self.waiting.make_contiguous(), evidence)
                }
                false => AfterGap::Records,
            };
            match verdict {
                AfterGap::Table(next) if self.region.may_end_early => {
                    self.found.next_table = Some(next);
                    return false;
                }
                AfterGap::SameHeader(count) => {
                    for row in self.waiting.drain(..count) {
                        self.latest = Some(row.number);
                        self.found.taken_out.add(&row);
                    }
                }
                _ => {
                    if self.waiting.pop_front().is_some_and(|row| !self.pass(row)) {
                        return false;
                    }
                }
            }
        }
        true
    }

    fn follows_gap(&self, row: &SheetRow) -> bool {
        self.latest.is_some_and(|latest| row.number > latest + 1)
    }

    fn could_open_table(&self, row: &SheetRow) -> bool {
        let is_double_spaced = self.gaps > MOST_DENSE_GAPS && 2 * self.gaps > self.rows;
        self.follows_gap(row)
            && !is_double_spaced
            && !self.region.is_sure_record(row)
            && next_table::could_open(row)
    }

    fn pass(&mut self, row: SheetRow) -> bool {
        self.gaps += u64::from(self.follows_gap(&row));
        self.rows += 1;
        self.latest = Some(row.number);
        if self.region.is_sure_record(&row) {
            self.totals.add_record(&row);
            return (self.visit)(row);
        }
        if self.region.repeats_header(&row) {
            self.found.taken_out.add(&row);
            return true;
        }
        match self.totals.classify(&row) {
            RowKind::Record => {}
            RowKind::DoubtfulRecord => self.found.doubtful.add(&row),
            RowKind::Total => {
                self.found.taken_out.add(&row);
                return true;
            }
        }
        (self.visit)(row)
    }
}

impl Sifted {
    pub fn notes(&self) -> impl Iterator<Item = Message> {
        let taken_out = self.taken_out.first().map(|(number, text)| {
            let note = msg!(
                "Passed over: {count} row of totals or repeated headers, from row {number}, {text}, on."
                    | "Passed over: {count} rows of totals or repeated headers, from row {number}, {text}, on.",
                count = self.taken_out.count
            );
            note.then(self.taken_out.listed())
        });
        let doubtful = self.doubtful.first().map(|(number, text)| {
            msg!(
                "Kept as a record: {count} row that may be a total, from row {number}, {text}, on."
                    | "Kept as records: {count} rows that may be totals, from row {number}, {text}, on.",
                count = self.doubtful.count
            )
        });
        taken_out.into_iter().chain(doubtful)
    }
}

impl Tally {
    fn add(&mut self, row: &SheetRow) {
        self.count += 1;
        self.first_text.get_or_insert_with(|| row.quoted());
        self.numbers.extend((self.numbers.len() < MOST_LISTED).then_some(row.number));
    }

    fn first(&self) -> Option<(u64, Message)> {
        self.numbers.first().copied().zip(self.first_text.clone())
    }

    fn listed(&self) -> Option<Message> {
        let numbers = list(self.numbers.iter().map(Message::verbatim));
        match self.count {
            ..=1 => None,
            count if count > MOST_LISTED as u64 => Some(msg!("The first of them are the rows {numbers}.")),
            _ => Some(msg!("They are the rows {numbers}.")),
        }
    }
}
