//! Makes random writes, renames, changes of kind and undos, and after each compares all records with an oracle.

mod oracle;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};
use typeloom_engine::{ChangeSetId, UndoOptions, track_change_set};
use typeloom_model::RecordId;

use super::WHOLE;
use crate::fixture::{App, Dice, draft};
use oracle::{FOLDER, RANK, Record, Snapshot};

const KINDS: [&str; 4] = ["text", "integer", "float", "choice"];

struct Run {
    app: App,
    dice: Dice,
    names: [String; 4],
    kinds: [&'static str; 2],
    records: Snapshot,
    /// Each set that has not been undone, with the records before it and after it.
    sets: Vec<(ChangeSetId, Snapshot, Snapshot)>,
    /// How often an undo was whole, partial and refused.
    outcomes: BTreeMap<&'static str, usize>,
}

impl Run {
    async fn apply(&self, former_names: &[String; 4]) {
        let field = |at: usize| {
            let mut field = json!({"name": self.names[at], "kind": self.kinds[at]});
            if former_names[at] != self.names[at] {
                field["was"] = json!(former_names[at]);
            }
            if self.kinds[at] == "choice" {
                field["choices"] = json!(["1", "2", "3"]);
            }
            field
        };
        let file = json!({"module": "main", "types": [
            {"name": "Folder", "fields": [{"name": "name", "kind": "text"}]},
            {"name": "Item", "fields": [field(0), field(1), {"name": "rank", "kind": "integer", "unique": true},
                {"name": "folder", "kind": "link", "to": "Folder", "on_delete": "cascade"}]}]});
        self.app.apply(file).await.unwrap();
    }

    async fn change_model(&mut self, step: usize) {
        let (former_names, at) = (self.names.clone(), self.dice.below(2));
        self.kinds[at] = KINDS[self.dice.below(KINDS.len())];
        if self.dice.below(2) == 0 {
            self.names[at] = format!("field_{step}");
        }
        self.apply(&former_names).await;
    }

    fn pick(&mut self, is_folder: bool) -> Option<RecordId> {
        let live =
            Vec::from_iter(self.records.iter().filter(|(_, it)| it.is_live && it.is_folder == is_folder));
        (!live.is_empty()).then(|| *live[self.dice.below(live.len())].0)
    }

    fn value(&mut self, place: usize) -> Option<i64> {
        match place {
            FOLDER => self.pick(true).map(|id| id.0),
            _ => Some(self.dice.below(if place == RANK { 12 } else { 4 }) as i64).filter(|&value| value > 0),
        }
    }

    fn input(&self, values: [Option<i64>; 4]) -> Json {
        self.names
            .iter()
            .zip(values)
            .map(|(name, value)| (name, json!(value.map(|it| it.to_string()))))
            .collect()
    }

    /// Creates a folder with an item, and perhaps an item elsewhere.
    async fn create(&mut self) {
        let (access, folders) = self.app.subject("Folder").await;
        let items = access.model().type_named("Item").unwrap().id;
        let mut writer = access.write().await.unwrap();
        let folder = writer.create(folders, draft(json!({}))).await.unwrap();
        self.records.insert(folder, Record { is_folder: true, is_live: true, values: [None; 4] });
        for folder in [Some(folder.0), self.value(FOLDER)] {
            let values = [self.value(0), self.value(1), None, folder];
            let id = writer.create(items, draft(self.input(values))).await.unwrap();
            self.records.insert(id, Record { is_folder: false, is_live: true, values });
        }
        writer.commit().await.unwrap();
    }

    async fn edit(&mut self) {
        let mut next = self.records.clone();
        let ids = BTreeSet::from_iter((0..3).filter_map(|_| self.pick(false)));
        for id in ids.iter().chain(&ids) {
            let place = self.dice.below(4);
            next.get_mut(id).unwrap().values[place] = self.value(place);
        }
        let outcome =
            self.app.update_each(ids.iter().map(|id| (*id, self.input(next[id].values))).collect()).await;
        assert_eq!(outcome.is_ok(), oracle::has_unique_ranks(&next), "{outcome:?}");
        if outcome.is_ok() {
            self.records = next;
        }
    }

