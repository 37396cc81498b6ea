//! Makes random changes of the model between random writes, restores random versions, and after each
//! step compares every record with an oracle, as it is today and as a random earlier version has it.
//! Records also go back to revisions, and a hook must go on meaning its field. At the end, the module must
//! behave alike in an empty installation.

mod oracle;

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};
use typeloom_engine::{Error, Query};
use typeloom_model::RecordId;

use crate::fixture::{App, Dice};
use crate::modules::ALLOW_LOSS;
use oracle::{Design, Field, Items, KINDS, Kind, Oracle, Record, TEXTS};

struct Run {
    app: App,
    oracle: Oracle,
    dice: Dice,
    keys: usize,
    /// For each edit of a value: the record, the revision that it made, the field as it was, the value before, and the version.
    edits: Vec<(RecordId, i64, Field, Items, usize)>,
    /// How often each kind of step was taken.
    taken: BTreeMap<&'static str, usize>,
}

/// `TYPELOOM_TEST_SEEDS` asks for a longer run.
#[tokio::test]
async fn random_changes_and_restores_agree_with_an_oracle() {
    let mut taken = BTreeMap::new();
    for seed in 0..std::env::var("TYPELOOM_TEST_SEEDS").map_or(6, |count| count.parse().unwrap()) {
        let design = Design { fields: Vec::new(), has_b: true, hooked: None };
        let app = App::with(design.file(None)).await;
        let oracle = Oracle { design, records: BTreeMap::new(), copies: Vec::new() };
        let mut run = Run { app, oracle, dice: Dice(seed), keys: 0, edits: Vec::new(), taken };
        for step in 0..150 {
            let what = run.step().await;
            *run.taken.entry(what).or_default() += 1;
            let place = format!("seed {seed}, step {step}, {what}");
            run.compare(&place).await;
            run.probe_hook(&place).await;
        }
        assert_eq!(run.app.access().await.check().await.unwrap().faults, [""; 0], "seed {seed}");
        run.compare_with_download(seed).await;
        taken = run.taken;
    }
    let kinds = [
        "create",
        "edit",
        "restore",
        "add",
        "remove",
        "rename",
        "convert",
        "require",
        "move",
        "remove type",
        "refused",
        "hook",
        "went back",
        "could not go back",
        "hook refused",
        "renamed under a hook",
    ];
    assert!(kinds.iter().all(|kind| taken.get(kind) > Some(&2)), "{taken:?}");
}

