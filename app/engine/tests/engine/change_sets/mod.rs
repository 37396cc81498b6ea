//! Change sets, and how the tests look at them.

mod publishing;
mod reading;
mod recording;
mod storage;

use serde_json::{Value as Json, json};
use typeloom_engine::{Actor, ChangeSet, ChangeSetId, Error, RecordCounts, track_change_set};

use crate::fixture::App;

/// No test that lists change sets comes near this number.
const HIGHEST_NUMBER: i64 = 60;

/// Deleting a folder takes its items along, and clears the items' `pinned`.
pub fn module() -> Json {
    json!({"module": "main", "types": [
        {"name": "Folder", "fields": [{"name": "name", "kind": "text"}]},
        {"name": "Item", "fields": [
            {"name": "name", "kind": "text", "unique": true},
            {"name": "n", "kind": "integer"},
            {"name": "note", "kind": "text"},
            {"name": "folder", "kind": "link", "to": "Folder", "on_delete": "cascade"},
            {"name": "pinned", "kind": "link", "to": "Folder", "on_delete": "clear"}]}]})
}

pub fn module_with(key: &str, value: Json) -> Json {
    let mut file = module();
    file[key] = value;
    file
}

impl App {
    /// All that are stored, by number.
    pub async fn change_sets(&self) -> Vec<ChangeSet> {
        let access = self.engine.access(Actor::system()).await.unwrap();
        let mut sets = Vec::new();
        for number in 1..=HIGHEST_NUMBER {
            match access.change_set(ChangeSetId(number)).await {
                Err(Error::NotFound(_)) => {}
                set => sets.push(set.unwrap()),
            }
        }
        sets
    }

    /// Runs some work, and describes each set that it left as in `import +2 ~1 -0 Folder Item`.
    pub async fn sets_of<T>(&self, work: impl Future<Output = T>) -> Vec<String> {
        let before = self.change_sets().await.len();
        work.await;
        let model = self.access().await.model().clone();
        let describe = |set: &ChangeSet| {
            let RecordCounts { created, updated, deleted } = set.counts;
            let types: String = set.types.iter().map(|&id| format!(" {}", model[id].name)).collect();
            format!("{} +{created} ~{updated} -{deleted}{types}", set.source.key())
        };
        self.change_sets().await[before..].iter().map(describe).collect()
    }

    /// Describes each entry that the actor can see as in `update 7@2 n`, read in pages of two.
    async fn entries(&self, set: ChangeSetId) -> Vec<String> {
        let access = self.access().await;
        let mut lines = Vec::new();
        let mut after = None;
        loop {
            let page = access.change_set_entries(set, after, 2).await.unwrap();
            for entry in page.entries {
                let names = entry.fields.iter().map(|it| format!(" {}", access.model()[it.field].name));
                let names = String::from_iter(names);
                lines.push(format!("{} {}@{}{names}", entry.action.key(), entry.record, entry.revision));
            }
            after = page.next;
            if after.is_none() {
                return lines;
            }
        }
    }

    pub async fn assert_sound(&self) {
        assert_eq!(self.access().await.check().await.unwrap().faults, [""; 0]);
    }
}

/// The change set that the work commits.
pub async fn committed<T>(work: impl Future<Output = T>) -> ChangeSetId {
    track_change_set(work).await.1.expect("a change set")
}
