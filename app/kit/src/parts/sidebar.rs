//! The sidebar: each module's dashboards and types, the admin's pages, and who is signed in.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::SavedView;
use typeloom_engine::{Access, Shape};
use typeloom_messages::t;
use typeloom_model::{Module, Right, Trigger, USER_TYPE};

use super::icon::{DASHBOARD, Icon, lucide, named};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::serving::{Crumb, access};
use crate::urls::{self, IMPORT};

#[derive(Clone, Serialize, Deserialize)]
pub struct Navigation {
    sections: Vec<Section>,
    /// The name of the user who is signed in. A visitor has none.
    user: Option<String>,
    /// How many of their notifications are unread. One who has no inbox has no number.
    pub(super) unread: Option<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Section {
    pub label: String,
    pub entries: Vec<MenuItem>,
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

#[server(prefix = "/_fn", endpoint = "load_navigation", input = Json)]
pub async fn load_navigation() -> Result<Navigation, Failure> {
    let access = access()?;
    let model = access.model();
    let user = access.get_many(USER_TYPE, access.actor().user.as_slice(), &Shape::title()).await?.pop();
    let mut sections: Vec<Section> = model.modules().map(|module| Section::of(&access, module)).collect();
    let entry = |label: &str, href: &str, icon: &str| MenuItem {
        label: label.into(),
        href: href.into(),
        icon: icon.into(),
        help: None,
        views: Vec::new(),
    };
    let entries = vec![
        entry(t!("Modules and types"), "/admin", "blocks"),
        entry(t!("Automations"), urls::AUTOMATIONS, "zap"),
        entry(t!("Roles"), "/admin/roles", "shield"),
        entry(t!("Users"), "/admin/users", "users"),
        entry(t!("Audit log"), "/admin/audit", "scroll-text"),
        entry(t!("Model history"), "/admin/versions", "history"),
        entry(t!("Settings"), urls::SETTINGS, "wrench"),
        entry(t!("Housekeeping"), urls::HOUSEKEEPING, "calendar"),
        entry(t!("Backups"), urls::BACKUPS, "package"),
        entry(t!("Outbox"), urls::OUTBOX, "mail"),
        entry(t!("Diagnostics"), urls::DIAGNOSTICS, "gauge"),
        entry(t!("API"), urls::API_GUIDE, "plug"),
    ];
    let import = access.may_import().then(|| entry(t!("noun": "Import"), IMPORT, "upload"));
    let may_delete = model.types().iter().any(|def| access.may(Right::Delete, def.id));
    let changes_records = access.may_import() || (may_delete && !access.actor().is_visitor());
    let changes = changes_records.then(|| entry(t!("Changes"), urls::CHANGES, "history"));
    let tools = import.into_iter().chain(changes).collect();
    sections.push(Section { label: t!("Data").to_owned(), entries: tools });
    sections.extend(access.actor().is_admin.then(|| Section { label: t!("Admin").to_owned(), entries }));
    Ok(Navigation { sections, user: user.map(|user| user.title), unread: access.unread_count().await? })
}

impl Section {
    /// A type that can only be added to leads straight to its form.
    pub fn of(access: &Access, module: &Module) -> Self {
        let model = access.model();
        let boards = module.dashboards.iter().map(|board| MenuItem {
            label: board.label.clone(),
            href: urls::dashboard(model, module, board),
            icon: DASHBOARD.to_owned(),
            help: None,
            views: Vec::new(),
        });
        let usable = module
            .types
            .iter()
            .filter(|def| [Right::Read, Right::Create].iter().any(|&right| access.is_granted(right, def.id)));
        let types = usable.map(|def| MenuItem {
            label: def.plural.clone(),
            href: urls::list(model, def.id) + if access.may(Right::Read, def.id) { "" } else { "/new" },
            icon: def.icon.clone().unwrap_or_default(),
            help: def.help.clone(),
            views: Vec::from_iter(
                access
                    .shared_views(def.id)
                    .iter()
                    .filter(|_| access.may(Right::Read, def.id))
                    .map(|it| Crumb::new(&it.view.label, urls::view(model, it))),
            ),
        });
        let actions =
            module.scripts.iter().filter(|it| it.on == Trigger::Action && it.subject.is_none()).map(
                |script| MenuItem {
                    label: script.label.clone(),
                    href: urls::action(&module.name, &script.name),
                    icon: "zap".to_owned(),
                    help: script.help.clone(),
                    views: Vec::new(),
                },
            );
        let buttons =
            access.buttons(None).into_iter().filter(|it| it.module == module.id).map(|button| MenuItem {
                label: button.label.clone(),
                href: urls::action(&module.name, &button.name),
                icon: "zap".to_owned(),
                help: None,
                views: Vec::new(),
            });
        Section {
            label: module.label.clone(),
            entries: boards.chain(types).chain(actions).chain(buttons).collect(),
        }
    }
}

/// On a narrow screen it is a popover, which needs no script to open.
pub fn sidebar(navigation: Navigation, path: &str, logo: &'static str, name: &str) -> Html {
    let hrefs = navigation.sections.iter().flat_map(|section| &section.entries).map(|entry| &entry.href);
    let own_view = format!("?{}={}", urls::VIEW, SavedView::PERSONAL_PREFIX);
    let is_above = |href: &&String| {
        path.strip_prefix(*href)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/') || rest.starts_with(&own_view))
    };
    let current = hrefs.filter(is_above).max_by_key(|href| href.len()).cloned();
    let link = |entry: MenuItem| {
        let is_current = (current.as_ref() == Some(&entry.href)).then_some("true");
        let view = |Crumb { text, href }| {
            view! {
                <li><a aria-current=(href == path).then_some("true") href=href.clone()><span>{text}</span></a></li>
            }
        };
        let views = (!entry.views.is_empty())
            .then(|| view! { <ul>{entry.views.into_iter().map(view).collect_view()}</ul> });
        view! {
            <li>
                <a href=entry.href aria-current=is_current><Icon icon=named(&entry.icon) /><span>{entry.label}</span></a>
                {views}
            </li>
        }
    };
    let sections =
        navigation.sections.into_iter().filter(|section| !section.entries.is_empty()).map(|section| {
            let links = section.entries.into_iter().map(link).collect_view();
            view! { <p class="sidebar-heading">{section.label}</p><ul>{links}</ul> }
        });
    let sections = sections.collect_view();
    view! {
        <aside id="sidebar" class="sidebar" popover="auto">
            <a class="brand" href="/" translate="no">
                <img src=logo alt="" width="24" height="24" />{name.to_owned()}
            </a>
            <nav aria-label=t!("the navigation": "Main")>{sections}</nav>
            {user(navigation.user)}
        </aside>
    }
    .into_html()
}

fn user(name: Option<String>) -> Html {
    let Some(name) = name else {
        return view! { <div class="sidebar-user"><a class="button" href="/login">{t!("Sign in")}</a></div> }
            .into_html();
    };
    view! {
        <form class="sidebar-user" method="post" action="/logout">
            <a href="/account" title=t!("Your account")><span>{name}</span></a>
            <button class="button quiet icon-only" aria-label=t!("Sign out") title=t!("Sign out")>
                <Icon icon=lucide::LuLogOut />
            </button>
        </form>
    }
    .into_html()
}
