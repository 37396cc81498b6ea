//! A dashboard on which a view stands as a widget, or the page of a share link. The view's own state is then part of that page's address.

use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::serving::Pairs;
use typeloom_kit::urls::VIEW;
use typeloom_model::expr::Term;
use typeloom_model::{FieldId, RecordId};

/// The parameters that say which part of its records a view shows.
const POSITION: [&str; 6] = ["month", "on", "scale", "after", "before", "count"];
/// The same for an outsider. Their pages go by number, since a cursor holds the values that the list is sorted by.
const OUTSIDERS_POSITION: [&str; 7] = ["month", "on", "scale", PAGE, PART, "sort", "search"];
pub const PAGE: &str = "page";
/// A signed condition, such as for a board's column. The records that meet it are shown as cards.
pub const PART: &str = "part";

#[derive(Clone, Default)]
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
    pub is_shared: bool,
}

impl Host {
    pub fn here(&self) -> String {
        self.given.url(&self.path)
    }

    /// The parameters of a view's list: its position here, and what the page narrows it by.
    pub fn list_parameters(
        &self,
        access: &Access,
        view: &str,
        filter: Option<Term>,
    ) -> Result<Pairs, Failure> {
        let own = self
            .position()
            .iter()
            .fold(Pairs::default(), |own, name| own.plus(name, self.given.text(&self.named(name))));
        let part = own.filled(PART).map(|part| {
            let (signature, condition) = part.split_once('.').unwrap_or_default();
            access.require_signed(&[PART, &self.widget, condition], signature)?;
            Term::parse(condition).map_err(|_| Failure::no_page())
        });
        let filter = Term::all(filter.into_iter().chain(part.transpose()?));
        Ok(own.plus(VIEW, view).plus("filter", filter.map(|filter| filter.to_string()).unwrap_or_default()))
    }

    /// The value of [`PART`] for a condition.
    pub fn part(&self, access: &Access, condition: &Term) -> String {
        format!("{}.{condition}", access.sign(&[PART, &self.widget, &condition.to_string()]))
    }

    /// The page, with the view at the position that these parameters have.
    pub fn href(&self, own: &Pairs) -> String {
        let at = |all: Pairs, name: &&str| all.with(&self.named(name), own.text(name));
        self.position().iter().fold(self.given.clone(), at).url(&self.path)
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

    fn position(&self) -> &'static [&'static str] {
        if self.is_shared { &OUTSIDERS_POSITION } else { &POSITION }
    }

    /// A view that has the page to itself has no prefix.
    fn named(&self, parameter: &str) -> String {
        if self.widget.is_empty() { parameter.to_owned() } else { format!("{}.{parameter}", self.widget) }
    }
}

/// Whether a page's parameter names a place among a widget's records, which another filter makes void.
pub fn is_cursor(name: &str) -> bool {
    name.ends_with(".after") || name.ends_with(".before")
}
