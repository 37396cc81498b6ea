//! The parts of sentences that each language writes in its own way: quotations, numbers and lists.

use crate::message::Content;
use crate::{Message, ToMessage, msg};

/// How much of a text a message quotes.
const QUOTED_CHARACTERS: usize = 60;

/// Someone's text as it is shown inside a message: quoted, on one line, and cut if long.
pub fn quoted(text: &str) -> Message {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut text: String = characters.by_ref().take(QUOTED_CHARACTERS).collect();
    if characters.next().is_some() {
        text.push('…');
    }
    msg!("“{text}”")
}

/// A count, with the language's separator between the thousands. A negative one is taken as zero.
pub fn number(count: impl TryInto<u64>) -> Message {
    Message(Content::Number(count.try_into().unwrap_or_default()))
}

/// A label as it reads in the middle of a sentence: "ticket", but "SLA".
pub fn noun(label: &str) -> Message {
    Message(Content::Noun(label.to_owned()))
}

/// "a ticket" or "an invoice". The spelling has to stand in for the sound.
pub fn a_noun(label: &str) -> Message {
    let lower = label.to_lowercase();
    let begins = |starts: &[&str]| starts.iter().any(|start| lower.starts_with(start));
    let is_vowel = begins(&["a", "e", "i", "o", "u", "hour", "hono"])
        && !begins(&["eu", "one", "uni", "ur", "us", "ut"]);
    let noun = noun(label);
    if is_vowel { msg!("before a vowel": "an {noun}") } else { msg!("before a consonant": "a {noun}") }
}

/// "1 ticket" or "3,480 tickets", from a type's label and its plural. Our own nouns have plurals in the catalogue.
pub fn counted(count: impl TryInto<u64>, label: &str, plural: &str) -> Message {
    msg!("{count} {label}" | "{count} {plural}", label = noun(label), plural = noun(plural))
}

/// "a, b, c".
pub fn list(items: impl IntoIterator<Item = impl ToMessage>) -> Message {
    Message::join(msg!("between the items of a list": ", "), items)
}

/// "a, b or c".
pub fn any_of(items: impl IntoIterator<Item = impl ToMessage>) -> Message {
    let mut items: Vec<Message> = items.into_iter().map(|item| item.to_message()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        last
    } else {
        msg!("the end of a list": "{others} or {last}", others = list(items))
    }
}
