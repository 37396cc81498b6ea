//! Tells the code around some work which change set that work committed, whichever `Access` it wrote through.

use std::cell::Cell;

use futures::FutureExt;

use super::ChangeSetId;

tokio::task_local! {
    static FIRST_COMMITTED: Cell<Option<ChangeSetId>>;
}

/// Gives the work's result, and the first change set that it committed. Calls may be nested.
/// What the work hands to another task, as it does with a job or a background import, is not tracked.
pub fn track_change_set<F: Future>(work: F) -> impl Future<Output = (F::Output, Option<ChangeSetId>)> {
    let tracked = work.map(|output| (output, FIRST_COMMITTED.with(Cell::get)));
    FIRST_COMMITTED.scope(Cell::new(None), tracked).inspect(|(_, committed)| {
        if let Some(id) = committed {
            note_change_set(*id);
        }
    })
}

/// Puts a set down to the work that is running, such as one that it had another task commit.
/// It does nothing outside [`track_change_set`].
pub fn note_change_set(id: ChangeSetId) {
    FIRST_COMMITTED.try_with(|first| first.set(first.get().or(Some(id)))).ok();
}
