//! A record as a card, for boards, galleries, calendars and trees: its title, a picture and some values.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::Listing;
use typeloom_engine::{Record, Shape};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut, picture_of};
use typeloom_kit::parts::table::Look;
use typeloom_kit::urls;
use typeloom_model::{CardButton, Field, FieldId, FieldPath, RecordId, View};

use super::card_buttons::{OnCard, ShownButton};
use super::list::ListAddress;

/// How many of the list's fields a card shows where its view names none.
const USUAL_VALUES: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Card {
    pub id: RecordId,
    /// The id of its element.
    pub element: String,
    pub href: String,
    pub title: String,
    pub picture: Option<String>,
    /// The values with their labels. Empty ones are left out.
    pub values: Vec<(String, Cell)>,
    pub look: Look,
    buttons: Vec<ShownButton>,
}

/// What a view puts on each card.
pub struct CardLayout<'a> {
    address: &'a ListAddress<'a>,
    fields: Vec<&'a Field>,
    picture: Option<FieldId>,
    buttons: Vec<CardButton>,
}

impl<'a> CardLayout<'a> {
    pub fn of(address: &'a ListAddress<'a>, view: &View, picture: Option<FieldId>) -> Self {
        let mut fields = address.listing.access.shown_fields(view.source, &view.columns);
        if view.columns.is_empty() {
            let [start, end] = [&view.date, &view.end].map(|path| path.as_ref().and_then(FieldPath::own));
            let is_said_already = |field: &Field| [view.group, start, end, picture].contains(&Some(field.id));
            fields.retain(|field| !is_said_already(field) && !field.kind.holds_files());
            fields.truncate(USUAL_VALUES);
            // A bar shows no values, so an outsider who opens a day's cards gets none but its dates.
            if view.date.is_some() && address.listing.access.is_shared() {
                fields = [start, end].into_iter().filter_map(|id| address.listing.def.field(id?)).collect();
            }
        }
        let buttons = if address.listing.access.is_shared() { Vec::new() } else { view.buttons.clone() };
        CardLayout { address, fields, picture, buttons }
    }

    /// What the records must be read with, and one more field.
    pub fn shape(&self, more: Option<FieldId>) -> Shape {
        let shape = Shape::for_list(&self.fields);
        let on_buttons = self
            .buttons
            .iter()
            .filter_map(|button| self.address.listing.def.field(button.field?))
            .map(|field| field.id);
        self.picture
            .into_iter()
            .chain(more)
            .chain(on_buttons)
            .fold(shape, |shape, id| shape.with_path(&FieldPath::new([], id)))
    }

    /// There is a card for each record, in their order.
    pub async fn cards(&self, records: &[&Record]) -> Result<Vec<Card>, Failure> {
        let (Listing { access, def, .. }, back) = (&self.address.listing, &self.address.here());
        let ids = Vec::from_iter(records.iter().map(|record| record.id));
        let permissions =
            &access.permissions(def.id, if self.buttons.is_empty() { &[] } else { &ids }).await?;
        let looks = self.address.looks_of(ids).await?;
        let card = |&record: &&Record| {
            let filled = self.fields.iter().filter(|field| !record.value(field.id).is_null());
            Card {
                id: record.id,
                element: self.address.id(format!("card-{}", record.id)),
                href: urls::record(access.model(), record.type_id, record.id),
                title: cut(&record.title, Length::Brief),
                picture: picture_of(record, self.picture),
                values: filled
                    .map(|it| (it.label.clone(), Cell::of(access, it, record, Length::Brief)))
                    .collect(),
                look: looks.of(record.id),
                buttons: self
                    .buttons
                    .iter()
                    .flat_map(|it| OnCard { access, record, permissions, back }.buttons(it))
                    .collect(),
            }
        };
        Ok(records.iter().map(card).collect())
    }
}

impl Card {
    /// Where its title leads.
    pub fn link(&self) -> String {
        self.look.choosing.clone().unwrap_or_else(|| self.href.clone())
    }

    /// Its own colour, or else that of its first choice.
    pub fn color(&self) -> Option<String> {
        self.look.color.clone().or_else(|| Some(self.first_choice()?.1.clone()))
    }

    /// Its first value that is a text or a linked record's title.
    pub fn first_text(&self) -> Option<String> {
        self.values.iter().find_map(|(_, cell)| match cell {
            Cell::Text(text) => Some(text.clone()),
            Cell::Links(links, _) => Some(links.first()?.text.clone()),
            _ => None,
        })
    }

    /// The label and the colour.
    pub fn first_choice(&self) -> Option<&(String, String)> {
        self.values
            .iter()
            .find_map(|(_, cell)| if let Cell::Chips(chips) = cell { chips.first() } else { None })
    }

    /// `before` stands above the title, and `mover` is the form with which it can be dragged.
    pub fn view(self, before: Option<Html>, mover: Option<Html>) -> Html {
        let (href, draggable) = (self.link(), mover.is_some().then_some("true"));
        let picture =
            self.picture.map(|src| view! { <img src=src alt="" loading="lazy" draggable="false" /> });
        let buttons = (!self.buttons.is_empty())
            .then(|| self.buttons.into_iter().map(ShownButton::view).collect_view());
        view! {
            <li
                class="card record-card"
                id=self.element
                data-color=self.look.color
                aria-current=self.look.is_chosen.then_some("true")
                draggable=draggable
            >
                {before} {picture}
                <a class="card-title" href=href>{self.title}</a>
                {values(self.values)}
                {buttons.map(|buttons| view! { <div class="actions">{buttons}</div> })}
                {mover}
            </li>
        }
        .into_html()
    }
}

pub fn values(values: Vec<(String, Cell)>) -> Option<Html> {
    let value = |(label, cell): (String, Cell)| view! { <div><dt>{label}</dt><dd>{cell.view()}</dd></div> };
    let values = (!values.is_empty()).then(|| values.into_iter().map(value).collect_view())?;
    Some(view! { <dl class="card-values">{values}</dl> }.into_html())
}
