//! Records as cards in columns, one column for each value of a choice, a link or a yes/no.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Error;
use typeloom_engine::views::{BoardColumn, Listing};

use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Offer, options};
use typeloom_kit::serving::Pairs;
use typeloom_kit::widgets::wording;
use typeloom_messages::{noun, t, template};
use typeloom_model::{Right, View};

use super::address::ListAddress;
use crate::records::cards::{Card, CardLayout};
use crate::records::form::REVISION;

/// With more columns, a card's list of them is filled in when it is used. They would be most of the page.
const MOST_LISTED: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Board {
    id: String,
    label: String,
    field: Offer,
    /// What follows a record's address in the form that moves it.
    action: String,
    lanes: Vec<Lane>,
    note: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Lane {
    value: Offer,
    color: Option<String>,
    count: i64,
    /// The count as people read it.
    text: String,
    /// The cards, each with its record's revision if the viewer may move it.
    cards: Vec<(Card, Option<i64>)>,
    all: String,
    add: Option<String>,
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Board, Failure> {
    let Listing { access, def, .. } = address.listing;
    let field =
        view.group.and_then(|id| def.field(id)).ok_or_else(|| Error::internal("a board without columns"))?;
    let layout = CardLayout::of(address, view, view.image);
    let board = address.listing.board(field, layout.shape(None)).await?;
    let here = address.here();
    let records = board.columns.iter().flat_map(|column| &column.records).map(|(record, _)| record);
    let mut cards = layout.cards(&Vec::from_iter(records)).await?.into_iter();
    let may_add = access.may_edit_in_list(def.id, field) && access.may_write(Right::Create, def.id, field.id);
    let note = board.has_more_columns.then(|| {
        t!(
            "Showing the first {count} column. Filter to see others."
                | "Showing the first {count} columns. Filter to see others.",
            count = board.columns.len()
        )
    });
    let lane = |BoardColumn { key, title, condition, count, records }: BoardColumn| {
        let (label, color) = wording::lane(access, field, &key, title);
        let revisions = records.iter().map(|(record, is_movable)| is_movable.then_some(record.revision));
        let filled_in = Pairs::default().plus(&field.name, &key).plus("_back", &here);
        Lane {
            value: Offer::new(&key, label),
            color: color.map(|color| color.name().to_owned()),
            count: count as i64,
            text: access.locale().grouped(&count.to_string()),
            cards: revisions.zip(&mut cards).map(|(revision, card)| (card, revision)).collect(),
            all: address.narrowed(condition),
            add: may_add.then(|| filled_in.url(&format!("{}/new", address.base))),
        }
    };
    let lanes = board.columns.into_iter().map(lane).collect();
    let action =
        Pairs::default().plus(crate::records::form::ONLY, &field.name).plus("_back", here).url("/edit");
    Ok(Board {
        id: address.id("lanes"),
        label: if address.host.is_some() {
            t!("{view} as a board", view = view.label)
        } else {
            t!("Board").to_owned()
        },
        field: Offer::new(&field.name, noun(&field.label).translated()),
        action,
        lanes,
        note,
    })
}

impl Board {
    pub fn view(self) -> Html {
        let lanes = self.lanes.iter().cloned().map(|lane| self.lane(lane)).collect_view();
        view! {
            {self.note.clone().map(|note| view! { <p class="muted">{note}</p> })}
            <div
                class="lanes"
                id=self.id.clone()
                role="region"
                aria-label=self.label.clone()
                tabindex="0"
                data-moved=t!("Moved.")
                data-moved-meanwhile=t!("Someone else has moved this card. The board shows where it is now.")
                data-not-moved=template!("It was not moved. {reason}")
                data-unreachable=t!("The server cannot be reached. Try again.")
            >
                {lanes}
            </div>
        }
        .into_html()
    }

    fn lane(&self, lane: Lane) -> Html {
        let Lane { value: Offer { value, label }, color, count, text, cards, all, add } = lane;
        let more = (count > cards.len() as i64)
            .then(|| view! { <a class="more" href=all>{t!("Show all {number}", number = text)}</a> });
        let add = add.map(|href| {
            view! {
                <a class="button quiet icon-only" href=href aria-label=t!("Add to {column}", column = label)>
                    <Icon icon=lucide::LuPlus />
                </a>
            }
        });
        let card = |(card, revision): (Card, Option<i64>)| {
            let mover = revision.map(|revision| self.mover(&card, revision, &value));
            card.view(None, mover)
        };
        let cards = cards.into_iter().map(card).collect_view();
        let swatch = color.map(|color| view! { <span class="swatch" data-color=color></span> });
        view! {
            <section class="lane" data-lane=value aria-label=label.clone()>
                <header>{swatch} <h2>{label.clone()}</h2> <span class="muted count">{text}</span> {add}</header>
                <ul>{cards}</ul>
                {more}
            </section>
        }
        .into_html()
    }

    fn mover(&self, card: &Card, revision: i64, own: &str) -> Html {
        let (name, purpose) = (self.field.value.clone(), t!("Move {record}", record = card.title));
        let (action, question) = (
            format!("{}{}", card.href, self.action),
            t!("the new value of a field": "New {field}", field = self.field.label),
        );
        let is_whole = self.lanes.len() <= MOST_LISTED;
        let listed = self.lanes.iter().map(|lane| &lane.value).filter(|offer| is_whole || offer.value == own);
        let options = options(Vec::from_iter(listed.cloned()), own);
        let plain = (!is_whole)
            .then(|| view! { <noscript><a href=action.clone()>{t!("verb": "Move")}</a></noscript> });
        view! {
            <details class="mover">
                <summary aria-label=purpose title=t!("verb": "Move")>
                    <Icon icon=lucide::LuArrowLeftRight />
                </summary>
                {plain}
                <form method="post" autocomplete="off" action=action class=(!is_whole).then_some("with-script")>
                    <input type="hidden" name=REVISION value=revision />
                    <select name=name aria-label=question>{options}</select>
                    <button class="button">{t!("verb": "Move")}</button>
                </form>
            </details>
        }
        .into_html()
    }
}
