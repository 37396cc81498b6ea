//! The kind `choice`: one of a fixed list of texts, each with a label and a colour.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{list, msg, quoted};

use super::{Abilities, BadSetting, Color, KindSpec, Rules};
use crate::module_file::{ChoiceFile, Settings};
use crate::{ChoiceId, ChoiceListId, Code, Invalid, Kind, KindName, Model, ModuleId, Scalar, Value, folding};

const MAX_CHOICES: usize = 1000;

pub(super) static CHOICE: KindSpec = KindSpec {
    key: "choice",
    label: msg!("Choice"),
    purpose: msg!("Picked from a list that you define."),
    setting_keys: &["choices", "choices_from"],
    widgets: &[("", msg!("Drop-down list")), ("radio", msg!("Radio buttons"))],
    abilities: Abilities { can_be_many: true, ..Abilities::USUAL },
    build: |settings, _| ChoiceRules::of(settings.choices.as_deref().unwrap_or_default()).map(Kind::Choice),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChoiceRules {
    pub choices: Vec<Choice>,
    /// The shared list that the choices are a copy of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub list: Option<ChoiceListId>,
}

/// Choices that several fields of a module share. Each of those has a copy with ids of its own, so all that works
/// with a field's choices knows nothing of lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChoiceList {
    pub id: ChoiceListId,
    pub name: String,
    pub label: String,
    /// They have a `was` only while a module file is being applied.
    pub choices: Vec<ChoiceFile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub id: ChoiceId,
    /// The choices that were merged into this one.
    pub merged: Vec<ChoiceId>,
    pub value: String,
    /// Values that the choice had before. Input that gives one of them still means this choice.
    pub former_values: Vec<String>,
    pub label: String,
    /// The colour as the module file gave it, which is a name or `#rrggbb`.
    pub color: Option<String>,
}

impl ChoiceRules {
    pub fn position(&self, value: &str) -> Option<usize> {
        self.choices.iter().position(|choice| choice.value == value)
    }

    /// The choice with this value, or the one that had it.
    pub fn named(&self, value: &str) -> Option<&Choice> {
        let former =
            || self.choices.iter().find(|choice| choice.former_values.iter().any(|old| old == value));
        self.choices.iter().find(|choice| choice.value == value).or_else(former)
    }

    pub fn labelled(&self, label: &str) -> Option<&Choice> {
        self.choices.iter().find(|choice| choice.label == label)
    }

    /// The choice here that corresponds to a value of another version, be that version earlier or later. A
    /// merged choice corresponds to none of its parts, unless it has kept the value of one.
    pub fn successor(&self, other: &ChoiceRules, value: &str) -> Option<&Choice> {
        let kin = other.named(value).map(|given| self.kin(given)).unwrap_or_default();
        if let [only] = kin[..] { Some(only) } else { self.named(value) }
    }

    /// Whether two of these choices are one in a later version.
    pub fn are_merged_in(&self, later: &ChoiceRules) -> bool {
        later.choices.iter().any(|choice| self.kin(choice).len() > 1)
    }

    /// The choices here that are a given choice of another version, were merged into it, or have had it merged
    /// into them.
    pub(crate) fn kin(&self, given: &Choice) -> Vec<&Choice> {
        let is_kin = |it: &&Choice| {
            it.id == given.id || it.merged.contains(&given.id) || given.merged.contains(&it.id)
        };
        self.choices.iter().filter(is_kin).collect()
    }

    /// The label and colour of a stored value.
    pub fn shown<'a>(&'a self, value: &'a str) -> (&'a str, Color) {
        self.position(value).map_or((value, Color::Gray), |index| {
            let choice = &self.choices[index];
            (&choice.label, choice.color.as_deref().and_then(Color::nearest).unwrap_or(Color::nth(index)))
        })
    }

    /// The choices get their ids later, when they are paired with those that the field had.
    pub(crate) fn of(given: &[ChoiceFile]) -> Result<Self, BadSetting> {
        if given.is_empty() || given.len() > MAX_CHOICES {
            return Err(("choices", msg!("List from 1 to {MAX_CHOICES} choices.")));
        }
        let mut rules = Self { choices: Vec::new(), list: None };
        for ChoiceFile { value, label, color, .. } in given.iter().cloned() {
            let limit = folding::SORT_KEY_LENGTH;
            if value.trim().is_empty() || value.contains('\0') || value.chars().count() > limit {
                return Err(("choices", msg!("A choice has from 1 to {limit} characters.")));
            }
            if rules.position(&value).is_some() {
                return Err(("choices", msg!("{value} is listed twice.", value = quoted(&value))));
            }
            let label = label.unwrap_or_else(|| value.clone());
            let former_values = Vec::new();
            rules.choices.push(Choice {
                id: ChoiceId(0),
                merged: Vec::new(),
                value,
                former_values,
                label,
                color,
            });
        }
        Ok(rules)
    }
}

impl Rules for ChoiceRules {
    fn name(&self) -> KindName {
        KindName::Choice
    }

    fn scalar(&self) -> Scalar {
        Scalar::Text
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        if let Some(choice) = self.named(text).or_else(|| self.named(text.trim())) {
            return Ok(Value::Text(choice.value.clone()));
        }
        let mut listed: Vec<&str> = self.choices.iter().take(12).map(|choice| &*choice.value).collect();
        if self.choices.len() > listed.len() {
            listed.push("…");
        }
        Err(Invalid::new(
            Code::Choice,
            msg!(
                "{text} is not one of the choices: {choices}.",
                text = quoted(text),
                choices = list(&listed)
            ),
        ))
    }

    fn has_sort_key(&self) -> bool {
        false
    }

    /// A field that is copied into another module takes its choices along, since it cannot name the list there.
    fn settings(&self, model: &Model, home: ModuleId) -> Settings {
        let mut lists =
            model.modules().filter(|module| module.id == home).flat_map(|module| &module.choice_lists);
        if let Some(list) = lists.find(|list| Some(list.id) == self.list) {
            return Settings { choices_from: Some(list.name.clone()), ..Settings::default() };
        }
        let choices = self.choices.iter().cloned().map(|Choice { value, label, color, .. }| ChoiceFile {
            label: Some(label).filter(|label| *label != value),
            value,
            color,
            ..ChoiceFile::default()
        });
        Settings { choices: Some(choices.collect()), ..Settings::default() }
    }

    fn possible_values(&self) -> Vec<String> {
        self.choices.iter().map(|choice| choice.value.clone()).collect()
    }
}
