//! Settles the one way in which a column's numbers or dates are read. What its own values cannot
//! tell comes from the user, then from the other columns; and otherwise it is asked.

use typeloom_model::Scalar;
use typeloom_model::name::{counted, quoted};

use super::{Ask, Guess, Question};
use crate::import::ColumnOptions;
use crate::import::spelling::moment::{self, FIRST_SHORT_YEAR};
use crate::import::spelling::{DateOrder, DecimalMark};
use crate::import::survey::{Column, Subject};

/// What a file's columns agree on, among those that can be read in only one way.
pub struct Habits {
    decimal: Option<DecimalMark>,
    order: Option<DateOrder>,
    delimiter: Option<u8>,
    zone: String,
}

impl Habits {
    pub fn of(subject: &Subject, zone: &str) -> Self {
        let agreed = |fits: fn(&Column) -> [u64; 2]| {
            let only = |column: &Column| match fits(column).map(|count| count == column.values) {
                [first, second] if first != second => Some(usize::from(second)),
                _ => None,
            };
            let found = Vec::from_iter(subject.columns.iter().filter_map(only));
            found.first().copied().filter(|first| found.iter().all(|other| other == first))
        };
        Habits {
            decimal: agreed(|it| [it.numbers[0].count, it.numbers[1].count]).map(|at| DecimalMark::ALL[at]),
            order: agreed(|it| [it.dates[0].count, it.dates[1].count]).map(|at| DateOrder::ALL[at]),
            delimiter: subject.parts.first().and_then(|part| part.sheet.delimiter()),
            zone: zone.to_owned(),
        }
    }

    /// For a column that is to hold values of this type.
    pub fn settle(&self, scalar: Scalar, column: &Column, given: &ColumnOptions, guess: &mut Guess) {
        match scalar {
            Scalar::Date | Scalar::DateTime => self.dates(column, given.date_order, guess),
            _ if scalar.is_number() => self.numbers(column, given.decimal, guess),
            Scalar::Time | Scalar::Link(_) => {}
            _ => return,
        }
        if column.markers > 0 {
            let (cells, marker) = (counted(column.markers, "cell", "cells"), quoted(&column.first_marker));
            guess.notes.push(format!("read as empty: {cells} such as {marker}"));
        }
    }

    fn numbers(&self, column: &Column, given: Option<DecimalMark>, guess: &mut Guess) {
        let [point, comma] = [0, 1].map(|at| column.numbers[at].count);
        let mark = match &column.two_numbers {
            Some(text) if point == comma => {
                // Where commas separate cells, a comma is no decimal mark. Where semicolons do, it may well be.
                let is_usual =
                    self.delimiter != Some(b';') && (text.contains('.') || self.delimiter != Some(b'\t'));
                guess.ask = Some(Ask::Decimal);
                given.or(self.decimal).or(is_usual.then_some(DecimalMark::Point)).unwrap_or_else(|| {
                    let text = format!(
                        "In {}, the mark could stand before decimals or between thousands.",
                        quoted(text)
                    );
                    guess.question =
                        Some(Question { text, flag: "--decimal point or --decimal comma".to_owned() });
                    DecimalMark::Point
                })
            }
            _ => DecimalMark::ALL[usize::from(comma > point)],
        };
        let numbers = &column.numbers[mark as usize];
        (guess.reading.decimal, guess.reading.keeps_units) = (mark, numbers.unit().is_none());
        let is_told = |(text, plain): &&(String, String)| guess.question.is_none() && text != plain;
        let example =
            column.two_numbers.as_ref().filter(|_| point == comma).and_then(|text| {
                Some((text.clone(), crate::import::spelling::number::read(text, mark)?.plain))
            });
        let example = example.as_ref().or(numbers.spelled.as_ref()).filter(is_told);
        guess.notes.extend(example.map(|(text, plain)| format!("{} is read as {plain}", quoted(text))));
        let unit = numbers.unit().filter(|unit| !unit.is_empty());
        guess.notes.extend(unit.map(|unit| format!("{} is left off its numbers", quoted(unit))));
    }

    fn dates(&self, column: &Column, given: Option<DateOrder>, guess: &mut Guess) {
        let most = column.dates.iter().map(|dates| dates.count).max().unwrap_or(0);
        let fits = |order: &DateOrder| column.dates[*order as usize].count == most;
        let first = DateOrder::ALL.into_iter().find(fits).unwrap_or_default();
        let order = match column.two_dates.as_ref().filter(|_| fits(&DateOrder::Dmy) && fits(&DateOrder::Mdy))
        {
            Some(text) => {
                // Nobody puts the month first with dots.
                let is_dotted = text.split(' ').next().is_some_and(|day| day.contains('.'));
                guess.ask = Some(Ask::DateOrder);
                given.or(self.order).or(is_dotted.then_some(DateOrder::Dmy)).unwrap_or_else(|| {
                    let text = format!(
                        "In {}, the day or the month could come first, and no other row tells.",
                        quoted(text)
                    );
                    guess.question =
                        Some(Question { text, flag: "--date-order dmy or --date-order mdy".to_owned() });
                    first
                })
            }
            None => given.filter(fits).unwrap_or(first),
        };
        let dates = &column.dates[order as usize];
        guess.reading.order = order;
        guess.ask = guess.ask.or(dates.has_short_years.then_some(Ask::DateOrder));
        let example = dates.ordered.as_ref().filter(|_| guess.question.is_none());
        if let Some((text, read)) = example.and_then(|text| Some((text, moment::read(text, order)?))) {
            let day = read.date.strftime("%-d %B %Y");
            guess.notes.push(format!("dates are {}, so {} is {day}", order.described(), quoted(text)));
        }
        guess.notes.extend(
            dates.has_short_years.then(|| format!("years of two digits count from {FIRST_SHORT_YEAR}")),
        );
        guess
            .notes
            .extend(dates.has_local_times.then(|| format!("times without an offset are in {}", self.zone)));
    }
}
