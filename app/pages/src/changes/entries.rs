//! What a change set did to each record, or what its undo would do.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Action, ChangeSetEntry, Shape};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::changes::{self, ChangeLine, Titles, action_label};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, TypeId};

#[derive(Clone, Serialize, Deserialize)]
pub struct EntryRow {
    action: Action,
    record: NamedRecord,
    lines: Vec<ChangeLine>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct NamedRecord {
    text: String,
    /// Only a record outside the trash has a page.
    href: Option<String>,
}

impl NamedRecord {
    pub async fn of(
        access: &Access,
        table: TypeId,
        id: RecordId,
        title: Option<&str>,
    ) -> Result<Self, Failure> {
        let Some(def) = access.model().find_type(table) else {
            return Ok(NamedRecord { text: t!("Record {id} of a removed type"), href: None });
        };
        let text = match title {
            Some(title) => t!("{type_name}: {title}", type_name = def.label),
            None => format!("{} {id}", def.label),
        };
        let is_live = !access.get_many(table, &[id], &Shape::title()).await?.is_empty();
        Ok(NamedRecord { text, href: is_live.then(|| urls::record(access.model(), table, id)) })
    }

    pub fn view(self) -> Html {
        match self.href {
            Some(href) => view! { <a href=href>{self.text}</a> }.into_html(),
            None => self.text.into_html(),
        }
    }
}

pub async fn rows(access: &Access, entries: &[ChangeSetEntry]) -> Result<Vec<EntryRow>, Failure> {
    let named = entries.iter().map(|entry| (entry.type_id, entry.record)).collect();
    let titles =
        Titles::load(access, named, entries.iter().flat_map(|entry| &entry.fields).collect()).await?;
    let mut rows = Vec::new();
    for entry in entries {
        rows.push(EntryRow {
            action: entry.action,
            record: NamedRecord::of(access, entry.type_id, entry.record, titles.get(entry.record)).await?,
            lines: changes::lines(access, &entry.fields, &titles),
        });
    }
    Ok(rows)
}

pub fn view(rows: Vec<EntryRow>) -> Html {
    let row = |EntryRow { action, record, lines }| {
        view! {
            <li>
                <p><strong>{action_label(action)}</strong>" "{record.view()}</p>
                {changes::view(action, lines)}
            </li>
        }
    };
    rows.into_iter().map(row).collect_view().into_html()
}
