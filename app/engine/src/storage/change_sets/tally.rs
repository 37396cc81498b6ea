//! Counts the records that a transaction changes, each of them once.

use std::collections::BTreeMap;

use typeloom_model::{RecordId, TypeId};

use super::ChangedTypes;

/// How many records of one type a change set names.
pub const MAX_LISTED_IDS: usize = 100;

/// A record counts once, however often it was changed. One that was created and then edited counts as created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RecordCounts {
    /// These are new, or were restored from the trash.
    pub created: u64,
    pub updated: u64,
    /// These went to the trash, or were deleted for good.
    pub deleted: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Effect {
    Created,
    Updated,
    Deleted,
}

#[derive(Default)]
pub(super) struct Tally {
    /// The key is a record's id divided by 64. A million records with neighbouring ids take about a megabyte.
    blocks: BTreeMap<i64, Block>,
    types: ChangedTypes,
    /// What was done since the outermost savepoint, and so may still be rolled back.
    provisional: Vec<(TypeId, RecordId, Effect)>,
    /// How long `provisional` was at each open savepoint.
    savepoints: Vec<usize>,
}

/// Each field has one bit for each of 64 consecutive ids.
#[derive(Default)]
struct Block {
    changed: u64,
    created: u64,
    deleted: u64,
}

impl Tally {
    pub fn add(&mut self, table: TypeId, id: RecordId, effect: Effect) {
        if self.savepoints.is_empty() {
            self.count(table, id, effect);
        } else {
            self.provisional.push((table, id, effect));
        }
    }

    pub fn savepoint(&mut self) {
        self.savepoints.push(self.provisional.len());
    }

    pub fn release_savepoint(&mut self) {
        self.savepoints.pop();
        if self.savepoints.is_empty() {
            self.count_provisional();
        }
    }

    pub fn roll_back_savepoint(&mut self) {
        if let Some(length) = self.savepoints.pop() {
            self.provisional.truncate(length);
        }
    }

    /// Gives nothing if no record was changed.
    pub fn finish(mut self) -> Option<(RecordCounts, ChangedTypes)> {
        // A commit keeps the work of the savepoints that are still open.
        self.count_provisional();
        (!self.is_empty()).then_some((self.counts(), self.types))
    }

    pub fn is_empty(&self) -> bool {
        self.types.is_empty() && self.provisional.is_empty()
    }

    pub fn counts(&self) -> RecordCounts {
        let mut counts = RecordCounts::default();
        for Block { changed, created, deleted } in self.blocks.values() {
            counts.created += u64::from(created.count_ones());
            counts.updated += u64::from((changed & !created & !deleted).count_ones());
            counts.deleted += u64::from(deleted.count_ones());
        }
        counts
    }

    fn count_provisional(&mut self) {
        for (table, id, effect) in std::mem::take(&mut self.provisional) {
            self.count(table, id, effect);
        }
    }

    fn count(&mut self, table: TypeId, id: RecordId, effect: Effect) {
        let block = self.blocks.entry(id.0.div_euclid(64)).or_default();
        let bit = 1 << id.0.rem_euclid(64);
        let is_first_change = block.changed & bit == 0;
        block.changed |= bit;
        match effect {
            Effect::Created => {
                block.created |= bit;
                block.deleted &= !bit;
            }
            Effect::Updated => {}
            Effect::Deleted => {
                block.created &= !bit;
                block.deleted |= bit;
            }
        }
        if is_first_change {
            match self.types.entry(table).or_insert(Some(Vec::new())) {
                Some(ids) if ids.len() < MAX_LISTED_IDS => ids.push(id),
                too_many => *too_many = None,
            }
        }
    }
}
