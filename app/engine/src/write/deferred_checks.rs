//! Asks checks and rules against overlaps once a record and its lines are all stored. So a check can ask for at least
//! one line, and a booking can move to other days and swap its item in one save.

use typeloom_model::{FieldError, RecordId, TypeId};

use super::{Pending, Writer};
use crate::Result;

/// The records that have been stored and not checked yet, each with its own type.
pub(super) type Unchecked = Vec<(TypeId, Pending)>;

impl Writer {
    /// It must be followed by [`Writer::settle_checks`] before the commit. What scripts write is checked at once all
    /// the same, since they may want to catch the refusal.
    pub(crate) fn defer_checks(&mut self) {
        self.unchecked.get_or_insert_default();
    }

    /// Asks the deferred checks, and the deferred claims. After any fault, the transaction must be dropped.
    pub(crate) async fn settle_checks(&mut self) -> Result<Vec<(RecordId, FieldError)>> {
        let (model, mut faults) = (self.whole.model.clone(), Vec::new());
        for clash in self.settle_claims().await? {
            faults.extend(clash.records.into_iter().map(|id| (id, clash.error.clone())));
        }
        for (table, record) in self.unchecked.take().unwrap_or_default() {
            let mut records = [record];
            self.check(&model[table], &mut records).await?;
            let [record] = records;
            faults.extend(record.errors.into_iter().map(|fault| (record.id, fault)));
        }
        Ok(faults)
    }
}
