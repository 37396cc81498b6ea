//! What counts as a word for search, and where a search's words stand in a text.
//!
//! The search index stores these words, so a change here needs a migration that builds it again.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{canonical_combining_class, is_combining_mark};

use crate::folding::fold;

/// Only this many characters of a word count.
const MAX_LENGTH: usize = 40;

/// Letters that people type without their mark, although Unicode does not take them apart.
const PLAIN: [(char, &str); 7] =
    [('ø', "o"), ('ł', "l"), ('đ', "d"), ('ħ', "h"), ('ð', "d"), ('æ', "ae"), ('œ', "oe")];

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Spaced,
    /// A character of a script that puts no spaces between its words.
    Unspaced,
    /// An emoji, which is a word by itself.
    Picture,
}

/// The words of a text, without case or accents. Where a script has no spaces, each character
/// and the next make one, so that a search can begin anywhere.
pub fn of_text(text: &str, mut each: impl FnMut(&str)) {
    if text.is_ascii() {
        let lower = text.to_ascii_lowercase();
        let words = lower.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        return words.for_each(|word| each(&word[..word.len().min(MAX_LENGTH)]));
    }
    spans(text, true)
        .into_iter()
        .map(|span| plain(&text[span]))
        .filter(|it| !it.is_empty())
        .for_each(|it| each(&it))
}

/// The beginnings of words that a text must all have to match a search.
pub fn of_search(search: &str) -> Vec<String> {
    let mut words: Vec<String> = spans(search, false).into_iter().map(|span| plain(&search[span])).collect();
    words.retain(|word| !word.is_empty());
    words.sort();
    words.dedup();
    words
}

/// Whether each of a search's words begins one of the text's.
pub fn holds_all(text: &str, wanted: &[String]) -> bool {
    let mut missing = Vec::from_iter(wanted);
    of_text(text, |word| missing.retain(|beginning| !word.starts_with(*beginning)));
    missing.is_empty()
}

/// The bytes of the text that match any of a search's words, in order and apart.
pub fn marks(text: &str, wanted: &[String]) -> Vec<Range<usize>> {
    let mut marks: Vec<Range<usize>> = Vec::new();
    for span in spans(text, true) {
        let word = plain(&text[span.clone()]);
        let Some(length) = wanted.iter().filter(|it| word.starts_with(*it)).map(String::len).max() else {
            continue;
        };
        let mut ends = letters(text, span.clone()).into_iter().map(|letter| letter.end);
        let end = ends.find(|&end| plain(&text[span.start..end]).len() >= length).unwrap_or(span.end);
        match marks.last_mut().filter(|last| last.end >= span.start) {
            Some(last) => last.end = last.end.max(end),
            None => marks.push(span.start..end),
        }
    }
    marks
}

/// A search leaves out the last character of an unspaced run on its own: the pair before it says more.
fn spans(text: &str, with_last: bool) -> Vec<Range<usize>> {
    let mut runs: Vec<(Class, Range<usize>)> = Vec::new();
    for (at, c) in text.char_indices() {
        let open = runs.last_mut().filter(|(_, run)| run.end == at);
        match (open, class(c)) {
            (Some((_, run)), _) if is_attached(c) => run.end += c.len_utf8(),
            (Some((known, run)), Some(class)) if *known == class && class != Class::Picture => {
                run.end += c.len_utf8()
            }
            (_, Some(class)) => runs.push((class, at..at + c.len_utf8())),
            (_, None) => {}
        }
    }
    let mut spans = Vec::new();
    for (class, run) in runs {
        if class != Class::Unspaced {
            spans.push(run);
            continue;
        }
        let letters = letters(text, run);
        spans.extend(letters.windows(2).map(|pair| pair[0].start..pair[1].end));
        spans.extend(letters.last().filter(|_| with_last || letters.len() == 1).cloned());
    }
    spans
}

/// Each character of a run, with the marks on it.
fn letters(text: &str, run: Range<usize>) -> Vec<Range<usize>> {
    let mut letters: Vec<Range<usize>> = Vec::new();
    for (at, c) in text[run.clone()].char_indices() {
        match letters.last_mut().filter(|_| is_attached(c)) {
            Some(letter) => letter.end += c.len_utf8(),
            None => letters.push(run.start + at..run.start + at + c.len_utf8()),
        }
    }
    letters
}

/// Marks, the half-width voicing signs of kana, and the soft hyphen and joiners that stand inside words.
fn is_attached(c: char) -> bool {
    is_combining_mark(c) || matches!(c, '\u{ff9e}' | '\u{ff9f}' | '\u{ad}' | '\u{200c}' | '\u{200d}')
}

fn class(c: char) -> Option<Class> {
    match u32::from(c) {
        0x2600..=0x27bf | 0x2b00..=0x2bff | 0x1f300..=0x1faff => Some(Class::Picture),
        _ if !c.is_alphanumeric() => None,
        // Thai and Lao, Myanmar, Khmer, kana, and Han.
        0xe00..=0xeff | 0x1000..=0x109f | 0x1780..=0x17ff => Some(Class::Unspaced),
        0x3005..=0x30ff | 0x31f0..=0x31ff | 0xff66..=0xff9f => Some(Class::Unspaced),
        0x3400..=0x9fff | 0xf900..=0xfaff | 0x20000..=0x3ffff => Some(Class::Unspaced),
        _ => Some(Class::Spaced),
    }
}

fn plain(word: &str) -> String {
    let folded = fold(&word.nfkd().take(8 * MAX_LENGTH).filter(|&c| !is_accent(c)).collect::<String>());
    let mut plain = String::new();
    for c in folded.nfd().filter(|&c| !is_accent(c) && (class(c).is_some() || is_combining_mark(c))) {
        match PLAIN.iter().find(|pair| pair.0 == c) {
            Some((_, letters)) => plain += letters,
            None => plain.push(c),
        }
    }
    plain.chars().take(MAX_LENGTH).collect()
}

/// Accents, and the vowel points of Hebrew and Arabic, which writers may leave out. The vowels and
/// tones of Indic scripts and the voicing of kana make other words, and stay.
fn is_accent(c: char) -> bool {
    let is_filler = matches!(c, '\u{640}' | '\u{fe00}'..='\u{fe0f}');
    is_filler || !matches!(canonical_combining_class(c), 0 | 8 | 9 | 84..=132)
}
