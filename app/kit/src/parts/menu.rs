//! A user's menu, with only what they can use: each entry's label, icon and address.

use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, MenuSection};
use typeloom_messages::{noun, t};
use typeloom_model::{Destination, MenuEntry, Module, ModuleId, Right, TypeId};

use super::icon::{DASHBOARD, name_of_view};
use crate::serving::Crumb;
use crate::urls;

#[derive(Clone, Serialize, Deserialize)]
pub struct Section {
    pub label: Option<String>,
    pub entries: Vec<MenuItem>,
    /// The module of which it has all that the user can use. A role's own group has none.
    pub module: Option<ModuleId>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MenuItem {
    pub label: String,
    pub href: String,
    pub icon: String,
    pub help: Option<String>,
    /// The shared views of a type.
    pub views: Vec<Crumb>,
}

/// Groups of one label become one, and what several roles have stands where it comes first. Sections may be empty.
pub fn sections(access: &Access) -> Vec<Section> {
    let mut sections: Vec<Section> = Vec::new();
    for MenuSection { module, label, items, is_automatic } in access.menu() {
        let item = |entry: &MenuEntry| {
            let usual = MenuItem::to(access, &access.model()[module], &entry.to)?;
            Some(MenuItem {
                label: entry.label.clone().unwrap_or(usual.label),
                icon: entry.icon.clone().unwrap_or(usual.icon),
                views: entry
                    .to
                    .subject()
                    .filter(|_| is_automatic)
                    .map(|id| views_of(access, id))
                    .unwrap_or_default(),
                ..usual
            })
        };
        let mut entries = Vec::from_iter(items.iter().filter_map(item));
        let is_listed =
            |href: &str| sections.iter().flat_map(|it| &it.entries).any(|known| known.href == href);
        entries.retain(|entry| !is_listed(&entry.href));
        entries.iter_mut().for_each(|entry| entry.views.retain(|view| !is_listed(&view.href)));
        match sections.iter_mut().find(|known| known.label == label && !is_automatic) {
            Some(known) => known.entries.extend(entries),
            None => sections.push(Section { label, entries, module: is_automatic.then_some(module) }),
        }
    }
    sections
}

/// The pages for importing and for looking back at changes, as far as the user can use them.
pub fn data_tools(access: &Access) -> Vec<MenuItem> {
    let may_delete = !access.actor().is_visitor()
        && access.model().types().iter().any(|def| access.may(Right::Delete, def.id));
    let import = access.may_import().then(|| MenuItem::new(t!("noun": "Import"), urls::IMPORT, "upload"));
    let changes =
        (import.is_some() || may_delete).then(|| MenuItem::new(t!("Changes"), urls::CHANGES, "history"));
    import.into_iter().chain(changes).collect()
}

impl MenuItem {
    pub fn new(label: impl Into<String>, href: impl Into<String>, icon: &str) -> Self {
        Self { label: label.into(), href: href.into(), icon: icon.to_owned(), help: None, views: Vec::new() }
    }

    /// There is none if the user cannot use it. `module` is that of the menu or the page, as the user sees it.
    pub fn to(access: &Access, module: &Module, to: &Destination) -> Option<Self> {
        let model = access.model();
        Some(match to {
            // A type that can only be added to leads straight to its form.
            &Destination::List(id) => {
                let def = model.find_type(id)?;
                [Right::Read, Right::Create].into_iter().find(|&right| access.is_granted(right, id))?;
                let href = urls::list(model, id) + if access.may(Right::Read, id) { "" } else { "/new" };
                Self {
                    help: def.help.clone(),
                    ..Self::new(&def.plural, href, def.icon.as_deref().unwrap_or_default())
                }
            }
            &Destination::New(id) => {
                let def = model.find_type(id).filter(|_| access.may(Right::Create, id))?;
                Self::new(
                    t!("New {type_name}", type_name = noun(&def.label)),
                    urls::list(model, id) + "/new",
                    "plus",
                )
            }
            Destination::View(name) => {
                let saved = access.shared_view(module, name).filter(|saved| saved.usable(access).is_ok())?;
                access.may(Right::Read, saved.view.source).then_some(())?;
                Self::new(&saved.view.label, urls::view(model, &saved), name_of_view(saved.view.kind))
            }
            Destination::Dashboard(name) => {
                let board = module.dashboards.iter().find(|board| board.name == *name)?;
                Self::new(
                    &board.label,
                    urls::dashboard(model, module, board),
                    board.icon.as_deref().unwrap_or(DASHBOARD),
                )
            }
            Destination::Action(name) => {
                let (_, label) = module
                    .actions()
                    .find(|it| it.0 == name)
                    .filter(|_| access.contents(module).contains(to))?;
                let help = module
                    .scripts
                    .iter()
                    .find(|script| script.name == *name)
                    .and_then(|script| script.help.clone());
                Self { help, ..Self::new(label, urls::action(&module.name, name), "zap") }
            }
            Destination::Url(url) if [urls::IMPORT, urls::CHANGES].contains(&&**url) => {
                data_tools(access).into_iter().find(|tool| tool.href == *url)?
            }
            Destination::Url(url) if url.split('/').nth(1) == Some("admin") && !access.actor().is_admin => {
                return None;
            }
            Destination::Url(url) => Self::new(url, url, "link"),
        })
    }
}

fn views_of(access: &Access, subject: TypeId) -> Vec<Crumb> {
    let views = access.shared_views(subject).into_iter().filter(|_| access.may(Right::Read, subject));
    views.map(|saved| Crumb::new(&saved.view.label, urls::view(access.model(), &saved))).collect()
}
