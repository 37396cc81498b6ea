//! What all the cells of one column have in common, under each way of reading them.

use typeloom_model::kind::{is_email, is_web_address, read_scaled};

use super::prints::{Prints, print_of};
use crate::import::sheet::{Cell, Form};
use crate::import::spelling::number::Number;
use crate::import::spelling::{self, DateOrder, DecimalMark, moment, number};

pub const MOST_CHOICES: usize = 30;
const LONGEST_KEPT: usize = 200;

#[derive(Default)]
pub struct Column {
    /// Blank where the file has none.
    pub header: String,
    /// Cells that are neither empty nor markers.
    pub values: u64,
    pub markers: u64,
    pub first_marker: String,
    /// In the order in which they come, up to one more than there can be choices.
    pub distinct: Vec<String>,
    pub longest: usize,
    pub has_lines: bool,
    pub emails: u64,
    pub addresses: u64,
    pub nested: u64,
    /// JSON lists of nothing but texts.
    pub lists: u64,
    /// The cells that are a no, and those that are a yes.
    pub booleans: [u64; 2],
    /// The pairs of words that some of them are not from.
    pub foreign_words: u16,
    pub times: u64,
    /// By [`DecimalMark`].
    pub numbers: [Numbers; 2],
    /// A cell that is one number with a decimal point, and another with a decimal comma.
    pub two_numbers: Option<String>,
    /// By [`DateOrder`].
    pub dates: [Dates; 3],
    /// A cell that is one day with the day first, and another with the month first.
    pub two_dates: Option<String>,
    pub prints: Prints,
}

#[derive(Default)]
pub struct Numbers {
    pub count: u64,
    pub misfit: Option<(u64, String)>,
    /// One that has a separator or a mark, and so says something about how the file spells numbers.
    pub spelled: Option<(String, String)>,
    pub whole_digits: usize,
    pub fewest_digits: Option<usize>,
    pub places: usize,
    pub has_exponent: bool,
    /// Some have a fraction that is not zero, or are beyond 64 bits.
    pub exceeds_integer: bool,
    pub exceeds_float: bool,
    pub code: Option<String>,
    /// The first three. A plain number that is not zero counts as `""`.
    pub units: Vec<String>,
}

#[derive(Default)]
pub struct Dates {
    pub count: u64,
    pub misfit: Option<(u64, String)>,
    /// One whose day and month go by their places.
    pub ordered: Option<String>,
    pub has_times: bool,
    pub has_local_times: bool,
    pub has_short_years: bool,
    /// The first and the last.
    years: Option<(i16, i16)>,
}

impl Column {
    pub fn filled(&self) -> u64 {
        self.values + self.markers
    }

    pub fn add(&mut self, row: u64, cell: &Cell) -> std::io::Result<()> {
        let text = cell.unguarded().trim();
        if text.is_empty() {
            return Ok(());
        }
        self.longest = self.longest.max(text.chars().count());
        self.has_lines |= cell.text.contains(['\n', '\r']);
        if self.distinct.len() <= MOST_CHOICES && self.distinct.iter().all(|known| *known != start_of(text)) {
            self.distinct.push(start_of(text).to_owned());
        }
        if spelling::is_marker(text) {
            self.markers += 1;
            self.first_marker =
                if self.markers == 1 { text.to_owned() } else { std::mem::take(&mut self.first_marker) };
            return Ok(());
        }
        // Once one cell is not an address, the others need not be looked at.
        self.emails += u64::from(self.emails == self.values && is_email(text));
        self.addresses += u64::from(
            self.addresses == self.values
                && text.starts_with("http")
                && !text.contains(' ')
                && is_web_address(text),
        );
        self.values += 1;
        if cell.form == Form::Nested {
            self.nested += 1;
            self.lists += u64::from(
                serde_json::from_str::<Vec<String>>(text).is_ok_and(|list| !list.contains(&String::new())),
            );
        }
        if let Some((is_true, pairs)) = spelling::boolean(text) {
            self.booleans[usize::from(is_true)] += 1;
            self.foreign_words |= !pairs;
        }
        self.add_number(row, text, matches!(cell.form, Form::Plain | Form::Float(_)));
        self.add_date(row, text);
        self.prints.add(print_of(text))
    }

    fn add_number(&mut self, row: u64, text: &str, is_plain: bool) {
        let point = number::read(text, DecimalMark::Point);
        let is_neutral = is_plain || !text.contains(['.', ',']);
        let comma = if is_neutral { None } else { number::read(text, DecimalMark::Comma) };
        if point.is_some() && comma.is_some() {
            self.two_numbers.get_or_insert_with(|| text.to_owned());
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
            self.two_dates.get_or_insert_with(|| text.to_owned());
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
            dates.has_short_years |= moment.has_short_year;
            if moment.is_ordered {
                dates.ordered.get_or_insert_with(|| text.to_owned());
            }
        }
    }
}

impl Dates {
    pub fn spans_years(&self, count: i16) -> bool {
        self.years.is_some_and(|(first, last)| last - first >= count)
    }
}

impl Numbers {
    fn add(&mut self, text: &str, number: &Number, is_neutral: bool) {
        let (whole, places) = number.digits;
        self.count += 1;
        (self.whole_digits, self.places) = (self.whole_digits.max(whole), self.places.max(places));
        self.fewest_digits = Some(self.fewest_digits.map_or(whole, |fewest| fewest.min(whole)));
        self.has_exponent |= number.has_exponent;
        self.exceeds_integer |=
            (places > 0 || whole > 18 || number.has_exponent) && read_scaled(&number.plain, 0).is_none();
        self.exceeds_float |=
            (whole + places > 15 || number.has_exponent) && !survives_as_float(&number.plain);
        if !is_neutral || number.is_grouped {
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

    /// Whether each is written as the number itself would be.
    pub fn is_plain(&self) -> bool {
        self.unit() == Some("") && self.spelled.as_ref().is_none_or(|(text, plain)| text == plain)
    }

    /// The one unit, which is blank for plain numbers. Nothing if they have several.
    pub fn unit(&self) -> Option<&str> {
        match &Vec::from_iter(self.units.iter().filter(|unit| !unit.is_empty()))[..] {
            [] => Some(""),
            [unit] if *unit != "%" || self.units.len() == 1 => Some(unit),
            _ => None,
        }
    }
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
