//! `/admin/settings`: what holds for the whole installation.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::editing::stale;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::time_zones;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::urls::SETTINGS;
use typeloom_messages::t;

const ZONE: &str = "time_zone";

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form {
        None => None,
        Some(form) => match save_settings(form).await {
            Ok(()) => return Reply::done(SETTINGS, t!("Saved the settings")),
            Err(failure) => Some(failure),
        },
    };
    let (values, is_fixed) = load_settings().await?;
    let mut inputs = Inputs::new(&values, failure.as_ref(), "");
    let help = match is_fixed {
        true => t!("The server was started with this zone, so it cannot be changed here."),
        false => t!(
            "It says when a day begins in the roles' rules, and for visitors. Users see times in their own."
        ),
    };
    let zone = inputs.labelled(ZONE, t!("Time zone"), help).select_among(time_zones(values.text(ZONE)));
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Settings") />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {inputs.frame(stale::mark(&values)).view()}
                {zone}
                <div class="form-actions">
                    <button class="button primary" disabled=is_fixed>{t!("Save settings")}</button>
                </div>
            </form>
        </div>
    };
    Page::new(t!("Settings"), body).showing(failure.as_ref()).reply()
}

/// Also tells whether a flag has set the zone.
#[server(prefix = "/_fn", endpoint = "load_settings", input = Json)]
async fn load_settings() -> Result<(Pairs, bool), Failure> {
    let access = admin()?;
    Ok((stored(&access), access.settings().zone.is_some()))
}

#[server(prefix = "/_fn", endpoint = "save_settings", input = Json)]
async fn save_settings(form: Pairs) -> Result<(), Failure> {
    let access = admin()?;
    stale::check(&form, &stored(&access))?;
    Ok(access.set_home_zone(form.text(ZONE)).await?)
}

fn stored(access: &Access) -> Pairs {
    Pairs::default().plus(ZONE, access.home_zone().iana_name().unwrap_or("UTC"))
}
