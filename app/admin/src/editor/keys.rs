//! A type's unique combinations and indexes: lists of fields, each edited as a row of selects.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Offer, options};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::TypeDef;
use typeloom_model::module_file::{TypeFile, can_be_key};

/// The least number of selects in a row. A row with more fields gets one select to spare.
const SLOTS: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct KeyLists {
    labelled: Labelled,

    offers: Vec<Offer>,
    lists: Vec<Vec<String>>,
}

pub fn stored(def: &TypeFile) -> Pairs {
    Pairs::default().plus("unique", text(&def.unique)).plus("indexes", text(&def.indexes))
}

pub fn posted(form: &Pairs) -> Pairs {
    let lists = |key: &str| {
        let rows = (0..).map(|row| form.all(&format!("{key}.{row}"))).take_while(|row| !row.is_empty());
        let filled = rows.map(|row| row.into_iter().filter(|name| !name.is_empty()).collect::<Vec<_>>());
        text(&filled.filter(|row| !row.is_empty()).collect::<Vec<_>>())
    };
    Pairs::default().plus("unique", lists("unique")).plus("indexes", lists("indexes"))
}

pub fn write(draft: &Draft, def: &mut TypeFile) {
    (def.unique, def.indexes) = (lists(&draft.values, "unique"), lists(&draft.values, "indexes"));
}

pub fn load(inputs: &mut Inputs, def: &TypeDef) -> [KeyLists; 2] {
    let fields = def
        .fields
        .iter()
        .filter(|field| can_be_key(field).is_ok())
        .map(|field| Offer::new(&field.name, &field.label));
    let offers: Vec<Offer> = [Offer::new("", "—")].into_iter().chain(fields).collect();
    [
        (
            "unique",
            t!("Unique combinations"),
            t!("No two records may agree in all the fields of a row. Saving gives another row."),
        ),
        (
            "indexes",
            t!("Indexes"),
            t!("Each row speeds up long lists that filter or sort by its fields, in that order. \
                Saving gives another row."),
        ),
    ]
    .map(|(key, label, help)| KeyLists {
        labelled: inputs.labelled(key, label, help),
        offers: offers.clone(),
        lists: lists(inputs.values, key),
    })
}

impl KeyLists {
    pub fn view(self) -> Html {
        let KeyLists { labelled, offers, lists } = self;
        let row = |(row, names): (usize, Vec<String>)| {
            let select = |slot: usize| {
                let chosen = names.get(slot).map_or("", String::as_str);
                let name = format!("{}.{row}", labelled.name);
                let (number, position) = (row + 1, slot + 1);
                let label = match labelled.name.as_str() {
                    "unique" => t!("Combination {number}, field {position}"),
                    _ => t!("Index {number}, field {position}"),
                };
                view! { <select name=name aria-label=label>{options(offers.clone(), chosen)}</select> }
            };
            view! { <div class="key-row">{(0..SLOTS.max(names.len() + 1)).map(select).collect_view()}</div> }
        };
        let rows = lists.into_iter().chain([Vec::new()]).enumerate().map(row).collect_view();
        labelled.around_group(rows.into_html())
    }
}

fn text(lists: &[Vec<String>]) -> String {
    serde_json::to_string(lists).unwrap_or_default()
}

fn lists(values: &Pairs, key: &str) -> Vec<Vec<String>> {
    serde_json::from_str(values.text(key)).unwrap_or_default()
}
