//! The element that `frontend/map.js` makes a map of. That script and Leaflet are loaded only where there is one.

use leptos::prelude::*;
use typeloom_messages::t;
use typeloom_model::kind::Location;

use crate::html::{Html, IntoHtml};

pub enum MapOf {
    Place(Location),
    /// The id of the input that a click fills in.
    Picker(String),
    /// The records of a view: its type and parameters as JSON, and the types that it follows.
    List {
        source: String,
        follows: String,
    },
}

/// A map is not brought up to date with its page. So its `id` must change if what it is `of` does.
pub fn map(id: String, label: String, of: MapOf) -> Html {
    let (mut place, mut input, mut list, mut follows) = (None, None, None, None);
    match of {
        MapOf::Place(Location { lat, lon }) => place = Some(format!("{lat},{lon}")),
        MapOf::Picker(id) => input = Some(id),
        MapOf::List { source, follows: types } => (list, follows) = (Some(source), Some(types)),
    }
    let texts = serde_json::json!({
        "zoomIn": t!("Zoom in"), "zoomOut": t!("Zoom out"), "close": t!("Close"),
        "failed": t!("The map could not be brought up to date."), "noTiles": t!("The map's tiles cannot be loaded."),
        "center": t!("Use the middle"), "locate": t!("Use my position"),
        "notLocated": t!("Your position is not known."),
    });
    view! {
        <div class="map with-script" id=id role="group" aria-label=label data-kept="" data-follows=follows>
            <typeloom-map data-place=place data-input=input data-list=list data-texts=texts.to_string()></typeloom-map>
        </div>
    }
    .into_html()
}
