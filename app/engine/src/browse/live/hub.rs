//! The one task that gathers change sets into rounds for all the streams of this process. It runs while there are any.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use futures::StreamExt;
use futures::stream::BoxStream;
use tokio::sync::broadcast::{self, error::RecvError};
use tokio::task::AbortHandle;
use tokio::time::{Instant, timeout_at};
use typeloom_messages::msg;

use super::round::Round;
use crate::accounts::SignIn;
use crate::storage::change_sets::{ChangeEvent, ChangeNotice};
use crate::storage::{signals, versions};
use crate::{Engine, Error, Result, boxed};

/// The most streams that one server holds open. Visitors get a new one only while half of them are free.
pub const MAX_STREAMS: usize = 4000;
/// While no record changes, the model and the sign-ins are checked this often.
const CHECK_INTERVAL: Duration = Duration::from_millis(500);
/// Rounds are at least this far apart. Each costs a write to every stream, so many streams make the pause longer.
const SHORTEST_PAUSE: Duration = Duration::from_millis(150);
const PAUSE_PER_STREAM: Duration = Duration::from_micros(450);
const LONGEST_PAUSE: Duration = Duration::from_millis(600);
/// A stream that falls more rounds behind than this gets a reset.
const BACKLOG: usize = 16;
/// More change sets than this, in one round, count as a gap.
const MAX_SETS: usize = 50_000;

/// A stream's place at the hub. The hub stops with the last of them.
pub(super) struct Seat {
    number: u64,
    hub: Arc<Hub>,
    broadcasts: broadcast::Receiver<Arc<Broadcast>>,
}

/// What one stream learns of a round. The version and the stamp were read after the round's changes were committed.
pub(super) struct Heard {
    pub round: Arc<Round>,
    pub version: i64,
    /// It is absent if the sign-in was not checked.
    pub stamp: Option<u64>,
}

#[derive(Default)]
struct RunningHub {
    hub: tokio::sync::Mutex<Weak<Hub>>,
    is_closed: AtomicBool,
}

struct Hub {
    task: AbortHandle,
    seats: Arc<Seats>,
    /// The task has the only sender, so all streams end with it.
    broadcasts: broadcast::Receiver<Arc<Broadcast>>,
}

#[derive(Default)]
struct Seats {
    next_number: AtomicU64,
    taken: Mutex<HashMap<u64, SignIn>>,
}

struct Broadcast {
    round: Arc<Round>,
    checked: Arc<Checked>,
}

#[derive(Default, PartialEq)]
struct Checked {
    version: i64,
    /// The stamp of each seat's sign-in.
    stamps: HashMap<u64, u64>,
}

impl Engine {
    /// Ends the streams of events and refuses new ones, so that they do not hold up a server that is stopping.
    #[boxed]
    pub async fn end_live_streams(&self) {
        let running = self.extension::<RunningHub>();
        running.is_closed.store(true, Relaxed);
        if let Some(hub) = running.hub.lock().await.upgrade() {
            hub.task.abort();
        }
    }

    pub(super) async fn take_seat(&self, sign_in: SignIn, is_visitor: bool) -> Result<Seat> {
        let hub = self.hub().await?;
        let number = hub.seats.next_number.fetch_add(1, Relaxed);
        let mut taken = hub.seats.taken();
        if taken.len() >= if is_visitor { MAX_STREAMS / 2 } else { MAX_STREAMS } {
            return Err(Error::Unavailable(msg!(
                "This server has too many event streams open. Try again later."
            )));
        }
        taken.insert(number, sign_in);
        drop(taken);
        Ok(Seat { number, broadcasts: hub.broadcasts.resubscribe(), hub })
    }

