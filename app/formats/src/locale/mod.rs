//! How a user reads and types numbers and dates, from Unicode's locale data. Digits are always 0 to 9,
//! and the calendar Gregorian, so that what is shown is what a filter or an export has.

mod notation;

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use icu_calendar::Gregorian;
use icu_calendar::week::WeekInformation;
use icu_datetime::fieldsets::builder::{DateFields, FieldSetBuilder};
use icu_datetime::fieldsets::enums::CompositeDateTimeFieldSet;
use icu_datetime::options::{Length, TimePrecision, YearStyle};
use icu_datetime::{FixedCalendarDateTimeFormatter, input};
use icu_decimal::DecimalFormatter;
use icu_locale_core::LanguageIdentifier;
use jiff::civil::{DateTime, Weekday, date};

pub use notation::Notation;

use crate::{DateOrder, DecimalMark, Preferences};

/// This is the fallback, because its dates name the month and so cannot be misread.
const DEFAULT: &str = "en-GB";
const MOST_CACHED: usize = 256;

/// The formats of one language and region. It is cheap to clone.
#[derive(Clone)]
pub struct Locale(Arc<LocaleData>);

/// Which parts of a moment to show. The examples are British.
#[derive(Clone, Copy)]
pub enum Parts {
    /// 31 Jan 2026
    Date,
    /// 31 Jan 2026, 14:30
    DateAndTime,
    /// 14:30
    Minutes,
    /// 14:30:05
    Seconds,
    /// Sat 31 Jan
    DayInYear,
    /// Sat
    Weekday,
    /// Jan
    Month,
    /// Jan 2026
    MonthAndYear,
    /// January 2026
    WholeMonthAndYear,
}

type Formatter = FixedCalendarDateTimeFormatter<Gregorian, CompositeDateTimeFieldSet>;

struct LocaleData {
    tag: String,
    numbers: DecimalFormatter,
    notation: Notation,
    first_weekday: Weekday,
    /// There is one formatter for each of [`Parts::ALL`], in that order.
    moments: Vec<Formatter>,
}

impl Locale {
    /// The locale of a user who names none that is known.
    pub fn fallback() -> &'static Self {
        static FALLBACK: LazyLock<Locale> =
            LazyLock::new(|| Locale::named(DEFAULT).expect("the default locale is built in"));
        &FALLBACK
    }

    /// The locale of a tag such as `de-CH`, if Unicode has data for it.
    pub fn named(tag: &str) -> Option<Self> {
        static KNOWN: LazyLock<Mutex<HashMap<LanguageIdentifier, Option<Locale>>>> =
            LazyLock::new(Mutex::default);
        let id = tag.trim().parse::<icu_locale_core::Locale>().ok()?.id;
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() > MOST_CACHED {
            known.clear();
        }
        known.entry(id).or_insert_with_key(Self::load).clone()
    }

    /// The first known locale in an `Accept-Language` header. Browsers list the languages in the order of preference.
    pub fn accepted(languages: &str) -> Option<Self> {
        languages.split(',').take(10).find_map(|language| Self::named(language.split(';').next()?))
    }

    /// The tag for a browser's `Intl` formatters, with the extension that asks for the digits 0 to 9.
    pub fn tag_for_scripts(&self) -> String {
        with_latin_digits(&self.0.tag)
    }

    pub fn tag(&self) -> &str {
        &self.0.tag
    }

    pub fn notation(&self) -> Notation {
        self.0.notation
    }

    /// How its users would read a number or a date that can be read in two ways.
    pub fn preferences(&self) -> Preferences {
        let sample = self.moment(date(2000, 11, 22), Parts::Date);
        let is_day_first = sample.starts_with("22");
        Preferences {
            decimal: Some(if self.notation() == Notation::Point {
                DecimalMark::Point
            } else {
                DecimalMark::Comma
            }),
            order: Some(if is_day_first { DateOrder::Dmy } else { DateOrder::Mdy }),
        }
    }

    pub fn first_weekday(&self) -> Weekday {
        self.0.first_weekday
    }

    /// A plain number such as `1234.50`, with its thousands set apart.
    pub fn grouped(&self, plain: &str) -> String {
        match plain.parse() {
            Ok(number) if !plain.contains('e') => self.0.numbers.format_to_string(&number),
            _ => self.0.notation.spell(plain),
        }
    }

    pub fn moment(&self, moment: impl Into<DateTime>, parts: Parts) -> String {
        let moment: DateTime = moment.into();
        let day =
            input::Date::try_new_gregorian(moment.year().into(), moment.month() as u8, moment.day() as u8);
        let time = input::Time::try_new(moment.hour() as u8, moment.minute() as u8, moment.second() as u8, 0);
        match (day, time) {
            (Ok(date), Ok(time)) => {
                self.0.moments[parts as usize].format(&input::DateTime { date, time }).to_string()
            }
            _ => moment.to_string(),
        }
    }

    fn load(id: &LanguageIdentifier) -> Option<Self> {
        let locale: icu_locale_core::Locale = with_latin_digits(&id.to_string()).parse().ok()?;
        let numbers = DecimalFormatter::try_new((&locale).into(), Default::default()).ok()?;
        let formatter = |parts: &Parts| Formatter::try_new((&locale).into(), parts.fields()?).ok();
        let first_weekday = WeekInformation::try_new((&locale).into()).ok()?.first_weekday;
        let notation = Notation::of_sample(&numbers.format_to_string(&"1234567.5".parse().ok()?));
        let loaded = Locale(Arc::new(LocaleData {
            tag: id.to_string(),
            numbers,
            notation,
            first_weekday: Weekday::from_monday_one_offset(first_weekday as i8).ok()?,
            moments: Parts::ALL.iter().map(formatter).collect::<Option<_>>()?,
        }));
        // ICU falls back to "M01" for January in a language for which it has no data.
        (loaded.moment(date(2000, 1, 1), Parts::Month) != "M01").then_some(loaded)
    }
}

impl Parts {
    const ALL: [Parts; 9] = {
        use Parts::*;
        [Date, DateAndTime, Minutes, Seconds, DayInYear, Weekday, Month, MonthAndYear, WholeMonthAndYear]
    };

    fn fields(self) -> Option<CompositeDateTimeFieldSet> {
        let mut fields = FieldSetBuilder::new();
        (fields.date_fields, fields.time_precision) = match self {
            Parts::Date => (Some(DateFields::YMD), None),
            Parts::DateAndTime => (Some(DateFields::YMD), Some(TimePrecision::Minute)),
            Parts::Minutes => (None, Some(TimePrecision::Minute)),
            Parts::Seconds => (None, Some(TimePrecision::Second)),
            Parts::DayInYear => (Some(DateFields::MDE), None),
            Parts::Weekday => (Some(DateFields::E), None),
            Parts::Month => (Some(DateFields::M), None),
            Parts::MonthAndYear | Parts::WholeMonthAndYear => (Some(DateFields::YM), None),
        };
        let has_year = matches!(fields.date_fields, Some(DateFields::YMD | DateFields::YM));
        fields.year_style = has_year.then_some(YearStyle::Full);
        fields.length = Some(if let Parts::WholeMonthAndYear = self { Length::Long } else { Length::Medium });
        fields.build_composite_datetime().ok()
    }
}

fn with_latin_digits(tag: &str) -> String {
    format!("{tag}-u-nu-latn")
}
