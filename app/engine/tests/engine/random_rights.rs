//! Random roles over random records: what the SQL allows must be what a plain reading of the rules does.

use serde_json::{Value as Json, json};
use typeloom_engine::{Actor, Error};
use typeloom_model::RecordId;

use crate::fixture::{App, Dice};

const ROUNDS: u64 = 40;
const ME: usize = 0;

#[derive(Clone, Debug)]
struct Doc {
    n: Option<i64>,
    pay: Option<i64>,
    owner: Option<usize>,
    shelf: Option<usize>,
    readers: Vec<usize>,
}

#[derive(Debug)]
struct Shelf {
    is_open: bool,
    keeper: usize,
}

#[derive(Debug)]
enum Rule {
    Fixed(bool),
    Mine,
    Above(i64),
    PayAbove(i64),
    SharedWithMe,
    OnOpenShelf,
    OnMyShelf,
    Not(Box<Rule>),
    And(Box<Rule>, Box<Rule>),
    Or(Box<Rule>, Box<Rule>),
}

#[derive(Debug)]
struct Grant {
    read: Rule,
    update: Rule,
    delete: Rule,
    hides_pay: bool,
    pay_is_readonly: bool,
}

#[derive(Debug)]
struct World {
    shelves: Vec<Shelf>,
    docs: Vec<Doc>,
    /// Those of the roles that I hold.
    grants: Vec<Grant>,
}

impl Rule {
    fn random(dice: &mut Dice, depth: usize) -> Rule {
        let roll = dice.below(if depth == 0 { 7 } else { 11 });
        let mut inner = || Box::new(Rule::random(dice, depth - 1));
        match roll {
            7 => Rule::Not(inner()),
            8 => Rule::And(inner(), inner()),
            9 | 10 => Rule::Or(inner(), inner()),
            0 => Rule::Fixed(dice.below(3) > 0),
            1 => Rule::Mine,
            2 => Rule::Above(dice.below(6) as i64),
            3 => Rule::PayAbove(dice.below(6) as i64),
            4 => Rule::SharedWithMe,
            5 => Rule::OnOpenShelf,
            _ => Rule::OnMyShelf,
        }
    }

    fn text(&self) -> String {
        match self {
            Rule::Fixed(value) => value.to_string(),
            Rule::Mine => "owner = $me.id".to_owned(),
            Rule::Above(bound) => format!("n > {bound}"),
            Rule::PayAbove(bound) => format!("pay > {bound}"),
            Rule::SharedWithMe => "readers.email = $me.email".to_owned(),
            Rule::OnOpenShelf => "shelf.open".to_owned(),
            Rule::OnMyShelf => "shelf.keeper = $me.id".to_owned(),
            Rule::Not(rule) => format!("not ({})", rule.text()),
            Rule::And(a, b) => format!("({}) and ({})", a.text(), b.text()),
            Rule::Or(a, b) => format!("({}) or ({})", a.text(), b.text()),
        }
    }

    fn json(&self) -> Json {
        if let Rule::Fixed(value) = self { json!(value) } else { json!(self.text()) }
    }

    fn holds(&self, doc: &Doc, shelves: &[Shelf]) -> bool {
        match self {
            Rule::Fixed(value) => *value,
            Rule::Mine => doc.owner == Some(ME),
            Rule::Above(bound) => doc.n.is_some_and(|n| n > *bound),
            Rule::PayAbove(bound) => doc.pay.is_some_and(|pay| pay > *bound),
            Rule::SharedWithMe => doc.readers.contains(&ME),
            Rule::OnOpenShelf => doc.shelf.is_some_and(|shelf| shelves[shelf].is_open),
            Rule::OnMyShelf => doc.shelf.is_some_and(|shelf| shelves[shelf].keeper == ME),
            Rule::Not(rule) => !rule.holds(doc, shelves),
            Rule::And(a, b) => a.holds(doc, shelves) && b.holds(doc, shelves),
            Rule::Or(a, b) => a.holds(doc, shelves) || b.holds(doc, shelves),
        }
    }
}

