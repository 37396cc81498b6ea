//! The editor of a role's start page and menu.

use std::sync::Arc;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::controls::Control;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, including, parts};
use typeloom_kit::editing::offers;
use typeloom_kit::editing::order::{Rearranging, rearranging};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;
use typeloom_model::module_file::{MenuEntryFile, MenuGroupFile};
use typeloom_model::{Model, Module, Right, Rights, Role};

use super::menu_draft::{self, ADDRESS, ARRANGE};
use super::{GRID, find_role, grid_crumb};

/// The name of the button that takes the role's own menu away.
const AUTOMATIC: &str = "_automatic";

#[derive(Clone, Serialize, Deserialize)]
struct MenuForm {
    role: String,
    frame: Frame,
    home: Control,
    groups: Vec<GroupInputs>,
    has_own: bool,
    /// The button that was pressed, in its new place.
    pressed: Option<String>,
}

/// The last group, and the last entry of each, is blank and has no buttons.
#[derive(Clone, Serialize, Deserialize)]
struct GroupInputs {
    heading: Row,
    entries: Vec<Row>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    key: String,
    /// What its buttons call it.
    name: Option<String>,
    parts: Vec<Part>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let (module, role) = (request.segment("module"), request.segment("role"));
    let failure = match request.form.clone().filter(|form| !form.has(REFRESH) && !form.has(ARRANGE)) {
        None => None,
        Some(form) => match save_menu(module.clone(), role.clone(), form).await {
            Ok(notice) => return Reply::done(GRID, notice),
            Err(failure) => Some(failure),
        },
    };
    let form = load_menu(module, role, request.form, failure.clone()).await?;
    let title = t!("Start page and menu of {role}", role = form.role);
    let about = match form.has_own {
        true => t!(
            "Its holders see only the entries that they can use. Views and dashboards that stand here are given to the role."
        ),
        false => t!(
            "This role has no menu of its own yet, so its holders get one like this. Changing it makes it the role's own."
        ),
    };
    let pressed = form.pressed.as_deref().unwrap_or_default();
    let group = |GroupInputs { heading, entries }| {
        let entries =
            entries.into_iter().map(|entry| view! { <li>{entry.view(pressed)}</li> }).collect_view();
        view! { <section class="menu-editor">{heading.view(pressed)} <ol>{entries}</ol></section> }
    };
    let automatic = form.has_own.then(|| {
        view! { <button class="button quiet apart" name=AUTOMATIC value="true">{t!("Go back to the automatic menu")}</button> }
    });
    let body = view! {
        <div class="admin">
            <Heading title=title.clone() about=Some(about.to_owned()) />
            <form class="form card" method="post" autocomplete="off" novalidate data-warn-unsaved="">
                {form.frame.view()}
                {parts(vec![Part::Half(form.home)])}
                {form.groups.into_iter().map(group).collect_view()}
                <div class="form-actions">
                    <button class="button primary">{t!("Save menu")}</button>
                    <a class="button quiet" href=GRID>{t!("Cancel")}</a>
                    {automatic}
                </div>
            </form>
        </div>
    };
    Page::new(title, body).under(vec![grid_crumb()]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_menu", input = Json)]
async fn load_menu(
    module: String,
    role: String,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<MenuForm, Failure> {
    let access = admin()?;
    let (model, mut file) = (access.model(), change::export(access.model(), &module)?);
    let (module, stored) = (model.module_named(&module)?, find_role(&mut file, &role)?);
    let role = module.roles.iter().find(|it| it.name == role).ok_or_else(Failure::no_page)?;
    let (menu, moved) = match &entered {
        Some(form) => menu_draft::posted(form),
        None if stored.menu.is_empty() => (menu_draft::usual(model, module, role), None),
        None => (stored.menu.clone(), None),
    };
    let entered =
        entered.unwrap_or_else(|| Pairs::default().plus("home", stored.home.as_deref().unwrap_or_default()));
    let values = menu_draft::values(&menu).plus("home", entered.text("home"));
    let mut inputs = Inputs::new(&values, failure.as_ref(), entered.text(REFRESH));
    let boards = module.dashboards.iter().map(|board| Offer::new(&board.name, &board.label));
    let home = inputs.select(
        "home",
        t!("Start page"),
        "",
        [Offer::new("", t!("Tiles of the menu"))].into_iter().chain(boards).collect(),
    );
    let editor = Editor::new(model, module, role);
    let blank = MenuGroupFile::default();
    let groups = menu
        .iter()
        .chain([&blank])
        .zip(1..)
        .map(|(group, number)| editor.group(&mut inputs, group, number))
        .collect();
    // After someone else's change, saving again is meant.
    let version =
        entered.filled(VERSION).filter(|_| failure.is_none()).unwrap_or(model.version().to_string());
    Ok(MenuForm {
        role: role.label.clone(),
        frame: inputs.frame(Pairs::default().plus(VERSION, version)),
        home,
        groups,
        has_own: !stored.menu.is_empty(),
        pressed: moved
            .zip(entered.text(ARRANGE).split(' ').next())
            .map(|(key, action)| format!("{action} {key}")),
    })
}

/// Gives what to tell the admin.
#[server(prefix = "/_fn", endpoint = "save_menu", input = Json)]
async fn save_menu(module: String, role: String, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &module)?;
    let entry = find_role(&mut file, &role)?;
    entry.home = form.filled("home");
    let (module, posted) = (access.model().module_named(&module)?, menu_draft::posted(&form).0);
    let is_usual = |it: &Role| {
        it.name == role && it.menu.is_empty() && menu_draft::usual(access.model(), module, it) == posted
    };
    entry.menu = if form.has(AUTOMATIC) || module.roles.iter().any(is_usual) { Vec::new() } else { posted };
    let values = menu_draft::values(&entry.menu);
    if let Some((key, _)) =
        values.0.iter().find(|(key, to)| to == ADDRESS && values.filled(&format!("{key}_url")).is_none())
    {
        return Err(refusal(&format!("{key}_url"), t!("Type the address.")));
    }
    entry.menu.retain(|group| !group.items.is_empty());
    let applied = change::save(&access, &file, "", &form).await?;
    Ok(change::notice(&applied, t!("Saved the menu").to_owned()))
}

struct Editor<'a> {
    model: &'a Model,
    module: &'a Module,
    role: &'a Role,
    rights: Rights,
    offers: Vec<Offer>,
}

impl<'a> Editor<'a> {
    fn new(model: &'a Arc<Model>, module: &'a Module, role: &'a Role) -> Self {
        let rights = Rights::new(model.clone(), Some(&[(module.id, role.name.clone())]));
        Self { model, module, role, rights, offers: menu_draft::offers(model, module) }
    }

