//! The words that people write for yes, for no, and for no value.

/// These stand for "no value" among numbers, dates and links. In any other column they are ordinary values.
const NULL_MARKERS: [&str; 26] = [
    "null", "(null)", "\\n", "nil", "none", "na", "n/a", "n.a.", "nan", "nat", "missing", "?", ".", "..",
    "...", "-", "--", "–", "—", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!",
];
/// What Airtable writes for a ticked box. For one without a tick, it writes nothing.
pub const TICK: &str = "checked";
/// Each pair is a language's word for yes and its word for no.
const BOOLEANS: [[&str; 2]; 13] = [
    [TICK, "unchecked"],
    ["true", "false"],
    ["yes", "no"],
    ["y", "n"],
    ["t", "f"],
    ["wahr", "falsch"],
    ["ja", "nein"],
    ["vrai", "faux"],
    ["oui", "non"],
    ["verdadero", "falso"],
    ["sí", "no"],
    ["да", "нет"],
    ["是", "否"],
];

pub fn is_null_marker(text: &str) -> bool {
    text.len() < 8 && NULL_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// Reads a word for yes or no. The mask has a bit for each pair of [`BOOLEANS`] that has the word, by which a
/// survey can tell whether all of a column's words are from one pair.
pub fn boolean(text: &str) -> Option<(bool, u16)> {
    let word = Some(text)
        .filter(|text| text.len() < 10 && !text.starts_with(|c: char| c.is_ascii_digit()))?
        .to_lowercase();
    let pairs = BOOLEANS.iter().zip(0..).filter(|(pair, _)| pair.contains(&&*word));
    pairs.map(|(pair, at)| (pair[0] == word, 1 << at)).reduce(|a, b| (a.0, a.1 | b.1))
}
