//! Form inputs, each with its label, help and error tied to it.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Notation};
use typeloom_islands::InputAttributes;

use super::icon::{Icon, lucide};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::rich;
use crate::serving::{Pairs, numbers};

/// What stands around one input. Its methods draw it with the input inside.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Labelled {
    pub name: String,
    /// An id of its own, which is needed where a page has several inputs of this name.
    pub id: Option<String>,
    pub label: String,
    pub help: Option<String>,
    /// An expression that is shown as an example, in place of the help.
    pub example: Option<String>,
    pub error: Option<String>,
    pub is_required: bool,
    pub has_focus: bool,
    /// Whether its radio buttons are drawn as the stars of a rating.
    pub has_stars: bool,
}

/// One of the things that a select, or a group of boxes, offers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Offer {
    pub value: String,
    pub label: String,
}

/// What an `<input>` is like, beyond its value.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Line {
    /// The `type`; "text" if it is blank.
    pub kind: String,
    pub mode: Option<String>,
    pub step: Option<String>,
    pub autocomplete: Option<String>,
    pub placeholder: Option<String>,
    /// Shown inside the box: a currency sign before the value, or a unit after it.
    pub prefix: Option<String>,
    pub suffix: Option<String>,
    /// Whether it is shown in a fixed-width font.
    pub is_code: bool,
    /// The notation in which a number is shown and read. Other inputs have none.
    pub notation: Option<Notation>,
}

impl Offer {
    pub fn new(value: impl ToString, label: impl ToString) -> Self {
        Self { value: value.to_string(), label: label.to_string() }
    }
}

impl Line {
    pub fn of(kind: &str) -> Self {
        Self { kind: kind.to_owned(), ..Self::default() }
    }

    pub fn number(access: &Access) -> Self {
        Self { notation: Some(access.locale().notation()), ..Self::default() }
    }

    pub fn completing(self, autocomplete: &str) -> Self {
        Self { autocomplete: Some(autocomplete.to_owned()), ..self }
    }
}

