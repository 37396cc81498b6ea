//! Chooses the one way in which a column's numbers or dates are read. Where its own values fit two ways, the
//! user's choice decides, then the table's other columns, then custom. If nothing does, the user must be asked.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::Scalar;

use super::ColumnSurvey;
use crate::reading::moment::{self, FIRST_SHORT_YEAR};
use crate::reading::{day_number, is_null_marker, number};
use crate::{Conventions, DateOrder, DecimalMark, Reading};

/// What is known about a column's spelling from outside the column.
#[derive(Clone, Copy)]
pub struct Hints<'a> {
    /// What the user has said about this column.
    pub chosen: Preferences,
    /// What is usual around it, such as [`Preferences::agreed_by`] the other columns of its table.
    pub usual: Preferences,
    /// The user's choice of the hundred years that years of two digits stand for, by the first of them.
    pub first_year: Option<i16>,
    /// The delimiter of the text file that the column is in.
    pub delimiter: Option<u8>,
    /// The name of the zone in which times without an offset will be read. Only the notes use it.
    pub zone: &'a str,
}

/// The answers to the two questions that a column's values can leave open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Preferences {
    pub decimal: Option<DecimalMark>,
    pub order: Option<DateOrder>,
}

#[derive(Debug, Default)]
pub struct Inference {
    pub conventions: Conventions,
    /// The choice that the column's values leave open, whether or not a hint has made it.
    pub ask: Option<Ask>,
    /// Says why the user must make that choice, if no hint has. The conventions are then only a guess.
    pub ambiguity: Option<Message>,
    /// Phrases that tell the user how the column is read.
    pub notes: Vec<Message>,
    /// The one among the notes that says which cells, such as “n/a”, are read as empty.
    pub empty_cells: Option<Message>,
    /// Some dates have years of two digits, whose century the user may choose.
    pub has_short_years: bool,
}

/// A choice that a column's values can leave open.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ask {
    DateOrder,
    Decimal,
}

impl Inference {
    pub fn reading(&self) -> Reading {
        Reading::Inferred(self.conventions)
    }
}

impl Preferences {
    /// Reads one answer, such as `comma` or `mdy`.
    pub fn answer(text: &str) -> Self {
        let json = serde_json::json!(text);
        Self { decimal: serde_json::from_value(json.clone()).ok(), order: serde_json::from_value(json).ok() }
    }

    /// What a table's columns agree on, among those that can be read in only one way.
    pub fn agreed_by(columns: &[ColumnSurvey]) -> Self {
        Self {
            decimal: agreed(columns, DecimalMark::ALL, |column, mark| column.numbers(mark).count),
            order: agreed(columns, [DateOrder::Dmy, DateOrder::Mdy], |column, order| {
                column.dates(order).count
            }),
        }
    }
}

impl ColumnSurvey {
    /// Chooses how the column is read for a field that holds values of this type.
    pub fn infer(&self, scalar: Scalar, hints: &Hints) -> Inference {
        let mut inference = match scalar {
            Scalar::Date | Scalar::DateTime => self.infer_dates(hints),
            _ if scalar.is_number() => self.infer_numbers(hints),
            Scalar::Time | Scalar::Link(_) => Inference::default(),
            Scalar::Bool if self.ticks > 0 && self.ticks == self.filled() => {
                let conventions = Conventions { has_ticks: true, ..Conventions::default() };
                Inference {
                    conventions,
                    notes: vec![msg!("an empty cell is read as no")],
                    ..Inference::default()
                }
            }
            _ => return Inference::default(),
        };
        if self.markers > 0 {
            inference.empty_cells = Some(msg!(
                "read as empty: {count} cell such as {text}" | "read as empty: {count} cells such as {text}",
                count = self.markers,
                text = quoted(&self.first_marker)
            ));
            inference.notes.extend(inference.empty_cells.clone());
        }
        inference
    }

    /// For a column of nothing but numbers that could be days, such as `46053`, a note on how they would be read.
    pub fn as_day_numbers(&self) -> Option<Message> {
        let mut samples = self.distinct.iter().filter(|text| !is_null_marker(text));
        let text = samples.clone().next().filter(|_| self.likeliest_numbers().count == self.values)?;
        let day = day_number::read(text).filter(|_| samples.all(|text| day_number::read(text).is_some()))?;
        Some(msg!("{text} is read as {number}", text = quoted(text), number = day))
    }

