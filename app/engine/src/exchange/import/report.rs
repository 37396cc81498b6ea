//! What an import has done, or would have.

use serde::{Deserialize, Serialize};
use typeloom_model::name::counted;

use crate::RowError;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// What it is undone by. Absent unless it was stored.
    pub number: Option<i64>,
    /// Bad rows kept the others out.
    pub is_refused: bool,
    pub tables: Vec<TableReport>,
    /// With its module.
    pub dashboard: Option<String>,
    pub is_module_new: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TableReport {
    pub name: String,
    pub type_name: String,
    /// The id in module files of a type that the import created.
    pub new_type: Option<String>,
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    /// By a file that only pairs records.
    pub linked: u64,
    pub bad_rows: u64,
    /// The first of them.
    pub faults: Vec<RowError>,
    /// Rows that were stored without a link that named nothing.
    pub unlinked: u64,
    pub guesses: Vec<String>,
    /// The upload that holds the bad rows, in an import from the browser.
    pub rejected: Option<String>,
}

impl Report {
    pub fn bad_rows(&self) -> u64 {
        self.tables.iter().map(|table| table.bad_rows).sum()
    }
}

impl TableReport {
    /// "3 records", "2 records updated", …
    pub fn counts(&self) -> Vec<String> {
        let others = [
            (self.updated, "record updated", "records updated"),
            (self.unchanged, "record unchanged", "records unchanged"),
            (self.bad_rows, "row refused", "rows refused"),
            (self.unlinked, "record stored without its link", "records stored without their links"),
        ];
        let first = match self.linked {
            0 => counted(self.created, "record", "records"),
            links => counted(links, "link", "links"),
        };
        [first]
            .into_iter()
            .chain(others.iter().filter(|it| it.0 > 0).map(|(count, one, many)| counted(*count, one, many)))
            .collect()
    }
}