    fn group(&self, inputs: &mut Inputs, group: &MenuGroupFile, number: usize) -> GroupInputs {
        let (key, is_blank) = (format!("g{number}"), *group == MenuGroupFile::default());
        let label = if is_blank { t!("New group").to_owned() } else { t!("Group {number}") };
        let name = (!is_blank).then(|| group.label.clone().unwrap_or(label.clone()));
        let heading = Row { parts: vec![Part::Half(inputs.text(&key, &label, ""))], key, name };
        let entry = |(entry, place)| self.entry(inputs, entry, (number, place));
        GroupInputs {
            heading,
            entries: group.items.iter().map(Some).chain([None]).zip(1..).map(entry).collect(),
        }
    }

    fn entry(
        &self,
        inputs: &mut Inputs,
        entry: Option<&MenuEntryFile>,
        (group, place): (usize, usize),
    ) -> Row {
        let key = format!("g{group}e{place}");
        let Some(entry) = entry else {
            let offers = [vec![Offer::new("", t!("Choose…"))], self.offers.clone()].concat();
            let select = inputs.select(&key, &t!("Add to group {number}", number = group), "", offers);
            return Row { key, name: None, parts: vec![Part::Steering(select)] };
        };
        let (chosen, number) = (inputs.values.text(&key), format!("{group}.{place}"));
        let offers = including(self.offers.clone(), chosen);
        let name = entry
            .label
            .clone()
            .or_else(|| Some(offers.iter().find(|offer| offer.value == chosen)?.label.clone()));
        let help =
            if self.is_usable(entry) { "" } else { t!("This role lacks the right, so it will not show.") };
        let (icon, is_address) = (format!("{key}_icon"), chosen == ADDRESS);
        let icons = including(offers::icons(t!("The usual one")), inputs.values.text(&icon));
        let mut parts = vec![
            Part::Steering(inputs.select(&key, &t!("Entry {number}"), help, offers)),
            Part::Half(inputs.text(&format!("{key}_label"), &t!("Label of {number}"), "")),
            Part::Half(inputs.select(&icon, &t!("Icon of {number}"), "", icons)),
        ];
        parts.extend(
            is_address
                .then(|| Part::Wide(inputs.text(&format!("{key}_url"), &t!("Address of {number}"), ""))),
        );
        Row { key, name, parts }
    }

    /// Whether this role alone gives the right that an entry needs.
    fn is_usable(&self, entry: &MenuEntryFile) -> bool {
        let has = |right, id| {
            self.model.members(id).iter().any(|member| !self.rights.reach(right, member.table).is_none())
        };
        let named = |name: &String| self.model.type_named_from(self.module.id, name).map(|def| def.id).ok();
        let view =
            entry.view.as_ref().and_then(|name| self.module.views.iter().find(|view| view.name == *name));
        view.is_none_or(|view| has(Right::Read, view.source))
            && entry
                .list
                .as_ref()
                .and_then(named)
                .is_none_or(|id| has(Right::Read, id) || has(Right::Create, id))
            && entry.new.as_ref().and_then(named).is_none_or(|id| has(Right::Create, id))
            && entry.action.as_ref().is_none_or(|name| self.role.actions.contains(name))
    }
}

impl Row {
    fn view(self, pressed: &str) -> Html {
        let value = &|deed: &str| format!("{deed} {}", self.key);
        let buttons = self.name.map(|label| {
            rearranging(&label, Rearranging { name: ARRANGE, value, pressed, ends: [false; 2], action: None })
        });
        view! { <div class="menu-row">{parts(self.parts)} <div class="actions">{buttons}</div></div> }
            .into_html()
    }
}
