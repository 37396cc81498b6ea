//! The beginning of a long text, for a place that has little room.

/// An excerpt has at most this many characters.
const LENGTH: usize = 140;

pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(LENGTH) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
