//! The kinds `text`, `long_text`, `email`, `phone` and `url`.

use jiff::tz::TimeZone;
use regex::{Regex, RegexBuilder};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};

use super::phone::is_phone;
use super::{Abilities, BadSetting, KindSpec, Rules, refuse_nul};
use crate::module_file::Settings;
use crate::{Code, Invalid, Kind, KindName, Model, ModuleId, Scalar, Value};

const SETTING_KEYS: &[&str] = &["max_length", "pattern", "ignore_case"];
const ANY_TEXT: Abilities =
    Abilities { is_free_text: true, can_be_link_key: true, title_rank: Some(1), ..Abilities::USUAL };

pub(super) static TEXT: KindSpec = KindSpec {
    key: "text",
    label: msg!("Text"),
    purpose: msg!("A line, such as a name."),
    setting_keys: &["max_length", "pattern", "ignore_case", "natural"],
    widgets: &[],
    abilities: Abilities { can_be_many: true, is_likely_key: true, title_rank: Some(0), ..ANY_TEXT },
    build: |settings, _| TextRules::from_settings(TextFlavor::Line, settings).map(Kind::Text),
};

pub(super) static LONG_TEXT: KindSpec = KindSpec {
    key: "long_text",
    label: msg!("Long text"),
    purpose: msg!("Paragraphs, plain or in Markdown."),
    setting_keys: SETTING_KEYS,
    widgets: &[("", msg!("Plain text")), ("markdown", msg!("Markdown"))],
    abilities: Abilities { is_multiline: true, is_groupable: false, ..ANY_TEXT },
    build: |settings, _| TextRules::from_settings(TextFlavor::Long, settings).map(Kind::Text),
};

pub(super) static EMAIL: KindSpec = KindSpec {
    key: "email",
    label: msg!("Email"),
    purpose: msg!("An address that can be written to."),
    setting_keys: SETTING_KEYS,
    widgets: &[],
    abilities: Abilities { is_likely_key: true, ..ANY_TEXT },
    build: |settings, _| TextRules::from_settings(TextFlavor::Email, settings).map(Kind::Text),
};

pub(super) static PHONE: KindSpec = KindSpec {
    key: "phone",
    label: msg!("Phone"),
    purpose: msg!("A number that can be called."),
    setting_keys: SETTING_KEYS,
    widgets: &[],
    abilities: ANY_TEXT,
    build: |settings, _| TextRules::from_settings(TextFlavor::Phone, settings).map(Kind::Text),
};

