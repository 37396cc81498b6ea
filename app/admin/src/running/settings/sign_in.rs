//! Who must use two-factor sign-in, who may make share links, and the limits by network address.

use typeloom_engine::{SiteSettings, TwoFactorRule};
use typeloom_kit::Failure;
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, t};

use super::{Context, fixed};

const RULES: [(TwoFactorRule, &str, Message); 3] = [
    (TwoFactorRule::Optional, "optional", msg!("Each user decides")),
    (TwoFactorRule::Admins, "admins", msg!("Required of admins")),
    (TwoFactorRule::Everyone, "everyone", msg!("Required of everyone")),
];

pub fn values(Context { stored, .. }: &Context) -> Pairs {
    let text = |limit: Option<u32>| limit.map(|limit| limit.to_string()).unwrap_or_default();
    Pairs::default()
        .plus("two_factor", RULES.iter().find(|it| it.0 == stored.two_factor).map_or("", |it| it.1))
        .plus("only_admins_share", if stored.only_admins_share { "true" } else { "" })
        .plus("failed_sign_ins", text(stored.failed_sign_ins))
        .plus("visitor_writes", text(stored.visitor_writes))
}

pub fn inputs(
    Context { access, installation, .. }: &Context,
    inputs: &mut Inputs,
    notes: &mut Vec<String>,
) -> Vec<Part> {
    let rules = RULES.map(|(_, key, label)| Offer::new(key, label.translated())).into();
    let help =
        t!("Where it is required, those who lack it are signed out. They set it up at their next sign-in.");
    let mut parts = vec![Part::Wide(inputs.select("two_factor", t!("Two-factor sign-in"), help, rules))];
    let help = t!("The links that others have made stop working while this is on.");
    parts.push(Part::Wide(inputs.checkbox(
        "only_admins_share",
        t!("Only admins may make share links"),
        help,
    )));
    if !installation.knows_addresses {
        let note = t!(
            "If a proxy stands in front, all users seem to have its address, and a limit would lock them out \
                       together. Start the server with --trusted-proxy, or set the limits if there is none."
        );
        notes.push(note.to_owned());
    }
    let flags = &access.settings().overrides;
    let limits = [
        ("failed_sign_ins", t!("Failed sign-ins a minute"), flags.failed_sign_ins, "--max-failed-sign-ins"),
        ("visitor_writes", t!("Changes by visitors a minute"), flags.visitor_writes, "--max-visitor-writes"),
    ];
    for ((key, label, given, flag), usual) in limits.into_iter().zip(installation.usual_limits()) {
        let help = t!("From one network address. With 0 there is no limit. Left blank, it is {usual}.");
        match given {
            Some(limit) => notes.push(fixed(label, &limit.to_string(), flag)),
            None => parts.push(Part::Half(inputs.text(key, label, &help))),
        }
    }
    parts
}

pub fn read(
    Context { access, .. }: &Context,
    form: &Pairs,
    settings: &mut SiteSettings,
) -> Result<(), Failure> {
    let limit = |key| {
        form.filled(key)
            .map(|text| text.parse())
            .transpose()
            .map_err(|_| refusal(key, t!("Give a whole number, or 0.")))
    };
    let flags = &access.settings().overrides;
    settings.two_factor =
        RULES.iter().find(|it| it.1 == form.text("two_factor")).map_or(settings.two_factor, |it| it.0);
    settings.only_admins_share = form.has("only_admins_share");
    if flags.failed_sign_ins.is_none() {
        settings.failed_sign_ins = limit("failed_sign_ins")?;
    }
    if flags.visitor_writes.is_none() {
        settings.visitor_writes = limit("visitor_writes")?;
    }
    Ok(())
}
