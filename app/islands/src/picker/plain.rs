//! The picker without scripts: the first matches to choose from, and a search that posts the form.

use leptos::prelude::*;

use super::{Pick, PickerTexts, Source};
use crate::InputAttributes;
use crate::texts::fill;

/// The prefix of the name of a picker's search box.
pub const SEARCH: &str = "_search.";
/// The prefix of the name under which it sends what its list was found by.
pub const SEARCHED: &str = "_searched.";
/// The names of its two buttons. Their value is the picker's name.
pub const FIND: &str = "_find";
pub const CREATE: &str = "_create";

pub(super) fn plain(
    attributes: &InputAttributes,
    source: &Source,
    listed: &[Pick],
    chosen: &[Pick],
    has_more: bool,
    search: &str,
    texts: &PickerTexts,
) -> AnyView {
    let InputAttributes { id, name, described_by, invalid, has_focus, .. } = attributes.clone();
    let text =
        |pick: &Pick| pick.hint.as_ref().map_or(pick.text.clone(), |hint| format!("{} ({hint})", pick.text));
    // The chosen ones are listed first and in their own order, so only the few others are searched for.
    let is_chosen = |at: usize, pick: &Pick| chosen.get(at) == Some(pick) || chosen.contains(pick);
    let choices = if source.is_many {
        let tick = |(at, pick): (usize, &Pick)| {
            view! {
                <label class="tick" class:without-script=!is_chosen(at, pick)>
                    <input type="checkbox" name=name.clone() value=pick.value.clone() checked=is_chosen(at, pick) />
                    <span>{text(pick)}</span>
                </label>
            }
        };
        view! { <div class="ticks" id=id>{listed.iter().enumerate().map(tick).collect_view()}</div> }
            .into_any()
    } else {
        let option = |pick: &Pick| {
            view! { <option value=pick.value.clone() selected=chosen.contains(pick)>{text(pick)}</option> }
        };
        view! {
            <select id=id name=name.clone() autofocus=has_focus aria-invalid=invalid aria-describedby=described_by>
                <option value="">{texts.none()}</option>
                {listed.iter().map(option).collect_view()}
            </select>
        }
        .into_any()
    };
    let can_create = source.new_url.is_some() && source.title_field.is_some();
    let purpose =
        fill(&if can_create { texts.find_or_create_type() } else { texts.find_type() }, &source.noun);
    let note = has_more.then(|| view! { <p class="help without-script">{texts.only_first()}</p> });
    let create = can_create.then(|| {
view! { <button class="button" name=CREATE value=name.clone() formnovalidate>{texts.create()}</button> }
});
    view! {
        {choices}
        <div class="picker-search without-script">
            <input
                type="search"
                name=format!("{SEARCH}{name}")
                value=search.to_owned()
                placeholder=purpose.clone()
                aria-label=purpose
            />
            <input type="hidden" name=format!("{SEARCHED}{name}") value=search.to_owned() />
            <button class="button" name=FIND value=name.clone() formnovalidate>{texts.find()}</button>
            {create}
        </div>
        {note}
    }
    .into_any()
}
