//! The languages that messages can be put into, and the one of the request that is being served.

use std::cell::Cell;
use std::pin::pin;
use std::sync::OnceLock;

use icu_decimal::DecimalFormatter;
use polib::po_file::POParseError;

use crate::catalogue::Translations;
use crate::pseudo;

/// It is cheap to copy.
#[derive(Clone, Copy)]
pub struct Language(&'static Catalogue);

struct Catalogue {
    tag: &'static str,
    texts: Texts,
    numbers: OnceLock<Option<DecimalFormatter>>,
}

enum Texts {
    /// They stand in the source.
    English,
    Pseudo,
    Translated(Box<Translations>),
}

static ENGLISH: Catalogue = Catalogue { tag: "en", texts: Texts::English, numbers: OnceLock::new() };
static PSEUDO: Catalogue = Catalogue { tag: "en-XA", texts: Texts::Pseudo, numbers: OnceLock::new() };

thread_local! {
    static CURRENT: Cell<Language> = const { Cell::new(Language::ENGLISH) };
}

impl Language {
    pub const ENGLISH: Language = Language(&ENGLISH);
    /// English with an accent on every letter, so that any text which is not translatable stands out.
    pub const PSEUDO: Language = Language(&PSEUDO);
    const ALL: [Language; 2] = [Self::ENGLISH, Self::PSEUDO];

    /// Reads a gettext catalogue, which then stays in memory for good. What it lacks is said in English.
    pub fn from_po(tag: &'static str, po: &str) -> Result<Self, POParseError> {
        let texts = Texts::Translated(Box::new(Translations::parse(tag.parse().ok(), po)?));
        let catalogue = Catalogue { tag, texts, numbers: OnceLock::new() };
        Ok(Self(Box::leak(Box::new(catalogue))))
    }

    /// The first language in an `Accept-Language` header that we have, or else English.
    pub fn negotiate(header: &str) -> Self {
        let named =
            |tag: &str| Self::ALL.into_iter().find(|language| language.tag().eq_ignore_ascii_case(tag));
        let mut tags = header.split(',').filter_map(|entry| entry.split(';').next()).map(str::trim);
        tags.find_map(|tag| named(tag).or_else(|| named(tag.split('-').next()?))).unwrap_or(Self::ENGLISH)
    }

    /// It is English outside [`Language::scope`].
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// Makes this the current language while the work runs. A task that the work spawns does not inherit it.
    pub async fn scope<F: Future>(self, work: F) -> F::Output {
        let mut work = pin!(work);
        std::future::poll_fn(|context| {
            let _outer = Restore(CURRENT.replace(self));
            work.as_mut().poll(context)
        })
        .await
    }

    /// Its BCP 47 tag, such as `en`.
    pub fn tag(self) -> &'static str {
        self.0.tag
    }

    pub(crate) fn singular<'a>(self, context: Option<&str>, text: &'a str) -> &'a str {
        match &self.0.texts {
            Texts::English => text,
            Texts::Pseudo => pseudo::translate(text),
            Texts::Translated(catalogue) => catalogue.get(context, text, None).unwrap_or(text),
        }
    }

    pub(crate) fn plural<'a>(
        self,
        context: Option<&str>,
        one: &'a str,
        many: &'a str,
        count: u64,
    ) -> &'a str {
        let english = if count == 1 { one } else { many };
        match &self.0.texts {
            Texts::Translated(catalogue) => catalogue.get(context, one, Some(count)).unwrap_or(english),
            Texts::English | Texts::Pseudo => self.singular(context, english),
        }
    }

    pub(crate) fn number(self, number: u64) -> String {
        let formatter = self.0.numbers.get_or_init(|| {
            let locale: icu_locale_core::Locale = self.tag().parse().ok()?;
            DecimalFormatter::try_new((&locale).into(), Default::default()).ok()
        });
        formatter.as_ref().map_or_else(|| number.to_string(), |it| it.format_to_string(&number.into()))
    }

    /// English writes a noun in lower case, unless it is an acronym. Other languages get the label as it is.
    pub(crate) fn noun(self, label: &str) -> String {
        let is_kept =
            matches!(self.0.texts, Texts::Translated(_)) || label.chars().skip(1).any(char::is_uppercase);
        if is_kept { label.to_owned() } else { label.to_lowercase() }
    }
}

#[doc(hidden)]
pub fn translate(context: Option<&'static str>, text: &'static str) -> &'static str {
    Language::current().singular(context, text)
}

/// Puts the outer language back, even if the work panics.
struct Restore(Language);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0);
    }
}
