//! A dashboard on which a view stands as a widget. The view's own state is then part of that page's address.

use typeloom_kit::serving::Pairs;
use typeloom_model::{FieldId, RecordId};

/// The parameters that say which part of its records a view shows.
pub const POSITION: [&str; 6] = ["month", "on", "scale", "after", "before", "count"];

#[derive(Clone)]
pub struct Host {
    pub path: String,
    /// The page's parameters.
    pub given: Pairs,
    /// The widget's id, such as `w3`. It stands before the names of the view's parameters, and the ids of its elements.
    pub widget: String,
    /// The filter that choosing a record sets.
    pub selects: Option<String>,
    /// A link that a filter has set to one record, which new rows then get too.
    pub parent: Option<(FieldId, RecordId)>,
    /// A preview is only looked at.
    pub is_preview: bool,
}

impl Host {
    pub fn here(&self) -> String {
        self.given.url(&self.path)
    }

    /// The view's own parameters, without their prefix.
    pub fn position(&self) -> Pairs {
        POSITION.iter().fold(Pairs::default(), |own, name| own.plus(name, self.given.text(&self.named(name))))
    }

    /// The page, with the view at the position that these parameters have.
    pub fn href(&self, own: &Pairs) -> String {
        POSITION
            .iter()
            .fold(self.given.clone(), |all, name| all.with(&self.named(name), own.text(name)))
            .url(&self.path)
    }

    pub fn chosen(&self) -> Option<RecordId> {
        self.given.text(self.selects.as_ref()?).parse().ok()
    }

    /// The page with this record chosen, or with none. The other widgets go back to their first records.
    pub fn choosing(&self, id: Option<RecordId>) -> Option<String> {
        let mut given =
            self.given.clone().with(self.selects.as_ref()?, id.map(|id| id.to_string()).unwrap_or_default());
        given.0.retain(|(name, _)| name.starts_with(&self.named("")) || !is_cursor(name));
        Some(given.url(&self.path))
    }

    fn named(&self, parameter: &str) -> String {
        format!("{}.{parameter}", self.widget)
    }
}

/// Whether a page's parameter names a place among a widget's records, which another filter makes void.
pub fn is_cursor(name: &str) -> bool {
    name.ends_with(".after") || name.ends_with(".before")
}
