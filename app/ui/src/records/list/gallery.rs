//! Records as a wall of cards, each under its picture.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Query;
use typeloom_model::View;

use super::About;
use super::paging::Paging;
use super::state::State;
use crate::Failure;
use crate::parts::icon::{Icon, named};
use crate::records::cards::{Card, Face, picture_field};

/// Fills rows of two, three, four and six.
const CARDS_A_PAGE: usize = 48;

#[derive(Clone, Serialize, Deserialize)]
pub struct Gallery {
    pub cards: Vec<Card>,
    has_pictures: bool,
    paging: Paging,
}

pub async fn load(state: &State<'_>, view: &View) -> Result<Gallery, Failure> {
    let picture = view.image.or(picture_field(state.def).map(|field| field.id));
    let face = Face::of(state.access, view, picture);
    let query = Query { shape: face.shape(None), limit: CARDS_A_PAGE, ..state.query()? };
    let page = state.access.list(&query).await?;
    Ok(Gallery {
        cards: page.records.iter().map(|record| face.card(record)).collect(),
        has_pictures: picture.is_some(),
        paging: Paging::of(state, &query, &page).await?,
    })
}

impl Gallery {
    pub fn view(self, about: &About) -> AnyView {
        let card = |card: Card| {
            let lacks_picture = self.has_pictures && card.picture.is_none();
            let blank = lacks_picture
                .then(|| view! { <div class="no-picture"><Icon icon=named(&about.icon) /></div> });
            view! { <li class="card record-card">{blank} {card.view()}</li> }
        };
        let cards = self.cards.into_iter().map(card).collect_view();
        view! { <div class="wall"><ul>{cards}</ul> {self.paging.view(None)}</div> }.into_any()
    }
}
