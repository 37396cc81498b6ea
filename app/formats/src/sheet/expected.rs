//! What the destination of a sheet expects of its columns. No guess may reshape a column that has a place as it is.

use typeloom_model::folding::fold;

#[derive(Clone, Debug, Default)]
pub struct ExpectedColumns {
    /// The rows go into a type that exists.
    pub has_type: bool,
    /// The headers that have a place: the names and labels of that type's fields, and those that the user has named.
    pub headers: Vec<String>,
    /// Those among the headers whose field holds several values.
    pub lists: Vec<String>,
    /// The columns that the user has named by number, counted from 0.
    pub numbered: Vec<usize>,
    /// The user has said that rows which look like totals or remarks are records.
    pub keeps_totals: bool,
}

impl ExpectedColumns {
    pub(super) fn has(&self, header: &str) -> bool {
        is_among(header, &self.headers)
    }

    /// Whether the column with this header may hold several values in a cell.
    pub(super) fn takes_list(&self, header: &str) -> bool {
        !self.has_type || is_among(header, &self.lists)
    }
}

/// It compares as leniently as an import does when it pairs columns with fields.
fn is_among(header: &str, known: &[String]) -> bool {
    let plain = |text: &str| fold(text).replace([' ', '_', '-'], "");
    let header = plain(header);
    known.iter().any(|other| plain(other) == header)
}
