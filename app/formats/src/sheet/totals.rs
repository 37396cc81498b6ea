//! Tells the rows that add up others from the records. A label alone is not enough, since a record may be called
//! "Total Recall": the row's numbers or its shape must agree.

use typeloom_model::Scalar;

use super::total_labels::{self, Label, Wording};
use super::{CellType, SheetCell, SheetRow};
use crate::reading::{DecimalMark, number};

/// A total may reach back over this many smaller ones.
const MOST_STARTS: usize = 256;
/// A group's name is looked for in this many columns of text.
const GROUP_COLUMNS: usize = 3;
/// Published tables round each figure, so that their totals are off by up to this share.
const ROUNDING: f64 = 0.01;

/// It must see a table's rows in order. Its size does not depend on their number. The default one finds no totals.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    typed: Vec<Option<Scalar>>,
    /// The columns of numbers, each with its decimal mark.
    numbers: Vec<(usize, DecimalMark)>,
    /// The numbers of the row at hand.
    values: Vec<f64>,
    sums: Sums,
    /// The sums as they were at each place where a group of records may have begun.
    starts: Vec<Sums>,
    /// The columns that every record so far has filled.
    always_filled: Vec<usize>,
    /// The first columns of text, each with the latest text in it.
    groups: Vec<(usize, String)>,
    /// Rows that are as full as records may be taken for totals.
    takes_full_rows: bool,
    has_found_any: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RowKind {
    Record,
    /// It is called a total, but does not add up.
    DoubtfulRecord,
    Total,
}

#[derive(Clone, Debug, Default)]
struct Sums {
    records: u64,
    columns: Vec<f64>,
}

/// The records right above a row that it adds up.
struct Run {
    /// Its index in `starts`.
    start: usize,
    records: u64,
    /// The number of columns that add up.
    columns: usize,
}

impl Totals {
    pub fn new(typed: &[Option<Scalar>], sample: &[SheetRow], delimiter: Option<u8>) -> Self {
        let mark = |at: usize| {
            let fitting =
                |mark| sample.iter().filter_map(|it| number::read(it.cell(at).text.trim(), mark)).count();
            let [point, comma] = DecimalMark::ALL.map(fitting);
            let is_comma = comma > point || (comma == point && delimiter == Some(b';'));
            (at, if is_comma { DecimalMark::Comma } else { DecimalMark::Point })
        };
        let numbers =
            Vec::from_iter((0..typed.len()).filter(|&at| typed[at] == Some(Scalar::Float)).map(mark));
        let has_texts = |&at: &usize| typed[at].is_none() && sample.iter().any(|it| !it.cell(at).is_blank());
        let sums = Sums { records: 0, columns: vec![0.0; numbers.len()] };
        Totals {
            typed: typed.to_vec(),
            numbers,
            values: Vec::new(),
            starts: vec![sums.clone()],
            sums,
            always_filled: (0..typed.len()).collect(),
            groups: (0..typed.len())
                .filter(has_texts)
                .take(GROUP_COLUMNS)
                .map(|at| (at, String::new()))
                .collect(),
            takes_full_rows: true,
            has_found_any: false,
        }
    }

    /// From now on, a row that looks like a record is a total only if it says "Total" and adds up the whole table.
    pub fn keep_doubtful_rows(&mut self) {
        self.takes_full_rows = false;
    }

    /// Whether the first of a table's rows is the total of all the others, as statistics often have it.
    pub fn is_led_by_total(&self, rows: &[SheetRow]) -> bool {
        let [first, rest @ ..] = rows else { return false };
        if !total_labels::find(first).is_some_and(|label| label.is_first && label.wording != Wording::Within)
        {
            return false;
        }
        let mut totals = self.clone();
        for row in rest {
            totals.classify(row);
        }
        totals.read(first);
        let needed = totals.numbers.len().div_ceil(2);
        totals.run_from(0, ROUNDING / 10.0).is_some_and(|run| run.records > 2 && run.columns >= needed)
    }

    pub fn classify(&mut self, row: &SheetRow) -> RowKind {
        if self.numbers.is_empty() {
            return RowKind::Record;
        }
        self.read(row);
        let label = total_labels::find(row);
        if label.is_some() || self.is_bare(row) {
            let run = self.run(0.0);
            let is_total = match &label {
                Some(label) => self.is_labelled_total(row, label, run.as_ref()),
                None => run.as_ref().is_some_and(|run| run.records > 1),
            };
            if is_total {
                self.has_found_any = true;
                self.starts.truncate(run.map_or(MOST_STARTS, |run| run.start + 1));
                self.start_group();
                return RowKind::Total;
            }
        }
        let is_doubtful = label.is_some_and(|label| label.wording != Wording::Within);
        // Where "Total" is a category among others, some of its rows would add up by chance.
        self.takes_full_rows &= !is_doubtful || self.is_sparse(row);
        self.add(row);
        if is_doubtful {
            self.start_group();
        }
        if is_doubtful { RowKind::DoubtfulRecord } else { RowKind::Record }
    }

