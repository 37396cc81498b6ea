//! A record as a card, for boards, galleries, calendars and trees: its title, a picture and some values.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Record, Shape};
use typeloom_model::{Field, FieldId, Kind, KindName, RecordId, TypeDef, View};

use crate::parts::cell::{Cell, Length, attachment, cut};
use crate::parts::table::{Table, shown_fields};
use crate::urls;

/// Of the list's fields, for a view that names none.
const USUAL_VALUES: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Card {
    pub id: RecordId,
    pub href: String,
    pub title: String,
    pub picture: Option<String>,
    /// Each under its label. Empty ones are left out.
    pub values: Vec<(String, Cell)>,
}

/// What a view puts on each card.
pub struct Face<'a> {
    access: &'a Access,
    fields: Vec<&'a Field>,
    picture: Option<FieldId>,
}

impl<'a> Face<'a> {
    pub fn of(access: &'a Access, view: &View, picture: Option<FieldId>) -> Self {
        let mut fields = shown_fields(access, view.source, &view.columns);
        if view.columns.is_empty() {
            let is_said_already = |field: &Field| [view.group, view.date, picture].contains(&Some(field.id));
            fields.retain(|field| !is_said_already(field) && !matches!(field.kind, Kind::File(_)));
            fields.truncate(USUAL_VALUES);
        }
        Face { access, fields, picture }
    }

    /// What the records must be read with, and one more field.
    pub fn shape(&self, more: Option<FieldId>) -> Shape {
        let mut shape = Table::shape(&self.fields);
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
    pub fn view(self) -> AnyView {
        let picture =
            self.picture.map(|src| view! { <img src=src alt="" loading="lazy" draggable="false" /> });
        view! { {picture} <a class="card-title" href=self.href>{self.title}</a> {values(self.values)} }
            .into_any()
    }
}

pub fn values(values: Vec<(String, Cell)>) -> Option<AnyView> {
    let value = |(label, cell): (String, Cell)| view! { <div><dt>{label}</dt><dd>{cell.view()}</dd></div> };
    let values = (!values.is_empty()).then(|| values.into_iter().map(value).collect_view())?;
    Some(view! { <dl class="card-values">{values}</dl> }.into_any())
}

/// The field that pictures a type's records: its first image.
pub fn picture_field(def: &TypeDef) -> Option<&Field> {
    def.fields.iter().find(|field| field.kind.name() == KindName::Image)
}

/// The address of a small copy.
pub fn picture_of(record: &Record, field: Option<FieldId>) -> Option<String> {
    record.value(field?).files().find_map(|file| attachment(file).thumbnail())
}
