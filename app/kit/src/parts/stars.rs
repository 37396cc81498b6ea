//! A rating as stars: to look at, and as radio buttons, which work by keyboard and without JavaScript.

use leptos::prelude::*;
use typeloom_messages::t;

use super::inputs::Offer;
use crate::html::{Html, IntoHtml};

pub fn shown(stars: u8, max: u8) -> Html {
    view! {
        <span class="stars" role="img" aria-label=t!("{stars} of {count} star" | "{stars} of {count} stars", count = max)>
            <span class="lit">{"★".repeat(stars.into())}</span>
            {"☆".repeat(max.saturating_sub(stars).into())}
        </span>
    }
    .into_html()
}

/// Nobody is offered a rating of 0, but a record that has it must be able to keep it.
pub fn offers(max: u8, is_required: bool, texts: &[String]) -> Vec<Offer> {
    let least = u8::from(texts != ["0"]);
    let stars = (least..=max).map(|count| Offer::new(count, t!("{count} star" | "{count} stars")));
    stars.chain((!is_required).then(|| Offer::new("", t!("None")))).collect()
}

pub fn radios(name: &str, offers: Vec<Offer>, chosen: &str) -> Html {
    let radio = |Offer { value, label }| {
        let is_star = !["", "0"].contains(&&*value);
        view! {
            <label class=if is_star { "star" } else { "tick" }>
                <input type="radio" name=name.to_owned() checked=value == chosen value=value.clone() />
                <span class:visually-hidden=is_star>{label}</span>
            </label>
        }
    };
    view! { <div class="star-input">{offers.into_iter().map(radio).collect_view()}</div> }.into_html()
}
