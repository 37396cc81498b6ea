//! The narrowest kind that holds every value of a column and loses nothing.

use typeloom_formats::{ColumnSurvey, Hints, MOST_CHOICES, MOST_ITEMS};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::MAX_DIGITS;
use typeloom_model::module_file::{ChoiceFile, FieldFile};
use typeloom_model::{KindName, Scalar};

use super::Guess;
use super::words::words;
use crate::exchange::import::{ColumnOptions, ColumnUse};

pub const LONGEST_LINE: usize = 255;
const LONGEST_CHOICE: usize = 60;
/// More places than this are a measurement, not an amount.
const MOST_EXACT_PLACES: usize = 8;
const PHONES: [&str; 6] = ["phone", "telephone", "tel", "telefon", "fax", "mobile"];
const DURATIONS: [&str; 9] =
    ["duration", "dauer", "spent", "elapsed", "length", "runtime", "hours", "effort", "estimate"];
const DATES: [&str; 5] = ["date", "datum", "fecha", "day", "dob"];
const CODES: [&str; 4] = ["version", "release", "code", "icd"];

/// The field, still without its name.
pub fn guess(column: &ColumnSurvey, given: &ColumnOptions, hints: &Hints) -> Guess {
    let mut guess = Guess::default();
    let chosen = match given.purpose {
        Some(ColumnUse::Kind(kind)) => Some(kind),
        Some(ColumnUse::List(kind)) => return several(column, kind),
        _ => None,
    };
    let kind = chosen.unwrap_or_else(|| narrowest(column, &mut guess.notes));
    let could_be_list =
        matches!(kind, KindName::Text | KindName::LongText | KindName::Choice) && column.nested == 0;
    if chosen.is_none()
        && could_be_list
        && column.markers == 0
        && !column.has_lines
        && column.as_lists().are_tags()
    {
        return several(column, KindName::Choice);
    }
    guess.field.kind = kind;
    guess.notes.extend((column.filled() == 0).then(|| msg!("it has no values")));
    match kind {
        KindName::Integer | KindName::Decimal | KindName::Float => {
            guess.infer(Scalar::Float, column, given, hints);
            number(column, chosen, &mut guess);
            let is_called_date = words(&column.header).iter().any(|word| DATES.contains(&&**word));
            if chosen.is_none() && is_called_date && column.as_day_numbers().is_some() {
                guess.notes.push(msg!("its numbers could be days, and are read so if it is made a date"));
            }
        }
        KindName::Date | KindName::Datetime => {
            guess.infer(Scalar::Date, column, given, hints);
            let has_times = column.dates(guess.conventions.order).has_times;
            guess.field.kind = chosen.unwrap_or(if has_times { KindName::Datetime } else { KindName::Date });
        }
        _ if kind == KindName::Time || kind.has_own_spelling() => {
            guess.infer(Scalar::Time, column, given, hints)
        }
        KindName::Rating => guess.infer(Scalar::Int, column, given, hints),
        KindName::Choice
            if column.distinct.len() > MOST_CHOICES
                || column.longest > LONGEST_CHOICE
                || column.filled() == 0 =>
        {
            guess.field.kind = KindName::Text;
            guess.notes.push(msg!(
                "it stays text, since a choice is made of 1 to {most} short values",
                most = MOST_CHOICES
            ));
        }
        KindName::Choice => {
            let choice = |value: &String| ChoiceFile { value: value.clone(), ..ChoiceFile::default() };
            guess.field.choices = Some(column.distinct.iter().map(choice).collect());
        }
        KindName::Text => guess.field.many = column.values > 0 && column.lists == column.filled(),
        KindName::Boolean => {
            guess.infer(Scalar::Bool, column, given, hints);
            guess.field.widget =
                (column.filled() > 0 && !guess.conventions.has_ticks).then(|| "yes_no".to_owned());
        }
        _ => {}
    }
    guess
}

/// A field with several values of this kind.
fn several(column: &ColumnSurvey, kind: KindName) -> Guess {
    let (lists, mut guess) = (column.as_lists(), Guess::default());
    guess.conventions.has_commas = lists.has_commas() && column.nested == 0;
    guess.field = FieldFile { kind, many: true, ..FieldFile::default() };
    if lists.several > 0 && column.nested == 0 {
        guess.notes.push(match lists.has_commas() {
            true => msg!("commas separate its values"),
            false => msg!("semicolons separate its values"),
        });
    }
    if kind == KindName::Choice {
        let choice = |value: &str| ChoiceFile { value: value.to_owned(), ..ChoiceFile::default() };
        guess.field.choices = lists.items().map(|items| Vec::from_iter(items.map(choice)));
        if guess.field.choices.as_ref().is_none_or(Vec::is_empty) || column.markers > 0 {
            (guess.field.kind, guess.field.choices) = (KindName::Text, None);
            guess.notes.push(msg!(
                "it stays text, since a choice is made of 1 to {most} short values",
                most = MOST_ITEMS
            ));
        }
    }
    guess
}

