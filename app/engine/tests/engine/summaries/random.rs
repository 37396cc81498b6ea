//! Random writes, undos, imports and changes of the model, each followed by reads under random rights and zones.

use serde_json::{Value as Json, json};
use typeloom_engine::testing::{plainly_sorted, totals_both_ways};
use typeloom_engine::{Actor, ChangeSetId, Cursor, Query, UndoOptions, track_change_set};
use typeloom_model::RecordId;

use super::{SAVED, aggregate, module, usual_module};
use crate::fixture::{App, Dice, draft};
use crate::modules::ALLOW_LOSS;

const ROLES: [&[&str]; 5] = [&[], &["north"], &["open"], &["masked"], &["north", "open"]];
const ZONES: [&str; 4] = ["UTC", "Asia/Kathmandu", "America/St_Johns", "Australia/Lord_Howe"];
const PERIODS: [&str; 5] = [
    "",
    "due between '2024-01-01' and '2024-02-29'",
    "due between '2024-01-31' and '2024-03-01'",
    "due > '2024-01-31'",
    "due <= '2024-02-01'",
];
/// They lie around midnight in those zones, and around a change of the clocks at one minute past.
const INSTANTS: [&str; 7] = [
    "2024-02-01T18:14:59.999999Z",
    "2024-02-01T18:15:00Z",
    "2024-02-02T03:29:59Z",
    "2024-02-01T23:59:59.9Z",
    "2006-10-29T02:30:30Z",
    "2006-10-29T02:31:30Z",
    "1931-01-01T03:30:40Z",
];
const SORTS: [&str; 8] = [
    "status",
    "-status,due",
    "status,-hours,town",
    "account",
    "-account,due",
    "account.region,-due",
    "-account.name,status",
    "-cost / account.total",
];

struct Run {
    app: App,
    dice: Dice,
    user: RecordId,
    sets: Vec<ChangeSetId>,
    /// What the second choice is called at present.
    second: String,
    /// How many reads a summary has served, for an admin and for others.
    served: [usize; 2],
}

