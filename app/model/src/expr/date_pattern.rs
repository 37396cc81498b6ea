//! The patterns of `format_date`, which are read as a spreadsheet reads them.

use typeloom_messages::{Message, msg, quoted};

use super::lex::NUL_IN_TEXT;

enum Piece<'a> {
    Text(&'a str),
    /// One letter, or the same letter several times.
    Code(&'a str),
}

/// Turns `DD.MM.YYYY` into `%d.%m.%Y`.
pub(super) fn to_strftime(pattern: &str) -> Result<String, Message> {
    if pattern.contains('\0') {
        return Err(NUL_IN_TEXT);
    }
    let pieces = split(pattern)?;
    let mut codes = String::new();
    for (index, piece) in pieces.iter().enumerate() {
        match piece {
            Piece::Text(text) => codes += &text.replace('%', "%%"),
            Piece::Code(letters) => {
                let is_on_clock = first_letter(pieces[..index].iter().rev()) == Some('H')
                    || first_letter(pieces[index + 1..].iter()) == Some('S');
                codes += code(letters, is_on_clock)?;
            }
        }
    }
    Ok(codes)
}

/// `M` is the minute after an hour or before a second, which `is_on_clock` tells. Otherwise it is the month.
fn code(letters: &str, is_on_clock: bool) -> Result<&'static str, Message> {
    Ok(match &*letters.to_ascii_uppercase() {
        "YYYY" => "%Y",
        "YY" => "%y",
        "MM" if is_on_clock => "%M",
        "M" if is_on_clock => "%-M",
        "MMMM" => "%B",
        "MMM" => "%b",
        "MM" => "%m",
        "M" => "%-m",
        "DDDD" => "%A",
        "DDD" => "%a",
        "DD" => "%d",
        "D" => "%-d",
        "HH" => "%H",
        "H" => "%-H",
        "SS" => "%S",
        "S" => "%-S",
        _ => {
            return Err(msg!(
                "{letters} has no meaning in a date's pattern. Write YYYY, MM, DD, HH, mm or ss, and put words in double quotes.",
                letters = quoted(letters)
            ));
        }
    })
}

fn first_letter<'a>(mut pieces: impl Iterator<Item = &'a Piece<'a>>) -> Option<char> {
    pieces.find_map(|piece| match piece {
        Piece::Code(letters) => letters.chars().next().map(|letter| letter.to_ascii_uppercase()),
        Piece::Text(_) => None,
    })
}

fn split(mut rest: &str) -> Result<Vec<Piece<'_>>, Message> {
    let mut pieces = Vec::new();
    while let Some(first) = rest.chars().next() {
        if first == '"' {
            let closed = rest[1..].split_once('"');
            let (text, after) = closed.ok_or_else(|| msg!("This {quote} is never closed.", quote = first))?;
            pieces.push(Piece::Text(text));
            rest = after;
            continue;
        }
        // The T between a date and its time needs no quotes.
        let is_code = first.is_ascii_alphabetic() && first != 'T';
        let length = rest.find(|next: char| !next.eq_ignore_ascii_case(&first)).unwrap_or(rest.len());
        let (run, after) = rest.split_at(length);
        pieces.push(if is_code { Piece::Code(run) } else { Piece::Text(run) });
        rest = after;
    }
    Ok(pieces)
}
