//! A record as a card, for boards, galleries, calendars and trees: its title, a picture and some values.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Record, Shape};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut, picture_of};
use typeloom_kit::urls;
use typeloom_model::{Field, FieldId, RecordId, View};

/// How many of the list's fields a card shows where its view names none.
const USUAL_VALUES: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Card {
    pub id: RecordId,
    pub href: String,
    pub title: String,
    pub picture: Option<String>,
    /// The values with their labels. Empty ones are left out.
    pub values: Vec<(String, Cell)>,
}

/// What a view puts on each card.
pub struct CardLayout<'a> {
    access: &'a Access,
    fields: Vec<&'a Field>,
    picture: Option<FieldId>,
}

impl<'a> CardLayout<'a> {
    pub fn of(access: &'a Access, view: &View, picture: Option<FieldId>) -> Self {
        let mut fields = access.shown_fields(view.source, &view.columns);
        if view.columns.is_empty() {
            let is_said_already = |field: &Field| [view.group, view.date, picture].contains(&Some(field.id));
            fields.retain(|field| !is_said_already(field) && !field.kind.holds_files());
            fields.truncate(USUAL_VALUES);
        }
        CardLayout { access, fields, picture }
    }

    /// What the records must be read with, and one more field.
    pub fn shape(&self, more: Option<FieldId>) -> Shape {
        let mut shape = Shape::for_list(&self.fields);
        shape.fields.get_or_insert_default().extend(self.picture.into_iter().chain(more));
        shape
    }

    pub fn card(&self, record: &Record) -> Card {
        let filled = self.fields.iter().filter(|field| !record.value(field.id).is_null());
        Card {
            id: record.id,
            href: urls::record(self.access.model(), record.type_id, record.id),
            title: cut(&record.title, Length::Brief),
            picture: picture_of(record, self.picture),
            values: filled
                .map(|it| (it.label.clone(), Cell::of(self.access, it, record, Length::Brief)))
                .collect(),
        }
    }
}

impl Card {
    pub fn view(self) -> Html {
        let picture =
            self.picture.map(|src| view! { <img src=src alt="" loading="lazy" draggable="false" /> });
        view! { {picture} <a class="card-title" href=self.href>{self.title}</a> {values(self.values)} }
            .into_html()
    }
}

pub fn values(values: Vec<(String, Cell)>) -> Option<Html> {
    let value = |(label, cell): (String, Cell)| view! { <div><dt>{label}</dt><dd>{cell.view()}</dd></div> };
    let values = (!values.is_empty()).then(|| values.into_iter().map(value).collect_view())?;
    Some(view! { <dl class="card-values">{values}</dl> }.into_html())
}
