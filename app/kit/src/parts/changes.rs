//! What a change did to each field, in a record's history and in the audit log.

use std::collections::{BTreeMap, HashMap};

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Action, Error, FieldChange, Scope, Shape};
use typeloom_messages::t;
use typeloom_model::{RecordId, TypeId, USER_TYPE, Value};

use super::cell::{Cell, Length, cut};
use crate::html::{Html, IntoHtml};

/// How many records of each list of links are named.
const LINKS_NAMED: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct ChangeLine {
    label: String,
    old: Cell,
    new: Cell,
}

/// The titles of those records that the viewer may see.
pub struct Titles(HashMap<RecordId, String>);

impl Titles {
    /// Loads the titles of the `named` records and of those that the changes link to.
    /// It takes one query for each type.
    pub async fn load(
        access: &Access,
        named: Vec<(TypeId, RecordId)>,
        changes: Vec<&FieldChange>,
    ) -> Result<Self, Error> {
        let mut wanted: BTreeMap<TypeId, Vec<RecordId>> = BTreeMap::new();
        named.into_iter().for_each(|(subject, id)| wanted.entry(subject).or_default().push(id));
        for change in changes {
            if let Some(link) = access.model()[change.field].link() {
                let ids =
                    [&change.old, &change.new].into_iter().flat_map(|value| value.links().take(LINKS_NAMED));
                wanted.entry(link.to).or_default().extend(ids);
            }
        }
        let mut titles = HashMap::new();
        for (subject, ids) in
            wanted.into_iter().filter(|(subject, _)| access.model().find_type(*subject).is_some())
        {
            let records = access.get_in(Scope::Any, subject, &ids, &Shape::title()).await?;
            titles.extend(records.into_iter().map(|record| (record.id, record.title)));
        }
        Ok(Titles(titles))
    }

    pub fn get(&self, id: RecordId) -> Option<&str> {
        self.0.get(&id).map(String::as_str)
    }

    pub fn author(&self, author: Option<RecordId>) -> String {
        author
            .map_or(t!("The system or a visitor"), |id| self.get(id).unwrap_or(t!("Another user")))
            .to_owned()
    }
}

/// A user's record, as [`Titles::load`] takes it.
pub fn as_user(id: RecordId) -> (TypeId, RecordId) {
    (USER_TYPE, id)
}

pub fn action_label(action: Action) -> &'static str {
    match action {
        Action::Create => t!("Created"),
        Action::Update => t!("Changed"),
        Action::Delete => t!("Deleted"),
        Action::Restore => t!("Restored"),
        Action::Purge => t!("Deleted for good"),
        Action::SignIn => t!("Signed in"),
        Action::FailedSignIn => t!("Failed sign-in"),
        Action::Account => t!("Account"),
        Action::Rights => t!("Rights"),
        Action::Model => t!("Model"),
        Action::Mail => t!("Mail"),
        Action::Share => t!("Share link"),
    }
}

pub fn lines(access: &Access, changes: &[FieldChange], titles: &Titles) -> Vec<ChangeLine> {
    let line = |change: &FieldChange| {
        let field = &access.model()[change.field];
        let cell = |value: &Value| {
            let targets = value.links().take(LINKS_NAMED).filter_map(|id| Some((id, titles.get(id)?)));
            match change.is_of_former_kind && !value.is_null() {
                true => Cell::Text(cut(&value.to_string(), Length::Brief)),
                false => Cell::of_value(access, field, value, targets.collect(), Length::Full),
            }
        };
        ChangeLine { label: field.label.clone(), old: cell(&change.old), new: cell(&change.new) }
    };
    changes.iter().map(line).collect()
}

pub fn view(action: Action, lines: Vec<ChangeLine>) -> Html {
    let line = |ChangeLine { label, old, new }| {
        let old = (!matches!(old, Cell::Empty))
            .then(|| view! { <del>{old.view()}</del> <span class="muted">" → "</span> });
        view! { <div><dt>{label}</dt><dd>{old} <ins>{new.or_empty().view()}</ins></dd></div> }
    };
    let (is_empty, list) =
        (lines.is_empty(), view! { <dl class="changes">{lines.into_iter().map(line).collect_view()}</dl> });
    match action {
        _ if is_empty => ().into_html(),
        // A new record's values say little until they have changed.
        Action::Create => {
            view! { <details><summary class="muted">{t!("First values")}</summary>{list}</details> }
                .into_html()
        }
        _ => list.into_html(),
    }
}
