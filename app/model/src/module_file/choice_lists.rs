//! A module's shared lists of choices in its file, and the fields that take their choices from one.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};

use super::export::unless;
use super::matching::{Identity, check_identities, pair};
use super::{ChoiceFile, FieldFile, ModuleFile, Names, Settings, choices, label_or_name, problem};
use crate::kind::{BadSetting, ChoiceList, ChoiceRules};
use crate::{Catalog, ChoiceListId, FieldError, KindName, Module, name};

const MAX_LISTS: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChoiceListFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub choices: Vec<ChoiceFile>,
}

impl ChoiceListFile {
    pub(super) fn of(list: &ChoiceList) -> Self {
        let label = unless(&list.label, &name::readable(&list.name));
        Self { name: list.name.clone(), was: None, label, choices: list.choices.clone() }
    }
}

impl ModuleFile {
    /// The fields, inputs and arguments that take their choices from a list.
    pub fn users_of_list(&mut self, name: &str) -> impl Iterator<Item = &mut FieldFile> {
        let of_types = self.types.iter_mut().flat_map(|def| def.fields.iter_mut().chain(&mut def.inputs));
        let of_scripts = self.scripts.iter_mut().flat_map(|script| &mut script.args);
        of_types.chain(of_scripts).filter(move |field| field.choices_from.as_deref() == Some(name))
    }
}

/// The file's lists, each with the id of the one in `old` that it continues.
pub(super) fn read(
    files: &[ChoiceListFile],
    old: &[ChoiceList],
    catalog: &mut Catalog,
    problems: &mut Vec<FieldError>,
) -> Vec<ChoiceList> {
    if files.len() > MAX_LISTS {
        problems.push(problem("choice_lists", msg!("A module has at most {MAX_LISTS} choice lists.")));
        return Vec::new();
    }
    let entries =
        Vec::from_iter(files.iter().map(|it| Identity { id: None, was: it.was.as_deref(), name: &it.name }));
    check_identities(&entries, "choice_lists", problems);
    let pairs = pair(&entries, &Vec::from_iter(old.iter().map(|list| ("", &*list.name))));
    let mut lists = Vec::new();
    for (at, (file, paired)) in files.iter().zip(pairs).enumerate() {
        if let Err((key, why)) = check(&file.choices) {
            problems.push(problem(format!("choice_lists[{at}].{key}"), why));
        }
        let mut choices = file.choices.clone();
        for ChoiceFile { value, label, .. } in &mut choices {
            label.take_if(|label| label == value);
        }
        lists.push(ChoiceList {
            id: paired.map_or_else(|| ChoiceListId(catalog.take_id()), |at| old[at].id),
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            choices,
        });
    }
    lists
}

/// A field's settings with the choices of the list that it names, if any, and that list's id.
pub(super) fn expand(
    module: &Module,
    file: &FieldFile,
) -> Result<(Settings, Option<ChoiceListId>), BadSetting> {
    let Some(name) = file.choices_from.as_ref().filter(|_| file.kind == KindName::Choice) else {
        return Ok((file.settings(), None));
    };
    if file.choices.is_some() {
        return Err(("choices_from", msg!("A field has either “choices” or “choices_from”, and not both.")));
    }
    let Some(list) = module.choice_lists.iter().find(|list| list.name == *name) else {
        let hint = name::suggestion(name, module.choice_lists.iter().map(|list| &*list.name));
        return Err((
            "choices_from",
            msg!("This module has no choice list {name}.", name = quoted(name)).then(hint),
        ));
    };
    Ok((Settings { choices: Some(list.choices.clone()), ..file.settings() }, Some(list.id)))
}

/// A `was` serves the change that it comes with. The fields keep the former values by themselves.
pub(super) fn forget_renames(module: &mut Module) {
    let choices = module.choice_lists.iter_mut().flat_map(|list| &mut list.choices);
    choices.for_each(|choice| choice.was = Names::default());
}

/// Finds a list's faults once, and not in each field that uses it.
fn check(given: &[ChoiceFile]) -> Result<(), BadSetting> {
    choices::identify(&mut ChoiceRules::of(given)?, given, &[], &mut Catalog::default())
}