    async fn delete(&mut self) {
        let is_folder = self.dice.below(2) == 0;
        let Some(id) = self.pick(is_folder) else { return };
        self.app.delete(if is_folder { "Folder" } else { "Item" }, &[id]).await.unwrap();
        for id in oracle::items_in(&self.records, id).into_iter().chain([id]) {
            self.records.get_mut(&id).unwrap().is_live = false;
        }
    }

    async fn undo(&mut self) {
        let recent = self.sets.len().min(6);
        let at = self.sets.len() - 1 - self.dice.below(recent);
        let (id, before, after) = &self.sets[at];
        let (next, conflicts) = oracle::undo(before, after, &self.records);
        let is_unique = oracle::has_unique_ranks(&next);
        let is_partial = is_unique && self.dice.below(3) > 0;
        let undone = self.app.undo(*id, UndoOptions { is_partial, ..WHOLE }).await;
        if is_unique {
            let named = undone.conflicts.listed.iter().map(|it| it.record.as_ref().unwrap().id);
            assert_eq!(BTreeSet::from_iter(named), conflicts, "{:?}", undone.conflicts);
        }
        assert_eq!(undone.is_refused, !is_unique || (!is_partial && !conflicts.is_empty()));
        assert_eq!(undone.id.is_some(), !undone.is_refused && next != self.records);
        let outcome = match undone.id {
            None => "refused",
            Some(_) if conflicts.is_empty() => "whole",
            Some(_) => "partial",
        };
        *self.outcomes.entry(outcome).or_default() += 1;
        if undone.id.is_some() {
            self.sets.remove(at);
            self.records = next;
        }
    }

    async fn compare(&self, place: &str) {
        let mut found = Snapshot::new();
        for name in ["Folder", "Item"] {
            let (access, query) = self.app.query(name, "", "").await.unwrap();
            let def = access.model().type_named(name).unwrap();
            for record in access.list(&query).await.unwrap().records {
                let value = |name: &String| record.value(def.field_named(name)?.id).to_string().parse().ok();
                let values = self.names.each_ref().map(value);
                found.insert(record.id, Record { is_folder: name == "Folder", is_live: true, values });
            }
        }
        let mut expected = self.records.clone();
        expected.retain(|_, record| record.is_live);
        assert_eq!(found, expected, "{place}");
    }

    async fn step(&mut self, step: usize) {
        let before = self.records.clone();
        let roll = if self.sets.is_empty() { 1 } else { self.dice.below(12) };
        if roll == 0 {
            return self.change_model(step).await;
        }
        let write = async {
            match roll {
                1 => self.create().await,
                2..=5 => self.edit().await,
                6 => self.delete().await,
                _ => self.undo().await,
            }
        };
        if let ((), Some(id)) = track_change_set(write).await {
            self.sets.push((id, before, self.records.clone()));
        }
    }
}

#[tokio::test]
async fn random_undos_agree_with_the_oracle() {
    let seeds = if std::env::var_os("TYPELOOM_TEST_LONG").is_some() { 40 } else { 2 };
    for seed in 1..=seeds {
        let mut run = Run {
            app: App::empty().await,
            dice: Dice(seed),
            names: ["a", "b", "rank", "folder"].map(str::to_owned),
            kinds: ["text", "integer"],
            records: Snapshot::new(),
            sets: Vec::new(),
            outcomes: BTreeMap::new(),
        };
        run.apply(&run.names).await;
        for step in 0..150 {
            run.step(step).await;
            run.compare(&format!("seed {seed}, step {step}")).await;
        }
        assert_eq!(run.outcomes.len(), 3, "seed {seed} tried too little: {:?}", run.outcomes);
        run.app.assert_sound().await;
    }
}
