//! Subscribers learn of each committed set once, on the server that made it and on the others.

use std::collections::BTreeSet;
use std::task::Poll;
use std::time::Duration;

use futures::StreamExt;
use futures::future::{join_all, poll_fn};
use futures::stream::BoxStream;
use serde_json::json;
use typeloom_engine::testing::tamper;
use typeloom_engine::{Actor, ChangeEvent, ChangeNotice, ChangeSetId, ChangedTypes, Engine, MAX_LISTED_IDS};

use super::{committed, module};
use crate::fixture::{App, draft};

/// It only keeps a failing test from hanging.
const GIVE_UP: Duration = Duration::from_secs(60);

struct Subscriber(BoxStream<'static, ChangeEvent>);

impl Subscriber {
    async fn to(engine: &Engine) -> Self {
        Self(engine.subscribe_to_changes().await.unwrap())
    }

    async fn event(&mut self) -> Option<ChangeEvent> {
        tokio::time::timeout(GIVE_UP, self.0.next()).await.expect("an event")
    }

    async fn set(&mut self) -> ChangeSetId {
        match self.event().await {
            Some(ChangeEvent::Committed(notice)) => notice.id,
            other => panic!("expected a change set, got {other:?}"),
        }
    }

    /// They may come in any order.
    async fn expect_sets(&mut self, wanted: &[ChangeSetId]) {
        let mut waiting = BTreeSet::from_iter(wanted);
        while !waiting.is_empty() {
            let set = self.set().await;
            assert!(waiting.remove(&set), "{set} came twice, or was never committed");
        }
    }
}

async fn other_server(app: &App) -> Engine {
    Engine::open(app.scratch.settings.clone()).await.unwrap()
}

async fn create_on(engine: &Engine) -> ChangeSetId {
    let access = engine.access(Actor::system()).await.unwrap();
    let mut writer = access.write().await.unwrap();
    writer.create(access.model().type_named("Item").unwrap().id, draft(json!({}))).await.unwrap();
    committed(writer.commit()).await
}

#[tokio::test]
async fn an_event_names_the_types_and_their_records_unless_those_are_many() {
    let app = App::with(module()).await;
    create_on(&app.engine).await;
    let other = other_server(&app).await;
    let subscribers = [Subscriber::to(&app.engine).await, Subscriber::to(&other).await];
    let (access, item) = app.subject("Item").await;
    let (_, folder) = app.subject("Folder").await;
    let mut writer = access.write().await.unwrap();
    let folders = writer.create_all(folder, vec![draft(json!({})); MAX_LISTED_IDS]).await.unwrap();
    writer.update(folder, folders[0], draft(json!({"name": "twice"}))).await.unwrap();
    writer.create_all(item, vec![draft(json!({})); MAX_LISTED_IDS + 1]).await.unwrap();
    let id = committed(writer.commit()).await;
    let types = ChangedTypes::from([(folder, Some(folders)), (item, None)]);
    let wanted = ChangeEvent::Committed(ChangeNotice { id, types }.into());
    for mut subscriber in subscribers {
        assert_eq!(subscriber.event().await.unwrap(), wanted);
    }
}

#[tokio::test]
async fn two_servers_hear_each_commit_once_and_nothing_that_was_rolled_back() {
    let app = App::with(module()).await;
    let servers = [app.engine.clone(), other_server(&app).await];
    let mut subscribers = [Subscriber::to(&servers[0]).await, Subscriber::to(&servers[1]).await];
    for round in 0..4 {
        app.create_all("Item", [json!({}), json!({"n": "x"})]).await.unwrap_err();
        let sets = join_all((0..5).map(|n| create_on(&servers[(round + n) % 2]))).await;
        for subscriber in &mut subscribers {
            subscriber.expect_sets(&sets).await;
        }
    }
}

#[tokio::test]
async fn the_changes_of_a_command_arrive_though_it_closes_at_once() {
    let app = App::with(module()).await;
    let mut subscriber = Subscriber::to(&app.engine).await;
    let settings = app.scratch.settings.clone();
    // Like a process, this runtime ends with the command, and so do the tasks that it has left.
    let command = move || {
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let engine = Engine::open(settings).await.unwrap();
            let sets = [create_on(&engine).await, create_on(&engine).await];
            engine.close().await;
            sets
        })
    };
    subscriber.expect_sets(&tokio::task::spawn_blocking(command).await.unwrap()).await;
}

#[tokio::test]
async fn a_commit_whose_caller_has_gone_is_published_if_it_went_through() {
    let app = App::with(module()).await;
    let other = other_server(&app).await;
    let subscribers = [Subscriber::to(&app.engine).await, Subscriber::to(&other).await];
    let (access, item) = app.subject("Item").await;
    // The commit is dropped after so many polls, which meets it at each of its stages.
    let mut finished = 0;
    for polls in (1..=6).cycle().take(18) {
        let mut writer = access.write().await.unwrap();
        writer.create(item, draft(json!({}))).await.unwrap();
        let mut commit = writer.commit();
        let mut left = polls;
        let is_done = poll_fn(|context| {
            left -= 1;
            match commit.as_mut().poll(context) {
                Poll::Pending if left > 0 => Poll::Pending,
                outcome => Poll::Ready(outcome.is_ready()),
            }
        });
        finished += usize::from(is_done.await);
    }
    // A change of the model waits for all transactions that are under way.
    app.apply(module()).await.unwrap();
    let stored = Vec::from_iter(app.change_sets().await.iter().map(|set| set.id));
    assert!(stored.len() > finished, "no commit was dropped while it was under way");
    for mut subscriber in subscribers {
        subscriber.expect_sets(&stored).await;
    }
}

#[tokio::test]
async fn a_subscriber_that_falls_behind_gets_one_reset_and_holds_up_no_other() {
    let app = App::with(module()).await;
    let other = other_server(&app).await;
    let mut slow = Subscriber::to(&other).await;
    let mut quick = Subscriber::to(&other).await;
    for _ in 0..21 {
        quick.expect_sets(&join_all((0..50).map(|_| create_on(&app.engine))).await).await;
    }
    assert_eq!(slow.event().await, Some(ChangeEvent::Reset));
    let next = create_on(&app.engine).await;
    assert_eq!([slow.set().await, quick.set().await], [next; 2]);
}

#[tokio::test]
async fn a_listener_that_has_missed_changes_says_so_and_goes_on() {
    let app = App::with(module()).await;
    let other = other_server(&app).await;
    create_on(&other).await;
    other.close().await;
    let mut subscriber = Subscriber::to(&app.engine).await;
    let mishap = if app.engine.pool().is_postgres {
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity \
         WHERE datname = current_database() AND query LIKE 'LISTEN%'"
    } else {
        // It looks as if a set had been stored and pruned between two polls.
        "UPDATE sqlite_sequence SET seq = seq + 1"
    };
    tamper(&app.engine, mishap).await;
    assert_eq!(subscriber.event().await, Some(ChangeEvent::Reset));
    let next = create_on(&other_server(&app).await).await;
    assert_eq!(subscriber.set().await, next);
}

#[tokio::test]
async fn one_can_subscribe_again_after_all_have_left_and_closing_ends_the_stream() {
    let app = App::with(module()).await;
    drop(Subscriber::to(&app.engine).await);
    create_on(&app.engine).await;
    let mut subscriber = Subscriber::to(&app.engine).await;
    let next = create_on(&app.engine).await;
    assert_eq!(subscriber.set().await, next);
    app.engine.close().await;
    assert_eq!(subscriber.event().await, None);
    assert!(app.engine.subscribe_to_changes().await.is_err());
}
