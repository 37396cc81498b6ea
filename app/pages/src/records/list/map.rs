//! Records on a map, which asks for those of the area in sight. Below it they stand as a list, which needs no script.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{Area, Cluster, Listing};
use typeloom_engine::{MAX_LIMIT, Query, Shape};
use typeloom_grid::protocol::Source;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Length, cut};
use typeloom_kit::parts::map::{MapOf, map};
use typeloom_kit::parts::table::Table;
use typeloom_messages::t;
use typeloom_model::{RecordId, View};

use super::address::ListAddress;
use super::paging::Paging;
use crate::records::cards::CardLayout;
use crate::records::grid::Named;
use crate::shares::SharedList;

const CARDS_IN_A_POPUP: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Map {
    id: String,
    label: String,
    source: MapSource,
    follows: String,
    table: Table,
    paging: Paging,
    /// Whether the list has been turned to another page.
    is_open: bool,
    /// The list of the records that the map cannot show.
    unplaced: Option<String>,
}

/// How the browser names the view when it asks for an area's records.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum MapSource {
    Shared(SharedList),
    Own(Source),
}

impl MapSource {
    async fn open(self) -> Result<Named, Failure> {
        match self {
            MapSource::Shared(list) => Ok(list.open().await?.0),
            MapSource::Own(source) => Named::of(source),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Marker {
    center: [f64; 2],
    bounds: Area,
    count: u64,
    /// What stands in a cluster.
    number: String,
    /// A record's title, or how many records a cluster has.
    label: String,
    color: Option<String>,
    id: RecordId,
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Map, Failure> {
    let listing @ Listing { access, def, .. } = &address.listing;
    let mut fields = access.shown_fields(def.id, &view.columns);
    let own = view.location.as_ref().and_then(|path| def.field(path.own()?));
    fields.extend(own.filter(|own| !fields.contains(own)));
    let query = address.paged(Query { shape: Shape::for_list(&fields), ..listing.query()? }).await?;
    let page = access.list(&query).await?;
    let (mut table, looks) =
        (Table::of(access, def.id, &fields, &page.records), address.looks(&page.records).await?);
    table.rows.iter_mut().for_each(|row| row.look = looks.of(row.id));
    let is_unplaced = listing.location()?.is_null();
    let any = Query { limit: 1, shape: Shape::title(), sort: Vec::new(), ..listing.query()? };
    let unplaced = access.list(&any.and(access.build_filter(def.id, &is_unplaced)?)).await?.records.pop();
    Ok(Map {
        id: address.id_by_content("map"),
        label: view.label.clone(),
        source: match address.outsiders_host().and_then(SharedList::on) {
            Some(list) => MapSource::Shared(list),
            None => MapSource::Own(address.source(None)),
        },
        follows: address.follows(Some(view)),
        table,
        paging: Paging::of(address, &query, &page).await?,
        is_open: query.cursor.is_some(),
        unplaced: unplaced.map(|_| address.narrowed(is_unplaced)),
    })
}

impl Map {
    pub fn view(self) -> Html {
        let of = MapOf::List { source: serde_json::json!(self.source).to_string(), follows: self.follows };
        let table = self.table.view(t!("{view} as a list", view = self.label), false);
        view! {
            <div class="map-view">
                {map(self.id, t!("{view} as a map", view = self.label), of)}
                {self.unplaced.map(|href| view! { <a class="more" href=href>{t!("Without a location")}</a> })}
                <details class="figures" open=self.is_open>
                    <summary>{t!("As a list")}</summary>
                    <div class="rows card">{table} {self.paging.view(None)}</div>
                </details>
            </div>
        }
        .into_html()
    }
}

/// The area that holds all the view's records.
#[server(prefix = "/_fn", endpoint = "map_extent", input = Json)]
async fn map_extent(source: MapSource) -> Result<Option<Area>, Failure> {
    let named = source.open().await?;
    Ok(named.address().await?.listing.extent().await?.map(|all| all.bounds))
}

#[server(prefix = "/_fn", endpoint = "map_markers", input = Json)]
async fn map_markers(source: MapSource, area: Area, zoom: u8) -> Result<Vec<Marker>, Failure> {
    let named = source.open().await?;
    let address = named.address().await?;
    let (Listing { access, def, .. }, clusters) =
        (&address.listing, address.listing.clusters(area, zoom).await?);
    let mut records = Vec::new();
    for ids in Vec::from_iter(clusters.iter().filter(|it| it.count == 1).map(|it| it.first)).chunks(MAX_LIMIT)
    {
        records.extend(access.get_many(def.id, ids, &Shape::title()).await?);
    }
    let looks = address.looks(&records).await?;
    let marker = |Cluster { count, bounds, first }| {
        let title =
            records.iter().find(|record| record.id == first).map(|record| cut(&record.title, Length::Brief));
        Marker {
            center: bounds.center(),
            bounds,
            count,
            number: access.locale().grouped(&count.to_string()),
            label: title.unwrap_or_else(|| access.counted(def, count).translated()),
            color: looks.of(first).color,
            id: first,
        }
    };
    Ok(clusters.into_iter().map(marker).collect())
}

/// The HTML of the first few records of a marker.
#[server(prefix = "/_fn", endpoint = "map_popup", input = Json)]
async fn map_popup(source: MapSource, area: Area) -> Result<String, Failure> {
    let (named, visit) = match source {
        MapSource::Shared(list) => list.open().await.map(|(named, visit)| (named, Some(visit)))?,
        own => (own.open().await?, None),
    };
    let address = named.address().await?;
    let (listing, within) = (&address.listing, address.listing.is_within(area)?);
    let layout = CardLayout::of(&address, listing.view()?.ok_or_else(Failure::no_page)?, None);
    let query = Query { shape: layout.shape(None), limit: CARDS_IN_A_POPUP, ..listing.query()? };
    let page = listing.access.list(&query.and(listing.access.build_filter(listing.def.id, &within)?)).await?;
    let cards =
        layout.cards(&Vec::from_iter(&page.records)).await?.into_iter().map(|card| card.view(None, None));
    let more =
        page.next.map(|_| view! { <a class="more" href=address.narrowed(within)>{t!("Show all")}</a> });
    let html = view! { <ul>{cards.collect_view()}</ul> {more} }.to_html();
    Ok(visit.map(|visit| visit.sealed(&html)).unwrap_or(html))
}
