//! Numbers as people type them. A form says which notation each such input was shown with, so a change of
//! locale while it is open cannot turn 1,500 into a thousand times more. Behind this, all numbers are plain.

use typeloom_engine::Notation;

use super::Pairs;

/// The prefix of the pair that holds a sample of an input's notation.
const MARK: &str = "_mark.";

pub fn marker(input: &str, notation: Notation) -> Pairs {
    Pairs::default().plus(&format!("{MARK}{input}"), notation.sample())
}

/// What cannot be read stays as it was typed, to be refused beside its field.
pub fn made_plain(mut pairs: Pairs) -> Pairs {
    let markers = Vec::from_iter(pairs.0.extract_if(.., |(name, _)| name.starts_with(MARK)));
    let marks = markers.iter().map(|(name, sample)| (&name[MARK.len()..], Notation::of_sample(sample)));
    let marks = std::collections::HashMap::<_, _>::from_iter(marks);
    for (name, value) in &mut pairs.0 {
        if let Some(plain) = marks.get(&**name).and_then(|notation| notation.typed(value)) {
            *value = plain;
        }
    }
    pairs
}
