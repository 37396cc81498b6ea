//! The changes that a list's keys for undo go back through, from before its page was opened.

use jiff::{SignedDuration, Timestamp};

use super::Grid;
use crate::{ChangeSet, ChangeSetFilter, ChangeSetId, ChangeSource, Result, boxed};

/// Older changes are out of mind, and are undone from their own pages.
const IN_MIND: SignedDuration = SignedDuration::from_mins(30);
const MAX_SETS: usize = 100;

impl Grid<'_> {
    /// What the user has lately done to this type's records in the browser and not undone, oldest first. It ends at
    /// anything else of theirs, such as an import. A child list has none, since most would be about other parents.
    #[boxed]
    pub async fn recent_changes(&self) -> Result<Vec<ChangeSetId>> {
        let (access, subject) = (self.listing.access, self.listing.def.id);
        let Some(user) = access.actor.user.filter(|_| self.parent.is_none()) else { return Ok(Vec::new()) };
        let mut sets =
            access.change_sets(ChangeSetFilter { author: Some(user), before: None }, MAX_SETS).await?;
        let members = access.model.members(subject);
        sets.retain(|set| {
            !set.is_undo()
                && set.undone_by.is_none()
                && members.iter().any(|it| set.types.contains(&it.table))
        });
        let is_in_mind = |set: &&ChangeSet| {
            use ChangeSource::{Action, Form, Grid, Undo};
            [Form, Grid, Action, Undo].contains(&set.source)
                && set.why_final().is_none()
                && set.at > Timestamp::now() - IN_MIND
        };
        let mut ids = Vec::from_iter(sets.iter().take_while(is_in_mind).map(|set| set.id));
        ids.reverse();
        Ok(ids)
    }
}
