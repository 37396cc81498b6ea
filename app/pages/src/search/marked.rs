//! A line's worth of a text, around what matches a search.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_model::{Field, Kind, Value, words};

/// How many characters are shown before the first match.
const BEFORE: usize = 40;
const LENGTH: usize = 140;

/// The pieces in order, each with whether it matches.
#[derive(Clone, Serialize, Deserialize)]
pub struct Marked(Vec<(String, bool)>);

impl Marked {
    pub fn new(text: &str, wanted: &[String]) -> Self {
        let marks = words::marks(text, wanted);
        let first = marks.first().map_or(0, |mark| mark.start);
        let is_short = text.chars().nth(LENGTH).is_none();
        let start = text[..first].char_indices().rev().nth(BEFORE).filter(|_| !is_short).map_or(0, |it| it.0);
        let end = text[start..].char_indices().nth(LENGTH).map_or(text.len(), |it| start + it.0);
        let (mut pieces, mut at) = (Vec::from_iter((start > 0).then(|| ("…".to_owned(), false))), start);
        for mark in marks.into_iter().take_while(|mark| mark.start < end) {
            pieces.push((text[at..mark.start].to_owned(), false));
            at = mark.end.min(end);
            pieces.push((text[mark.start..at].to_owned(), true));
        }
        pieces.push((format!("{}{}", &text[at..end], if end < text.len() { "…" } else { "" }), false));
        pieces.retain(|(text, _)| !text.is_empty());
        Self(pieces)
    }

    pub fn view(self) -> Html {
        let piece = |(text, is_match): (String, bool)| match is_match {
            true => view! { <mark>{text}</mark> }.into_html(),
            false => text.into_html(),
        };
        self.0.into_iter().map(piece).collect_view().into_html()
    }
}

/// The text that a search finds in a value, if it looks into that field at all.
pub fn searched_text(field: &Field, value: &Value) -> Option<String> {
    let item = |item: &Value| match (&field.kind, item) {
        (Kind::Choice(rules), Value::Text(text)) => rules.shown(text).0.to_owned(),
        (_, Value::File(file)) => file.name.clone(),
        (_, Value::Text(text)) if field.has_widget("markdown") => text.replace("**", "").replace('`', ""),
        _ => item.to_string(),
    };
    field.is_searched().then(|| Vec::from_iter(value.items().iter().map(item)).join(", "))
}
