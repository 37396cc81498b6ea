//! Records as a wall of cards, each under its picture.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Query;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, named};
use typeloom_model::View;

use super::About;
use super::address::ListAddress;
use super::paging::Paging;
use crate::records::cards::{Card, CardLayout};

/// This many cards fill rows of two, three, four and six.
const CARDS_A_PAGE: usize = 48;

#[derive(Clone, Serialize, Deserialize)]
pub struct Gallery {
    pub cards: Vec<Card>,
    has_pictures: bool,
    paging: Paging,
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Gallery, Failure> {
    let picture = view.image.or(address.listing.def.picture_field().map(|field| field.id));
    let layout = CardLayout::of(address.listing.access, view, picture);
    let query = Query { shape: layout.shape(None), limit: CARDS_A_PAGE, ..address.paged_query()? };
    let page = address.listing.access.list(&query).await?;
    Ok(Gallery {
        cards: page.records.iter().map(|record| layout.card(record)).collect(),
        has_pictures: picture.is_some(),
        paging: Paging::of(address, &query, &page).await?,
    })
}

impl Gallery {
    pub fn view(self, about: &About) -> Html {
        let card = |card: Card| {
            let lacks_picture = self.has_pictures && card.picture.is_none();
            let blank = lacks_picture
                .then(|| view! { <div class="no-picture"><Icon icon=named(&about.icon) /></div> });
            let id = format!("card-{}", card.id);
            view! { <li class="card record-card" id=id>{blank} {card.view()}</li> }
        };
        let cards = self.cards.into_iter().map(card).collect_view();
        view! { <div class="wall"><ul>{cards}</ul> {self.paging.view(None)}</div> }.into_html()
    }
}