pub(super) static URL: KindSpec = KindSpec {
    key: "url",
    label: msg!("Web address"),
    purpose: msg!("A link to a web page."),
    setting_keys: SETTING_KEYS,
    widgets: &[],
    abilities: ANY_TEXT,
    build: |settings, _| TextRules::from_settings(TextFlavor::Url, settings).map(Kind::Text),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TextRules {
    pub flavor: TextFlavor,
    /// The longest text that the field takes, in characters.
    pub max_length: Option<u32>,
    pub pattern: Option<Pattern>,
    /// Whether `unique` ignores case.
    pub ignore_case: bool,
    /// Whether digits sort as numbers.
    #[serde(default)]
    pub natural: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TextFlavor {
    Line,
    Long,
    Email,
    Phone,
    Url,
}

/// A regular expression that the whole text must match.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Pattern {
    source: String,
    whole: Regex,
}

impl TextRules {
    pub fn of(flavor: TextFlavor) -> Self {
        Self { flavor, max_length: None, pattern: None, ignore_case: false, natural: false }
    }

    fn from_settings(flavor: TextFlavor, settings: &Settings) -> Result<Self, BadSetting> {
        if settings.max_length == Some(0) {
            return Err(("max_length", msg!("The maximum length must be at least 1.")));
        }
        let pattern =
            settings.pattern.clone().map(Pattern::new).transpose().map_err(|why| ("pattern", why))?;
        Ok(Self {
            flavor,
            max_length: settings.max_length,
            pattern,
            ignore_case: settings.ignore_case == Some(true),
            natural: settings.natural == Some(true),
        })
    }
}

impl Rules for TextRules {
    fn name(&self) -> KindName {
        match self.flavor {
            TextFlavor::Line => KindName::Text,
            TextFlavor::Long => KindName::LongText,
            TextFlavor::Email => KindName::Email,
            TextFlavor::Phone => KindName::Phone,
            TextFlavor::Url => KindName::Url,
        }
    }

    fn scalar(&self) -> Scalar {
        Scalar::Text
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        refuse_nul(text)?;
        let text = match self.flavor {
            TextFlavor::Line | TextFlavor::Long => text,
            _ if text.trim().is_empty() => return Ok(Value::Null),
            TextFlavor::Email if is_email(text.trim()) => text.trim(),
            TextFlavor::Email => {
                return Err(Invalid::not_a(text, msg!("an email address such as name@example.com")));
            }
            TextFlavor::Phone if is_phone(text.trim()) => text.trim(),
            TextFlavor::Phone => {
                return Err(Invalid::not_a(text, msg!("a phone number such as +1 555 010 0199")));
            }
            TextFlavor::Url if is_web_address(text.trim()) => text.trim(),
            TextFlavor::Url => {
                return Err(Invalid::not_a(text, msg!("a web address such as https://example.com")));
            }
        };
        let length = text.chars().count();
        if let Some(max) = self.max_length.filter(|&max| length > max as usize) {
            return Err(Invalid::new(
                Code::TooLong,
                msg!(
                    "Use at most {max} characters; this has {length}."
                        | "Use at most {max} characters; this has {length}.",
                    count = max
                ),
            ));
        }
        if let Some(pattern) = self.pattern.as_ref().filter(|pattern| !pattern.whole.is_match(text)) {
            return Err(Invalid::new(
                Code::Pattern,
                msg!("This must match the pattern {pattern}", pattern = pattern.source),
            ));
        }
        Ok(Value::Text(text.to_owned()))
    }

    fn has_sort_key(&self) -> bool {
        self.flavor != TextFlavor::Long
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        Settings {
            max_length: self.max_length,
            pattern: self.pattern.clone().map(String::from),
            ignore_case: self.ignore_case.then_some(true),
            natural: self.natural.then_some(true),
            ..Settings::default()
        }
    }

    fn loosened(&self) -> Option<Kind> {
        Some(Kind::Text(Self::of(self.flavor)))
    }

    fn is_natural(&self) -> bool {
        self.natural
    }

    fn ignores_case(&self) -> bool {
        self.ignore_case
    }
}

pub fn is_email(text: &str) -> bool {
    let is_part = |part: &str| {
        !part.is_empty()
            && !part.contains(|c: char| c.is_whitespace() || c.is_control() || "@<>,;\"".contains(c))
    };
    text.split_once('@').is_some_and(|(local, domain)| is_part(local) && domain.split('.').all(is_part))
}

/// Pages show these as links, so a scheme that runs code, such as `javascript:`, is refused.
pub fn is_web_address(text: &str) -> bool {
    let schemes = ["http", "https", "ftp", "ftps", "mailto", "tel"];
    !text.contains(char::is_control) && url::Url::parse(text).is_ok_and(|url| schemes.contains(&url.scheme()))
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        Self::new(source).map_err(|why| why.english())
    }
}

impl Pattern {
    fn new(source: String) -> Result<Self, Message> {
        let compile = |text: &str| {
            RegexBuilder::new(text).size_limit(4 << 20).build().map_err(|error| {
                let text = error.to_string();
                let reason = text.lines().last().unwrap_or_default().trim_start_matches("error: ");
                msg!("This is not a regular expression: {reason}.")
            })
        };
        // The pattern is compiled on its own first, because `a)(b` would pass once it is wrapped.
        compile(&source)?;
        Ok(Self { whole: compile(&format!("^(?:{source})$"))?, source })
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> String {
        pattern.source
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}
