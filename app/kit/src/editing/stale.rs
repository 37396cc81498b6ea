//! Notices that someone else has changed what a form shows, for settings that are no part of the model.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use typeloom_messages::t;

use crate::Failure;
use crate::serving::Pairs;

const SEEN: &str = "_seen";

/// The hidden input that stands for the values that are stored while the form is drawn.
pub fn mark(stored: &Pairs) -> Pairs {
    Pairs::default().plus(SEEN, BuildHasherDefault::<DefaultHasher>::default().hash_one(&stored.0))
}

/// After this failure, the form is to show the stored values, and not those that were entered.
pub fn check(form: &Pairs, stored: &Pairs) -> Result<(), Failure> {
    match form.get(SEEN).is_none_or(|seen| seen == mark(stored).text(SEEN)) {
        true => Ok(()),
        false => Err(Failure::new(
            409,
            t!("Someone else changed this after you opened the page, so nothing was saved. \
                It is shown as it is now. Make your change again."),
        )),
    }
}
