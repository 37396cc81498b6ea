//! A role's start page and menu in a module file, and the names by which entries, buttons and widgets lead elsewhere.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};

use super::resolver::Resolver;
use super::{RoleFile, type_reference};
use crate::name::suggestion;
use crate::{Destination, MenuEntry, MenuGroup, Model, Module, ModuleId, Role, View};

pub const MAX_MENU_ENTRIES: usize = 200;
const SCHEMES: [&str; 4] = ["https://", "http://", "mailto:", "tel:"];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MenuGroupFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default)]
    pub items: Vec<MenuEntryFile>,
}

/// It has one of the keys that say where it leads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MenuEntryFile {
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub list: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dashboard: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub icon: Option<String>,
}

impl MenuEntryFile {
    /// The keys that say where it leads, each with its value.
    pub fn destinations(&mut self) -> [(&'static str, &mut Option<String>); 6] {
        let Self { list, new, view, dashboard, action, url, .. } = self;
        [
            ("type", list),
            ("new", new),
            ("view", view),
            ("dashboard", dashboard),
            ("action", action),
            ("url", url),
        ]
    }

    pub fn of(model: &Model, home: ModuleId, entry: &MenuEntry) -> Self {
        let bare = Self { label: entry.label.clone(), icon: entry.icon.clone(), ..Self::default() };
        match entry.to.clone() {
            Destination::List(id) => Self { list: Some(type_reference(model, home, id)), ..bare },
            Destination::New(id) => Self { new: Some(type_reference(model, home, id)), ..bare },
            Destination::View(name) => Self { view: Some(name), ..bare },
            Destination::Dashboard(name) => Self { dashboard: Some(name), ..bare },
            Destination::Action(name) => Self { action: Some(name), ..bare },
            Destination::Url(url) => Self { url: Some(url), ..bare },
        }
    }
}

impl MenuGroupFile {
    pub fn of(model: &Model, home: ModuleId, group: &MenuGroup) -> Self {
        let items = group.items.iter().map(|entry| MenuEntryFile::of(model, home, entry));
        Self { label: group.label.clone(), items: items.collect() }
    }
}

impl Resolver<'_> {
    /// The views and the dashboards that a role's menu or start page names are thereby given to it. An action is not,
    /// since that is a right.
    pub(super) fn menu(&mut self, module: &Module, file: &RoleFile, role: &mut Role, path: &str) {
        if file.menu.iter().map(|group| group.items.len()).sum::<usize>() > MAX_MENU_ENTRIES {
            self.refuse(&format!("{path}.menu"), msg!("A menu has at most {MAX_MENU_ENTRIES} entries."));
        }
        let home =
            file.home.as_ref().and_then(|name| self.dashboard_named(module, name, &format!("{path}.home")));
        role.home = file.home.clone();
        for (index, group) in file.menu.iter().enumerate() {
            let entry = |(at, entry): (usize, &MenuEntryFile)| {
                let to =
                    self.destination(module, entry.clone(), &format!("{path}.menu[{index}].items[{at}]"))?;
                Some(MenuEntry { to, label: entry.label.clone(), icon: entry.icon.clone() })
            };
            let items = group.items.iter().enumerate().filter_map(entry).collect();
            role.menu.push(MenuGroup { label: group.label.clone(), items });
        }
        for named in role.menu.iter().flat_map(|group| &group.items).map(|entry| &entry.to).chain(&home) {
            match named {
                Destination::View(name) if !role.views.contains(name) => role.views.push(name.clone()),
                Destination::Dashboard(name) if !role.dashboards.contains(name) => {
                    role.dashboards.push(name.clone())
                }
                _ => {}
            }
        }
    }

    fn destination(&mut self, module: &Module, mut file: MenuEntryFile, path: &str) -> Option<Destination> {
        let given = Vec::from_iter(
            file.destinations().into_iter().filter_map(|(key, name)| Some((key, name.take()?))),
        );
        let [(key, name)] = &given[..] else {
            self.refuse(
                path,
                msg!("A menu's entry has one of these: type, new, view, dashboard, action or url."),
            );
            return None;
        };
        let at = format!("{path}.{key}");
        let subject = || self.model.type_named_from(self.home, name).map(|def| def.id);
        match *key {
            "type" => self.report(&at, subject()).map(Destination::List),
            "new" => self.report(&at, subject()).map(Destination::New),
            "view" => self.view_named(module, name, &at).map(|_| Destination::View(name.clone())),
            "dashboard" => self.dashboard_named(module, name, &at),
            "action" => self.lone_action(module, name, &at),
            _ => self.url(name, &at),
        }
    }

    pub(super) fn view_named<'m>(&mut self, module: &'m Module, name: &str, path: &str) -> Option<&'m View> {
        let hint = || suggestion(name, module.views.iter().map(|view| &*view.name));
        let found = module.views.iter().find(|view| view.name == name);
        self.report(
            path,
            found.ok_or_else(|| msg!("This module has no view {name}.", name = quoted(name)).then(hint())),
        )
    }

    fn dashboard_named(&mut self, module: &Module, name: &str, path: &str) -> Option<Destination> {
        let names = || module.dashboards.iter().map(|board| &*board.name);
        let unknown = || {
            msg!("This module has no dashboard {name}.", name = quoted(name)).then(suggestion(name, names()))
        };
        self.report(path, names().find(|known| *known == name).ok_or_else(unknown))?;
        Some(Destination::Dashboard(name.to_owned()))
    }

    /// An action that runs on no record.
    pub(super) fn lone_action(&mut self, module: &Module, name: &str, path: &str) -> Option<Destination> {
        let why = match module.action_subject(name) {
            Some(None) => return Some(Destination::Action(name.to_owned())),
            Some(Some(_)) => {
                msg!("The action {name} runs on records. Put it on the cards of a view.", name = quoted(name))
            }
            None => msg!("This module has no action {name}.", name = quoted(name)),
        };
        self.report(path, Err(why))
    }

    /// The actions on a view's cards must run on its records.
    pub(super) fn check_card_actions(&mut self, module: &Module, view: &View, path: &str) {
        for (at, name) in
            view.buttons.iter().enumerate().filter_map(|(at, it)| Some((at, it.action.as_ref()?)))
        {
            if !module.action_subject(name).flatten().is_some_and(|id| self.model.is_a(view.source, id)) {
                let why = msg!("This module has no action {name} for these records.", name = quoted(name));
                self.refuse(&format!("{path}.buttons[{at}]"), why);
            }
        }
    }

    pub(super) fn url(&mut self, url: &str, path: &str) -> Option<Destination> {
        let is_local = url.starts_with('/') && !url.starts_with("//") && !url.contains('\\');
        let is_known = SCHEMES.iter().any(|scheme| url.len() > scheme.len() && url.starts_with(scheme));
        let fits = (is_local || is_known) && !url.contains(char::is_control);
        let why = msg!(
            "An address begins with https://, http://, mailto:, tel:, or with / for a page of this site."
        );
        self.report(path, fits.then(|| Destination::Url(url.to_owned())).ok_or(why))
    }
}