impl Run {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.dice.below(all.len())].clone()
    }

    fn maybe<T: Clone + serde::Serialize>(&mut self, all: &[T]) -> Json {
        if all.is_empty() || self.dice.below(6) == 0 { Json::Null } else { json!(self.pick(all)) }
    }

    async fn ids(&self, name: &str) -> Vec<RecordId> {
        let (access, query) = self.app.query(name, "", "").await.unwrap();
        plainly_sorted(&access, &query).await.unwrap()
    }

    fn ticket(&mut self, accounts: &[RecordId]) -> Json {
        let second = self.second.clone();
        json!({"status": self.maybe(&["New", &second, "Done"]), "cost": self.maybe(&[-7, 0, 12, 4_294_967_297_i64, -90_000_000_000]),
            "hours": self.maybe(&[-1, 1, 3, 1_i64 << 40]), "urgent": self.maybe(&[true, false]),
            "town": self.maybe(&["Ayr", "ayr", "Århus", "null", "a\",\"b"]), "seen": self.maybe(&INSTANTS),
            "due": self.maybe(&["2023-12-31", "2024-01-31", "2024-02-01", "2024-02-10", "2024-02-29", "2024-03-01"]),
            "account": self.maybe(accounts)})
    }

    async fn write(&mut self, kind: usize) {
        let (accounts, tickets) = (self.ids("Account").await, self.ids("Ticket").await);
        let account = json!({"name": self.maybe(&["Acme", "acme", "Bolt", "Cog", "Dyn", "Elm"]), "region": self.maybe(&["North", "South"])});
        match kind {
            _ if accounts.len() < 7 => drop(self.app.create("Account", account).await),
            0 | 1 => {
                let count = self.pick(&[1, 5, 90]);
                let records = Vec::from_iter((0..count).map(|_| self.ticket(&accounts)));
                self.app.create_all("Ticket", records).await.unwrap();
            }
            2 => {
                let (count, second) = (self.pick(&[3, 260]), self.second.clone());
                let rows = String::from_iter(
                    (0..count).map(|at| format!("{second},{at},2024-02-{:02}\n", 1 + at % 29)),
                );
                self.app.import("Ticket", format!("status,cost,due\n{rows}")).await.unwrap();
            }
            3 => {
                let id = self.pick(&accounts);
                self.app.update("Account", id, account).await.unwrap();
            }
            4 => {
                let id = self.pick(&accounts);
                self.app.delete("Account", &[id]).await.unwrap();
            }
            _ if tickets.is_empty() => {}
            5 => {
                let gone = Vec::from_iter(tickets.iter().copied().filter(|_| self.dice.below(2) == 0));
                self.app.delete("Ticket", &gone).await.unwrap();
                if let Some(&id) = gone.first() {
                    self.app.purge("Ticket", id).await.unwrap();
                }
            }
            // The second transaction is dropped, and must leave nothing behind.
            _ => {
                for is_kept in [true, false] {
                    let (access, subject) = self.app.subject("Ticket").await;
                    let mut writer = access.write().await.unwrap();
                    for _ in 0..4 {
                        writer
                            .update(subject, self.pick(&tickets), draft(self.ticket(&accounts)))
                            .await
                            .unwrap();
                    }
                    if is_kept {
                        writer.commit().await.unwrap();
                    }
                }
            }
        }
    }

    async fn change_model(&mut self, step: usize) {
        let renamed = format!("Open {step}");
        let second = json!({"value": renamed, "was": std::mem::replace(&mut self.second, renamed.clone())});
        let statuses = if self.dice.below(2) == 0 {
            json!(["New", second, "Done"])
        } else {
            json!(["Done", "New", second])
        };
        let cost = match self.dice.below(3) {
            0 => json!({"name": "cost", "kind": "integer"}),
            scale => json!({"name": "cost", "kind": "decimal", "scale": scale}),
        };
        let saved = Vec::from_iter(SAVED.into_iter().filter(|_| self.dice.below(5) > 0));
        self.app.apply_with(module(statuses, cost, &saved), ALLOW_LOSS).await.unwrap();
    }

    async fn compare(&mut self, place: &str) {
        let (roles, zone) = (self.pick(&ROLES), self.pick(&ZONES));
        if !roles.is_empty() {
            self.app.become_holder(self.user, roles).await;
        }
        self.app.move_to(zone);
        let (access, place) = (self.app.access().await, format!("{place}, {roles:?}, {zone}"));
        for (filter, groups, measures) in SAVED {
            let filter =
                Vec::from_iter([filter, self.pick(&PERIODS)].into_iter().filter(|it| !it.is_empty()))
                    .join(" and ");
            let asked = aggregate(&access, (&filter, groups, measures));
            if let Some([summed, plain]) = totals_both_ways(&access, &asked).await.unwrap() {
                assert_eq!(summed, plain, "{place}: {filter} {groups:?} {measures:?}");
                self.served[usize::from(!roles.is_empty())] += 1;
            }
        }
        for (name, sort) in
            [("Ticket", self.pick(&SORTS)), ("Account", self.pick(&["-total", "open,region"]))]
        {
            let (_, query) = self.app.query(name, "", sort).await.unwrap();
            let sorted = plainly_sorted(&access, &query).await.unwrap();
            assert_eq!(access.count(&query).await.unwrap(), sorted.len() as u64, "{place}");
            let mut query = Query { limit: sorted.len() / 5 + 1, ..query };
            let (mut forwards, mut page) = (Vec::new(), access.list(&query).await.unwrap());
            while let Some(next) = page.next.take() {
                forwards.extend(page.records.iter().map(|record| record.id));
                query.cursor = Some(Cursor::After(next));
                page = access.list(&query).await.unwrap();
            }
            let mut backwards = Vec::from_iter(page.records.iter().map(|record| record.id));
            forwards.extend(&backwards);
            while let Some(previous) = page.previous.take() {
                query.cursor = Some(Cursor::Before(previous));
                page = access.list(&query).await.unwrap();
                backwards.splice(0..0, page.records.iter().map(|record| record.id));
            }
            assert_eq!([&forwards, &backwards], [&sorted; 2], "{place}: {sort}");
        }
        self.app.actor = Actor::system();
    }
}

#[tokio::test]
async fn summaries_and_runs_always_agree_with_the_records() {
    let seeds = if std::env::var_os("TYPELOOM_TEST_LONG").is_some() { 0..20 } else { 0..2 };
    for seed in seeds {
        let app = App::with(usual_module()).await;
        let user = app.create("User", json!({"email": "ann@example.com"})).await;
        let mut run =
            Run { app, dice: Dice(seed), user, sets: Vec::new(), second: "Open".to_owned(), served: [0; 2] };
        for step in 0..70 {
            match run.dice.below(10) {
                7 => run.change_model(step).await,
                // An undo may be refused, and must then leave all as it was.
                8 | 9 if let Some(set) = run.sets.pop() => {
                    run.app.access().await.undo(set, UndoOptions::default()).await.ok();
                }
                kind => {
                    let ((), set) = track_change_set(run.write(kind)).await;
                    run.sets.extend(set);
                }
            }
            run.compare(&format!("seed {seed}, step {step}")).await;
        }
        assert!(run.served[0] > 40 && run.served[1] > 150, "{:?}", run.served);
        assert_eq!(run.app.access().await.check().await.unwrap().faults, [""; 0]);
    }
}
