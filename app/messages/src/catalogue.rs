//! A language's translations, read from a gettext `.po` file.

use std::collections::HashMap;

use icu_plurals::PluralRules;
use polib::po_file::{self, POParseError};

pub struct Translations {
    /// For each English text, its translation in each context that it has.
    entries: HashMap<String, Vec<Entry>>,
    plural_rules: Option<PluralRules>,
}

struct Entry {
    context: Option<String>,
    /// There is one, unless the message has a plural.
    forms: Vec<String>,
}

impl Translations {
    /// Entries that are blank, or marked as fuzzy, are left out.
    pub fn parse(locale: Option<icu_locale_core::Locale>, po: &str) -> Result<Self, POParseError> {
        let mut entries: HashMap<String, Vec<Entry>> = HashMap::new();
        let file = po_file::parse_from_reader(po.as_bytes())?;
        for message in file.messages().filter(|message| message.is_translated() && !message.is_fuzzy()) {
            let single = || Vec::from_iter(message.msgstr().map(str::to_owned));
            let forms = message.msgstr_plural().map_or_else(|_| single(), Vec::clone);
            let context = message.msgctxt().map(str::to_owned);
            entries.entry(message.msgid().to_owned()).or_default().push(Entry { context, forms });
        }
        let plural_rules = locale.and_then(|locale| PluralRules::try_new_cardinal(locale.into()).ok());
        Ok(Self { entries, plural_rules })
    }

    /// A catalogue lists the forms of a plural in the order of the language's CLDR categories: zero, one,
    /// two, few, many and other. If it has fewer forms than that, its last stands for the rest.
    pub fn get(&self, context: Option<&str>, text: &str, count: Option<u64>) -> Option<&str> {
        let entry = self.entries.get(text)?.iter().find(|entry| entry.context.as_deref() == context)?;
        let form = count.zip(self.plural_rules.as_ref()).and_then(|(count, rules)| {
            let category = rules.category_for(count);
            rules.categories().position(|other| other == category)
        });
        entry.forms.get(form.unwrap_or(0)).or(entry.forms.last()).map(String::as_str)
    }
}
