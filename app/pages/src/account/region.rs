//! The part of `/account` that says how dates, times and numbers are shown.

use jiff::civil::date;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Locale, Parts};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::button;
use typeloom_kit::parts::inputs::time_zones;
use typeloom_kit::parts::inputs::{Labelled, Offer, options};
use typeloom_kit::serving::access;
use typeloom_messages::t;

#[derive(Clone, Serialize, Deserialize)]
pub struct Region {
    reported_zone: Option<String>,
    chosen_zone: Option<String>,
    chosen_locale: Option<String>,
    /// A sample of a date and a number in the locale that is in use.
    sample: String,
}

impl Region {
    pub fn form(self, failure: Option<&Failure>) -> Html {
        let automatic = t!("Automatic ({zone})", zone = self.reported_zone.as_deref().unwrap_or("UTC"));
        let chosen_zone = self.chosen_zone.unwrap_or_default();
        let zones = (options(vec![Offer::new("", automatic)], &chosen_zone), time_zones(&chosen_zone));
        let zone = Labelled::new("time_zone", t!("Time zone"))
            .help(t!("Automatic follows the browser with which you last signed in."))
            .with_error_from(failure)
            .select_among(zones.into_html());
        let locales = typeloom_kit::editing::locales::offers();
        let locale = Labelled::new("locale", t!("of dates and numbers": "Format"))
            .help(t!("For example: {example}", example = self.sample))
            .with_error_from(failure)
            .select(
                [Offer::new("", t!("As this browser's language"))].into_iter().chain(locales).collect(),
                &self.chosen_locale.unwrap_or_default(),
            );
        view! {
            <form class="form card" method="post">
                <div class="columns">{locale} {zone}</div>
                <div class="actions">{button("region", t!("Save"))}</div>
            </form>
        }
        .into_html()
    }
}

#[server(prefix = "/_fn", endpoint = "load_region", input = Json)]
pub async fn load_region() -> Result<Region, Failure> {
    let access = access()?;
    let account = access.own_account().await?;
    Ok(Region {
        reported_zone: account.reported_zone,
        chosen_zone: account.chosen_zone,
        chosen_locale: account.chosen_locale,
        sample: sample(access.locale()),
    })
}

#[server(prefix = "/_fn", endpoint = "choose_region", input = Json)]
pub async fn choose_region(zone: Option<String>, locale: Option<String>) -> Result<(), Failure> {
    Ok(access()?.choose_region(zone.as_deref(), locale.as_deref()).await?)
}

fn sample(locale: &Locale) -> String {
    let time = locale.moment(date(2026, 1, 31).at(14, 30, 0, 0), Parts::DateAndTime);
    t!("{number} and {time}", number = locale.grouped("12345.67"))
}
