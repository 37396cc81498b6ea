//! The pseudo-language, which stays readable but has no plain Latin letter: "Save" becomes "Šàṽé".

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::{Piece, pieces};

const LOWER_CASE: &str = "àƀçðéƒĝĥîĵķļɱñöþǫŕšţûṽŵẋýž";
const UPPER_CASE: &str = "ÀƁÇÐÉƑĜĤÎĴĶĻṀÑÖÞǪŔŠŢÛṼŴẊÝŽ";

/// Each text is translated once and then kept, as a real catalogue's would be.
static CATALOGUE: Mutex<BTreeMap<String, &'static str>> = Mutex::new(BTreeMap::new());

pub fn translate(english: &str) -> &'static str {
    let mut catalogue = CATALOGUE.lock().unwrap_or_else(PoisonError::into_inner);
    catalogue.entry(english.to_owned()).or_insert_with(|| accented(english).leak())
}

fn accented(template: &str) -> String {
    let mut translated = String::new();
    for piece in pieces(template) {
        match piece {
            Piece::Text(brace @ ("{" | "}")) => translated.extend([brace, brace]),
            Piece::Text(text) => translated.extend(text.chars().map(accent)),
            Piece::Placeholder(name) => translated.extend(["{", name, "}"]),
        }
    }
    translated
}

fn accent(letter: char) -> char {
    let accented = match letter {
        'a'..='z' => LOWER_CASE.chars().nth(letter as usize - 'a' as usize),
        'A'..='Z' => UPPER_CASE.chars().nth(letter as usize - 'A' as usize),
        _ => None,
    };
    accented.unwrap_or(letter)
}
