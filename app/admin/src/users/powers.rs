//! Shows a user's account status and roles, and makes the inputs that assign roles.

use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Account, Powers, Record, Status};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::{Model, Module, PUBLIC_ROLE, RecordId, Role, USER_EMAIL, Value};

#[derive(Clone, Serialize, Deserialize)]
pub struct Person {
    pub id: RecordId,
    pub title: String,
    pub email: String,
    pub state: State,
    pub is_admin: bool,
    pub roles: Vec<Offer>,
    pub last_sign_in: Option<Cell>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum State {
    NoAccount,
    Invited,
    Active,
    Disabled,
}

impl Person {
    pub fn of(access: &Access, record: &Record, account: Option<&Account>) -> Self {
        let holds = |module: &Module, role: &Role| {
            account.is_some_and(|account| account.roles.contains(&(module.id, role.name.clone())))
        };
        let last_sign_in = account.and_then(|account| account.last_sign_in);
        Person {
            id: record.id,
            title: record.title.clone(),
            email: record.value(USER_EMAIL).to_string(),
            state: match account.map(|account| account.status) {
                None => State::NoAccount,
                Some(Status::Invited) => State::Invited,
                Some(Status::Active) => State::Active,
                Some(Status::Disabled) => State::Disabled,
            },
            is_admin: account.is_some_and(|account| account.is_admin),
            roles: roles(access.model(), holds),
            last_sign_in: last_sign_in.map(|instant| Cell::moment(access, &Value::DateTime(instant))),
        }
    }

    /// The user's powers as [`inputs`] would send them.
    pub fn powers(&self) -> Pairs {
        let admin = self.is_admin.then(|| ("admin".to_owned(), "true".to_owned()));
        let roles = self.roles.iter().map(|role| ("roles".to_owned(), role.value.clone()));
        Pairs(admin.into_iter().chain(roles).collect())
    }
}

impl State {
    pub fn view(self) -> Html {
        let (label, color) = match self {
            State::NoAccount => (t!("No account"), "gray"),
            State::Invited => (t!("Invited"), "yellow"),
            State::Active => (t!("Active"), "green"),
            State::Disabled => (t!("Disabled"), "red"),
        };
        Cell::Chips(vec![(label.to_owned(), color.to_owned())]).view()
    }
}

pub fn assignable(model: &Model) -> Vec<Offer> {
    roles(model, |_, _| true)
}

pub fn inputs(offers: Vec<Offer>, form: &Pairs, failure: Option<&Failure>) -> Html {
    let admin = Labelled::new("admin", t!("Admin"))
        .help(t!("May see and change everything, and manage types and users."));
    let help = if offers.is_empty() {
        t!("No module has a role to assign yet.")
    } else {
        t!("Roles add up. Without one, a user sees only what is public.")
    };
    let roles = Labelled::new("roles", t!("Roles")).help(help).with_error_from(failure);
    (roles.group("checkbox", offers, &form.all("roles")), admin.checkbox(form.has("admin"))).into_html()
}

pub fn read(form: &Pairs) -> Powers {
    Powers { is_admin: form.text("admin") == "true", roles: form.all("roles") }
}

/// A role's label includes its module only if another module has a role with the same label.
fn roles(model: &Model, wanted: impl Fn(&Module, &Role) -> bool) -> Vec<Offer> {
    let all = || model.modules().flat_map(|module| module.roles.iter().map(move |role| (module, role)));
    let offer = |(module, role): (&Module, &Role)| {
        let is_shared = all().filter(|(_, other)| other.label == role.label).count() > 1;
        let label = if is_shared { format!("{} ({})", role.label, module.label) } else { role.label.clone() };
        Offer::new(format!("{}.{}", module.name, role.name), label)
    };
    all().filter(|(module, role)| role.name != PUBLIC_ROLE && wanted(module, role)).map(offer).collect()
}
