//! The start page: that of the user's role, or else what their menu holds, or how to begin.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::{Icon, lucide, named};
use typeloom_kit::parts::menu::{self, MenuItem, Section};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

#[derive(Clone, Serialize, Deserialize)]
enum Home {
    /// The address of a dashboard.
    Page(String),
    /// An admin's section of a module comes with the address of that module's editor.
    Menu { sections: Vec<(Section, Option<String>)>, is_admin: bool },
}

pub async fn show(_: PageRequest) -> Outcome {
    let (modules, is_admin) = match load_home().await? {
        Home::Page(path) => return Reply::redirect(path),
        Home::Menu { sections, is_admin } => (sections, is_admin),
    };
    let content = if modules.is_empty() && !is_admin {
        let text = t!("No role of yours gives you anything to see yet. Ask an admin for one.");
        view! {
            <Empty icon=lucide::LuShield title=t!("Nothing here for you yet") text>
                <a class="button" href="/account">{t!("Your account")}</a>
            </Empty>
        }
        .into_html()
    } else if modules.is_empty() {
        let text = t!(
            "A module is a set of types that belong together, such as a helpdesk's tickets and categories. \
                    Create one and define its first type, install an example, or import your spreadsheets."
        );
        view! {
            <Empty icon=lucide::LuBlocks title=t!("Start with a module") text>
                <a class="button primary" href="/admin">{t!("Get started")}</a>
                <a class="button" href=typeloom_kit::urls::IMPORT>{t!("Import spreadsheets")}</a>
            </Empty>
        }
        .into_html()
    } else {
        modules.into_iter().map(|(section, editor)| module(section, editor)).collect_view().into_html()
    };
    Page::new(t!("Home"), view! { <Heading title=t!("Home") /> {content} }).reply()
}

#[server(prefix = "/_fn", endpoint = "load_home", input = Json)]
async fn load_home() -> Result<Home, Failure> {
    let access = access()?;
    let (model, is_admin) = (access.model(), access.actor().is_admin);
    if let Some((module, board)) = access.start_page() {
        return Ok(Home::Page(urls::dashboard(model, module, board)));
    }
    let editor = |section: &Section| {
        section.module.filter(|_| is_admin).map(|id| urls::module_editor(&model[id].name))
    };
    let sections = menu::sections(&access).into_iter().map(|section| {
        let editor = editor(&section);
        (section, editor)
    });
    Ok(Home::Menu {
        sections: sections
            .filter(|(section, editor)| editor.is_some() || !section.entries.is_empty())
            .collect(),
        is_admin,
    })
}

fn module(section: Section, editor: Option<String>) -> impl IntoView {
    let tile = |entry: MenuItem| {
        let hint = entry.help.clone();
        view! {
            <li>
                <a class="card shortcut" href=entry.href title=hint>
                    <Icon icon=named(&entry.icon) />
                    <span>
                        <strong>{entry.label}</strong>
                        {entry.help.map(|help| view! { <span class="muted">{help}</span> })}
                    </span>
                </a>
            </li>
        }
    };
    let is_empty = section.entries.is_empty();
    view! {
        <section class="section">
            <div class="section-heading">
                {section.label.map(|label| view! { <h2>{label}</h2> })}
                {editor.map(|href| view! {
                    <a class="button quiet" href=href><Icon icon=lucide::LuSettings2 />{t!("Edit module")}</a>
                })}
            </div>
            {is_empty.then(|| view! {
                <p class="muted">{t!("This module has no types yet. Edit it to add one.")}</p>
            })}
            <ul class="shortcuts">{section.entries.into_iter().map(tile).collect_view()}</ul>
        </section>
    }
}
