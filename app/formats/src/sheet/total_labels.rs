//! The words by which spreadsheets and people label a row that adds up others.

use super::SheetRow;

/// No label has more bytes than this.
pub const LONGEST: usize = 100;
/// A label stands in one of this many first cells that are filled.
const CELLS_SEARCHED: usize = 4;
/// These can also be a name, or part of one.
const WORDS: [&str; 20] = [
    "total",
    "totals",
    "totale",
    "totaal",
    "totalt",
    "totaux",
    "sum",
    "suma",
    "summa",
    "summe",
    "gesamt",
    "insgesamt",
    "razem",
    "Итого",
    "итого",
    "ИТОГО",
    "Всего",
    "合计",
    "合計",
    "总计",
];
/// LibreOffice and the German Excel put these after the name of a group. Alone, they are ordinary values.
const ENDINGS: [&str; 2] = ["result", "ergebnis"];
/// Nothing else is called like this.
const UNMISTAKABLE: [&str; 16] = [
    "subtotal",
    "subtotals",
    "sub-total",
    "sub total",
    "grand total",
    "grand totals",
    "sous-total",
    "total général",
    "total general",
    "subtotale",
    "subtotaal",
    "zwischensumme",
    "gesamtsumme",
    "gesamtergebnis",
    "小计",
    "小計",
];
const ACCOUNTS: [&str; 10] =
    ["income", "revenue", "sales", "expense", "cost", "asset", "liabilit", "equity", "amount", "due"];

pub struct Label<'a> {
    pub at: usize,
    /// No cell before it is filled.
    pub is_first: bool,
    pub wording: Wording,
    text: &'a str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wording {
    /// Such as "Subtotal".
    Unmistakable,
    /// Such as "Total".
    Alone,
    /// Such as "North Total", or "Total Recall".
    Within,
}

pub fn find(row: &SheetRow) -> Option<Label<'_>> {
    let texts =
        row.cells.iter().map(|cell| cell.text.trim()).enumerate().filter(|(_, text)| !text.is_empty());
    texts
        .take(CELLS_SEARCHED)
        .enumerate()
        .find_map(|(nth, (at, text))| Some(Label { at, is_first: nth == 0, wording: wording(text)?, text }))
}

impl Label<'_> {
    /// Whether it is the total of the group with this name.
    pub fn names(&self, group: &str) -> bool {
        let is_apart = |c: char| !c.is_alphanumeric();
        let leads = self.text.strip_prefix(group).is_some_and(|rest| rest.starts_with(is_apart));
        let ends = self.text.strip_suffix(group).is_some_and(|rest| rest.ends_with(is_apart));
        self.wording == Wording::Within && !group.is_empty() && (leads || ends)
    }

    /// Whether it is like "Total expenses".
    pub fn is_of_accounts(&self) -> bool {
        let text = self.text.to_lowercase();
        ACCOUNTS.iter().any(|word| text.contains(word))
    }
}

fn wording(text: &str) -> Option<Wording> {
    if text.len() > LONGEST || !could_be_label(text.as_bytes()) {
        return None;
    }
    let text = text.trim_end_matches([':', '*', ' ']);
    let first = text.split([' ', ':']).next()?;
    let last = text.rsplit(' ').next()?;
    let is_among = |words: &[&str], text: &str| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_word = |word: &str| is_among(&WORDS, word) || is_among(&UNMISTAKABLE, word);
    if is_among(&UNMISTAKABLE, text) {
        Some(Wording::Unmistakable)
    } else if first.len() == text.len() {
        is_among(&WORDS, text).then_some(Wording::Alone)
    } else {
        (is_word(first) || is_word(last) || is_among(&ENDINGS, last)).then_some(Wording::Within)
    }
}

/// This runs for every row, so it rules out most texts by how their first and their last word begin.
fn could_be_label(text: &[u8]) -> bool {
    let could_begin = |word: &[u8]| match *word {
        [128..=255, ..] => true,
        [a, b, c, ..] => matches!(
            &[a | 32, b | 32, c | 32],
            b"tot" | b"sub" | b"sum" | b"sou" | b"gra" | b"ges" | b"ins" | b"erg" | b"res" | b"raz" | b"zwi"
        ),
        _ => false,
    };
    could_begin(text)
        || text.iter().rposition(|&byte| byte == b' ').is_some_and(|at| could_begin(&text[at + 1..]))
}