    fn infer_numbers(&self, hints: &Hints) -> Inference {
        let mut inference = Inference::default();
        let [point, comma] = DecimalMark::ALL.map(|mark| self.numbers(mark).count);
        let ambiguous = self.ambiguous_number.as_ref().filter(|_| point == comma);
        let mark = match ambiguous {
            Some(text) => {
                // Where commas separate cells, a comma is no decimal mark. Where semicolons do, it may well be.
                let is_point_customary =
                    hints.delimiter != Some(b';') && (text.contains('.') || hints.delimiter != Some(b'\t'));
                let customary = is_point_customary.then_some(DecimalMark::Point);
                let decided = hints.chosen.decimal.or(hints.usual.decimal).or(customary);
                inference.ask = Some(Ask::Decimal);
                inference.ambiguity = decided.is_none().then(|| {
                    msg!(
                        "In {text}, the mark could stand before decimals or between thousands.",
                        text = quoted(text)
                    )
                });
                decided.unwrap_or(DecimalMark::Point)
            }
            None if comma > point => DecimalMark::Comma,
            None => DecimalMark::Point,
        };
        let numbers = self.numbers(mark);
        inference.conventions.decimal = mark;
        inference.conventions.keeps_units = numbers.unit().is_none();

        let example = ambiguous.and_then(|text| Some((text.clone(), number::read(text, mark)?.plain)));
        if let Some((text, plain)) = example.as_ref().or(numbers.spelled.as_ref())
            && inference.ambiguity.is_none()
            && text != plain
        {
            inference.notes.push(msg!("{text} is read as {number}", text = quoted(text), number = plain));
        }
        inference.conventions.has_negative_credits =
            numbers.credits > 0 && numbers.debits == 0 && numbers.has_unmarked;
        if inference.conventions.has_negative_credits {
            inference.notes.push(msg!("amounts with CR are negative"));
        } else if numbers.credits + numbers.debits > 0 {
            inference.notes.push(msg!("amounts with CR are positive, and those with DR negative"));
        }
        if let Some(unit) = numbers.unit().filter(|unit| !unit.is_empty()) {
            inference.notes.push(msg!("{unit} is left off its numbers", unit = quoted(unit)));
        }
        inference
    }

    fn infer_dates(&self, hints: &Hints) -> Inference {
        let mut inference = Inference::default();
        let most = self.likeliest_dates().count;
        let fits = |order: &DateOrder| self.dates(*order).count == most;
        let first_fitting = DateOrder::ALL.into_iter().find(fits).unwrap_or_default();
        let ambiguous =
            self.ambiguous_date.as_ref().filter(|_| fits(&DateOrder::Dmy) && fits(&DateOrder::Mdy));
        let decided = match ambiguous {
            Some(text) => {
                // Nobody puts the month first with dots.
                let is_dotted = text.split(' ').next().is_some_and(|day| day.contains('.'));
                let decided =
                    hints.chosen.order.or(hints.usual.order).or(is_dotted.then_some(DateOrder::Dmy));
                inference.ambiguity = decided.is_none().then(|| {
                    msg!(
                        "In {text}, the day or the month could come first, and no other row tells.",
                        text = quoted(text)
                    )
                });
                decided
            }
            None => hints.chosen.order.filter(fits),
        };
        let order = decided.unwrap_or(first_fitting);
        let dates = self.dates(order);
        inference.conventions.order = order;
        inference.ask = (ambiguous.is_some() || !dates.short_years.is_empty()).then_some(Ask::DateOrder);
        let today = jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date();
        let chosen_end =
            hints.first_year.and_then(|first| jiff::civil::Date::new(first.checked_add(99)?, 12, 31).ok());
        let is_past = chosen_end.is_none() && dates.short_years.are_all_past(&self.header, today);
        let last_short_date = chosen_end.or(is_past.then_some(today));
        inference.has_short_years = !dates.short_years.is_empty();
        inference.conventions.last_short_date = last_short_date;

        if let Some(text) = dates.ordered.as_ref().filter(|_| inference.ambiguity.is_none())
            && let Some(example) = moment::read(text, order)
        {
            let day = long_date(example.in_century_until(last_short_date).date);
            inference.notes.push(msg!(
                "dates are {order}, so {text} is {day}",
                order = order.described(),
                text = quoted(text)
            ));
        }
        if is_past {
            inference.notes.push(msg!("years of two digits are read so that no date lies in the future"));
        } else if !dates.short_years.is_empty() {
            let first = chosen_end.map_or(FIRST_SHORT_YEAR, |end| end.year() - 99).to_string();
            inference.notes.push(msg!("years of two digits count from {first}"));
        }
        if let Some((name, offset)) = dates.named_zone {
            inference.notes.push(msg!("{zone} is read as UTC{offset}", zone = quoted(name)));
        }
        if dates.has_local_times {
            inference.notes.push(msg!("times without an offset are in {zone}", zone = hints.zone));
        }
        inference
    }
}

/// Of two ways to read, the one that is the only fit for some columns, if the other is the only fit for none.
/// `count` gives the number of a column's cells that a way can read.
fn agreed<T: Copy + PartialEq>(
    columns: &[ColumnSurvey],
    ways: [T; 2],
    count: impl Fn(&ColumnSurvey, T) -> u64,
) -> Option<T> {
    let only_fit = |column: &ColumnSurvey| match ways.map(|way| count(column, way) == column.values) {
        [true, false] => Some(ways[0]),
        [false, true] => Some(ways[1]),
        _ => None,
    };
    let mut found = columns.iter().filter_map(only_fit);
    let first = found.next()?;
    found.all(|other| other == first).then_some(first)
}

/// "3 April 2025", which nobody can read in the wrong order.
fn long_date(date: jiff::civil::Date) -> Message {
    const MONTHS: [Message; 12] = [
        msg!("in a date": "January"),
        msg!("in a date": "February"),
        msg!("in a date": "March"),
        msg!("in a date": "April"),
        msg!("in a date": "May"),
        msg!("in a date": "June"),
        msg!("in a date": "July"),
        msg!("in a date": "August"),
        msg!("in a date": "September"),
        msg!("in a date": "October"),
        msg!("in a date": "November"),
        msg!("in a date": "December"),
    ];
    msg!("a date": "{day} {month} {year}", day = date.day(), month = MONTHS[date.month() as usize - 1], year = date.year())
}
