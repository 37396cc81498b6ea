//! Which inputs a field of each kind has, and how they are laid out.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, folded, including, parts};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::KindName;

use super::builder::Builder;
use super::choices::ChoiceList;
use super::formula::{TRIAL, Trial};
use super::{Editing, default, link, values};
use crate::choice_list;
use crate::editor::moving;

#[derive(Clone, Serialize, Deserialize)]
pub struct FieldForm {
    /// A field that is being added has no stored name yet.
    pub stored_name: Option<String>,
    frame: Frame,
    main: Vec<Part>,
    pub(super) trial: Option<Trial>,
    pub(super) builder: Option<Builder>,
    choices: Option<ChoiceList>,
    rules: Vec<Part>,
    common: Vec<Part>,
    more: Vec<Part>,
    /// The ways to move the field: up to a parent type, or down to this type's children.
    moves: Vec<Crumb>,
    /// The way to the shared list of its choices, or to making one of them.
    list: Option<Crumb>,
}

impl FieldForm {
    pub(super) async fn new(
        access: &Access,
        editing: &Editing<'_>,
        mut inputs: Inputs<'_>,
        hidden: Pairs,
        entered: &Pairs,
    ) -> Result<Self, Failure> {
        let kind = values::kind(inputs.values);
        let kinds = KindName::ALL.map(|kind| Offer::new(kind.key(), kind.label().translated())).to_vec();
        let is_converted = editing.stored.is_some_and(|stored| stored.kind.name() != kind);
        let kind_help = if is_converted {
            t!("Saving first shows how the stored values convert.")
        } else {
            &kind.purpose().translated()
        };
        let mut main = vec![
            Part::Half(inputs.required("label", t!("Label"), "")),
            Part::Steering(inputs.select("kind", t!("Kind"), kind_help, kinds)),
        ];
        let mut more = Vec::new();
        own_settings(access, editing, &mut inputs, &mut main, &mut more);
        let target = editing.model.type_named_from(editing.module.id, inputs.values.text("to")).ok();
        if kind == KindName::Link {
            let (first, rest) = link::parts(editing, &mut inputs, target);
            main.extend(first);
            more.extend(rest);
        }
        let shared = editing.shared_choices(inputs.values);
        let choices =
            (kind == KindName::Choice && shared.is_none()).then(|| ChoiceList::new(&mut inputs, entered));
        let rules = rules(&mut inputs);
        let default = default::control(access, &mut inputs, target, shared, entered).await?;
        let help = inputs.text("help", t!("Help"), t!("Shown under the input."));
        let common = match default {
            Some(default) => vec![Part::Half(default), Part::Half(help)],
            None => vec![Part::Wide(help)],
        };
        more.extend(rare_settings(editing, &mut inputs));
        let hidden = hidden.plus(default::GIVEN, inputs.values.text("default"));
        let list = way_to_list(editing, inputs.values).filter(|_| kind == KindName::Choice);
        let stored_name = editing.stored.map(|stored| stored.name.clone());
        Ok(FieldForm {
            stored_name,
            frame: inputs.frame(hidden),
            main,
            trial: None,
            builder: None,
            choices,
            rules,
            common,
            more,
            moves: moving::offers(editing.model, editing.def),
            list,
        })
    }