/// Finds the narrowest kind. Here any number counts as an integer and any day as a date; reading them refines
/// that.
fn narrowest(column: &ColumnSurvey, notes: &mut Vec<Message>) -> KindName {
    let ColumnSurvey { values, markers, .. } = *column;
    let all = |count: u64| values > 0 && count == values;
    let numbers = column.likeliest_numbers();
    let dates = column.likeliest_dates();
    let is_called = |names: &[&str]| words(&column.header).iter().any(|word| names.contains(&&**word));
    let is_phone = is_called(&PHONES) && numbers.whole_digits > 5;
    if markers == 0
        && all(column.phones)
        && !all(dates.count)
        && (is_called(&PHONES) || all(column.international_phones))
    {
        return KindName::Phone;
    }
    // 1:30 is a time of day, unless the header or another cell, such as 36:00, says otherwise.
    let is_clock = column.times > 0 && !all(column.times);
    if all(column.durations) && (column.has_time_units || is_clock || is_called(&DURATIONS)) {
        return KindName::Duration;
    }
    let is_too_long = if numbers.places == 0 && !numbers.has_exponent {
        numbers.exceeds_integer
    } else {
        numbers.exceeds_float
            && (numbers.has_exponent || numbers.whole_digits + numbers.places > MAX_DIGITS.into())
    };
    let obstacle = match (&numbers.code, numbers.unit()) {
        (Some(code), _) => {
            Some(msg!("it stays text, since {code} would not come back from a number", code = quoted(code)))
        }
        (_, None) => Some(msg!("it stays text, since its numbers have different units")),
        _ if is_too_long => Some(msg!("it stays text, since no kind of number holds all its digits")),
        _ if numbers.places > 0 && is_called(&CODES) => {
            Some(msg!("it stays text, since 1.1 and 1.10 are different codes"))
        }
        _ => is_phone.then(|| msg!("it stays text, since these seem to be telephone numbers")),
    };
    let [noes, ayes] = column.booleans;
    // A column of nothing but `F` is more likely a sex or a grade.
    let is_boolean =
        all(noes + ayes) && column.foreign_words != u16::MAX && (column.longest > 1 || noes.min(ayes) > 0);
    match obstacle {
        None if all(numbers.count) => return KindName::Integer,
        Some(why) if all(numbers.count) => notes.push(why),
        _ if all(dates.count) => return KindName::Date,
        _ if all(column.times) => return KindName::Time,
        _ if markers == 0 && is_boolean => return KindName::Boolean,
        _ if markers == 0 && all(column.nested) && !all(column.lists) => return KindName::Json,
        _ if markers == 0 && all(column.emails) => return KindName::Email,
        _ if markers == 0 && all(column.addresses) => return KindName::Url,
        _ => {
            let is_most = |count: u64| 2 * count >= values;
            notes.extend(match (&numbers.misfit, &dates.misfit) {
                (Some((row, text)), _) if is_most(numbers.count) => Some(msg!(
                    "it stays text, since {text} in row {row} is no number as the others are",
                    text = quoted(text)
                )),
                (_, Some((row, text))) if is_most(dates.count) => Some(msg!(
                    "it stays text, since {text} in row {row} is no date as the others are",
                    text = quoted(text)
                )),
                _ => None,
            });
        }
    }
    let distinct = column.distinct.len();
    let are_words = 2 * (numbers.count + dates.count + column.nested) < values;
    let repeats = (2..=MOST_CHOICES).contains(&distinct) && column.filled() >= (3 * distinct as u64).max(8);
    match column.longest {
        _ if column.lists == column.filled() => KindName::Text,
        longest if column.has_lines || longest > LONGEST_LINE => KindName::LongText,
        ..=LONGEST_CHOICE if repeats && are_words && !column.distinct.iter().any(|it| it.contains('\0')) => {
            KindName::Choice
        }
        _ => KindName::Text,
    }
}

fn number(column: &ColumnSurvey, chosen: Option<KindName>, guess: &mut Guess) {
    let numbers = column.numbers(guess.conventions.decimal);
    let unit = numbers.unit().unwrap_or_default();
    let places = numbers.places;
    let is_money = !["", "%"].contains(&unit);
    let is_exact = !numbers.has_exponent && numbers.whole_digits + places <= MAX_DIGITS.into();
    let kind = chosen.unwrap_or(match places {
        // `12.0` is how some programs write a whole number. `12.00` is an amount.
        0 | 1 if !(numbers.exceeds_integer || numbers.has_exponent || is_money && is_exact) => {
            KindName::Integer
        }
        _ if is_exact && (places <= MOST_EXACT_PLACES || numbers.exceeds_float) => KindName::Decimal,
        _ => KindName::Float,
    });
    let is_decimal = kind == KindName::Decimal;
    guess.field = FieldFile {
        kind,
        scale: is_decimal.then_some(places.min(MAX_DIGITS.into()) as u32),
        currency: (is_decimal && is_money).then(|| unit.to_owned()),
        widget: (!unit.is_empty()).then(|| if is_money { "money" } else { "percent" }.to_owned()),
        ..FieldFile::default()
    };
}