    async fn hub(&self) -> Result<Arc<Hub>> {
        let running = self.extension::<RunningHub>();
        let mut known = running.hub.lock().await;
        if running.is_closed.load(Relaxed) {
            return Err(Error::Unavailable(msg!("This server is stopping.")));
        }
        if let Some(hub) = known.upgrade() {
            return Ok(hub);
        }
        let (sender, broadcasts) = broadcast::channel(BACKLOG);
        let seats = Arc::<Seats>::default();
        let last_signal = signals::newest(&mut self.db().read()).await?;
        let work = run(self.clone(), self.subscribe_to_changes().await?, last_signal, seats.clone(), sender);
        let hub = Arc::new(Hub { task: tokio::spawn(work).abort_handle(), seats, broadcasts });
        *known = Arc::downgrade(&hub);
        Ok(hub)
    }
}

impl Seat {
    /// Gives nothing once the hub has stopped.
    pub async fn listen(&mut self) -> Option<Heard> {
        match self.broadcasts.recv().await {
            Ok(broadcast) => Some(Heard {
                round: broadcast.round.clone(),
                version: broadcast.checked.version,
                stamp: broadcast.checked.stamps.get(&self.number).copied(),
            }),
            Err(RecvError::Lagged(_)) => {
                self.broadcasts = self.broadcasts.resubscribe();
                Some(Heard { round: Arc::new(Round::gap()), version: 0, stamp: None })
            }
            Err(RecvError::Closed) => None,
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.hub.seats.taken().remove(&self.number);
    }
}

impl Drop for Hub {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl Seats {
    fn taken(&self) -> MutexGuard<'_, HashMap<u64, SignIn>> {
        self.taken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn pause(&self) -> Duration {
        (SHORTEST_PAUSE + PAUSE_PER_STREAM * self.taken().len() as u32).min(LONGEST_PAUSE)
    }

    async fn check(&self, engine: &Engine) -> Result<Checked> {
        let (numbers, sign_ins): (Vec<u64>, Vec<SignIn>) = self.taken().clone().into_iter().unzip();
        let version = versions::newest_version(&mut engine.db().read()).await?.unwrap_or(-1);
        let stamps = engine.sign_in_stamps(&sign_ins).await?;
        Ok(Checked { version, stamps: numbers.into_iter().zip(stamps).collect() })
    }
}

async fn run(
    engine: Engine,
    mut feed: BoxStream<'static, ChangeEvent>,
    mut last_signal: i64,
    seats: Arc<Seats>,
    streams: broadcast::Sender<Arc<Broadcast>>,
) {
    let mut last = Arc::<Checked>::default();
    let mut has_gap = false;
    while let Some(sets) = gather(&mut feed, seats.pause(), &mut has_gap).await {
        let next = async {
            let signals = signals::after(&mut engine.db().read(), last_signal).await?;
            Ok::<_, Error>((Round::of(&engine, &sets).await?, signals, seats.check(&engine).await?))
        };
        // While the database does not answer, nobody's rights are known, and so nobody is told anything.
        let Ok((mut round, signals, checked)) = next.await else {
            has_gap |= !sets.is_empty();
            continue;
        };
        last_signal = signals.last().map_or(last_signal, |it| it.0);
        round.signals = signals.into_iter().map(|it| it.1).collect();
        if has_gap || !sets.is_empty() || !round.signals.is_empty() || checked != *last {
            last = Arc::new(checked);
            let round = Arc::new(if std::mem::take(&mut has_gap) { Round::gap() } else { round });
            streams.send(Arc::new(Broadcast { round, checked: last.clone() })).ok();
        }
    }
}

/// Collects change sets for at least `pause`, and without any until the next check is due.
async fn gather(
    feed: &mut BoxStream<'static, ChangeEvent>,
    pause: Duration,
    has_gap: &mut bool,
) -> Option<Vec<Arc<ChangeNotice>>> {
    let began = Instant::now();
    let mut deadline = began + CHECK_INTERVAL;
    let mut sets = Vec::new();
    while let Ok(event) = timeout_at(deadline, feed.next()).await {
        match event? {
            ChangeEvent::Committed(set) if sets.len() < MAX_SETS => sets.push(set),
            _ => *has_gap = true,
        }
        deadline = began + pause;
    }
    Some(sets)
}
