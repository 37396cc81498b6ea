//! `/admin/settings`: what holds for the whole installation. Each section is a form of its own.

mod general;
mod look;
mod mail;
mod sign_in;
mod sign_on;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Installation, Shape, SiteSettings};
use typeloom_kit::Failure;
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts};
use typeloom_kit::editing::stale;
use typeloom_kit::html::Html;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::sheet::section;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin, caller};
use typeloom_kit::urls::SETTINGS;
use typeloom_messages::t;
use typeloom_model::{USER_EMAIL, USER_TYPE};

/// The input that says which section was sent.
const SECTION: &str = "_section";
/// The button that saves the settings for mail, and then tries them.
const TEST: &str = "_test";

#[derive(Clone, Copy, PartialEq)]
enum Section {
    General,
    Look,
    Map,
    Font,
    Mail,
    SignIn,
    SignOn,
}

/// All that the sections are drawn from.
struct Context {
    access: Access,
    /// The settings as they were entered, and as they hold with the flags.
    stored: SiteSettings,
    installation: Installation,
    /// Where the admin reaches this server.
    origin: String,
    own_email: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct Form {
    title: String,
    notes: Vec<String>,
    frame: Frame,
    parts: Vec<Part>,
    save: String,
    can_test: bool,
    has_files: bool,
}

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_settings(form).await {
            Ok(notice) => return Reply::done(SETTINGS, notice),
            Err(failure) => Some(failure),
        },
    };
    let forms = load_settings(request.form, failure.clone()).await?.into_iter().map(Form::view);
    let body = view! { <div class="narrow"><Heading title=t!("Settings") /> {forms.collect_view()}</div> };
    Page::new(t!("Settings"), body).showing(failure.as_ref()).reply()
}

/// `entered` is the section that was refused with `failure`.
#[server(prefix = "/_fn", endpoint = "load_settings", input = Json)]
async fn load_settings(entered: Option<Pairs>, failure: Option<Failure>) -> Result<Vec<Form>, Failure> {
    let (context, has_provider) = (Context::load().await?, caller()?.site.provider.is_some());
    let form = |section: Section| {
        let stored = section.values(&context);
        let sent = entered.as_ref().filter(|form| Section::of(form) == section);
        let values = match sent.filter(|form| stale::check(form, &stored).is_ok() || form.has(TEST)) {
            Some(form) => {
                Pairs(stored.0.iter().map(|(key, _)| (key.clone(), form.text(key).to_owned())).collect())
            }
            None => stored.clone(),
        };
        let (mut inputs, mut notes) = (Inputs::new(&values, sent.and(failure.as_ref()), ""), Vec::new());
        let (title, save, parts) = match section {
            Section::General => {
                (t!("General"), t!("Save settings"), general::inputs(&context, &mut inputs, &mut notes))
            }
            Section::Look => {
                (t!("Logo and colour"), t!("Save the look"), look::inputs(&context, &mut inputs))
            }
            Section::Map => (t!("Maps"), t!("Save map settings"), look::map_inputs(&mut inputs)),
            Section::Font => (t!("Documents"), t!("Save the font"), look::font_inputs(&context, &mut inputs)),
            Section::Mail => {
                (t!("Mail"), t!("Save mail settings"), mail::inputs(&context, &mut inputs, &mut notes))
            }
            Section::SignIn => (
                t!("Signing in"),
                t!("Save sign-in settings"),
                sign_in::inputs(&context, &mut inputs, &mut notes),
            ),
            Section::SignOn => (
                t!("Single sign-on"),
                t!("Save single sign-on"),
                sign_on::inputs(&context, &mut inputs, &mut notes),
            ),
        };
        if sent.is_some_and(|form| form.filled(mail::PASSWORD).is_some())
            && failure.as_ref().is_some_and(|it| it.status == 422)
        {
            notes.push(t!("The password was not saved. Enter it again.").to_owned());
        }
        let frame = inputs.frame(stale::mark(&stored).plus(SECTION, section.key()));
        Form {
            title: title.to_owned(),
            notes,
            frame,
            parts,
            save: save.to_owned(),
            can_test: section == Section::Mail,
            has_files: matches!(section, Section::Look | Section::Font),
        }
    };
    Ok(Section::ALL
        .into_iter()
        .filter(|&section| section != Section::SignOn || has_provider)
        .map(form)
        .collect())
}

