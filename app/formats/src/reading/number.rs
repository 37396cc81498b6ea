//! Numbers with separators, signs of currency, percents and accountants' minuses.

use serde::{Deserialize, Serialize};

use crate::Notation;

const SIGNS: &str = "$€£¥₹₽₩₺₪₫฿₴₦₱￥元円";
const CURRENCIES: [&str; 26] = [
    "US$", "R$", "A$", "C$", "kr", "zł", "Kč", "Ft", "USD", "EUR", "GBP", "CHF", "JPY", "CNY", "CAD", "AUD",
    "NZD", "SEK", "NOK", "DKK", "PLN", "CZK", "INR", "BRL", "MXN", "ZAR",
];
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const MINUSES: [char; 3] = ['-', '−', '–'];

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DecimalMark {
    #[default]
    Point,
    Comma,
}

pub struct Number {
    /// The number in the plain spelling, such as `-1234.50`.
    pub plain: String,
    /// How many digits stand before the decimal mark, and how many after it.
    pub digits: (usize, usize),
    pub has_exponent: bool,
    pub is_grouped: bool,
    /// A currency or `%`. It is empty if the number has no unit.
    pub unit: String,
    /// The text looks like a code, which as a number would lose something, such as a leading zero.
    pub is_code: bool,
    /// It is written with `CR` or `DR`. A debit is negative in the plain spelling, as on a bank statement.
    pub side: Option<Side>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Credit,
    Debit,
}

impl DecimalMark {
    pub const ALL: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];
}

