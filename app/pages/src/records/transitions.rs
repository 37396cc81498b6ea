//! The buttons that take a record's status on. Each posts the record's form with that one value, so a rule that
//! asks for more, such as a reason, opens the form.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, AppliedRules, Record, RecordPermissions};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::Pairs;
use typeloom_model::{Field, Right, TypeDef};

use super::form::REVISION;

#[derive(Clone, Serialize, Deserialize)]
pub struct Transitions {
    revision: i64,
    /// Each has its field's name, the value that it leads to, and its label.
    buttons: Vec<(String, String, String)>,
}

/// The value and the label of each transition that the user may take from the record's status, and that has a button.
pub fn offered(access: &Access, field: &Field, record: &Record) -> impl Iterator<Item = (String, String)> {
    field.transitions_from(record.value(field.id)).into_iter().filter_map(|(transition, to)| {
        let label = transition.label.clone().filter(|_| access.may_take(transition))?;
        Some((to.as_text().unwrap_or_default().to_owned(), label))
    })
}

impl Transitions {
    pub fn of(
        access: &Access,
        def: &TypeDef,
        record: &Record,
        permissions: &RecordPermissions,
        rules: &AppliedRules,
    ) -> Self {
        let mut buttons = Vec::new();
        for field in &def.fields {
            let may_change = permissions.may_write(Right::Update, record.id, field.id)
                && permissions.shows(record.id, field.id)
                && !access.is_closed(Right::Update, def.id)
                && !rules.read_only.contains(&field.id);
            let offered = offered(access, field, record).filter(|_| may_change);
            buttons.extend(offered.map(|(value, label)| (field.name.clone(), value, label)));
        }
        Self { revision: record.revision, buttons }
    }

    /// `href` is the record's address.
    pub fn view(self, href: &str) -> Option<Html> {
        let is_any = !self.buttons.is_empty();
        let button = |(name, value, label): (String, String, String)| {
            view! { <button class="button" name=name value=value>{label}</button> }
        };
        is_any.then(|| {
            view! {
                <form class="actions" method="post" action=format!("{href}/edit")>
                    {hidden(Pairs::default().plus(REVISION, self.revision))}
                    {self.buttons.into_iter().map(button).collect_view()}
                </form>
            }
            .into_html()
        })
    }
}