/// Gives what to say.
#[server(prefix = "/_fn", endpoint = "save_settings", input = Json)]
async fn save_settings(form: Pairs) -> Result<String, Failure> {
    let (context, section) = (Context::load().await?, Section::of(&form));
    stale::check(&form, &section.values(&context))?;
    let mut settings = context.stored.clone();
    match section {
        Section::General => general::read(&context, &form, &mut settings),
        Section::Look => look::read(&form, &mut settings),
        Section::Font => {
            return look::save_font(&context, &form).await.map(|()| t!("Saved the settings").to_owned());
        }
        Section::Map => look::read_map(&form, &mut settings),
        Section::Mail => mail::read(&context, &form, &mut settings)?,
        Section::SignIn => sign_in::read(&context, &form, &mut settings)?,
        Section::SignOn => sign_on::read(&context, &form, &mut settings),
    }
    if section == Section::Look {
        look::save_logo(&context, &form).await?;
    }
    context.access.set_site_settings(&settings).await?;
    if section == Section::General {
        general::save_zone(&context, &form).await?;
    }
    if !form.has(TEST) {
        return Ok(t!("Saved the settings").to_owned());
    }
    let email = &context.own_email;
    match context.access.send_test_mail(email).await? {
        Ok(()) => Ok(t!("Saved the settings, and sent a test to {email}")),
        Err(why) => {
            Err(Failure::new(409, t!("The settings are saved, but the test could not be sent: {why}")))
        }
    }
}

impl Context {
    async fn load() -> Result<Self, Failure> {
        let (access, caller) = (admin()?, caller()?);
        let own = access
            .get_many(USER_TYPE, access.actor().user.as_slice(), &Shape::fields([USER_EMAIL]))
            .await?
            .pop();
        Ok(Self {
            stored: access.site_settings().await?,
            installation: caller.site.engine.installation().await?,
            origin: caller.origin,
            own_email: own.map(|own| own.value(USER_EMAIL).to_string()).unwrap_or_default(),
            access,
        })
    }
}

impl Section {
    const ALL: [Section; 7] = [
        Section::General,
        Section::Look,
        Section::Map,
        Section::Font,
        Section::Mail,
        Section::SignIn,
        Section::SignOn,
    ];

    fn key(self) -> &'static str {
        ["general", "look", "map", "font", "mail", "sign_in", "sign_on"][self as usize]
    }

    fn of(form: &Pairs) -> Self {
        Self::ALL.into_iter().find(|section| section.key() == form.text(SECTION)).unwrap_or(Section::General)
    }

    fn values(self, context: &Context) -> Pairs {
        match self {
            Section::General => general::values(context),
            Section::Look => look::values(context),
            Section::Map => look::map_values(context),
            Section::Font => Pairs::default(),
            Section::Mail => mail::values(context),
            Section::SignIn => sign_in::values(context),
            Section::SignOn => sign_on::values(context),
        }
    }
}

impl Form {
    fn view(self) -> Html {
        let notes = self.notes.into_iter().map(|note| view! { <p class="note">{note}</p> });
        let test = self.can_test.then(
            || view! { <button class="button" name=TEST value="true">{t!("Save and send a test")}</button> },
        );
        let encoding = self.has_files.then_some("multipart/form-data");
        let form = view! {
            <form class="form card" method="post" enctype=encoding autocomplete="off" novalidate data-warn-unsaved="">
                {self.frame.view()}
                {notes.collect_view()}
                {parts(self.parts)}
                <div class="actions"><button class="button">{self.save}</button> {test}</div>
            </form>
        };
        section(&self.title, form)
    }
}

/// Stands in place of the input for something that a flag has set.
fn fixed(label: &str, value: &str, flag: &str) -> String {
    t!("{label}: {value}. The server was started with {flag}, so this cannot be changed here.")
}
