//! The beginning of a long text, for a place that has little room.

/// An excerpt has at most this many characters.
const LENGTH: usize = 140;

pub fn excerpt(text: &str) -> String {
    shortened(text, LENGTH)
}

/// The first so many characters, and an ellipsis if there are more.
pub fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
