//! A dry run stores no files, so its rows are written without them. This corrects its outcomes for that.

use typeloom_formats::SheetRow;
use typeloom_model::{Code, RecordId};

use super::store::Stored;
use crate::exchange::import::CellChange;

/// What the files of one batch of rows would do.
#[derive(Default)]
pub struct FileForecast {
    pub changes: Vec<CellChange>,
    /// The required fields that new records would get files for, each with the number of its row.
    pub filled: Vec<(u64, String)>,
}

impl FileForecast {
    /// Gives the outcomes as they would be with the files, and the changes in the rows that are not refused.
    pub fn apply(mut self, rows: &[SheetRow], outcomes: Vec<Stored>) -> (Vec<Stored>, Vec<CellChange>) {
        let mut corrected = Vec::new();
        for (row, outcome) in rows.iter().zip(outcomes) {
            if matches!(outcome, Stored::Refused(_)) {
                self.changes.retain(|change| change.row != row.number);
            }
            corrected.push(self.correct(row.number, outcome));
        }
        (corrected, self.changes)
    }

    fn correct(&self, row: u64, outcome: Stored) -> Stored {
        let is_filled = |name: &str| self.filled.iter().any(|it| it.0 == row && it.1 == name);
        match outcome {
            Stored::Unchanged(id) if self.changes.iter().any(|it| it.row == row) => Stored::Updated(id),
            Stored::Refused(mut faults) if !faults.is_empty() => {
                faults.retain(|fault| fault.code != Code::Required || !is_filled(&fault.field));
                // The id 0 stands for no record.
                if faults.is_empty() { Stored::Created(RecordId(0)) } else { Stored::Refused(faults) }
            }
            other => other,
        }
    }
}
