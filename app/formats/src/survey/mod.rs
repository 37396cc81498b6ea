//! Surveys a column: counts what its cells could be under each way of reading them, in bounded memory.

mod inference;
mod lists;
mod short_years;

use typeloom_model::kind::{is_email, is_web_address, phone_digits, read_duration, read_scaled};

pub use inference::{Ask, Hints, Inference, Preferences};
pub use lists::{ListSurvey, MOST_ITEMS};

use crate::reading::number::Number;
use crate::reading::{moment, number, words};
use crate::{CellType, DateOrder, DecimalMark, SheetCell};

pub const MOST_CHOICES: usize = 30;
const LONGEST_KEPT: usize = 200;

#[derive(Default)]
pub struct ColumnSurvey {
    /// The header is empty where the file has none.
    pub header: String,
    /// The number of cells that are neither blank nor markers for "no value".
    pub values: u64,
    pub markers: u64,
    first_marker: String,
    /// The first distinct texts, in the order in which they come. At most one more than [`MOST_CHOICES`] is kept.
    pub distinct: Vec<String>,
    pub longest: usize,
    pub has_lines: bool,
    pub emails: u64,
    pub addresses: u64,
    pub nested: u64,
    /// The number of cells that are JSON lists of nothing but texts.
    pub lists: u64,
    /// The number of cells that say no, and the number that say yes.
    pub booleans: [u64; 2],
    /// Has a bit set for each pair of words for yes and no that lacks one of the column's words.
    pub foreign_words: u16,
    pub times: u64,
    /// The number of cells that say `checked`.
    ticks: u64,
    /// The number of cells that could be telephone numbers, as far as all could.
    pub phones: u64,
    /// The number of those that begin with a plus, and have their digits in groups.
    pub international_phones: u64,
    /// The number of cells such as `1:30` and `2h`, as far as all are.
    pub durations: u64,
    /// One of those has a unit that can only be one of time. `5m` could be metres.
    pub has_time_units: bool,
    items: lists::ListSurveys,
    /// This is indexed by [`DecimalMark`].
    numbers: [NumberSurvey; 2],
    /// A cell that is one number with a decimal point, and another with a decimal comma.
    ambiguous_number: Option<String>,
    /// This is indexed by [`DateOrder`].
    dates: [DateSurvey; 3],
    /// A cell that is one day with the day first, and another with the month first.
    ambiguous_date: Option<String>,
}

/// The cells of a column that are numbers under one decimal mark.
#[derive(Default)]
pub struct NumberSurvey {
    pub count: u64,
    /// The row and text of the first cell that is no number.
    pub misfit: Option<(u64, String)>,
    /// The text and plain spelling of the first cell with a separator or a mark, as an example of how the
    /// column is read.
    spelled: Option<(String, String)>,
    pub whole_digits: usize,
    pub fewest_digits: Option<usize>,
    pub places: usize,
    pub has_exponent: bool,
    /// Some numbers have a fraction that is not zero, or do not fit 64 bits.
    pub exceeds_integer: bool,
    pub exceeds_float: bool,
    /// The first cell that looks like a code, such as `007`.
    pub code: Option<String>,
    /// The first three distinct units. A number without a unit counts as `""`, unless it is zero.
    pub units: Vec<String>,
    /// The number of amounts with `CR`, and of those with `DR`.
    credits: u64,
    debits: u64,
    /// Some number other than zero has neither.
    has_unmarked: bool,
}

/// The cells of a column that are dates under one order.
#[derive(Default)]
pub struct DateSurvey {
    pub count: u64,
    /// The row and text of the first cell that is no date.
    pub misfit: Option<(u64, String)>,
    /// The first cell whose day and month are told apart only by their positions.
    ordered: Option<String>,
    pub has_times: bool,
    has_local_times: bool,
    short_years: short_years::ShortYears,
    /// The first name of a zone, with its offset.
    named_zone: Option<(&'static str, &'static str)>,
    /// The earliest year and the latest.
    years: Option<(i16, i16)>,
}

impl ColumnSurvey {
    pub fn with_header(header: String) -> Self {
        Self { header, ..Self::default() }
    }

