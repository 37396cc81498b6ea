//! The figure that a list was opened from, worked out again for the records that the list has now.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Error;
use typeloom_engine::views::Listing;
use typeloom_kit::Failure;
use typeloom_kit::editing::offers;
use typeloom_kit::html::Html;
use typeloom_kit::parts::live;
use typeloom_kit::urls::TOTAL;
use typeloom_kit::widgets::wording;
use typeloom_messages::t;
use typeloom_model::expr::Purpose;

use super::address::ListAddress;

#[derive(Clone, Serialize, Deserialize)]
pub struct Figure {
    label: String,
    value: String,
    follows: String,
}

impl Figure {
    /// A figure that cannot be had says why, and leaves the list as it is.
    pub async fn of(address: &ListAddress<'_>) -> Option<Self> {
        let (Listing { access, def, .. }, measure) = (&address.listing, address.given.filled(TOTAL)?);
        let (all, mut label) = (address.listing.query().ok()?, offers::measure_heading(def, &measure));
        let value = async {
            let expr = access.expressions(def.id).read(&measure, Purpose::Measure)?;
            let caveat = access.caveats_on_totals(def.id, &all.filter, std::slice::from_ref(&expr)).remove(0);
            let total =
                access.totals(&all, Vec::new(), vec![expr.clone()]).await?.remove(0).measures.remove(0);
            Ok::<_, Error>(wording::with_caveat(wording::measure(access, &expr, &total), caveat))
        };
        let value = value.await.unwrap_or_else(|error| {
            label = t!("Total").to_owned();
            Failure::from(error).message
        });
        Some(Self { label, value, follows: address.follows(None) })
    }

    pub fn view(self) -> Html {
        let line = view! { <p class="list-figure"><span class="muted">{self.label}</span> " " <strong>{self.value}</strong></p> };
        live::region("figure", self.follows, line)
    }
}
