//! What a form says, beside what it said when it was opened.
//!
//! Only the inputs that the admin changed are written. So an untouched setting keeps its exact
//! spelling, and two admins clash only if both changed the same one.

use typeloom_messages::{msg, quoted, t};

use crate::Failure;
use crate::failure::fault;
use crate::serving::Pairs;

const BASE: &str = "_base";
const CLASH: &str = "clash";

/// A form's values, and those that it was opened with. Each has one text for a key, and an absent key is
/// blank.
pub struct Draft {
    base: Pairs,
    pub values: Pairs,
}

impl Draft {
    pub fn of(stored: Pairs) -> Self {
        Draft { base: stored.clone(), values: stored }
    }

    /// `values` are what `form` says.
    pub fn posted(form: &Pairs, values: Pairs) -> Self {
        Draft { base: serde_json::from_str(form.text(BASE)).unwrap_or_default(), values }
    }

    /// The admin's changes laid over what is stored now, unless someone else changed the same.
    pub fn merged(&self, stored: &Pairs) -> Result<Draft, Failure> {
        let clashes = |key: &&str| {
            let theirs = stored.text(key);
            self.is_changed(key) && theirs != self.base.text(key) && theirs != self.values.text(key)
        };
        let clash = |key: &str| {
            let change = match stored.text(key) {
                "" => msg!("Someone else cleared this meanwhile."),
                list if list.starts_with('[') => msg!("Someone else changed this meanwhile."),
                text => msg!("Someone else changed this to {text} meanwhile.", text = quoted(text)),
            };
            fault(key, CLASH, change.then(msg!("Save again to replace their change.")).translated())
        };
        let errors: Vec<_> = self.keys().filter(clashes).map(clash).collect();
        if errors.is_empty() {
            return Ok(self.rebased(stored));
        }
        Err(Failure { errors, ..Failure::new(409, t!("Someone else changed the same settings meanwhile.")) })
    }

    /// The draft to show again. Its base moves on only once the other admin's change has been shown.
    pub fn after(self, failure: Option<&Failure>, stored: &Pairs) -> Draft {
        let is_shown = failure.is_some_and(|failure| failure.errors.iter().any(|fault| fault.code == CLASH));
        if is_shown { self.rebased(stored) } else { self }
    }

    pub fn is_changed(&self, key: &str) -> bool {
        // Browsers send every kind of line break alike.
        let unified = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
        unified(self.base.text(key)) != unified(self.values.text(key))
    }

    /// Sets a text that may be left out, if its input was changed.
    pub fn write(&self, key: &str, setting: &mut Option<String>) {
        if self.is_changed(key) {
            *setting = self.values.filled(key);
        }
    }

    /// The hidden input in which the form sends back the values that it was opened with.
    pub fn hidden(&self) -> Pairs {
        Pairs::default().plus(BASE, serde_json::to_string(&self.base).unwrap_or_default())
    }

    fn rebased(&self, stored: &Pairs) -> Draft {
        let changed = self.keys().filter(|key| self.is_changed(key));
        let values = changed.fold(stored.clone(), |values, key| values.with(key, self.values.text(key)));
        Draft { base: stored.clone(), values }
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        self.values.0.iter().map(|(key, _)| &**key)
    }
}

/// What a form sent for each of these keys.
pub fn values_of<'a>(form: &Pairs, keys: impl IntoIterator<Item = &'a str>) -> Pairs {
    keys.into_iter().fold(Pairs::default(), |values, key| values.plus(key, form.text(key)))
}
