//! The installation's name, whom to ask, and its time zone.

use typeloom_engine::SiteSettings;
use typeloom_kit::Failure;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;

use super::{Context, fixed};

const ZONE: &str = "time_zone";

pub fn values(Context { access, stored, .. }: &Context) -> Pairs {
    Pairs::default()
        .plus("name", stored.name.as_deref().unwrap_or_default())
        .plus("contact", stored.contact.as_deref().unwrap_or_default())
        .plus(ZONE, access.home_zone().iana_name().unwrap_or("UTC"))
}

pub fn inputs(Context { access, .. }: &Context, inputs: &mut Inputs, notes: &mut Vec<String>) -> Vec<Part> {
    let mut parts = Vec::new();
    match &access.settings().overrides.name {
        Some(name) => notes.push(fixed(t!("Name"), name, "--site-name")),
        None => parts.push(Part::Half(inputs.text(
            "name",
            t!("Name"),
            t!("It stands on every page, and in mail."),
        ))),
    }
    if access.settings().zone.is_some() {
        notes.push(fixed(t!("Time zone"), inputs.values.text(ZONE), "--time-zone"));
    } else {
        let help = t!(
            "It says when a day begins in the roles' rules, and for visitors. Users see times in their own."
        );
        parts.push(Part::Half(inputs.control(ZONE, t!("Time zone"), help, Widget::TimeZone)));
    }
    let help = t!("A name, an email or a phone number. Anyone who has forgotten their password can see it.");
    parts.push(Part::Wide(inputs.text("contact", t!("Whom to ask for help"), help)));
    parts
}

pub fn read(Context { access, .. }: &Context, form: &Pairs, settings: &mut SiteSettings) {
    if access.settings().overrides.name.is_none() && form.has("name") {
        settings.name = form.filled("name");
    }
    if form.has("contact") {
        settings.contact = form.filled("contact");
    }
}

pub async fn save_zone(Context { access, .. }: &Context, form: &Pairs) -> Result<(), Failure> {
    let is_new =
        |zone: &String| access.settings().zone.is_none() && access.home_zone().iana_name() != Some(zone);
    match form.filled(ZONE).filter(is_new) {
        Some(zone) => Ok(access.set_home_zone(&zone).await?),
        None => Ok(()),
    }
}
