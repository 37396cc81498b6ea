//! A list's records in the shape of its view, on the list's own page or in a dashboard's widget.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::widgets::card;
use typeloom_kit::widgets::figures::Figures;
use typeloom_messages::t;
use typeloom_model::ViewKind;

use super::looks::Legend;
use super::{ListAddress, board, calendar, gallery, map, nested, pivot, rows, timeline};

#[derive(Clone, Serialize, Deserialize)]
pub struct Content {
    shape: Shape,
    legend: Legend,
    /// The way back from a part of the view.
    whole: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Shape {
    Table(Box<rows::Rows>),
    Board(board::Board),
    Calendar(Box<calendar::Calendar>),
    Gallery(gallery::Gallery),
    Tree(nested::Nested),
    Timeline(Box<timeline::Timeline>),
    Map(Box<map::Map>),
    Pivot(Box<Figures>),
}

impl Content {
    pub async fn load(address: &ListAddress<'_>) -> Result<Self, Failure> {
        let shape = match address.listing.view()?.map(|view| (view.kind, view)) {
            Some((_, view)) if address.whole().is_some() => {
                Shape::Gallery(gallery::load(address, view).await?)
            }
            None | Some((ViewKind::Table, _)) => Shape::Table(Box::new(rows::load(address).await?)),
            Some((ViewKind::Board, view)) => Shape::Board(board::load(address, view).await?),
            Some((ViewKind::Calendar, view)) => {
                Shape::Calendar(Box::new(calendar::load(address, view).await?))
            }
            Some((ViewKind::Gallery, view)) => Shape::Gallery(gallery::load(address, view).await?),
            Some((ViewKind::Tree, view)) => Shape::Tree(nested::load(address, view).await?),
            Some((ViewKind::Timeline, view)) => {
                Shape::Timeline(Box::new(timeline::load(address, view).await?))
            }
            Some((ViewKind::Map, view)) => Shape::Map(Box::new(map::load(address, view).await?)),
            Some((ViewKind::Pivot, view)) => Shape::Pivot(Box::new(pivot::load(address, view).await?)),
        };
        Ok(Self { shape, legend: Legend::of(&address.listing), whole: address.whole() })
    }

    /// The other shapes have their columns, their days or their countries in any case.
    pub fn is_empty(&self) -> bool {
        match &self.shape {
            Shape::Table(rows) => rows.is_empty(),
            Shape::Gallery(gallery) => gallery.cards.is_empty(),
            Shape::Tree(nested) => nested.branches.is_empty(),
            _ => false,
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.shape, Shape::Table(_))
    }

    /// `here` is the page's address, and `nothing` is what it says if it is empty.
    pub fn view(self, label: String, here: String, nothing: impl FnOnce() -> Html) -> Html {
        let nothing = self.is_empty().then(nothing);
        let back = self.whole.map(|href| view! { <p><a href=href>{t!("Back to the whole view")}</a></p> });
        let content = match (self.shape, nothing) {
            // An empty table is there all the same, to be typed or pasted into, and for the rows that others add.
            (Shape::Table(rows), nothing) => (rows.view(label, here), nothing).into_html(),
            (_, Some(nothing)) => return (back, nothing).into_html(),
            (Shape::Board(board), _) => board.view(),
            (Shape::Calendar(calendar), _) => calendar.view(),
            (Shape::Gallery(gallery), _) => gallery.view(),
            (Shape::Tree(nested), _) => nested.view(),
            (Shape::Timeline(timeline), _) => timeline.view(),
            (Shape::Map(map), _) => map.view(),
            (Shape::Pivot(figures), _) => card::view(*figures),
        };
        (back, self.legend.view(), content).into_html()
    }
}
