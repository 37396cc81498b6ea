//! The buttons on a view's cards: those that take a status on, add a file, open one field's form, or run an action.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Record, RecordPermissions};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::urls;
use typeloom_messages::{noun, t};
use typeloom_model::{CardButton, Field, Kind, Right};

use super::action::{self, Button};
use super::form::{ONLY, REVISION};
use super::transitions;

#[derive(Clone, Serialize, Deserialize)]
pub enum ShownButton {
    /// It posts these inputs to the record's form.
    Post(Crumb, Pairs),
    /// The same, with the files that are chosen for the field of this name.
    Upload {
        link: Crumb,
        inputs: Pairs,
        name: String,
        is_many: bool,
        accept: Option<String>,
    },
    Link(Crumb),
    Action(Button, Pairs),
}

/// One record's card, and the page to come back to.
pub struct OnCard<'a> {
    pub access: &'a Access,
    pub record: &'a Record,
    pub permissions: &'a RecordPermissions,
    pub back: &'a str,
}

impl OnCard<'_> {
    /// A status gives a button for each of its transitions, and what the viewer may not do gives none.
    pub fn buttons(&self, button: &CardButton) -> Vec<ShownButton> {
        let &OnCard { access, record, permissions, .. } = self;
        if let Some(name) = &button.action {
            let found =
                action::named(access, record.type_id, name).map(|found| found.labelled(button.label.clone()));
            return Vec::from_iter(
                found.map(|it| ShownButton::Action(it, action::inputs(record.id, self.back))),
            );
        }
        let field = button.field.and_then(|id| access.model()[record.type_id].field(id)).filter(|field| {
            access.may_edit_in_list(record.type_id, field)
                && permissions.may_write(Right::Update, record.id, field.id)
                && permissions.shows(record.id, field.id)
        });
        field.map(|field| self.of_field(field, button.label.clone())).unwrap_or_default()
    }

    fn of_field(&self, field: &Field, label: Option<String>) -> Vec<ShownButton> {
        let &OnCard { access, record, back, .. } = self;
        let form = format!("{}/edit", urls::record(access.model(), record.type_id, record.id));
        let href = Pairs::default().plus(ONLY, &field.name).plus("_back", back).url(&form);
        let (inputs, named) = (Pairs::default().plus(REVISION, record.revision), noun(&field.label));
        match &field.kind {
            Kind::File(rules) => {
                let kept = record.value(field.id).files().filter(|_| field.many);
                vec![ShownButton::Upload {
                    link: Crumb::new(label.unwrap_or_else(|| t!("Add {field}", field = named)), href),
                    inputs: kept.fold(inputs, |inputs, file| inputs.plus(&field.name, &file.id)),
                    name: field.name.clone(),
                    is_many: field.many,
                    accept: rules.images_only.then(|| "image/*".to_owned()),
                }]
            }
            _ if field.rules.transitions.iter().any(|it| it.label.is_some()) => {
                let post = |(value, label)| {
                    ShownButton::Post(Crumb::new(label, &href), inputs.clone().plus(&field.name, value))
                };
                transitions::offered(access, field, record).map(post).collect()
            }
            _ => vec![ShownButton::Link(Crumb::new(
                label.unwrap_or_else(|| t!("Change {label}", label = named)),
                href,
            ))],
        }
    }
}

impl ShownButton {
    pub fn view(self) -> Html {
        match self {
            ShownButton::Link(link) => view! { <a class="button" href=link.href>{link.text}</a> }.into_html(),
            ShownButton::Action(button, inputs) => view! { <form>{hidden(inputs)}{button.view()}</form> }.into_html(),
            ShownButton::Post(link, inputs) => view! {
                <form method="post" action=link.href>{hidden(inputs)}<button class="button">{link.text}</button></form>
            }
            .into_html(),
            ShownButton::Upload { link, inputs, name, is_many, accept } => {
                let icon = if accept.is_some() { lucide::LuCamera } else { lucide::LuPaperclip };
                view! {
                    <form method="post" enctype="multipart/form-data" action=link.href.clone()>
                        {hidden(inputs)}
                        <label class="button with-script">
                            <Icon icon />{link.text.clone()}
                            <input
                                class="visually-hidden"
                                type="file"
                                name=name
                                multiple=is_many
                                accept=accept
                                data-submit-on-change=""
                            />
                        </label>
                        <a class="button without-script" href=link.href.clone()><Icon icon />{link.text}</a>
                    </form>
                }
                .into_html()
            }
        }
    }
}
