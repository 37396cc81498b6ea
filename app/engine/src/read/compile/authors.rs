//! `_created_by` and `_updated_by`, which are the authors of a record's first and latest revision.

use typeloom_model::Author;

use super::{Anchor, SUBJECT, Select, UNSAVED};

impl Select<'_> {
    /// Declares that the selected records have just been written. A new one is checked before it is logged, and
    /// until then the actor is its author.
    pub fn expect_new_records(&mut self) {
        self.has_new_records = true;
    }

    /// The user's id. It is in the log, or in `tl_authors` once the log has been pruned.
    pub(super) fn author(&mut self, record: &Anchor, author: Author) -> String {
        let (alias, entry) = (&record.alias, self.new_alias());
        let revision = match author {
            Author::Creator => "1".to_owned(),
            Author::Updater => format!("{alias}.rev"),
        };
        let look_up = |table: &str| {
            format!(
                "(SELECT {entry}.author FROM {table} AS {entry} \
                 WHERE {entry}.record = {alias}.id AND {entry}.revision = {revision} LIMIT 1)"
            )
        };
        let mut sources = vec![look_up("tl_log"), look_up("tl_authors")];
        let is_new = match self.given.iter().any(|given| given.0 == *alias) {
            true => Some(format!("{alias}.id >= {UNSAVED}")),
            false => (self.has_new_records && alias == SUBJECT).then(|| format!("{alias}.rev = 1")),
        };
        if let Some(is_new) = is_new {
            let actor = self.actor().user;
            sources.push(format!("CASE WHEN {is_new} THEN {} END", self.params.bind(actor)));
        }
        format!("COALESCE({})", sources.join(", "))
    }
}
