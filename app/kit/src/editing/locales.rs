//! The locales that are offered for numbers and dates.

use typeloom_messages::{Message, msg};

use crate::parts::inputs::Offer;

/// A browser or a module file may ask for any other.
#[rustfmt::skip]
const LOCALES: &[(&str, Message)] = &[
    ("ar-EG", msg!("Arabic (Egypt)")), ("zh-CN", msg!("Chinese (China)")),
    ("zh-TW", msg!("Chinese (Taiwan)")), ("cs-CZ", msg!("Czech")), ("da-DK", msg!("Danish")),
    ("nl-NL", msg!("Dutch")), ("en-AU", msg!("English (Australia)")), ("en-CA", msg!("English (Canada)")),
    ("en-150", msg!("English (Europe)")), ("en-IN", msg!("English (India)")),
    ("en-ZA", msg!("English (South Africa)")), ("en-GB", msg!("English (United Kingdom)")),
    ("en-US", msg!("English (United States)")), ("fi-FI", msg!("Finnish")),
    ("fr-CA", msg!("French (Canada)")), ("fr-FR", msg!("French (France)")),
    ("de-DE", msg!("German (Germany)")), ("de-CH", msg!("German (Switzerland)")), ("el-GR", msg!("Greek")),
    ("he-IL", msg!("Hebrew")), ("hi-IN", msg!("Hindi")), ("hu-HU", msg!("Hungarian")),
    ("id-ID", msg!("Indonesian")), ("it-IT", msg!("Italian")), ("ja-JP", msg!("Japanese")),
    ("ko-KR", msg!("Korean")), ("nb-NO", msg!("Norwegian")), ("pl-PL", msg!("Polish")),
    ("pt-BR", msg!("Portuguese (Brazil)")), ("pt-PT", msg!("Portuguese (Portugal)")),
    ("ro-RO", msg!("Romanian")), ("ru-RU", msg!("Russian")), ("es-MX", msg!("Spanish (Mexico)")),
    ("es-ES", msg!("Spanish (Spain)")), ("sv-SE", msg!("Swedish")), ("th-TH", msg!("Thai")),
    ("tr-TR", msg!("Turkish")), ("uk-UA", msg!("Ukrainian")), ("vi-VN", msg!("Vietnamese")),
];

pub fn offers() -> impl Iterator<Item = Offer> {
    LOCALES.iter().map(|(tag, name)| Offer::new(tag, name.translated()))
}