    /// Surveys cells that are all at hand. Their rows are numbered from 1.
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a SheetCell>) -> Self {
        let mut survey = Self::default();
        for (cell, row) in cells.into_iter().zip(1..) {
            survey.add(row, cell);
        }
        survey
    }

    /// The number of cells that are not blank.
    pub fn filled(&self) -> u64 {
        self.values + self.markers
    }

    pub fn numbers(&self, mark: DecimalMark) -> &NumberSurvey {
        &self.numbers[mark as usize]
    }

    pub fn dates(&self, order: DateOrder) -> &DateSurvey {
        &self.dates[order as usize]
    }

    /// The numbers under the decimal mark that reads the most cells. The point wins a tie.
    pub fn likeliest_numbers(&self) -> &NumberSurvey {
        self.numbers.iter().rev().max_by_key(|numbers| numbers.count).unwrap_or(&self.numbers[0])
    }

    /// The dates under the order that reads the most cells. The first of [`DateOrder::ALL`] wins a tie.
    pub fn likeliest_dates(&self) -> &DateSurvey {
        self.dates.iter().rev().max_by_key(|dates| dates.count).unwrap_or(&self.dates[0])
    }

    /// The cells as lists, under the separator that is likelier.
    pub fn as_lists(&self) -> &ListSurvey {
        self.items.likeliest()
    }

    /// Takes in the next cell. Gives its trimmed text if it is a value, and not blank or a marker.
    pub fn add<'a>(&mut self, row: u64, cell: &'a SheetCell) -> Option<&'a str> {
        let text = cell.unescaped().trim();
        if text.is_empty() {
            return None;
        }
        self.longest = self.longest.max(text.chars().count());
        self.has_lines |= cell.text.contains(['\n', '\r']);
        if self.distinct.len() <= MOST_CHOICES && self.distinct.iter().all(|known| *known != start_of(text)) {
            self.distinct.push(start_of(text).to_owned());
        }
        if words::is_null_marker(text) {
            self.markers += 1;
            if self.markers == 1 {
                self.first_marker = text.to_owned();
            }
            return None;
        }
        // Once one cell is not an address, the others need not be looked at.
        self.emails += u64::from(self.emails == self.values && is_email(text));
        self.addresses += u64::from(
            self.addresses == self.values
                && text.starts_with("http")
                && !text.contains(' ')
                && is_web_address(text),
        );
        if self.phones == self.values && is_written_as_phone(text) {
            self.phones += 1;
            self.international_phones += u64::from(text.starts_with('+') && text.contains([' ', '-', '(']));
        }
        if self.durations == self.values
            && text.contains(|c: char| c == ':' || c.is_alphabetic())
            && read_duration(text).is_ok()
        {
            self.durations += 1;
            self.has_time_units |= ["h", "min", "sec", "day"].iter().any(|unit| text.contains(unit));
        }
        self.ticks += u64::from(text.eq_ignore_ascii_case(words::TICK));
        self.items.add(text);
        self.values += 1;
        if cell.cell_type == CellType::Nested {
            self.nested += 1;
            self.lists += u64::from(
                serde_json::from_str::<Vec<String>>(text).is_ok_and(|list| !list.contains(&String::new())),
            );
        }
        if let Some((is_true, pairs)) = words::boolean(text) {
            self.booleans[usize::from(is_true)] += 1;
            self.foreign_words |= !pairs;
        }
        self.add_number(row, text, matches!(cell.cell_type, CellType::Plain | CellType::Float(_)));
        self.add_date(row, text);
        Some(text)
    }

    fn add_number(&mut self, row: u64, text: &str, is_plain: bool) {
        let point = number::read(text, DecimalMark::Point);
        let is_neutral = is_plain || !text.contains(['.', ',', '．', '，']);
        let comma = if is_neutral { None } else { number::read(text, DecimalMark::Comma) };
        if point.is_some() && comma.is_some() {
            self.ambiguous_number.get_or_insert_with(|| text.to_owned());
        }
        for (numbers, read) in self.numbers.iter_mut().zip([&point, if is_neutral { &point } else { &comma }])
        {
            match read {
                Some(number) => numbers.add(text, number, is_neutral),
                None => drop(numbers.misfit.get_or_insert_with(|| (row, start_of(text).to_owned()))),
            }
        }
    }

    fn add_date(&mut self, row: u64, text: &str) {
        self.times += u64::from(moment::time(text).is_some());
        let could_be = text.bytes().any(|byte| b"-/. ".contains(&byte) || byte > 127)
            && text.bytes().any(|it| it.is_ascii_digit());
        let first = could_be.then(|| moment::read(text, DateOrder::Dmy)).flatten();
        let is_settled = !could_be || first.as_ref().is_some_and(|moment| !moment.is_ordered);
        let others = [DateOrder::Mdy, DateOrder::Ymd]
            .map(|order| (!is_settled).then(|| moment::read(text, order)).flatten());
        if first.is_some() && others[0].is_some() && first != others[0] {
            self.ambiguous_date.get_or_insert_with(|| text.to_owned());
        }
        let readings = if is_settled { [&first; 3] } else { [&first, &others[0], &others[1]] };
        for (dates, read) in self.dates.iter_mut().zip(readings) {
            let Some(moment) = read else {
                dates.misfit.get_or_insert_with(|| (row, start_of(text).to_owned()));
                continue;
            };
            let has_time = moment.time.is_some_and(|time| time != jiff::civil::Time::midnight());
            let year = moment.date.year();
            dates.count += 1;
            dates.years =
                Some(dates.years.map_or((year, year), |(first, last)| (first.min(year), last.max(year))));
            dates.has_times |= has_time || !moment.offset.is_empty();
            dates.has_local_times |= has_time && moment.offset.is_empty();
            dates.named_zone = dates.named_zone.or(moment.named_zone);
            if moment.has_short_year {
                dates.short_years.add(moment.date);
            }
            if moment.is_ordered {
                dates.ordered.get_or_insert_with(|| text.to_owned());
            }
        }
    }
}

