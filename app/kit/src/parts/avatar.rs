//! A user's picture, or else their initials.

use std::collections::HashMap;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Person;
use typeloom_model::RecordId;

use super::icon::{Icon, lucide};
use crate::html::{Html, IntoHtml};

const COLORS: [&str; 8] = ["blue", "green", "orange", "purple", "red", "teal", "yellow", "pink"];

#[derive(Clone, Serialize, Deserialize)]
pub enum Avatar {
    /// It has the id of an upload.
    Picture(String),
    /// The user's id decides the colour.
    Initials(String, RecordId),
    Unknown,
    Automation,
}

impl Avatar {
    pub fn of(user: Option<RecordId>, people: &HashMap<RecordId, Person>) -> Self {
        let Some((id, person)) = user.and_then(|id| Some((id, people.get(&id)?))) else {
            return Avatar::Unknown;
        };
        let words = Vec::from_iter(
            person
                .name
                .split('@')
                .next()
                .unwrap_or_default()
                .split([' ', '.'])
                .filter_map(|word| word.chars().find(|c| c.is_alphanumeric())),
        );
        let initials = words.first().into_iter().chain(words.last().filter(|_| words.len() > 1));
        person.picture.clone().map_or_else(
            || Avatar::Initials(initials.flat_map(|c| c.to_uppercase()).collect(), id),
            Avatar::Picture,
        )
    }

    /// It is decoration: the name must stand beside it.
    pub fn view(self) -> Html {
        match self {
            Avatar::Picture(id) => {
                view! { <img class="avatar" src=format!("/api/files/{id}?thumbnail=true") alt="" width="28" height="28" /> }.into_html()
            }
            Avatar::Initials(initials, id) => {
                let color = COLORS[id.0.unsigned_abs() as usize % COLORS.len()];
                view! { <span class="avatar" data-color=color aria-hidden="true" translate="no">{initials}</span> }.into_html()
            }
            Avatar::Unknown => view! { <span class="avatar"><Icon icon=lucide::LuUser /></span> }.into_html(),
            Avatar::Automation => view! { <span class="avatar"><Icon icon=lucide::LuZap /></span> }.into_html(),
        }
    }
}
