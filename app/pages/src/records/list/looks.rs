//! How records stand out in a view: by the colours of its rules, and by being chosen on a dashboard.

use std::collections::HashMap;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Record;
use typeloom_engine::views::Listing;
use typeloom_kit::Failure;
use typeloom_kit::editing::offers;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::table::Look;
use typeloom_messages::t;
use typeloom_model::{ColorRule, RecordId};

use super::{Host, ListAddress};

#[derive(Default)]
pub struct Looks<'a> {
    colors: HashMap<RecordId, &'a ColorRule>,
    host: Option<&'a Host>,
}

/// What each of a view's colours means.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Legend(Vec<Meaning>);

#[derive(Clone, Serialize, Deserialize)]
struct Meaning {
    color: String,
    text: String,
    is_expression: bool,
}

impl ListAddress<'_> {
    pub async fn looks(&self, records: &[Record]) -> Result<Looks<'_>, Failure> {
        self.looks_of(records.iter().map(|record| record.id).collect()).await
    }

    pub async fn looks_of(&self, ids: Vec<RecordId>) -> Result<Looks<'_>, Failure> {
        Ok(Looks { colors: self.listing.colors(ids).await?, host: self.host.as_ref() })
    }
}

impl<'a> Looks<'a> {
    pub fn on(host: &'a Host) -> Self {
        Self { host: Some(host), ..Self::default() }
    }

    pub fn of(&self, id: RecordId) -> Look {
        Look {
            color: self.colors.get(&id).map(|rule| rule.color.clone()),
            choosing: self.host.and_then(|host| host.choosing(Some(id))),
            is_chosen: self.host.and_then(Host::chosen) == Some(id),
        }
    }
}

impl Legend {
    pub fn of(listing: &Listing) -> Self {
        let meaning = |rule: &ColorRule| {
            let filter = rule.filter.text(listing.access.model());
            let words = rule.label.clone().or_else(|| offers::filter_words(listing.def, &filter));
            Meaning {
                color: rule.color.clone(),
                is_expression: words.is_none(),
                text: words.unwrap_or(filter),
            }
        };
        // A rule in its own words would tell an outsider of fields that the view does not show.
        let is_told = |rule: &&ColorRule| rule.label.is_some() || !listing.access.is_shared();
        Self(
            listing
                .view()
                .ok()
                .flatten()
                .iter()
                .flat_map(|view| &view.colors)
                .filter(is_told)
                .map(meaning)
                .collect(),
        )
    }

    pub fn view(self) -> Option<Html> {
        let item = |Meaning { color, text, is_expression }| {
            let text =
                if is_expression { view! { <code>{text}</code> }.into_html() } else { text.into_html() };
            view! { <li><span class="swatch" data-color=color></span>{text}</li> }
        };
        let items = (!self.0.is_empty()).then(|| self.0.into_iter().map(item).collect_view())?;
        Some(
            view! { <ul class="color-legend" aria-label=t!("What the colours mean")>{items}</ul> }
                .into_html(),
        )
    }
}
