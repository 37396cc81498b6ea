//! How a locale's users write a number into an input.

use serde::{Deserialize, Serialize};

use crate::DecimalMark;
use crate::import::read_number;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Notation {
    /// 1,234.5
    #[default]
    Point,
    /// 1.234,5
    Comma,
    /// 1 234,5
    SpacedComma,
}

impl Notation {
    /// That of a number with both thousands and decimals.
    pub fn of_sample(sample: &str) -> Self {
        match (sample.rfind(',') > sample.rfind('.'), sample.contains('.')) {
            (false, _) => Notation::Point,
            (true, true) => Notation::Comma,
            (true, false) => Notation::SpacedComma,
        }
    }

    pub fn sample(self) -> &'static str {
        match self {
            Notation::Point => "1,234.5",
            Notation::Comma => "1.234,5",
            Notation::SpacedComma => "1 234,5",
        }
    }

    /// A plain number with this decimal mark. Any other text stays as it is.
    pub fn spell(self, plain: &str) -> String {
        let is_changed = self != Notation::Point && plain.parse::<f64>().is_ok();
        if is_changed { plain.replace('.', ",") } else { plain.to_owned() }
    }

    /// The same for each number in a message, so that typing what it asks for gives just that.
    pub fn respell(self, message: &str) -> String {
        let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        let word = |piece: &str| {
            let number = piece.trim_end_matches(|c: char| !c.is_ascii_digit());
            self.spell(number) + &piece[number.len()..]
        };
        message.split_inclusive(|c| !is_part(c)).map(word).collect()
    }

    /// What someone typed, as a plain number. A point that cannot stand between thousands is a
    /// decimal mark anywhere: many keypads have no other.
    pub fn typed(self, text: &str) -> Option<String> {
        let text = text.trim();
        let (mark, text) = match self {
            Notation::Point => (DecimalMark::Point, text.to_owned()),
            Notation::Comma => (DecimalMark::Comma, text.to_owned()),
            Notation::SpacedComma => (DecimalMark::Comma, text.replace('.', ",")),
        };
        let grouped = read_number(&text, mark).filter(|number| number.unit.is_empty());
        let plain = if mark == DecimalMark::Comma { text.replace(',', ".") } else { text };
        grouped.map(|number| number.plain).or(plain.parse::<f64>().is_ok().then_some(plain))
    }
}
