//! How far some long work has come, and the way to cancel it.
//!
//! Work runs within [`Progress::scope`]. Once it is cancelled, its next statement fails, and so its transaction
//! is undone as after any other error. From its first commit on, it can no longer be cancelled.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use typeloom_messages::Message;

use crate::{Error, Result};

tokio::task_local! {
    static CURRENT: Progress;
}

/// It is cheap to clone.
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stage {
    /// What is being done. It is empty until the work has said that it may be long.
    pub label: Message,
    pub done: u64,
    /// It is 0 while that is not known.
    pub total: u64,
    /// Whether it is too late to cancel.
    pub is_saving: bool,
    /// Whether it has been cancelled, and is being undone.
    pub is_cancelled: bool,
}

#[derive(Default)]
struct Shared {
    stage: Mutex<(Message, u64)>,
    done: AtomicU64,
    state: watch::Sender<State>,
    observer: Option<Observer>,
}

type Observer = Box<dyn Fn(&Progress) + Send + Sync>;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Running,
    Cancelled,
    Saving,
}

impl Progress {
    /// `observer` is called as each stage begins. Looking from time to time can miss a short one.
    pub fn observed(observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { observer: Some(Box::new(observer)), ..Shared::default() }))
    }

    /// The progress of the work that is running, or else one that nobody watches.
    pub fn current() -> Self {
        CURRENT.try_with(Progress::clone).unwrap_or_default()
    }

    pub fn scope<F: Future>(&self, work: F) -> impl Future<Output = F::Output> + use<F> {
        CURRENT.scope(self.clone(), work)
    }

    pub fn now(&self) -> Stage {
        let (label, total) = self.0.stage.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let (done, state) = (self.0.done.load(Relaxed), *self.0.state.borrow());
        Stage {
            label,
            done,
            total,
            is_saving: state == State::Saving,
            is_cancelled: state == State::Cancelled,
        }
    }

    /// Gives false if it is too late, since the work is being saved.
    pub fn cancel(&self) -> bool {
        self.settle(State::Cancelled)
    }

    pub fn is_cancelled(&self) -> bool {
        *self.0.state.borrow() == State::Cancelled
    }

    pub(crate) fn begin(&self, label: Message, total: u64) {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = (label, total);
        self.0.done.store(0, Relaxed);
        self.0.observer.iter().for_each(|observer| observer(self));
    }

    pub(crate) fn advance(&self, count: usize) {
        self.0.done.fetch_add(count as u64, Relaxed);
    }

    /// Whichever comes first of cancelling and saving holds.
    fn settle(&self, wanted: State) -> bool {
        self.0.state.send_modify(|state| *state = if *state == State::Running { wanted } else { *state });
        *self.0.state.borrow() == wanted
    }
}

pub fn begin(label: Message, total: u64) {
    CURRENT.try_with(|progress| progress.begin(label, total)).ok();
}

pub fn advance(count: usize) {
    CURRENT.try_with(|progress| progress.advance(count)).ok();
}

/// Fails if the work has been cancelled.
pub fn check() -> Result<()> {
    if CURRENT.try_with(Progress::is_cancelled).unwrap_or_default() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Comes before the step that makes the work's changes last.
pub fn start_saving() -> Result<()> {
    if CURRENT.try_with(|it| it.settle(State::Saving)).unwrap_or(true) {
        Ok(())
    } else {
        Err(Error::Cancelled)
    }
}

/// Waits for something that may be given up at any moment.
pub async fn unless_cancelled<T>(waiting: impl Future<Output = T>) -> Result<T> {
    let Ok(mut state) = CURRENT.try_with(|it| it.0.state.subscribe()) else { return Ok(waiting.await) };
    tokio::select! {
        biased;
        outcome = waiting => Ok(outcome),
        true = async { state.wait_for(|state| *state == State::Cancelled).await.is_ok() } => Err(Error::Cancelled),
    }
}
