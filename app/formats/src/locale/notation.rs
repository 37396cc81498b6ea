//! How a locale's users write a number into an input.

use serde::{Deserialize, Serialize};
use typeloom_model::Scalar;

use crate::Reading;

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
    /// The notation of a sample number that has both thousands and decimals.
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

    /// Spells each number in a message in this notation, so that the user can type what the message asks for.
    pub fn respell(self, message: &str) -> String {
        let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        let word = |piece: &str| {
            let number = piece.trim_end_matches(|c: char| !c.is_ascii_digit());
            self.spell(number) + &piece[number.len()..]
        };
        message.split_inclusive(|c| !is_part(c)).map(word).collect()
    }

    /// What someone typed into a form, as a plain number.
    pub fn typed(self, text: &str) -> Option<String> {
        Reading::Typed(self).plain_text(Scalar::Float, text)
    }
}
