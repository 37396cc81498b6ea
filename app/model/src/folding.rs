//! How text is matched and ordered without regard to case, in every script.
//!
//! The engine's PostgreSQL dialect spells both functions in SQL. Change them together.

use unicode_normalization::UnicodeNormalization;

/// Keeps four keys and an id within PostgreSQL's 2,704 bytes for an index entry.
pub const SORT_KEY_LENGTH: usize = 160;

/// Letters whose mark does not decompose, and the letters that they sort with.
pub const STROKED: (&str, &str) = ("øłđħ", "oldh");

/// `й` is a letter of its own: it sorts after every word that starts with `и`.
pub const SHORT_I: (&str, &str) = ("и\u{306}", "и\u{e000}");

/// Text that differs only in case folds to the same string: `Straße` and `STRASSE` too.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // The capital `ẞ` is its own upper case, and so comes through as `ß`.
    text.to_uppercase().to_lowercase().replace('ς', "σ").replace('ß', "ss")
}

/// Keys compare bytewise in the order that people expect: `apple`, `Émile`, `zebra`.
pub fn sort_key(text: &str) -> String {
    let end = text.char_indices().nth(SORT_KEY_LENGTH).map_or(text.len(), |(index, _)| index);
    let folded = fold(&text[..end]);
    if folded.is_ascii() && folded.len() <= SORT_KEY_LENGTH {
        return folded;
    }
    let plain =
        |c| STROKED.0.chars().zip(STROKED.1.chars()).find(|pair| pair.0 == c).map_or(c, |pair| pair.1);
    let decomposed = folded.nfd().collect::<String>().replace(SHORT_I.0, SHORT_I.1);
    decomposed
        .chars()
        .filter(|c| !('\u{300}'..='\u{36f}').contains(c))
        .map(plain)
        .take(SORT_KEY_LENGTH)
        .collect()
}

/// Spells a letter with a mark as one character. macOS keeps the two apart in the names of files.
pub fn compose(text: &str) -> String {
    text.nfc().collect()
}
