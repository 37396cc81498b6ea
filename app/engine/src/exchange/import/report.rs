//! What an import has done, or would have.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::{ChangeSetId, RowError};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// What it is undone by. Absent unless it was stored.
    pub number: Option<i64>,
    /// Nothing was stored, because some rows were bad.
    pub is_refused: bool,
    pub tables: Vec<TableReport>,
    /// The full name of the dashboard that was made for the new types.
    pub dashboard: Option<String>,
    pub is_module_new: bool,
    /// The import's change set, or that of its latest undo. An import of format 1 starts out without one.
    #[serde(default)]
    pub change_set: Option<ChangeSetId>,
    /// What its latest undo did.
    #[serde(default)]
    pub undo_lines: Vec<Message>,
    /// In a dry run, how many runs it would start at once, by each automation's label.
    #[serde(default)]
    pub runs: BTreeMap<String, u64>,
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
    /// How many links were added by a file that only pairs records.
    pub linked: u64,
    pub bad_rows: u64,
    /// The faults of the first few bad rows.
    pub faults: Vec<RowError>,
    /// Rows that were stored without a link that named nothing.
    pub unlinked: u64,
    /// Files that rows named, and were stored without.
    #[serde(default)]
    pub missing_files: u64,
    pub guesses: Vec<Message>,
    /// In a dry run, the first few values that would change.
    #[serde(default)]
    pub changes: Vec<CellChange>,
    /// The upload that holds the bad rows, in an import from the browser.
    pub rejected: Option<String>,
}

/// A value of a record before an import and after it, as the screen shows them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CellChange {
    pub row: u64,
    /// The record's title before the import.
    pub record: String,
    /// The field's label.
    pub field: String,
    pub old: String,
    pub new: String,
}

impl Report {
    /// A sentence for each automation that a dry run has found would run.
    pub fn run_lines(&self) -> Vec<Message> {
        let line = |(label, &count): (&String, &u64)| {
            msg!(
                "It would start {count} run of the automation {label}."
                    | "It would start {count} runs of the automation {label}.",
                label = quoted(label)
            )
        };
        self.runs.iter().map(line).collect()
    }
    pub fn bad_rows(&self) -> u64 {
        self.tables.iter().map(|table| table.bad_rows).sum()
    }
}

impl TableReport {
    /// "3 records", "2 records updated", …
    pub fn counts(&self) -> Vec<Message> {
        let first = match self.linked {
            0 => msg!("{count} record" | "{count} records", count = self.created),
            count => msg!("{count} link" | "{count} links"),
        };
        type Wording = fn(u64) -> Message;
        let others: [(u64, Wording); 5] = [
            (self.updated, |count| msg!("{count} record updated" | "{count} records updated")),
            (self.unchanged, |count| msg!("{count} record unchanged" | "{count} records unchanged")),
            (self.bad_rows, |count| msg!("{count} row refused" | "{count} rows refused")),
            (self.missing_files, |count| msg!("{count} file missing" | "{count} files missing")),
            (self.unlinked, |count| {
                msg!("{count} record stored without its link" | "{count} records stored without their links")
            }),
        ];
        let others = others.into_iter().filter(|(count, _)| *count > 0).map(|(count, word)| word(count));
        [first].into_iter().chain(others).collect()
    }
}