    /// Takes in a row that is known to be a record.
    pub fn add_record(&mut self, row: &SheetRow) {
        self.read(row);
        self.add(row);
    }

    fn is_labelled_total(&self, row: &SheetRow, label: &Label, run: Option<&Run>) -> bool {
        let is_sparse = self.is_sparse(row);
        let is_alone = label.wording != Wording::Within;
        let is_misplaced = label.is_first && self.typed.get(label.at).is_some_and(Option::is_some);
        let names_group = self.groups.iter().any(|(_, name)| label.names(name));
        let is_plain_from_shape = (is_misplaced && (is_alone || is_sparse))
            || (is_sparse && (label.wording == Wording::Unmistakable || (names_group && self.has_found_any)));
        if self.sums.records > 0 && is_plain_from_shape {
            return true;
        }
        let Some(run) = run else { return is_alone && is_sparse && self.run(ROUNDING).is_some() };
        // That a number equals the one above it means little.
        let is_telling = run.records > 1 || self.has_found_any;
        if is_sparse {
            return is_telling || is_alone || names_group;
        }
        if is_alone && label.is_first && run.start == 0 && run.records > 1 {
            return true;
        }
        // With one column of text, a total cannot be told by its empty cells, so its sum must be no coincidence.
        let is_convincing = self.groups.len() == 1
            && (run.records > 2 || run.columns > 1 || self.has_found_any || label.is_of_accounts());
        label.wording == Wording::Unmistakable
            || (self.takes_full_rows && is_telling && (is_alone || names_group || is_convincing))
    }

    fn is_sparse(&self, row: &SheetRow) -> bool {
        self.sums.records > 0 && self.always_filled.iter().any(|&at| row.cell(at).is_blank())
    }

    /// Whether the row has nothing but numbers, though every record has a text or a date.
    fn is_bare(&self, row: &SheetRow) -> bool {
        let is_other = |at: &usize| self.typed[*at] != Some(Scalar::Float);
        self.always_filled.iter().any(is_other)
            && (0..self.typed.len()).filter(is_other).all(|at| row.cell(at).is_blank())
    }

    fn read(&mut self, row: &SheetRow) {
        self.values.clear();
        self.values.extend(self.numbers.iter().map(|&(at, mark)| value(row.cell(at), mark).unwrap_or(0.0)));
    }

    fn add(&mut self, row: &SheetRow) {
        for (at, name) in &mut self.groups {
            let text = row.cell(*at).text.trim();
            if (1..=total_labels::LONGEST).contains(&text.len()) {
                text.clone_into(name);
            }
        }
        // The heading of a section has no numbers, and says nothing about what records fill.
        if self.numbers.iter().all(|&(at, _)| row.cell(at).is_blank()) {
            return;
        }
        self.always_filled.retain(|&at| !row.cell(at).is_blank());
        self.sums.records += 1;
        self.sums.columns.iter_mut().zip(&self.values).for_each(|(sum, value)| *sum += value);
    }

    fn start_group(&mut self) {
        if self.starts.len() >= MOST_STARTS {
            self.starts.remove(1);
        }
        self.starts.push(self.sums.clone());
    }

    /// The shortest run that the row at hand adds up, to within this share of its sum.
    fn run(&self, tolerance: f64) -> Option<Run> {
        (0..self.starts.len()).rev().find_map(|start| self.run_from(start, tolerance))
    }

    fn run_from(&self, start: usize, tolerance: f64) -> Option<Run> {
        let before = &self.starts[start];
        let adds_up = |&at: &usize| {
            let sum = self.sums.columns[at] - before.columns[at];
            let slack = sum.abs() * tolerance.max(1e-9) + self.sums.columns[at].abs() * 1e-13;
            self.values[at] != 0.0 && (self.values[at] - sum).abs() <= slack
        };
        let columns = (0..self.values.len()).filter(adds_up).count();
        (columns > 0).then(|| Run { start, records: self.sums.records - before.records, columns })
    }
}

fn value(cell: &SheetCell, mark: DecimalMark) -> Option<f64> {
    let text = cell.text.trim();
    let is_plain = mark == DecimalMark::Point
        || matches!(cell.cell_type, CellType::Plain | CellType::Float(_))
        || !text.contains('.');
    let plain = is_plain.then(|| text.parse().ok()).flatten();
    plain.or_else(|| number::read(text, mark)?.plain.parse().ok()).filter(|value: &f64| value.is_finite())
}
