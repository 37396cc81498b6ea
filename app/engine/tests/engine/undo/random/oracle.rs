//! What an undo should come to, worked out from whole snapshots of the records and without any log.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_model::RecordId;

/// The places of an item's values. The first two are those whose names and kinds change.
pub const RANK: usize = 2;
pub const FOLDER: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub is_folder: bool,
    pub is_live: bool,
    pub values: [Option<i64>; 4],
}

pub type Snapshot = BTreeMap<RecordId, Record>;

/// The records after undoing all that has no conflict, and those that have one. Unique ranks are not looked at.
pub fn undo(before: &Snapshot, after: &Snapshot, now: &Snapshot) -> (Snapshot, BTreeSet<RecordId>) {
    let (mut next, mut conflicts) = (now.clone(), BTreeSet::new());
    let was_live = |id| before.get(id).is_some_and(|record: &Record| record.is_live);
    let is_there = |all: &Snapshot, folder: Option<i64>| folder.is_none_or(|id| all[&RecordId(id)].is_live);

    // A folder is restored before the items that need it.
    let mut deleted =
        Vec::from_iter(after.keys().filter(|id| was_live(*id) && !after[id].is_live && !now[id].is_live));
    deleted.sort_by_key(|id| !now[id].is_folder);
    for id in deleted {
        match is_there(&next, now[id].values[FOLDER]) {
            true => next.get_mut(id).unwrap().is_live = true,
            false => drop(conflicts.insert(*id)),
        }
    }

    for (id, written) in after.iter().filter(|(id, record)| was_live(id) && record.is_live) {
        for (place, old) in
            before[id].values.into_iter().enumerate().filter(|&(at, old)| old != written.values[at])
        {
            let held = now[id].values[place];
            if now[id].is_live && held == old {
                continue;
            }
            match now[id].is_live
                && held == written.values[place]
                && (place != FOLDER || is_there(&next, old))
            {
                true => next.get_mut(id).unwrap().values[place] = old,
                false => drop(conflicts.insert(*id)),
            }
        }
    }

    let created =
        Vec::from_iter(after.keys().filter(|id| !was_live(*id) && after[id].is_live && now[id].is_live));
    for id in created.iter().copied().filter(|id| !now[id].is_folder) {
        match now[id].values == after[id].values {
            true => next.get_mut(id).unwrap().is_live = false,
            false => drop(conflicts.insert(*id)),
        }
    }
    for id in created.into_iter().filter(|id| now[id].is_folder) {
        let holders = items_in(&next, *id);
        next.get_mut(id).unwrap().is_live = !holders.is_empty();
        conflicts.extend(holders);
    }
    (next, conflicts)
}

pub fn items_in(all: &Snapshot, folder: RecordId) -> Vec<RecordId> {
    all.iter()
        .filter(|(_, it)| it.is_live && it.values[FOLDER] == Some(folder.0))
        .map(|(id, _)| *id)
        .collect()
}

pub fn has_unique_ranks(all: &Snapshot) -> bool {
    let mut seen = BTreeSet::new();
    all.values().filter(|it| it.is_live).filter_map(|it| it.values[RANK]).all(|rank| seen.insert(rank))
}