impl DateSurvey {
    pub fn spans_years(&self, count: i16) -> bool {
        self.years.is_some_and(|(first, last)| last - first >= count)
    }
}

impl NumberSurvey {
    fn add(&mut self, text: &str, number: &Number, is_neutral: bool) {
        let (whole, places) = number.digits;
        self.count += 1;
        self.whole_digits = self.whole_digits.max(whole);
        self.places = self.places.max(places);
        self.fewest_digits = Some(self.fewest_digits.map_or(whole, |fewest| fewest.min(whole)));
        self.has_exponent |= number.has_exponent;
        self.credits += u64::from(number.side == Some(number::Side::Credit));
        self.debits += u64::from(number.side == Some(number::Side::Debit));
        self.has_unmarked |= number.side.is_none() && number.plain.contains(|c| matches!(c, '1'..='9'));
        self.exceeds_integer |=
            (places > 0 || whole > 18 || number.has_exponent) && read_scaled(&number.plain, 0).is_none();
        self.exceeds_float |=
            (whole + places > 15 || number.has_exponent) && !survives_as_float(&number.plain);
        if (!is_neutral || number.is_grouped) && number.side.is_none() {
            self.spelled.get_or_insert_with(|| (text.to_owned(), number.plain.clone()));
        }
        if number.is_code {
            self.code.get_or_insert_with(|| text.to_owned());
        }
        let is_zero = number.unit.is_empty() && number.plain.bytes().all(|byte| b"-0.".contains(&byte));
        if !is_zero && self.units.len() < 3 && !self.units.contains(&number.unit) {
            self.units.push(number.unit.clone());
        }
    }

    /// Whether every number is written in the plain spelling.
    pub fn is_plain(&self) -> bool {
        self.unit() == Some("")
            && self.credits + self.debits == 0
            && self.spelled.as_ref().is_none_or(|(text, plain)| text == plain)
    }

    /// The unit that the numbers share, which is empty if they have none. `None` means that they have several.
    pub fn unit(&self) -> Option<&str> {
        match &Vec::from_iter(self.units.iter().filter(|unit| !unit.is_empty()))[..] {
            [] => Some(""),
            [unit] if *unit != "%" || self.units.len() == 1 => Some(unit),
            _ => None,
        }
    }
}

fn is_written_as_phone(text: &str) -> bool {
    text.len() <= 40
        && text.chars().all(|c| c.is_ascii_digit() || "+-()./ x".contains(c))
        && (6..=20).contains(&phone_digits(text).len())
}

/// Whether a float that is printed with as many digits gives the same ones.
fn survives_as_float(plain: &str) -> bool {
    let digits = |text: &str| {
        text.split('e').next().unwrap_or_default().replace(['-', '.'], "").trim_matches('0').to_owned()
    };
    let written = digits(plain);
    let again = |number: f64| digits(&format!("{number:.*e}", written.len().saturating_sub(1)));
    written.len() <= 17
        && plain
            .parse::<f64>()
            .is_ok_and(|it| it.is_finite() && [again(it), digits(&format!("{it:e}"))].contains(&written))
}

fn start_of(text: &str) -> &str {
    text.char_indices().nth(LONGEST_KEPT).map_or(text, |(end, _)| &text[..end])
}
