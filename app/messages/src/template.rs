//! Splits a text at its placeholders.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece<'a> {
    Text(&'a str),
    /// The name that stood between braces.
    Placeholder(&'a str),
}

/// A doubled brace stands for itself, and so does one without a partner.
pub fn pieces(template: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = template;
    std::iter::from_fn(move || {
        let (piece, length) = match rest.find(['{', '}']) {
            None if rest.is_empty() => return None,
            None => (Piece::Text(rest), rest.len()),
            Some(0) if rest.starts_with("{{") || rest.starts_with("}}") => (Piece::Text(&rest[..1]), 2),
            Some(0) => match rest.strip_prefix('{').and_then(|inner| inner.split_once('}')) {
                Some((name, _)) => (Piece::Placeholder(name), name.len() + 2),
                None => (Piece::Text(&rest[..1]), 1),
            },
            Some(brace) => (Piece::Text(&rest[..brace]), brace),
        };
        rest = &rest[length..];
        Some(piece)
    })
}
