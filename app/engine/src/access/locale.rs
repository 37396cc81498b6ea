//! The locale in which an acting user reads and types numbers and dates.

use typeloom_formats::Locale;
use typeloom_messages::{Message, msg, noun};
use typeloom_model::TypeDef;

use crate::Access;

impl Access {
    pub fn locale(&self) -> &Locale {
        self.locale.as_ref().unwrap_or_else(|| Locale::fallback())
    }

    /// Takes the first known locale of an `Accept-Language` header, unless the user has chosen one.
    pub fn accepting(self, languages: &str) -> Self {
        Self { locale: self.locale.clone().or_else(|| Locale::accepted(languages)), ..self }
    }

    /// A number of records in words, such as "1,200 tickets".
    pub fn counted(&self, def: &TypeDef, count: u64) -> Message {
        let (number, label, plural) =
            (self.locale().grouped(&count.to_string()), noun(&def.label), noun(&def.plural));
        msg!("{number} {label}" | "{number} {plural}")
    }
}