impl Grant {
    fn random(dice: &mut Dice) -> Grant {
        // Never a plain `false`, so that the type can always be listed.
        let read = Rule::Or(Box::new(Rule::random(dice, 2)), Box::new(Rule::Fixed(false)));
        let (update, delete) = (Rule::random(dice, 1), Rule::random(dice, 1));
        Grant { read, update, delete, hides_pay: dice.below(2) == 0, pay_is_readonly: dice.below(4) == 0 }
    }

    fn role(&self, name: char) -> Json {
        let pay = |is_named: bool| if is_named { json!(["pay"]) } else { json!([]) };
        json!({"name": name, "grants": [{"type": "Shelf", "read": true}, {
            "type": "Doc", "read": self.read.json(), "update": self.update.json(), "delete": self.delete.json(),
            "hide": pay(self.hides_pay), "readonly": pay(self.pay_is_readonly)}]})
    }
}

impl World {
    fn random(dice: &mut Dice) -> World {
        let shelves = (0..3).map(|_| Shelf { is_open: dice.below(2) == 0, keeper: dice.below(3) }).collect();
        let doc = |dice: &mut Dice| {
            let mut maybe = |bound: usize| Some(dice.below(bound + 1)).filter(|&roll| roll < bound);
            let (n, pay) = (maybe(7).map(|n| n as i64), maybe(7).map(|n| n as i64));
            Doc {
                n,
                pay,
                owner: maybe(3),
                shelf: maybe(3),
                readers: (0..3).filter(|_| dice.below(3) == 0).collect(),
            }
        };
        let docs = (0..12).map(|_| doc(dice)).collect();
        World { shelves, docs, grants: (0..=dice.below(3)).map(|_| Grant::random(dice)).collect() }
    }

    fn any(&self, doc: &Doc, rule: fn(&Grant) -> &Rule, suits: fn(&Grant) -> bool) -> bool {
        self.grants.iter().any(|grant| suits(grant) && rule(grant).holds(doc, &self.shelves))
    }

    fn reads(&self, doc: &Doc) -> bool {
        self.any(doc, |grant| &grant.read, |_| true)
    }

    fn shows_pay(&self, doc: &Doc) -> bool {
        self.any(doc, |grant| &grant.read, |grant| !grant.hides_pay)
    }

    fn seen_pay(&self, doc: &Doc) -> Option<i64> {
        doc.pay.filter(|_| self.shows_pay(doc))
    }

    fn allows(&self, before: &Doc, after: &Doc) -> bool {
        let writes_pay: fn(&Grant) -> bool = |grant| !grant.hides_pay && !grant.pay_is_readonly;
        let suits = if before.pay == after.pay { |_: &Grant| true } else { writes_pay };
        let is_within = [before, after].iter().all(|doc| self.any(doc, |grant| &grant.update, suits));
        self.reads(before) && is_within && (before.pay == after.pay || self.shows_pay(before))
    }

    /// Gives the app, acting as me, and the ids of the documents.
    async fn build(&self, app: &mut App, round: u64, users: &[RecordId], dice: &mut Dice) -> Vec<RecordId> {
        // A role that I do not hold must count for nothing.
        let roles: Json = self
            .grants
            .iter()
            .zip('a'..)
            .map(|(grant, name)| grant.role(name))
            .chain([Grant::random(dice).role('z')])
            .collect();
        app.actor = Actor::system();
        let module = json!({"module": "main", "roles": roles, "types": [
            {"name": "Shelf", "fields": [
                {"name": "round", "kind": "integer"}, {"name": "open", "kind": "boolean"},
                {"name": "keeper", "kind": "link", "to": "User"}]},
            {"name": "Doc", "fields": [
                {"name": "name", "kind": "text"}, {"name": "round", "kind": "integer"},
                {"name": "n", "kind": "integer"}, {"name": "pay", "kind": "integer"},
                {"name": "owner", "kind": "link", "to": "User"},
                {"name": "shelf", "kind": "link", "to": "Shelf", "inverse": "docs"},
                {"name": "readers", "kind": "link", "to": "User", "many": true}]}]});
        app.apply(module).await.unwrap();
        let shelves = self
            .shelves
            .iter()
            .map(|shelf| json!({"round": round, "open": shelf.is_open, "keeper": users[shelf.keeper]}));
        let shelves = app.create_all("Shelf", shelves).await.unwrap();
        let docs = self.docs.iter().enumerate().map(|(index, doc)| {
            let readers: Vec<RecordId> = doc.readers.iter().map(|&user| users[user]).collect();
            json!({"name": index.to_string(), "round": round, "n": doc.n, "pay": doc.pay, "readers": readers,
                   "owner": doc.owner.map(|user| users[user]), "shelf": doc.shelf.map(|shelf| shelves[shelf])})
        });
        let ids = app.create_all("Doc", docs).await.unwrap();
        app.become_holder(users[ME], &["a", "b", "c"]).await;
        ids
    }

