//! The start page: what each module holds, or how to begin.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::{Icon, lucide, named};
use typeloom_kit::parts::sidebar::{MenuItem, Section};
use typeloom_kit::serving::{Outcome, Page, PageRequest, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

pub async fn show(_: PageRequest) -> Outcome {
    let (modules, is_admin) = load_home().await?;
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

/// Each module that holds something for the caller, with its editor if they are an admin; and whether they are.
#[server(prefix = "/_fn", endpoint = "load_home", input = Json)]
async fn load_home() -> Result<(Vec<(Section, Option<String>)>, bool), Failure> {
    let access = access()?;
    let is_admin = access.actor().is_admin;
    let modules = access
        .model()
        .modules()
        .map(|module| (Section::of(&access, module), is_admin.then(|| urls::module_editor(&module.name))));
    Ok((modules.filter(|(section, _)| is_admin || !section.entries.is_empty()).collect(), is_admin))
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
                <h2>{section.label}</h2>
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
