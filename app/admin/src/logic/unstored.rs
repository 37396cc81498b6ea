//! A type's inputs, or an action's arguments: a row for each. What a row does not show of one is kept.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Offer, options};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::module_file::{ChoiceFile, FieldFile, Settings, label_or_name};
use typeloom_model::{KindName, Model, Module};

/// In the value of a kind, this stands before the name of the linked type.
const LINK: &str = "link to ";

#[derive(Clone, Serialize, Deserialize)]
pub struct UnstoredList {
    labelled: Labelled,
    rows: Vec<FieldFile>,
    kinds: Vec<Offer>,
}

/// The fields as the one text that a form's draft holds.
pub fn text(fields: &[FieldFile]) -> String {
    if fields.is_empty() { String::new() } else { serde_json::json!(fields).to_string() }
}

pub fn read(text: &str) -> Vec<FieldFile> {
    serde_json::from_str(text).unwrap_or_default()
}

/// The fields that a form describes. A row without a label is left out.
pub fn posted(form: &Pairs) -> String {
    let mut fields: Vec<FieldFile> = Vec::new();
    for number in (1..).take_while(|number| form.has(&format!("label_{number}"))) {
        let sent = |key: &str| form.text(&format!("{key}_{number}")).trim();
        if sent("label").is_empty() {
            continue;
        }
        let mut field: FieldFile = serde_json::from_str(sent("field")).unwrap_or_default();
        if field.name.is_empty() {
            field.name = super::free_name(sent("label"), &Vec::from_iter(fields.iter().map(|it| &it.name)));
        }
        if label_or_name(&field.label, &field.name) != sent("label") {
            field.label = Some(sent("label").to_owned());
        }
        if kind_of(&field) != sent("kind") {
            let to = sent("kind").strip_prefix(LINK).map(str::to_owned);
            let kind = KindName::from_key(sent("kind")).unwrap_or(KindName::Link);
            field = FieldFile { kind, many: false, default: None, widget: None, ..field }
                .with_settings(Settings { to, ..Settings::default() });
        }
        if field.kind == KindName::Choice && choices_of(&field) != sent("choices") {
            field.choices_from = None;
            let values = sent("choices").split(',').map(str::trim).filter(|it| !it.is_empty());
            field.choices =
                Some(values.map(|it| ChoiceFile { value: it.to_owned(), ..ChoiceFile::default() }).collect());
        }
        fields.push(FieldFile { required: !sent("required").is_empty(), ..field });
    }
    text(&fields)
}

impl UnstoredList {
    pub fn new(inputs: &mut Inputs, model: &Model, module: &Module, key: &str, label: &str) -> Self {
        let plain =
            KindName::ALL.into_iter().filter(|kind| kind.can_be_unstored() && *kind != KindName::Link);
        let links = crate::field::targets(model, module).into_iter().map(|it| {
            Offer::new(format!("{LINK}{}", it.value), t!("Link to {type_name}", type_name = it.label))
        });
        let help = t!("Scripts get them in args, and they are not stored. \
                    Saving gives another row, and an emptied label removes one.");
        UnstoredList {
            labelled: inputs.labelled(key, label, help),
            rows: read(inputs.values.text(key)),
            kinds: plain.map(|kind| Offer::new(kind.key(), kind.label().translated())).chain(links).collect(),
        }
    }

    pub fn view(self) -> Html {
        let row = |(field, number): (FieldFile, usize)| {
            let key = |key: &str| format!("{key}_{number}");
            let label =
                if field.name.is_empty() { String::new() } else { label_or_name(&field.label, &field.name) };
            let name =
                (!field.name.is_empty()).then(|| view! { <code>{format!("args.{}", field.name)}</code> });
            view! {
                <div class="unstored-row">
                    <input type="hidden" name=key("field") value=serde_json::json!(field).to_string() />
                    <div class="input-line">
                        <input
                            name=key("label")
                            value=label
                            placeholder=t!("Label")
                            aria-label=t!("Label {number}")
                        />
                    </div>
                    <select name=key("kind") aria-label=t!("Kind {number}")>
                        {options(self.kinds.clone(), &kind_of(&field))}
                    </select>
                    <div class="input-line choices">
                        <input
                            name=key("choices")
                            value=choices_of(&field)
                            placeholder=t!("Choices, with commas")
                            aria-label=t!("Choices {number}")
                        />
                    </div>
                    <label class="tick">
                        <input
                            type="checkbox"
                            name=key("required")
                            checked=field.required
                            aria-label=t!("Required {number}")
                        /><span>{t!("Required")}</span>
                    </label>
                    {name}
                </div>
            }
        };
        let rows = self.rows.into_iter().chain([FieldFile::default()]).zip(1..).map(row).collect_view();
        self.labelled.around_group(rows.into_html())
    }
}

fn kind_of(field: &FieldFile) -> String {
    field.to.as_ref().map_or(field.kind.key().to_owned(), |to| format!("{LINK}{to}"))
}

fn choices_of(field: &FieldFile) -> String {
    Vec::from_iter(field.choices.iter().flatten().map(|it| &*it.value)).join(", ")
}