    async fn check_reads(&self, app: &App, round: u64) {
        let names = |keep: &dyn Fn(&Doc) -> bool| -> Vec<String> {
            self.docs
                .iter()
                .enumerate()
                .filter(|(_, doc)| self.reads(doc) && keep(doc))
                .map(|(index, _)| index.to_string())
                .collect()
        };
        let found =
            async |filter: &str| app.titles("Doc", &format!("round = {round} and {filter}"), "").await;
        assert_eq!(found("true").await.unwrap(), names(&|_| true), "{self:#?}");
        let on_shelves =
            app.totals("Shelf", &[], &[&format!("sum(count(docs where round = {round}))")]).await.unwrap();
        assert_eq!(on_shelves, [names(&|doc| doc.shelf.is_some()).len().to_string()], "{self:#?}");
        if self.grants.iter().all(|grant| grant.hides_pay) {
            return assert!(matches!(found("pay > 2").await, Err(Error::BadRequest(_))), "{self:#?}");
        }
        assert_eq!(found("pay > 2").await.unwrap(), names(&|doc| self.seen_pay(doc) > Some(2)), "{self:#?}");
        assert_eq!(
            found("pay is null").await.unwrap(),
            names(&|doc| self.seen_pay(doc).is_none()),
            "{self:#?}"
        );
        let total: i64 = self.docs.iter().filter_map(|doc| self.seen_pay(doc)).sum();
        let summed = app.totals("Doc", &[], &[&format!("sum(pay where round = {round})")]).await.unwrap();
        assert_eq!(summed, [total.to_string()], "{self:#?}");
    }
}

#[tokio::test]
async fn sql_enforces_what_the_rules_say() {
    let mut app = App::empty().await;
    let users =
        app.create_all("User", (0..3).map(|n| json!({"email": format!("{n}@example.com")}))).await.unwrap();
    let mut outcomes = [0; 2];
    for round in 0..ROUNDS {
        let mut dice = Dice(round + 1);
        let mut world = World::random(&mut dice);
        let ids = world.build(&mut app, round, &users, &mut dice).await;
        world.check_reads(&app, round).await;
        for (index, &id) in ids.iter().enumerate() {
            let (before, mut after) = (world.docs[index].clone(), world.docs[index].clone());
            let (name, value) =
                if dice.below(2) == 0 { ("n", &mut after.n) } else { ("pay", &mut after.pay) };
            *value = Some((value.unwrap_or(0) + 1 + dice.below(6) as i64) % 7);
            let is_done = app.update("Doc", id, json!({name: *value})).await.is_ok();
            assert_eq!(is_done, world.allows(&before, &after), "{name} of {index} in {world:#?}");
            world.docs[index] = if is_done { after } else { before };
            outcomes[usize::from(is_done)] += 1;
        }
        world.check_reads(&app, round).await;
        for (doc, &id) in world.docs.iter().zip(&ids) {
            let may = world.reads(doc) && world.any(doc, |grant| &grant.delete, |_| true);
            assert_eq!(app.delete("Doc", &[id]).await.is_ok(), may, "{doc:?} in {world:#?}");
        }
    }
    assert!(outcomes.iter().all(|&count| count > 50), "too few were refused, or allowed: {outcomes:?}");
}
