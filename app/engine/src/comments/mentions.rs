//! Finds the users that a comment's text names after an `@`.

use std::collections::BTreeSet;

use typeloom_model::{RecordId, Right, USER_TYPE};

use crate::{Access, Query, Result, Searched, Shape, boxed};

/// It is well above the number of mentions that a comment may have, so that too many are refused and not dropped.
const MAX_NAMES: usize = 200;

impl Access {
    /// The users, among those that the actor may read, whose whole name follows an `@`. Where several have that
    /// name, only those who were `picked` count, if any was.
    #[boxed]
    pub async fn mentioned_in(&self, text: &str, picked: &[RecordId]) -> Result<Vec<RecordId>> {
        let mut mentioned = BTreeSet::new();
        let starts = text.match_indices('@').filter(|(at, _)| !text[..*at].ends_with(char::is_alphanumeric));
        for rest in Vec::from_iter(starts.take(MAX_NAMES).map(|(at, _)| &text[at + 1..])) {
            let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            if word.is_empty() || !self.may(Right::Read, USER_TYPE) {
                continue;
            }
            let query = Query {
                search: word.to_owned(),
                searched: Searched::Title,
                shape: Shape::title(),
                limit: 200,
                ..Query::new(USER_TYPE)
            };
            let (mut users, rest) = (self.list(&query).await?.records, rest.to_lowercase());
            users.retain(|user| {
                rest.strip_prefix(&user.title.to_lowercase())
                    .is_some_and(|after| !after.starts_with(char::is_alphanumeric))
            });
            let longest = users.iter().map(|user| user.title.len()).max();
            users.retain(|user| Some(user.title.len()) == longest);
            let is_any_picked = users.iter().any(|user| picked.contains(&user.id));
            mentioned
                .extend(users.iter().map(|user| user.id).filter(|id| !is_any_picked || picked.contains(id)));
        }
        Ok(mentioned.into_iter().collect())
    }
}
