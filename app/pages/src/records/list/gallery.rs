//! Records as a wall of cards, each under its picture.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Query;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, named};
use typeloom_model::{View, ViewKind};

use super::address::ListAddress;
use super::paging::Paging;
use crate::records::cards::{Card, CardLayout};

/// This many cards fill rows of two, three, four and six.
const CARDS_A_PAGE: usize = 48;

#[derive(Clone, Serialize, Deserialize)]
pub struct Gallery {
    pub cards: Vec<Card>,
    /// The icon of a card that lacks its picture, if cards have pictures.
    placeholder: Option<String>,
    paging: Paging,
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Gallery, Failure> {
    let usual = address.listing.def.picture_field().filter(|_| view.kind == ViewKind::Gallery);
    let picture = view.image.or(usual.map(|field| field.id));
    let layout = CardLayout::of(address, view, picture);
    let query = address
        .paged(Query { shape: layout.shape(None), limit: CARDS_A_PAGE, ..address.listing.query()? })
        .await?;
    let page = address.listing.access.list(&query).await?;
    Ok(Gallery {
        cards: layout.cards(&Vec::from_iter(&page.records)).await?,
        placeholder: picture.map(|_| address.listing.def.icon.clone().unwrap_or_default()),
        paging: Paging::of(address, &query, &page).await?,
    })
}

impl Gallery {
    pub fn view(self) -> Html {
        let card = |card: Card| {
            let icon = self.placeholder.as_deref().filter(|_| card.picture.is_none()).map(named);
            card.view(
                icon.map(|icon| view! { <div class="no-picture"><Icon icon /></div> }.into_html()),
                None,
            )
        };
        let cards = self.cards.into_iter().map(card).collect_view();
        view! { <div class="wall"><ul>{cards}</ul> {self.paging.view(None)}</div> }.into_html()
    }
}
