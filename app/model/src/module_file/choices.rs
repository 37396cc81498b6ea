//! Pairs the choices in a file with those that a field has: by `was`, else by value.

use typeloom_messages::{msg, quoted};

use super::ChoiceFile;
use crate::kind::{BadSetting, Choice, ChoiceRules};
use crate::{Catalog, ChoiceId};

/// Gives each choice its id: that of the one that it continues, and those of the ones that it takes in.
pub(super) fn identify(
    rules: &mut ChoiceRules,
    files: &[ChoiceFile],
    old: &[Choice],
    catalog: &mut Catalog,
) -> Result<(), BadSetting> {
    let stored = |value: &str| old.iter().find(|choice| choice.value == value);
    let is_listed = |value: &str| files.iter().any(|file| file.value == value);
    let mut claims: Vec<(&str, usize)> = Vec::new();
    for (index, file) in files.iter().enumerate() {
        for was in file.was.0.iter().filter(|was| **was != file.value) {
            if claims.iter().any(|(known, _)| known == was) {
                return Err((
                    "choices",
                    msg!("Two choices both say that they were {value}.", value = quoted(was)),
                ));
            }
            if files.iter().any(|other| other.value == *was && other.was.0.contains(&file.value)) {
                let message =
                    msg!("Two choices cannot swap their values in one step. Go by way of a third value.");
                return Err(("choices", message));
            }
            // After `B was A` has been applied beside a new `A`, applying it again must not take that `A`.
            if !is_listed(was) || stored(&file.value).is_none() {
                claims.push((was, index));
            }
        }
    }
    for (index, (choice, file)) in rules.choices.iter_mut().zip(files).enumerate() {
        let own = stored(&file.value).filter(|_| claims.iter().all(|(was, _)| *was != file.value));
        let taken = claims.iter().filter(|claim| claim.1 == index).filter_map(|(was, _)| stored(was));
        let continued: Vec<&Choice> = own.into_iter().chain(taken).collect();
        choice.id = continued.first().map_or_else(|| ChoiceId(catalog.take_id()), |first| first.id);
        let merged = continued.iter().flat_map(|old| old.merged.iter().copied().chain([old.id]));
        choice.merged = merged.filter(|&id| id != choice.id).collect();
        choice.former_values = file.was.0.iter().filter(|was| !is_listed(was)).cloned().collect();
    }
    Ok(())
}
