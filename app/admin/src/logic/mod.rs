//! The forms for what a module does by itself: scripts, sources and inputs, and housekeeping rules.

pub mod retention_rule;
pub mod script;
pub mod source;
mod unstored;

use leptos::prelude::*;
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::confirm;
use typeloom_kit::serving::Pairs;
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::name::{self, Case};

/// The parameter that names what is edited. Without it, the form is for a new one.
pub(crate) const EDITED: &str = "name";

/// `page` is one such as `scripts`. A blank `name` is a new one.
pub fn href(module: &str, page: &str, name: &str) -> String {
    Pairs::default().plus(EDITED, name).url(&format!("{}/{page}", urls::module_editor(module)))
}

fn schedule(inputs: &mut Inputs) -> Part {
    Part::Half(inputs.text(
        "every",
        t!("how often": "Every"),
        t!("Such as 15m, 6h or 1d. Left blank, it runs only on demand."),
    ))
}

/// Gives the index of the edited script, rule or choice list in its list. A new one goes at the end.
pub(crate) fn place<'a>(
    mut names: impl ExactSizeIterator<Item = &'a String>,
    edited: &str,
) -> Result<usize, Failure> {
    let gone = || {
        Failure::new(
            404,
            t!("There is no {name} here. It may just have been removed.", name = quoted(edited)),
        )
    };
    if edited.is_empty() { Ok(names.len()) } else { names.position(|name| name == edited).ok_or_else(gone) }
}

pub(crate) fn label(form: &Pairs) -> Result<String, Failure> {
    form.filled("label").ok_or_else(|| refusal("label", t!("Give it a label.")))
}

pub(crate) fn free_name(label: &str, taken: &[&String]) -> String {
    name::from_label(label, Case::Snake, |name| taken.iter().any(|it| *it == name))
}

/// `trial` is the name and the label of the button that tries the script or rule without saving it.
pub(crate) fn buttons(save: &'static str, trial: [&'static str; 2], cancel: String, is_stored: bool) -> Html {
    let remove = is_stored.then(|| confirm::remove_button(t!("Remove")));
    view! {
        <div class="form-actions">
            <button class="button primary">{save}</button>
            <button class="button" name=trial[0] value="true" formaction="#trial">{trial[1]}</button>
            <a class="button quiet" href=cancel>{t!("Cancel")}</a>
            {remove}
        </div>
    }
    .into_html()
}
