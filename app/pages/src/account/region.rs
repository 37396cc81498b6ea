//! The part of `/account` that says how dates, times and numbers are shown.

use jiff::civil::date;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Locale, Parts};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::button;
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::access;

/// The locales that a user can choose from. A browser may ask for any other.
#[rustfmt::skip]
const LOCALES: &[(&str, &str)] = &[
    ("ar-EG", "Arabic (Egypt)"), ("zh-CN", "Chinese (China)"), ("zh-TW", "Chinese (Taiwan)"), ("cs-CZ", "Czech"),
    ("da-DK", "Danish"), ("nl-NL", "Dutch"), ("en-AU", "English (Australia)"), ("en-CA", "English (Canada)"),
    ("en-150", "English (Europe)"), ("en-IN", "English (India)"), ("en-ZA", "English (South Africa)"),
    ("en-GB", "English (United Kingdom)"), ("en-US", "English (United States)"), ("fi-FI", "Finnish"),
    ("fr-CA", "French (Canada)"), ("fr-FR", "French (France)"), ("de-DE", "German (Germany)"),
    ("de-CH", "German (Switzerland)"), ("el-GR", "Greek"), ("he-IL", "Hebrew"), ("hi-IN", "Hindi"),
    ("hu-HU", "Hungarian"), ("id-ID", "Indonesian"), ("it-IT", "Italian"), ("ja-JP", "Japanese"),
    ("ko-KR", "Korean"), ("nb-NO", "Norwegian"), ("pl-PL", "Polish"), ("pt-BR", "Portuguese (Brazil)"),
    ("pt-PT", "Portuguese (Portugal)"), ("ro-RO", "Romanian"), ("ru-RU", "Russian"), ("es-MX", "Spanish (Mexico)"),
    ("es-ES", "Spanish (Spain)"), ("sv-SE", "Swedish"), ("th-TH", "Thai"), ("tr-TR", "Turkish"),
    ("uk-UA", "Ukrainian"), ("vi-VN", "Vietnamese"),
];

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
        let automatic = format!("Automatic ({})", self.reported_zone.as_deref().unwrap_or("UTC"));
        let mut names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        // A system's database also holds files that are no zones, such as `localtime`.
        names.retain(|name| name.starts_with(char::is_uppercase) && name != "Factory");
        names.sort();
        let zones = names.iter().map(|name| Offer::new(name, name.replace('_', " ")));
        let zone = Labelled::new("time_zone", "Time zone")
            .help("Automatic follows the browser with which you last signed in.")
            .with_error_from(failure)
            .select(
                [Offer::new("", automatic)].into_iter().chain(zones).collect(),
                &self.chosen_zone.unwrap_or_default(),
            );
        let locales = [("", "As this browser's language")].iter().chain(LOCALES);
        let locale = Labelled::new("locale", "Format")
            .help(format!("For example: {}", self.sample))
            .with_error_from(failure)
            .select(
                locales.map(|(tag, name)| Offer::new(tag, name)).collect(),
                &self.chosen_locale.unwrap_or_default(),
            );
        view! {
            <form class="form card" method="post">
                <div class="columns">{locale} {zone}</div>
                <div class="actions">{button("region", "Save")}</div>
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
    let moment = locale.moment(date(2026, 1, 31).at(14, 30, 0, 0), Parts::DateAndTime);
    format!("{} and {moment}", locale.grouped("12345.67"))
}