impl Labelled {
    pub fn new(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self { name: name.into(), label: label.into(), ..Self::default() }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn focused(self) -> Self {
        Self { has_focus: true, ..self }
    }

    /// Takes as its error what the failure says about the field of this name.
    pub fn with_error_from(self, failure: Option<&Failure>) -> Self {
        Self { error: failure.and_then(|failure| failure.at(&self.name)), ..self }
    }

    pub fn line(mut self, line: Line, value: impl Into<String>) -> Html {
        let attributes = self.attributes();
        let (value, marker) = match line.notation {
            Some(notation) => {
                self.error = self.error.map(|error| notation.respell(&error));
                (notation.spell(&value.into()), numbers::marker(&self.name, notation))
            }
            None => (value.into(), Pairs::default()),
        };
        // The placeholder of such an input is the same in every language.
        let is_notation = line.is_code || line.kind == "url";
        let affix = |text: Option<String>| text.map(|text| view! { <span class="affix">{text}</span> });
        let input = view! {
            <div class="input-line">
                {affix(line.prefix)}
                <input
                    type=if line.kind.is_empty() { "text".to_owned() } else { line.kind }
                    id=attributes.id
                    name=attributes.name
                    value=value
                    class:code=line.is_code
                    translate=is_notation.then_some("no")
                    inputmode=line.mode
                    step=line.step
                    placeholder=line.placeholder
                    autocomplete=line.autocomplete.unwrap_or("off".to_owned())
                    autofocus=self.has_focus
                    aria-required=attributes.required
                    aria-invalid=attributes.invalid
                    aria-describedby=attributes.described_by
                />
                {affix(line.suffix)}
            </div>
            {hidden(marker)}
        };
        self.around(input.into_html())
    }

    pub fn area(self, value: &str, rows: u8, is_code: bool) -> Html {
        let attributes = self.attributes();
        let input = view! {
            <textarea
                id=attributes.id
                name=attributes.name
                rows=rows
                class:code=is_code
                autofocus=self.has_focus
                aria-required=attributes.required
                aria-invalid=attributes.invalid
                aria-describedby=attributes.described_by
                inner_html=area_content(value)
            ></textarea>
        };
        self.around(input.into_html())
    }

    pub fn select(self, offers: Vec<Offer>, value: &str) -> Html {
        self.select_among(options(offers, value))
    }

    /// A select whose `<option>` elements the caller has drawn.
    pub fn select_among(self, options: Html) -> Html {
        let attributes = self.attributes();
        let input = view! {
            <select
                id=attributes.id
                name=attributes.name
                autofocus=self.has_focus
                aria-required=attributes.required
                aria-invalid=attributes.invalid
                aria-describedby=attributes.described_by
            >
                {options}
            </select>
        };
        self.around(input.into_html())
    }

    /// One box that sends "true" if it is ticked, and nothing if not.
    pub fn checkbox(self, is_checked: bool) -> Html {
        let attributes = self.attributes();
        view! {
            <div class="field">
                <label class="tick">
                    <input
                        type="checkbox"
                        id=attributes.id
                        name=attributes.name
                        value="true"
                        checked=is_checked
                        aria-invalid=attributes.invalid
                        aria-describedby=attributes.described_by
                    />
                    <span>{self.label.clone()}</span>
                </label>
                {self.notes()}
            </div>
        }
        .into_html()
    }

    /// `kind` is "checkbox" or "radio".
    pub fn group(self, kind: &'static str, offers: Vec<Offer>, values: &[String]) -> Html {
        let tick = |Offer { value, label }| {
            let is_checked = values.contains(&value);
            view! {
                <label class="tick">
                    <input type=kind name=self.name.clone() value=value checked=is_checked />
                    <span>{label}</span>
                </label>
            }
        };
        let ticks = offers.into_iter().map(tick).collect_view();
        self.around_group(view! { <div class="ticks">{ticks}</div> }.into_html())
    }

    /// Draws the legend and notes around several inputs that each have a label of their own.
    pub fn around_group(self, inputs: Html) -> Html {
        let attributes = self.attributes();
        view! {
            <fieldset class="field" id=attributes.id aria-describedby=attributes.described_by>
                <legend class:required=self.is_required>{self.label.clone()}</legend>
                {inputs}
                {self.notes()}
            </fieldset>
        }
        .into_html()
    }

    /// Draws the label and notes around an input that was made with [`Labelled::attributes`].
    pub fn around(self, input: Html) -> Html {
        view! {
            <div class="field">
                <label for=self.id() class:required=self.is_required>{self.label.clone()}</label>
                {input}
                {self.notes()}
            </div>
        }
        .into_html()
    }

    pub fn attributes(&self) -> InputAttributes {
        let help = self.help.as_ref().or(self.example.as_ref());
        let notes = [self.error.as_ref().map(|_| "error"), help.map(|_| "help")];
        let described_by: Vec<String> =
            notes.iter().flatten().map(|note| format!("{}-{note}", self.id())).collect();
        InputAttributes {
            id: self.id(),
            name: self.name.clone(),
            described_by: Some(described_by.join(" ")).filter(|ids| !ids.is_empty()),
            required: self.is_required.then(|| "true".to_owned()),
            invalid: self.error.as_ref().map(|_| "true".to_owned()),
            has_focus: self.has_focus,
        }
    }

    pub fn id(&self) -> String {
        self.id.clone().unwrap_or_else(|| format!("field-{}", self.name))
    }

    fn notes(&self) -> Html {
        let error = self.error.clone().map(|text| {
            view! { <p class="error" id=format!("{}-error", self.id())><Icon icon=lucide::LuCircleAlert />{text}</p> }
        });
        let example = self.example.clone().map(|code| {
            rich!("For example: {example}", example = view! { <span translate="no">{code}</span> })
        });
        let help = example
            .or_else(|| self.help.clone().map(IntoHtml::into_html))
            .map(|text| view! { <p class="help" id=format!("{}-help", self.id())>{text}</p> });
        (error, help).into_html()
    }
}

/// The `inner_html` of every `<textarea>`: Leptos does not escape what stands inside one.
pub fn area_content(text: &str) -> String {
    // Browsers drop a line break that comes first, so there is always one to drop.
    let lead = if text.starts_with(['\n', '\r']) { "\n" } else { "" };
    format!("{lead}{}", text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
}

pub fn options(offers: Vec<Offer>, chosen: &str) -> Html {
    let option = |Offer { value, label }| view! { <option selected=value == chosen value=value.clone()>{label}</option> };
    offers.into_iter().map(option).collect_view().into_html()
}

/// A search input with the name `search`.
pub fn search_box(purpose: String, text: &str) -> Html {
    view! {
        <div class="input-line search">
            <span class="affix"><Icon icon=lucide::LuSearch /></span>
            <input type="search" name="search" value=text.to_owned() placeholder=purpose.clone() aria-label=purpose />
        </div>
    }
    .into_html()
}

pub fn hidden(pairs: Pairs) -> Html {
    pairs
        .0
        .into_iter()
        .map(|(name, value)| view! { <input type="hidden" name=name value=value /> })
        .collect_view()
        .into_html()
}

/// Enter presses a form's first submit button. Put this first, so that it means the main action.
pub fn default_submit() -> Html {
    view! { <button class="visually-hidden" tabindex="-1" aria-hidden="true"></button> }.into_html()
}

/// The options of a list of all time zones.
pub fn time_zones(chosen: &str) -> Html {
    let mut names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
    // A system's database also holds files that are no zones, such as `localtime`.
    names.retain(|name| name.starts_with(char::is_uppercase) && name != "Factory");
    names.sort();
    let option = |name: String| {
        let (is_chosen, label) = (name == chosen, name.replace('_', " "));
        view! { <option selected=is_chosen value=name translate="no">{label}</option> }
    };
    names.into_iter().map(option).collect_view().into_html()
}
