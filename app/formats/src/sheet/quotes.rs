//! Handles quotes that do not enclose a cell, as in `"Heroes" live`. The CSV parser would drop them, or join
//! rows at them.

/// What is to be made of a record that has quotes.
pub enum Quoting<'a> {
    Sound,
    /// Each of these lines is a row, to be cut by [`cells`].
    Stray(Vec<&'a [u8]>),
    /// The record runs over several lines, and where its rows end cannot be told.
    Broken,
}

/// Judges the quotes of a record, given its raw bytes from the file.
pub fn judge(record: &[u8], delimiter: u8) -> Quoting<'_> {
    let is_text = |byte: &u8| !b"\r\n".contains(byte);
    let (Some(start), Some(end)) = (record.iter().position(is_text), record.iter().rposition(is_text)) else {
        return Quoting::Sound;
    };
    let record = &record[start..=end];
    let mut pieces = pieces(record, delimiter);
    let is_sound = pieces.all(|(piece, is_enclosed)| is_enclosed || !piece.starts_with(b"\""));
    if record.iter().all(is_text) {
        return if is_sound { Quoting::Sound } else { Quoting::Stray(vec![record]) };
    }
    // Many programs write tabs without any quoting. Lines that all have the same tabs are rows.
    let ending = if record.contains(&b'\n') { b'\n' } else { b'\r' };
    let lines =
        Vec::from_iter(record.split(|&byte| byte == ending).map(|it| it.strip_suffix(b"\r").unwrap_or(it)));
    let tabs = |line: &[u8]| line.iter().filter(|&&byte| byte == b'\t').count();
    let hides_tabs = self::pieces(record, delimiter).any(|(piece, _)| tabs(piece) > 0) || !is_sound;
    let are_rows =
        tabs(lines[0]) > 0 && lines.iter().all(|line| line.is_empty() || tabs(line) == tabs(lines[0]));
    match is_sound {
        _ if delimiter == b'\t' && hides_tabs && are_rows => Quoting::Stray(lines),
        true => Quoting::Sound,
        false => Quoting::Broken,
    }
}

/// Splits a line into cells. Quotes are taken off only where they enclose a whole cell.
pub fn cells(line: &[u8], delimiter: u8) -> Vec<Vec<u8>> {
    let cell = |(piece, is_enclosed): (&[u8], bool)| {
        let mut is_second = false;
        let is_kept = |byte: &u8| {
            is_second = is_enclosed && *byte == b'"' && !is_second;
            !is_second
        };
        piece.iter().copied().filter(is_kept).collect()
    };
    pieces(line, delimiter).map(cell).collect()
}

/// Each cell, with whether it stood in quotes.
fn pieces(text: &[u8], delimiter: u8) -> impl Iterator<Item = (&[u8], bool)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end_from = |at: usize| {
            text[at..].iter().position(|&byte| byte == delimiter).map_or(text.len(), |it| at + it)
        };
        let is_padding =
            |close: &usize| text[close + 1..end_from(*close)].iter().all(|byte| b" \0\x1a".contains(byte));
        let close = closing_quote(text).filter(is_padding);
        let end = end_from(close.unwrap_or(0));
        rest = text.get(end + 1..);
        Some(close.map_or((&text[..end], false), |close| (&text[1..close], true)))
    })
}

fn closing_quote(text: &[u8]) -> Option<usize> {
    let mut at = text.starts_with(b"\"").then_some(1)?;
    loop {
        at += text[at..].iter().position(|&byte| byte == b'"')?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
