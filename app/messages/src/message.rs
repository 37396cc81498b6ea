//! A sentence or a phrase that has not been put into words yet.

use std::borrow::Cow;

use crate::{Language, Piece, ToMessage, pieces};

/// It has no `Display` and is not made from a `String`, so that no text skips translation by accident.
/// Two messages are equal if they read the same in English.
#[derive(Clone)]
pub struct Message(pub(crate) Content);

#[derive(Clone)]
pub(crate) enum Content {
    /// It is the same in every language.
    Verbatim(String),
    Plain {
        context: Option<&'static str>,
        text: &'static str,
    },
    Template(Box<Template>),
    Number(u64),
    /// A label in the middle of a sentence.
    Noun(String),
    Capitalized(Box<Message>),
    Sequence(Vec<Message>),
}

#[derive(Clone)]
pub(crate) struct Template {
    pub context: Option<Cow<'static, str>>,
    pub text: Cow<'static, str>,
    pub plural: Option<Cow<'static, str>>,
    pub arguments: Vec<(Cow<'static, str>, Message)>,
}

impl Message {
    pub const EMPTY: Message = Message(Content::Verbatim(String::new()));

    /// For text that is not ours to translate: what a user wrote, a name, or another program's error.
    pub fn verbatim(text: impl ToString) -> Self {
        Self(Content::Verbatim(text.to_string()))
    }

    /// The parts with a separator between them, such as a space between sentences. Empty parts are left out.
    pub fn join(separator: impl ToMessage, parts: impl IntoIterator<Item = impl ToMessage>) -> Self {
        let mut sequence = Vec::new();
        for part in parts.into_iter().map(|part| part.to_message()).filter(|part| !part.is_empty()) {
            if !sequence.is_empty() {
                sequence.push(separator.to_message());
            }
            sequence.push(part);
        }
        if sequence.len() == 1 { sequence.swap_remove(0) } else { Self(Content::Sequence(sequence)) }
    }

    /// Adds another sentence, after a space.
    pub fn then(self, next: impl ToMessage) -> Self {
        Self::join(" ", [self, next.to_message()])
    }

    /// For a phrase that starts a sentence.
    pub fn capitalized(self) -> Self {
        Self(Content::Capitalized(Box::new(self)))
    }

    pub fn is_empty(&self) -> bool {
        match &self.0 {
            Content::Verbatim(text) | Content::Noun(text) => text.is_empty(),
            Content::Capitalized(inner) => inner.is_empty(),
            Content::Sequence(parts) => parts.is_empty(),
            Content::Plain { .. } | Content::Template(_) | Content::Number(_) => false,
        }
    }

    /// In the language of the request that is being served.
    pub fn translated(&self) -> String {
        self.in_language(Language::current())
    }

    /// For the command line, the server's log and other programs.
    pub fn english(&self) -> String {
        self.in_language(Language::ENGLISH)
    }

    pub fn in_language(&self, language: Language) -> String {
        let mut words = String::new();
        self.write(language, &mut words);
        words
    }

    #[doc(hidden)]
    pub const fn plain(context: Option<&'static str>, text: &'static str) -> Self {
        Self(Content::Plain { context, text })
    }

    #[doc(hidden)]
    pub fn with_arguments(
        context: Option<&'static str>,
        text: &'static str,
        plural: Option<&'static str>,
        arguments: &mut [(&'static str, Message)],
    ) -> Self {
        let arguments = arguments.iter_mut().map(|(name, value)| (Cow::from(*name), std::mem::take(value)));
        Self(Content::Template(Box::new(Template {
            context: context.map(Cow::from),
            text: text.into(),
            plural: plural.map(Cow::from),
            arguments: arguments.collect(),
        })))
    }

    fn write(&self, language: Language, words: &mut String) {
        match &self.0 {
            Content::Verbatim(text) => words.push_str(text),
            Content::Plain { context, text } => fill(language.singular(*context, text), &[], language, words),
            Content::Template(template) => {
                fill(template.in_language(language), &template.arguments, language, words);
            }
            Content::Number(number) => words.push_str(&language.number(*number)),
            Content::Noun(label) => words.push_str(&language.noun(label)),
            Content::Capitalized(inner) => {
                let inner = inner.in_language(language);
                let mut letters = inner.chars();
                words.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
            }
            Content::Sequence(parts) => parts.iter().for_each(|part| part.write(language, words)),
        }
    }
}

impl Template {
    fn in_language(&self, language: Language) -> &str {
        let context = self.context.as_deref();
        let count = self.arguments.iter().find(|(name, _)| name == "count");
        match (&self.plural, count) {
            (Some(plural), Some((_, Message(Content::Number(count))))) => {
                language.plural(context, &self.text, plural, *count)
            }
            _ => language.singular(context, &self.text),
        }
    }
}

/// A placeholder that a translation has made up stays as it is written, so that the mistake shows.
fn fill(template: &str, arguments: &[(Cow<'static, str>, Message)], language: Language, words: &mut String) {
    for piece in pieces(template) {
        match piece {
            Piece::Text(text) => words.push_str(text),
            Piece::Placeholder(name) => match arguments.iter().find(|(given, _)| given == name) {
                Some((_, argument)) => argument.write(language, words),
                None => words.extend(["{", name, "}"]),
            },
        }
    }
}

impl Default for Message {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl std::fmt::Debug for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.english().fmt(f)
    }
}

impl PartialEq for Message {
    fn eq(&self, other: &Self) -> bool {
        self.english() == other.english()
    }
}

impl Eq for Message {}

impl PartialEq<str> for Message {
    fn eq(&self, english: &str) -> bool {
        self.english() == english
    }
}

impl PartialEq<&str> for Message {
    fn eq(&self, english: &&str) -> bool {
        self == *english
    }
}

impl PartialEq<String> for Message {
    fn eq(&self, english: &String) -> bool {
        self == english.as_str()
    }
}