pub fn read(text: &str, mark: DecimalMark) -> Option<Number> {
    let (decimal, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if text.len() >= 64 {
        return None;
    }
    if !text.is_ascii() && text.contains(|c| matches!(c, '０'..='９')) {
        return read(&text.chars().map(half_width).collect::<String>(), mark);
    }
    let Some(end) = text.bytes().rposition(|byte| byte.is_ascii_digit()).map(|last| last + 1) else {
        return (text.len() < 24).then(|| accounting_zero(text)).flatten();
    };
    if let Some((amount, side)) = without_side(text) {
        // Without its cents, `5 CR` is more likely a course's credits.
        let is_amount = |it: &Number| it.digits.1 == 2 && it.side.is_none() && !it.plain.starts_with('-');
        let number = read(amount, mark).filter(is_amount)?;
        let plain = if side == Side::Debit { negated(&number.plain) } else { number.plain };
        return Some(Number { plain, side: Some(side), ..number });
    }
    let bracketed = text[end..].contains(')').then(|| without_brackets(text)).flatten();
    let (text, end) = match &bracketed {
        Some(bare) => (&**bare, bare.rfind(|c: char| c.is_ascii_digit())? + 1),
        None => (text, end),
    };
    let start = text.find(|c: char| c.is_ascii_digit() || c == decimal)?;
    let before = &text[..start];
    let after = &text[end..];
    let unit = unit(before, after)?;
    let signs =
        before.matches(MINUSES).count() + after.matches(MINUSES).count() + usize::from(bracketed.is_some());
    let has_plus = before.contains('+');

    let (mantissa, exponent) =
        text[start..end].split_once(['e', 'E']).map_or((&text[start..end], None), |(a, b)| (a, Some(b)));
    let (grouped, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let whole = ungrouped(grouped, thousands)?;
    // `12E3` is more often a code than a number.
    let is_exponent =
        |power: &str| power.parse::<i16>().is_ok() && (power.starts_with(['+', '-']) || !fraction.is_empty());
    if signs + usize::from(has_plus) > 1 || !is_digits(fraction) || !exponent.is_none_or(is_exponent) {
        return None;
    }
    let sign = if signs == 1 { "-" } else { "" };
    let point = if fraction.is_empty() { "" } else { "." };
    let power = exponent.map(|power| format!("e{power}")).unwrap_or_default();
    Some(Number {
        plain: [sign, if whole.is_empty() { "0" } else { &whole }, point, fraction, &power].concat(),
        digits: (whole.trim_start_matches('0').len(), fraction.len()),
        has_exponent: exponent.is_some(),
        is_grouped: whole.len() < grouped.len(),
        is_code: (whole.len() > 1 && whole.starts_with('0'))
            || (has_plus && whole.len() > 6 && fraction.is_empty()),
        unit: unit.to_owned(),
        side: None,
    })
}

/// A number that was typed into a form, in its plain spelling. It may have no unit. A point that cannot stand
/// between thousands is a decimal mark in every notation, because many keypads have no other.
pub fn read_typed(text: &str, notation: Notation) -> Option<String> {
    let text = text.trim();
    let (mark, text) = match notation {
        Notation::Point => (DecimalMark::Point, text.to_owned()),
        Notation::Comma => (DecimalMark::Comma, text.to_owned()),
        Notation::SpacedComma => (DecimalMark::Comma, text.replace('.', ",")),
    };
    let grouped = read(&text, mark).filter(|number| number.unit.is_empty() && number.side.is_none());
    let plain = if mark == DecimalMark::Comma { text.replace(',', ".") } else { text };
    grouped.map(|number| number.plain).or(plain.parse::<f64>().is_ok().then_some(plain))
}

/// Changes the sign of a number in the plain spelling. Zero has none.
pub fn negated(plain: &str) -> String {
    match plain.strip_prefix('-') {
        Some(positive) => positive.to_owned(),
        None if plain.contains(|c| matches!(c, '1'..='9')) => format!("-{plain}"),
        None => plain.to_owned(),
    }
}

fn without_side(text: &str) -> Option<(&str, Side)> {
    let text = text.trim_end_matches('.');
    let (amount, mark) = text.split_at_checked(text.len().checked_sub(2)?)?;
    let sides = [("CR", Side::Credit), ("DR", Side::Debit)];
    let (_, side) = sides.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(mark))?;
    Some((amount.trim_end(), side))
}

/// Accountants put a negative amount in brackets, and its currency inside them or outside: `($5)`, `$ (5)`.
fn without_brackets(text: &str) -> Option<String> {
    let (before, rest) = text.split_once('(')?;
    let (inside, after) = rest.split_once(')')?;
    let has_digits = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    (!has_digits(before) && !has_digits(after)).then(|| [before, inside, after].concat())
}

/// The accounting format shows zero as a dash beside the currency. A dash alone is no value.
fn accounting_zero(text: &str) -> Option<Number> {
    let (before, after) = text.split_once(MINUSES).filter(|(_, after)| !after.contains(MINUSES))?;
    let unit = unit(before, after).filter(|unit| !["", "%"].contains(unit))?;
    Some(Number {
        plain: "0".to_owned(),
        digits: (0, 0),
        has_exponent: false,
        is_grouped: false,
        unit: unit.to_owned(),
        is_code: false,
        side: None,
    })
}

/// East Asian keyboards type digits and punctuation in forms as wide as their letters.
fn half_width(character: char) -> char {
    match character {
        '！'..='～' => char::from_u32(character as u32 - 0xfee0).unwrap_or(character),
        _ => character,
    }
}

/// The unit in the text before and after the digits, which is empty if there is only a sign. `None` means that
/// something else stands there.
fn unit<'a>(before: &'a str, after: &'a str) -> Option<&'a str> {
    let is_aside = |c: char| c.is_whitespace() || MINUSES.contains(&c);
    let unit = match (before.trim_matches(|c| is_aside(c) || c == '+'), after.trim_matches(is_aside)) {
        ("", "") => return Some(""),
        ("", unit) | (unit, "") => unit,
        _ => return None,
    };
    let is_sign = unit.chars().count() == 1 && SIGNS.contains(unit);
    // `EUR-12` is a reference, not a debt.
    let is_reference =
        before.ends_with(MINUSES) && before.starts_with(char::is_alphabetic) && !before.contains(' ');
    (unit == "%" || is_sign || (CURRENCIES.contains(&unit) && !is_reference)).then_some(unit)
}

/// The digits without their separators, provided that these stand between thousands, or as they do in India.
fn ungrouped(text: &str, thousands: char) -> Option<String> {
    let Some(separator) = text.chars().find(|c| !c.is_ascii_digit()) else { return Some(text.to_owned()) };
    let groups: Vec<&str> = text.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let is_address =
        separator == '.' && groups.len() == 4 && groups.iter().all(|group| group.parse::<u8>().is_ok());
    let is_even = |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
    let fits = (separator == thousands || SPACERS.contains(&separator))
        && first.starts_with(|c| matches!(c, '1'..='9'))
        && last.len() == 3
        && (is_even(3) || (separator == ',' && is_even(2)));
    Some(groups.concat()).filter(|digits| fits && !is_address && is_digits(digits))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
