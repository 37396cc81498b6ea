//! Lets a form's expression for a filter be put together from conditions, as a list's filter is.
//!
//! The form makes its input with [`Inputs::picked`](super::form::Inputs::picked), and passes its parts to [`offer`].
//! What is posted goes through [`spell`] before [`picked`](super::form::picked) reads it.

use typeloom_engine::Access;
use typeloom_engine::views::{Filter, ListOptions};
use typeloom_islands::FIND;
use typeloom_messages::t;
use typeloom_model::TypeDef;

use super::form::{BUILT, OTHER, Part, REFRESH};
use crate::Failure;
use crate::controls::Widget;
use crate::failure::refusal;
use crate::parts::conditions::{Conditions, Removal, Setting};
use crate::parts::inputs::Offer;
use crate::serving::Pairs;

/// Whether a form with conditions was sent only to be drawn again.
pub fn is_redraw(form: &Pairs) -> bool {
    form.has(REFRESH) || form.has(FIND)
}

/// Writes the conditions into the form as the expression of `key`. It fails if they are not fit to be saved.
pub fn spell(access: &Access, def: &TypeDef, form: &mut Pairs, key: &str) -> Result<(), Failure> {
    if form.text(key) != BUILT {
        return Ok(());
    }
    let filter = entered(access, def, form, key);
    let text = filter.term().map(|term| term.to_string()).unwrap_or_default();
    *form = std::mem::take(form).with(&format!("{key}_expression"), text);
    filter.check(access, def).map_err(|why| refusal(key, why.translated()))?;
    match filter.conditions.iter().find(|condition| matches!(condition.term(), Ok(None))) {
        Some(blank) => Err(refusal(
            key,
            t!("Give the condition on {field} a value, or remove it.", field = blank.label()),
        )),
        None => Ok(()),
    }
}

/// Adds the conditions to the input of `key`. `form` is what was posted, if anything.
pub async fn offer(
    parts: &mut [Part],
    access: &Access,
    def: &TypeDef,
    form: &Pairs,
    key: &str,
) -> Result<(), Failure> {
    for part in parts {
        let Part::Picked(list, other, conditions) = part else { continue };
        let Some(list) = list.control_mut().filter(|list| list.labelled.name == key) else { continue };
        let (filter, is_built) = if form.text(key) == BUILT {
            (entered(access, def, form, key), true)
        } else {
            let found = Filter::recognised(access, def, &other.texts.concat());
            let is_built = found.is_some() && list.texts == [OTHER] && form.text(key) != OTHER;
            (found.unwrap_or_default(), is_built)
        };
        if let Widget::Select(offers) = &mut list.widget {
            offers.insert(offers.len() - 1, Offer::new(BUILT, t!("Conditions…")));
        }
        if is_built {
            list.texts = vec![BUILT.to_owned()];
            list.labelled.error = list.labelled.error.take().or(other.labelled.error.take());
            list.labelled.has_focus |= std::mem::take(&mut other.labelled.has_focus);
            list.labelled.has_focus |= form.text(REFRESH).starts_with(&removal(key, ""));
        }
        let removals =
            (0..filter.conditions.len()).map(|index| Removal::Button(removal(key, index))).collect();
        let setting = Setting { access, def, filter: &filter, given: form, prefix: &prefix(key) };
        *conditions = Some(Box::new(Conditions::load(&setting, removals).await?));
    }
    Ok(())
}

fn entered<'a>(access: &'a Access, def: &'a TypeDef, form: &Pairs, key: &str) -> Filter<'a> {
    let (prefix, removed) = (prefix(key), form.text(REFRESH).strip_prefix(&removal(key, "")));
    let own = form
        .0
        .iter()
        .filter_map(|(name, value)| Some((name.strip_prefix(&prefix)?.to_owned(), value.clone())));
    let own = Pairs(own.collect()).without(&removed.map(|index| format!("f{index}")).unwrap_or_default());
    Filter::read(access, def, &ListOptions::from_parameters(&own.0))
}

fn prefix(key: &str) -> String {
    format!("{key}.")
}

/// The value of the button that takes a condition out.
fn removal(key: &str, index: impl std::fmt::Display) -> String {
    format!("{key}.without{index}")
}