impl Run {
    async fn step(&mut self) -> &'static str {
        let (mut design, mut fill) = (self.oracle.design.clone(), None);
        let (at, kind) = (self.dice.below(design.fields.len().max(1)), KINDS[self.dice.below(KINDS.len())]);
        let mut free = (0..6)
            .map(|n| format!("f{n}"))
            .filter(|name| design.fields.iter().all(|field| field.name != *name));
        let name = free.nth(self.dice.below(2)).unwrap();
        let what = match self.dice.below(if design.fields.len() < 2 { 1 } else { 48 }) {
            0..=2 if design.fields.len() < 4 => {
                self.keys += 1;
                design.fields.push(Field {
                    key: self.keys,
                    name,
                    kind,
                    since: self.oracle.version() + 1,
                    required: false,
                    is_up: self.dice.below(2) == 0,
                });
                "add"
            }
            0..=7 => return self.create().await,
            8..=16 => return self.edit().await,
            17..=22 => return self.restore().await,
            23..=24 => {
                let gone = design.fields.remove(at);
                design.hooked.take_if(|(key, _)| *key == gone.key);
                "remove"
            }
            25..=26 => {
                let is_hooked = design.hooked.as_ref().is_some_and(|(key, _)| *key == design.fields[at].key);
                *self.taken.entry("renamed under a hook").or_default() += usize::from(is_hooked);
                design.fields[at].name = name;
                "rename"
            }
            27..=28 => {
                design.fields[at].required ^= true;
                fill = design.fields[at]
                    .required
                    .then(|| (design.fields[at].key, self.value(design.fields[at].kind, true).remove(0)));
                "require"
            }
            29..=31 => {
                design.fields[at].is_up ^= true;
                "move"
            }
            32 => {
                design.has_b = false;
                "remove type"
            }
            40..=45 => return self.go_back().await,
            46..=47 if design.hooked.is_none() => {
                design.hooked = Some((design.fields[at].key, design.fields[at].name.clone()));
                "hook"
            }
            _ => {
                if design.fields[at].kind != kind {
                    (design.fields[at].kind, design.fields[at].since) = (kind, self.oracle.version() + 1);
                }
                "convert"
            }
        };
        if design == self.oracle.design {
            return "nothing";
        }
        let file = design.file(fill.as_ref());
        let is_lossy = self.oracle.apply(design, fill.as_ref());
        let outcome = self.app.apply(file.clone()).await;
        assert_eq!(matches!(outcome, Err(Error::Loss(_))), is_lossy, "{what} to {file}: {outcome:?}");
        let applied = if is_lossy { self.app.apply_with(file, ALLOW_LOSS).await } else { outcome };
        *self.taken.entry("refused").or_default() += usize::from(is_lossy);
        assert_eq!(applied.unwrap().version, self.oracle.version() as i64);
        what
    }

    async fn restore(&mut self) -> &'static str {
        let (newest, version) = (self.oracle.version(), 1 + self.dice.below(self.oracle.version()));
        let made = self.app.restore_losing(version as i64).await.unwrap().version > newest as i64;
        self.oracle.restore(version);
        if !made {
            // The comparison that follows shows whether the oracle, too, found nothing to change.
            self.oracle.copies.pop();
        }
        "restore"
    }

    async fn create(&mut self) -> &'static str {
        let type_name = if self.oracle.design.has_b && self.dice.below(2) == 0 { "B" } else { "A" };
        let (mut body, mut values) = (json!({}), Vec::new());
        for field in self.oracle.design.fields.clone() {
            let items = self.value(field.kind, field.required);
            body[&field.name] = self.as_input(field.kind, &items).await;
            values.push((field, items));
        }
        let id = self.app.create(type_name, body).await;
        let record = Record {
            type_name,
            born: self.oracle.version(),
            values: BTreeMap::new(),
            entered: BTreeMap::new(),
        };
        self.oracle.records.insert(id, record);
        values.into_iter().for_each(|(field, items)| self.oracle.write(id, &field, items));
        "create"
    }

    async fn edit(&mut self) -> &'static str {
        let Oracle { design, records, .. } = &self.oracle;
        let ids: Vec<RecordId> =
            records.iter().filter(|(_, it)| design.has(it.type_name)).map(|(id, _)| *id).collect();
        let Some(&id) = ids.get(self.dice.below(ids.len().max(1))) else { return "nothing" };
        let field = design.fields[self.dice.below(design.fields.len())].clone();
        let items = self.value(field.kind, field.required);
        let body = json!({&field.name: self.as_input(field.kind, &items).await});
        self.app.update("Base", id, body).await.unwrap();
        self.note_edit(id, field, items).await;
        "edit"
    }

    async fn note_edit(&mut self, id: RecordId, field: Field, items: Items) {
        let before = self.oracle.records[&id].items(field.key);
        if before != items {
            let revision = self.app.get("Base", id).await["_rev"].as_i64().unwrap();
            self.oracle.write(id, &field, items);
            self.edits.push((id, revision, field, before, self.oracle.version()));
        }
    }

    /// Goes back to before a random edit. That is refused unless every value of then fits today.
    async fn go_back(&mut self) -> &'static str {
        let Oracle { design, records, .. } = &self.oracle;
        let edit = self.edits.get(self.dice.below(self.edits.len().max(1)));
        let Some(&(id, revision, ..)) = edit.filter(|edit| design.has(records[&edit.0].type_name)) else {
            return "nothing";
        };
        let earlier = |now: &Field| {
            let mut since = self.edits.iter().filter(|edit| edit.0 == id && edit.1 >= revision);
            let (.., then, items, version) = since.find(|edit| edit.2.key == now.key)?;
            let carried = self.oracle.carried((*version, then.kind, items), now);
            Some((
                now.clone(),
                carried.map_or_else(|| then.kind.convert(items, now.kind), |items| (items, true)),
            ))
        };
        let values = Vec::from_iter(design.fields.iter().filter_map(earlier));
        let fits = values
            .iter()
            .all(|(field, (items, is_exact))| *is_exact && !(field.required && items.is_empty()));
        let (access, base) = self.app.subject("Base").await;
        let mut writer = access.write().await.unwrap();
        let outcome = writer.revert(base, id, revision - 1).await;
        assert_eq!(outcome.is_ok(), fits, "{values:?}: {outcome:?}");
        if !fits {
            return "could not go back";
        }
        writer.commit().await.unwrap();
        for (field, (items, _)) in values {
            self.note_edit(id, field, items).await;
        }
        "went back"
    }

    async fn probe_hook(&mut self, place: &str) {
        let Some((key, _)) = &self.oracle.design.hooked else { return };
        let records =
            Vec::from_iter(self.oracle.records.iter().filter(|(_, record)| record.type_name == "A"));
        let Some((id, record)) = records.get(self.dice.below(records.len().max(1))) else { return };
        let outcome =
            self.app.update("A", **id, json!({"probe": true})).await.map_err(|error| error.to_string());
        let wanted = if record.items(*key).is_empty() { Ok(()) } else { Err("It is filled.".to_owned()) };
        *self.taken.entry("hook refused").or_default() += usize::from(wanted.is_err());
        assert_eq!(outcome, wanted, "{place}");
    }

    /// Sends the same records, of which some are faulty, to this installation and to a new one with its module.
    async fn compare_with_download(&mut self, seed: u64) {
        let mut other =
            App::with(json!(self.app.access().await.download_module("main").await.unwrap())).await;
        for round in 0..12 {
            let fields = self.oracle.design.fields.clone();
            let kind =
                |field: &Field| if round % 3 == 0 && !field.kind.is_link() { Kind::Text } else { field.kind };
            let values = Vec::from_iter(fields.iter().map(|field| self.value(kind(field), false)));
            let mut outcomes = Vec::new();
            for _ in 0..2 {
                let mut body = json!({"probe": round % 2 == 0});
                for (field, items) in fields.iter().zip(&values) {
                    body[&field.name] = self.as_input(kind(field), items).await;
                }
                let version = self.app.access().await.model().version() as usize;
                let mut outcome =
                    self.app.try_create("A", body).await.map(|_| Vec::new()).map_err(|it| it.to_string());
                if let Ok(stored) = &mut outcome {
                    for field in &fields {
                        stored.push(self.column(version, "A", field).await.unwrap().pop());
                    }
                }
                outcomes.push(outcome);
                std::mem::swap(&mut self.app, &mut other);
            }
            assert_eq!(outcomes[0], outcomes[1], "seed {seed}: {values:?}");
        }
    }

    fn value(&mut self, kind: Kind, is_needed: bool) -> Items {
        loop {
            let count = self.dice.below(if kind.is_many() { 3 } else { 2 }).max(self.dice.below(2));
            let texts = (0..count).map(|_| TEXTS[self.dice.below(TEXTS.len())].to_owned()).collect();
            let (items, is_exact) = Kind::Texts.convert(&texts, kind);
            if is_exact && !(is_needed && items.is_empty()) {
                return items;
            }
        }
    }

    async fn as_input(&self, kind: Kind, items: &Items) -> Json {
        let mut inputs = Vec::new();
        for item in items {
            if kind.is_link()
                && self.app.titles("Tag", &format!("name = '{item}'"), "").await.unwrap().is_empty()
            {
                self.app.create("Tag", json!({"name": item})).await;
            }
            inputs.push(match kind {
                Kind::Link | Kind::Links => json!(self.app.id("Tag", item).await),
                Kind::Boolean => json!(item == "true"),
                _ => json!(item),
            });
        }
        if kind.is_many() { json!(inputs) } else { inputs.pop().unwrap_or_default() }
    }

    async fn compare(&mut self, place: &str) {
        let (oracle, earlier) = (&self.oracle, 1 + self.dice.below(self.oracle.version()));
        for type_name in ["A", "B"].into_iter().filter(|name| oracle.design.has(name)) {
            let records = || oracle.records.values().filter(|record| record.type_name == type_name);
            for field in &oracle.design.fields {
                let wanted: Vec<Items> = records().map(|record| record.items(field.key)).collect();
                assert_eq!(
                    self.column(oracle.version(), type_name, field).await,
                    Some(wanted),
                    "{place}: {type_name}.{field:?}"
                );
            }
            let Some((then, _)) = oracle.copies.get(earlier - 1).filter(|(then, _)| then.has(type_name))
            else {
                continue;
            };
            for field in then.fields.iter().filter(|field| !field.kind.is_link()) {
                // A choice is any text to an earlier client.
                let kind = if field.kind == Kind::Choice { Kind::Text } else { field.kind };
                let wanted = records().map(|it| {
                    Some(it.present(&Field { kind, ..field.clone() })).filter(|it| it.1).map(|it| it.0)
                });
                let found = self.column(earlier, type_name, field).await;
                assert_eq!(found, wanted.collect(), "{place}: {type_name}.{field:?} of version {earlier}");
            }
        }
    }

    /// Nothing if that version cannot have the values.
    async fn column(&self, version: usize, type_name: &str, field: &Field) -> Option<Vec<Items>> {
        let access = self.app.access().await.pinned(version as i64).await.unwrap();
        let subject = access.type_named(type_name).unwrap().id;
        let projection = access
            .projection(subject, &field.name, if field.kind.is_link() { &field.name } else { "" })
            .unwrap();
        let page = access
            .list(&Query { shape: projection.shape(), limit: 1000, ..Query::new(subject) })
            .await
            .unwrap();
        let records = match access.present(&projection, page.records).await {
            Err(Error::Conflict(_)) => return None,
            records => records.unwrap(),
        };
        let text = |item: &Json| {
            item.get("name").unwrap_or(item).as_str().map_or_else(|| item.to_string(), str::to_owned)
        };
        let items = |record| match json!(record)[&field.name].take() {
            Json::Array(items) => items.iter().map(text).collect(),
            Json::Null => Items::new(),
            single => vec![text(&single)],
        };
        Some(records.iter().map(items).collect())
    }
}
