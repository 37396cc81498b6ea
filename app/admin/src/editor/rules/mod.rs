//! The type editor's list of rules: those of each field, the lock, and those against overlaps.

mod field;
pub mod form;
mod lock;
mod overlap;
mod transitions;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::serving::{Outcome, Page, PageRequest, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{list, noun, t};
use typeloom_model::Field;

use super::subject::is_own;
use super::{Header, Subject, Tab};

#[derive(Clone, Serialize, Deserialize)]
struct Listed {
    header: Header,
    fields: Vec<Entry>,
    lock: Entry,
    overlaps: Vec<Entry>,
}

/// A link to a form, with what is set there.
#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    href: String,
    label: String,
    summary: String,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Listed { header, fields, lock, overlaps } = load_rules(Subject::of(&request)).await?;
    let checks = format!("{}/settings", header.path);
    let body = view! {
        {header.view(Tab::Rules)}
        <div class="admin narrow">
            <p class="muted">{t!("Rules hold for forms, the grid, imports, scripts and the API alike.")}</p>
            {section(t!("Fields"), fields)}
            {section(t!("noun": "Lock"), vec![lock])}
            {section(t!("Overlaps"), overlaps)}
            <p class="section"><a href=checks>{t!("Any other condition is a check, in the settings.")}</a></p>
        </div>
    };
    Page::new(header.label, body).under(header.crumbs).reply()
}

#[server(prefix = "/_fn", endpoint = "load_rules", input = Json)]
async fn load_rules(subject: Subject) -> Result<Listed, Failure> {
    let access = admin()?;
    let model = access.model();
    let (module, def) = subject.find(model)?;
    let header = Header::of(model, module, def);
    let entry = |path: String, label: &str, summary: String| Entry {
        href: format!("{}/{path}", header.path),
        label: label.to_owned(),
        summary,
    };
    let of_field = |field: &Field| {
        entry(
            format!("fields/{}/rules", urls::encode_segment(&field.name)),
            &field.label,
            field::summary(field),
        )
    };
    let lock = match &def.lock {
        Some(lock) => {
            let named = list(lock.when.fields().map(|id| noun(&model[id].label)));
            entry(
                "rules/lock".to_owned(),
                t!("Change the lock"),
                t!("It depends on {fields}.", fields = named),
            )
        }
        None => entry(
            "rules/lock".to_owned(),
            t!("Add a lock"),
            t!("Such as for an invoice that has been issued.").to_owned(),
        ),
    };
    let overlaps = def.overlaps.iter().zip(1..).map(|(rule, number): (_, usize)| {
        entry(format!("rules/overlap?number={number}"), &t!("Rule {number}"), overlap::summary(model, rule))
    });
    let new = entry(
        "rules/overlap".to_owned(),
        t!("Add a rule against overlaps"),
        t!("Such as against booking one item twice.").to_owned(),
    );
    Ok(Listed {
        fields: def.fields.iter().filter(|field| is_own(module, def, field)).map(of_field).collect(),
        overlaps: overlaps.chain([new]).collect(),
        lock,
        header,
    })
}

fn section(heading: &str, entries: Vec<Entry>) -> Html {
    let entry = |Entry { href, label, summary }| view! { <li><a href=href>{label}</a><span class="muted">{summary}</span></li> };
    view! {
        <section class="section">
            <div class="section-heading"><h2>{heading.to_owned()}</h2></div>
            <ul class="card rule-list">{entries.into_iter().map(entry).collect_view()}</ul>
        </section>
    }
    .into_html()
}
