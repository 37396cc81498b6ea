//! What passes as a telephone number, and what of it is dialled. The number itself is stored as it was typed.

use unicode_normalization::UnicodeNormalization;

/// Emergency numbers and the extensions within a firm are this short.
const LEAST_DIGITS: usize = 3;
const MAX_LENGTH: usize = 100;
/// After this many digits, a slash between spaces begins a second number, and does not end an area code.
const FULL_NUMBER: usize = 7;
const EXTENSION_WORDS: [&str; 9] = ["x", "ex", "ext", "extn", "extension", "dw", "durchwahl", "poste", "доб"];
/// The key of each letter from A to Z.
const KEYPAD: &[u8; 26] = b"22233344455566677778889999";
/// The zeros of the Arabic, Persian, Devanagari, Bengali and Thai digits.
const ZEROS: [u32; 6] = [0x30, 0x660, 0x6f0, 0x966, 0x9e6, 0xe50];

/// People add notes to a number, such as "(mobile)", so only what cannot be part of one is refused.
pub(super) fn is_phone(text: &str) -> bool {
    text.chars().count() <= MAX_LENGTH
        && !text.contains(|c: char| c.is_control() || "<>@".contains(c))
        && phone_digits(text).len() >= LEAST_DIGITS
}

/// All the digits of a number, whichever script they were typed in.
pub fn phone_digits(text: &str) -> String {
    in_ascii_digits(text).replace(|c: char| !c.is_ascii_digit(), "")
}

/// The `tel:` address that calls a number. It holds nothing of the text but digits and the signs of a keypad.
pub fn phone_address(text: &str) -> String {
    let text = in_ascii_digits(text);
    let text = text.trim_start_matches(|c: char| !c.is_ascii_digit() && !"+*#".contains(c));
    // In +49 (0)30, the zero is dialled only from within the country.
    let text = if text.starts_with('+') { text.replacen("(0)", "", 1) } else { text.to_owned() };
    let (number, rest) = dialled(&text);
    match extension(rest) {
        Some(extension) => format!("tel:{number};ext={extension}"),
        None => format!("tel:{number}"),
    }
}

/// Gives the keys to press, and the rest of the text.
fn dialled(text: &str) -> (String, &str) {
    let is_service_code = text.starts_with(['*', '#']);
    let mut number = String::new();
    for (at, c) in text.char_indices() {
        let (before, rest) = text.split_at(at);
        match c {
            '0'..='9' | '*' => number.push(c),
            '+' if at == 0 => number.push(c),
            '#' if is_service_code => number += "%23",
            '/' if before.ends_with(' ') && number.len() >= FULL_NUMBER => return (number, rest),
            'A'..='Z' if is_spelled_key(before, rest) => {
                number.push(KEYPAD[c as usize - 'A' as usize].into())
            }
            _ if c.is_alphabetic() || "#,;+".contains(c) => return (number, rest),
            _ => {}
        }
    }
    (number, "")
}

/// Whether a capital stands for its key, as in 1-800-FLOWERS.
fn is_spelled_key(before: &str, rest: &str) -> bool {
    let is_in_word = before.ends_with(|c: char| c.is_ascii_uppercase());
    let is_attached = before.ends_with(|c: char| c.is_ascii_digit() || c == '-');
    !rest[1..].starts_with(char::is_lowercase) && (is_in_word || (is_attached && extension(rest).is_none()))
}

fn extension(rest: &str) -> Option<&str> {
    let (marker, digits) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
    let word = marker.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase();
    let is_extension = marker.trim() == "#" || EXTENSION_WORDS.contains(&&*word);
    digits.split(|c: char| !c.is_ascii_digit()).next().filter(|_| is_extension)
}

fn in_ascii_digits(text: &str) -> String {
    let digit =
        |c: char| ZEROS.iter().find_map(|&zero| char::from_digit(u32::from(c).checked_sub(zero)?, 10));
    text.nfkc().map(|c| digit(c).unwrap_or(c)).collect()
}