    /// The field's form. `path` is the address of the type editor.
    pub fn view(self, path: &str) -> Html {
        let action = if self.stored_name.is_some() { t!("Save field") } else { t!("Add field") };
        let live = self.trial.as_ref().map(|_| TRIAL);
        let mut main = self.main;
        let formula = self.trial.as_ref().and_then(|_| main.pop());
        let own = self.stored_name.map(|name| format!("{path}/fields/{}", urls::encode_segment(&name)));
        let shift = |(own, way): (&String, Crumb)| {
            view! {
                <a class="button quiet" href=format!("{own}/{}", way.href)>{way.text}</a>
            }
        };
        let moves = own.iter().cycle().zip(self.moves).map(shift).collect_view();
        let list = self.list.map(|way| view! { <a class="button quiet" href=way.href>{way.text}</a> });
        let rules = own
            .as_ref()
            .map(|own| view! { <a class="button quiet" href=format!("{own}/rules")>{t!("Rules…")}</a> });
        let remove = own.map(|own| {
            view! {
                <a class="button quiet danger apart" href=format!("{own}/remove")>{t!("Remove field")}</a>
            }
        });
        view! {
            <form class="form field-form" method="post" autocomplete="off" aria-label=t!("Field") data-live=live novalidate>
                {self.frame.view()}
                {parts(main)}
                {self.builder.map(Builder::view)}
                {formula.map(|formula| parts(vec![formula]))}
                {self.trial.map(Trial::view)}
                {self.choices.map(ChoiceList::view)}
                {(!self.rules.is_empty()).then(|| view! { <div class="rules">{parts(self.rules)}</div> })}
                {parts(self.common)}
                {folded(t!("More settings"), self.more)}
                <div class="form-actions">
                    <button class="button primary">{action}</button>
                    <button class="button" name=REFRESH value="label">{t!("verb": "Preview")}</button>
                    <a class="button quiet" href=path.to_owned()>{t!("Cancel")}</a>
                    {list}
                    {rules}
                    {moves}
                    {remove}
                </div>
            </form>
        }
        .into_html()
    }
}

/// Adds the inputs for those settings of the field's kind that need only one plain input each.
fn own_settings(
    access: &Access,
    editing: &Editing,
    inputs: &mut Inputs,
    main: &mut Vec<Part>,
    more: &mut Vec<Part>,
) {
    let kind = values::kind(inputs.values);
    let widgets: Vec<Offer> =
        kind.widgets().iter().map(|(key, label)| Offer::new(key, label.translated())).collect();
    if !widgets.is_empty() {
        let is_kept =
            editing.entry().kind == kind && editing.entry().widget.as_deref() == inputs.values.get("widget");
        let widgets = if is_kept { including(widgets, inputs.values.text("widget")) } else { widgets };
        main.push(Part::Half(inputs.select("widget", t!("Show as"), "", widgets)));
    }
    let number = || Widget::Line(Line::number(access));
    // A formula comes last, so that what it gives can stand right under it.
    let mut keys = kind.setting_keys().to_vec();
    keys.sort_by_key(|key| *key == "formula");
    for key in keys {
        match key {
            "max_length" => {
                more.push(Part::Half(inputs.text(key, t!("Maximum length"), t!("In characters."))))
            }
            "pattern" => {
                let help = t!("A regular expression that the whole text must match.");
                more.push(Part::Half(inputs.code(key, t!("Pattern"), help, "")));
            }
            "ignore_case" => {
                let help = t!("With Unique, “Smith” and “smith” count as the same.");
                more.push(Part::Wide(inputs.checkbox(key, t!("Ignore case"), help)));
            }
            "natural" => {
                let help = t!("“Item 2” comes before “Item 10”.");
                more.push(Part::Wide(inputs.checkbox(key, t!("Sort digits as numbers"), help)));
            }
            "as_admin" => {
                let help = t!("Everyone who can see this field gets the true figure. \
                               Otherwise it is partial or withheld for those who cannot read all that it uses.");
                main.push(Part::Wide(inputs.checkbox(key, t!("Count everything, whoever looks"), help)));
            }
            "formula" => {
                let help = t!(
                    "Write fields by their labels, in double quotes if they have several words: Quantity * \"Unit price\""
                );
                main.push(Part::Wide(inputs.control(
                    key,
                    t!("Formula"),
                    help,
                    Widget::Area { rows: 3, is_code: true },
                )));
            }
            "format" => {
                let help = t!(
                    "Left blank, it is a plain number. A format can have {parts}.",
                    parts = "{number:4}, {year}, {month}, {day}"
                );
                main.push(Part::Half(inputs.code(key, t!("Format"), &help, "INV-{year}-{number:4}")));
            }
            "restart" => {
                let offers = vec![
                    Offer::new("", t!("Never")),
                    Offer::new("year", t!("Each year")),
                    Offer::new("month", t!("Each month")),
                ];
                main.push(Part::Half(inputs.select(key, t!("Begin again at 1"), "", offers)));
            }
            "scale" => main.push(Part::Half(inputs.text(key, t!("Decimal places"), t!("2 if left blank.")))),
            "currency" => {
                main.push(Part::Half(inputs.text(key, t!("Currency sign"), t!("For money, such as $ or €."))))
            }
            "min" => more.push(Part::Half(inputs.control(key, t!("Minimum"), "", number()))),
            "max" if kind == KindName::Rating => {
                main.push(Part::Half(inputs.text(key, t!("Number of stars"), t!("5 if left blank."))))
            }
            "max" => more.push(Part::Half(inputs.control(key, t!("Maximum"), "", number()))),
            "max_size" => main.push(Part::Half(inputs.text(key, t!("Largest size"), t!("Such as 5 MB.")))),
            "accept" => main.push(Part::Half(inputs.text(
                key,
                t!("Accepted types"),
                t!("Such as .pdf, image/*. Blank takes all."),
            ))),
            values::CHOICES_FROM if !editing.module.choice_lists.is_empty() => {
                let lists =
                    editing.module.choice_lists.iter().map(|list| Offer::new(&list.name, &list.label));
                let offers = [Offer::new("", t!("Its own list"))].into_iter().chain(lists).collect();
                main.push(Part::Steering(inputs.select(key, t!("Takes its choices from"), "", offers)));
            }
            "to" => {
                let targets = [
                    vec![Offer::new("", t!("Choose a type…"))],
                    super::targets(editing.model, editing.module),
                ];
                let label = if kind == KindName::Link { t!("Links to") } else { t!("Picks from") };
                main.push(Part::Steering(inputs.select(key, label, "", targets.concat())));
            }
            _ => {}
        }
    }
}

