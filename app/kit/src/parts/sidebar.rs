//! The sidebar: the user's menu, the admin's pages, and who is signed in.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Shape;
use typeloom_engine::views::SavedView;
use typeloom_messages::t;
use typeloom_model::USER_TYPE;

use super::icon::{Icon, lucide, named};
use super::menu::{self, MenuItem, Section};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::serving::{Crumb, access};
use crate::urls;

#[derive(Clone, Serialize, Deserialize)]
pub struct Navigation {
    sections: Vec<Section>,
    /// The name of the user who is signed in. A visitor has none.
    user: Option<String>,
    /// How many of their notifications are unread. One who has no inbox has no number.
    pub(super) unread: Option<usize>,
}

#[server(prefix = "/_fn", endpoint = "load_navigation", input = Json)]
pub async fn load_navigation() -> Result<Navigation, Failure> {
    let access = access()?;
    let user = access.get_many(USER_TYPE, access.actor().user.as_slice(), &Shape::title()).await?.pop();
    let (mut sections, is_admin) = (menu::sections(&access), access.actor().is_admin);
    let section = |label: &str, entries| Section { label: Some(label.to_owned()), entries, module: None };
    // A menu that an admin has put together has these only if it names them.
    if is_admin || sections.iter().all(|section| section.module.is_some()) {
        sections.push(section(t!("Data"), menu::data_tools(&access)));
    }
    sections.extend(is_admin.then(|| section(t!("Admin"), admin_pages())));
    Ok(Navigation { sections, user: user.map(|user| user.title), unread: access.unread_count().await? })
}

fn admin_pages() -> Vec<MenuItem> {
    vec![
        MenuItem::new(t!("Modules and types"), "/admin", "blocks"),
        MenuItem::new(t!("Automations"), urls::AUTOMATIONS, "zap"),
        MenuItem::new(t!("Roles"), "/admin/roles", "shield"),
        MenuItem::new(t!("Users"), "/admin/users", "users"),
        MenuItem::new(t!("Share links"), urls::SHARES, "link"),
        MenuItem::new(t!("Audit log"), "/admin/audit", "scroll-text"),
        MenuItem::new(t!("Model history"), "/admin/versions", "history"),
        MenuItem::new(t!("Settings"), urls::SETTINGS, "wrench"),
        MenuItem::new(t!("Housekeeping"), urls::HOUSEKEEPING, "calendar"),
        MenuItem::new(t!("Backups"), urls::BACKUPS, "package"),
        MenuItem::new(t!("Outbox"), urls::OUTBOX, "mail"),
        MenuItem::new(t!("Diagnostics"), urls::DIAGNOSTICS, "gauge"),
        MenuItem::new(t!("API"), urls::API_GUIDE, "plug"),
    ]
}

/// On a narrow screen it is a popover, which needs no script to open.
pub fn sidebar(navigation: Navigation, path: &str, mark: Html) -> Html {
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
            view! { {section.label.map(|label| view! { <p class="sidebar-heading">{label}</p> })}<ul>{links}</ul> }
        });
    let sections = sections.collect_view();
    view! {
        <aside id="sidebar" class="sidebar" popover="auto">
            <a class="brand" href="/" translate="no">{mark}</a>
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
