//! The mail server, and the address that the links in mail lead to.

use typeloom_engine::{SiteSettings, SmtpSecurity, SmtpServer};
use typeloom_kit::Failure;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, t};

use super::{Context, fixed};

pub const PASSWORD: &str = "smtp_password";
const SECURITIES: [(SmtpSecurity, &str, Message); 3] = [
    (SmtpSecurity::Starttls, "starttls", msg!("STARTTLS, usually on port 587")),
    (SmtpSecurity::Tls, "tls", msg!("TLS, usually on port 465")),
    (SmtpSecurity::Plain, "plain", msg!("None, usually on port 25")),
];

/// The password is never among them.
pub fn values(Context { stored, origin, .. }: &Context) -> Pairs {
    let smtp = stored.smtp.clone().unwrap_or_default();
    Pairs::default()
        .plus("smtp_host", smtp.host)
        .plus("smtp_port", smtp.port.map(|port| port.to_string()).unwrap_or_default())
        .plus("smtp_security", SECURITIES.iter().find(|it| it.0 == smtp.security).map_or("", |it| it.1))
        .plus("smtp_user", smtp.user)
        .plus("mail_from", smtp.from)
        .plus("address", stored.address.as_ref().unwrap_or(origin))
}

pub fn inputs(
    Context { access, stored, .. }: &Context,
    inputs: &mut Inputs,
    notes: &mut Vec<String>,
) -> Vec<Part> {
    let (flags, mut parts) = (&access.settings().overrides, Vec::new());
    if access.settings().mail.is_some() {
        notes.push(
            t!("The server was started with --smtp-url, so the mail server cannot be changed here.")
                .to_owned(),
        );
    } else {
        let securities = SECURITIES.map(|(_, key, label)| Offer::new(key, label.translated())).into();
        let has_password = stored.smtp.as_ref().is_some_and(|smtp| !smtp.password.is_empty());
        let help = if has_password { t!("Left blank, it stays as it is.") } else { "" };
        let password = Widget::Line(Line::of("password").completing("new-password"));
        parts.extend([
            Part::Wide(inputs.code(
                "smtp_host",
                t!("Mail server"),
                t!("Its SMTP host. Left blank, no mail is sent."),
                "smtp.example.com",
            )),
            Part::Half(inputs.select("smtp_security", t!("Encryption"), "", securities)),
            Part::Half(inputs.text("smtp_port", t!("Port"), t!("Left blank, the usual one."))),
            Part::Half(inputs.text("smtp_user", t!("User name"), "")),
            Part::Half(inputs.control(PASSWORD, t!("Password"), help, password)),
        ]);
        match &flags.mail_from {
            Some(from) => notes.push(fixed(t!("Sender"), from, "--mail-from")),
            None => parts.push(Part::Wide(inputs.code(
                "mail_from",
                t!("Sender"),
                "",
                "Records <records@example.com>",
            ))),
        }
    }
    let label = t!("Address of this installation");
    match &flags.public_url {
        Some(url) => notes.push(fixed(label, url, "--public-url")),
        None => parts.push(Part::Wide(inputs.code(
            "address",
            label,
            if stored.address.is_some() {
                t!("The link for a forgotten password leads here.")
            } else {
                t!("Save this, and the link for a forgotten password leads here.")
            },
            "https://",
        ))),
    }
    parts
}

pub fn read(
    Context { access, stored, .. }: &Context,
    form: &Pairs,
    settings: &mut SiteSettings,
) -> Result<(), Failure> {
    let flags = &access.settings().overrides;
    if flags.public_url.is_none() {
        settings.address = form.filled("address").map(|address| address.trim_end_matches('/').to_owned());
    }
    if access.settings().mail.is_some() {
        return Ok(());
    }
    let Some(host) = form.filled("smtp_host") else {
        settings.smtp = None;
        return Ok(());
    };
    let port = form.filled("smtp_port").map(|port| port.parse()).transpose();
    let mut smtp = SmtpServer {
        host,
        port: port.map_err(|_| refusal("smtp_port", t!("Give a number such as 587.")))?,
        security: SECURITIES
            .iter()
            .find(|it| it.1 == form.text("smtp_security"))
            .map(|it| it.0)
            .unwrap_or_default(),
        user: form.filled("smtp_user").unwrap_or_default(),
        password: form.text(PASSWORD).to_owned(),
        from: flags.mail_from.clone().or(form.filled("mail_from")).unwrap_or_default(),
    };
    let known = stored.smtp.as_ref().filter(|known| !known.password.is_empty());
    match known.filter(|_| smtp.password.is_empty() && !smtp.user.is_empty()) {
        // Otherwise the password could be read by sending it to a server of one's own.
        Some(known) if known.host != smtp.host => {
            return Err(refusal(PASSWORD, t!("Enter it again for another server.")));
        }
        Some(known) => smtp.password.clone_from(&known.password),
        None => {}
    }
    settings.smtp = Some(smtp);
    Ok(())
}
