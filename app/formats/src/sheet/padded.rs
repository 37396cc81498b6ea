//! Codes that a workbook stores as numbers, and shows with leading zeros, such as `00123` or `02134-0001`.

/// The number as an Excel format such as `00000\-0000` shows it. `None` means that the format is not one for codes.
pub fn by_format(number: f64, format: &str) -> Option<String> {
    if !format.contains("00") || !is_whole(number) {
        return None;
    }
    let places = places(section_for(number, format)?)?;
    let width = places.iter().filter(|place| place.is_none()).count();
    // Text after the digits is a unit, which makes the number a quantity.
    if width < 2 || places.last()?.is_some() {
        return None;
    }
    let digits = format!("{:0width$}", number as u64);
    let (mut excess, rest) = digits.split_at(digits.len() - width);
    let mut rest = rest.chars();
    let mut shown = String::new();
    for place in places {
        if place.is_none() {
            shown += std::mem::take(&mut excess);
        }
        shown.extend(place.or_else(|| rest.next()));
    }
    Some(shown)
}

/// Whether the text that an OpenDocument cell shows for its number is such a code.
pub fn is_shown_as_code(number: f64, shown: &str) -> bool {
    let digits = || String::from_iter(shown.chars().filter(char::is_ascii_digit));
    let has_hyphen = shown.trim_start_matches('-').contains('-');
    let has_zeros = shown.trim_start_matches(|c: char| !c.is_ascii_digit()).starts_with('0');
    // Zero with its decimals, `0.00`, has nothing but leading zeros.
    let is_amount = number == 0.0 && shown.contains(['.', ',']);
    (has_hyphen || has_zeros)
        && is_whole(number)
        && !is_amount
        && shown.ends_with(|c: char| c.is_ascii_digit())
        && digits().len() > 1
        && digits().parse() == Ok(number as u64)
}

fn is_whole(number: f64) -> bool {
    (0.0..1e15).contains(&number) && number.fract() == 0.0
}

/// A format may have a section for small numbers, as postal codes do in `[<=99999]00000;00000\-0000`.
fn section_for(number: f64, format: &str) -> Option<&str> {
    for section in format.split(';') {
        let Some((tag, rest)) = section.strip_prefix('[').and_then(|it| it.split_once(']')) else {
            return Some(section);
        };
        match tag.strip_prefix("<=") {
            Some(limit) if number <= limit.parse().ok()? => return Some(rest),
            Some(_) => {}
            None => return tag.starts_with("$-").then_some(rest),
        }
    }
    None
}

/// Each character that the section shows as it is, and `None` for each digit.
fn places(section: &str) -> Option<Vec<Option<char>>> {
    let mut places = Vec::new();
    let mut characters = section.chars();
    while let Some(character) = characters.next() {
        match character {
            '0' => places.push(None),
            '\\' => places.push(Some(characters.next()?)),
            '"' => places.extend(characters.by_ref().take_while(|&it| it != '"').map(Some)),
            '-' | ' ' | '(' | ')' => places.push(Some(character)),
            '_' => drop(characters.next()),
            _ => return None,
        }
    }
    Some(places)
}