fn way_to_list(editing: &Editing, values: &Pairs) -> Option<Crumb> {
    let module = &editing.module.name;
    if let Some(name) = values.filled(values::CHOICES_FROM) {
        return Some(Crumb::new(t!("Edit the list…"), choice_list::href(module, &name)));
    }
    let field =
        editing.stored.filter(|field| field.kind.choices().is_some_and(|rules| rules.list.is_none()))?;
    Some(Crumb::new(t!("Share these choices…"), choice_list::href_from(module, field)))
}

fn rules(inputs: &mut Inputs) -> Vec<Part> {
    let kind = values::kind(inputs.values);
    let is_plain = kind != KindName::Link && !kind.is_auto_numbered();
    let rules = [
        (kind.is_writable(), "required", t!("Required")),
        (is_plain && kind.can_be_unique(), "unique", t!("Unique")),
        (is_plain && kind.can_be_many(), "many", t!("Allow several")),
    ];
    rules
        .into_iter()
        .filter(|rule| rule.0)
        .map(|(_, key, label)| Part::Half(inputs.checkbox(key, label, "")))
        .collect()
}

fn rare_settings(editing: &Editing, inputs: &mut Inputs) -> [Part; 3] {
    let levels = vec![
        Offer::new("", t!("In lists and on the record's page")),
        Offer::new("2", t!("Only on the record's page")),
    ];
    let name_help = match editing.stored {
        Some(_) => t!("In filters and the API. The old one keeps working."),
        None => t!("In filters and the API. Left blank, it is made from the label."),
    };
    [
        Part::Wide(inputs.select("level", t!("Where it shows"), "", levels)),
        Part::Half(inputs.code("name", t!("Name"), name_help, "")),
        Part::Half(inputs.code(
            "semantic",
            t!("Meaning"),
            t!("A URI that says what this is."),
            "https://schema.org/name",
        )),
    ]
}
