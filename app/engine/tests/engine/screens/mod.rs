//! What pages, menus and the views in time and on a map are made from.

mod accents;
mod maps;
mod menus;
mod periods;
mod pivots;

use typeloom_engine::Access;
use typeloom_engine::views::{ListOptions, Listing};

async fn listing<'a>(access: &'a Access, type_name: &str, view: &str) -> Listing<'a> {
    access.listing(access.model().type_named(type_name).unwrap(), ListOptions::of_view(view)).await.unwrap()
}
