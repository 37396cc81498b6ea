//! The memory that all requests share. A request reserves what it is about to use, and waits while there is none.
//!
//! Requests that each hold a part could wait for each other for ever. So one of them at a time may go over
//! the budget, which also lets a request run that needs more than all of it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use typeloom_messages::msg;

use crate::{Error, Result, boxed};

/// Less than this is not counted, so ordinary requests never wait.
const UNCOUNTED: usize = 256 << 10;
const LARGEST_DEFAULT: u64 = 1 << 30;
/// What each value takes once JSON is parsed, besides its text.
pub const VALUE_BYTES: usize = 130;

tokio::task_local! {
    static SHARE: Share;
}

pub struct Budget {
    bytes: usize,
    kilobytes: Arc<Semaphore>,
    overdraft: Arc<Semaphore>,
    wait: Duration,
}

/// What one request holds, until the last clone is dropped.
#[derive(Clone)]
pub struct Share(Arc<Holder>);

/// What memory is reserved for. A request holds the most that it has needed for each purpose.
#[derive(Clone, Copy)]
pub enum Purpose {
    Body,
    /// The values that a body is parsed into.
    Values,
    Rows,
    File,
}

struct Holder {
    budget: Arc<Budget>,
    held: Mutex<Held>,
    /// The parts of a request that run side by side wait one after another.
    turn: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Held {
    needs: [usize; 4],
    kilobytes: Option<OwnedSemaphorePermit>,
    overdraft: Option<OwnedSemaphorePermit>,
}

impl Budget {
    pub fn new(bytes: u64, wait: Duration) -> Arc<Self> {
        let kilobytes = Arc::new(Semaphore::new((bytes >> 10) as usize));
        Arc::new(Self { bytes: bytes as usize, kilobytes, overdraft: Arc::new(Semaphore::new(1)), wait })
    }

    /// A quarter of the memory that this process may have, and at most a gigabyte.
    pub fn default_bytes() -> u64 {
        let number_after = |path: &str, label: &str| {
            let text = std::fs::read_to_string(path).ok()?;
            text.lines()
                .find_map(|line| line.strip_prefix(label))?
                .split_whitespace()
                .next()?
                .parse::<u64>()
                .ok()
        };
        let group = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let group = group.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or_default();
        let limits = [
            number_after("/proc/self/limits", "Max data size"),
            number_after("/proc/self/limits", "Max address space"),
            number_after(&format!("/sys/fs/cgroup{group}/memory.max"), ""),
            number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
            number_after("/proc/meminfo", "MemTotal:").map(|kilobytes| kilobytes << 10),
        ];
        limits.into_iter().flatten().map(|limit| limit / 4).fold(LARGEST_DEFAULT, u64::min)
    }

    pub fn share(self: &Arc<Self>) -> Share {
        Share(Arc::new(Holder { budget: self.clone(), held: Mutex::default(), turn: Default::default() }))
    }
}

impl Share {
    /// Runs a request, and puts what it reserves down to this share.
    pub fn scope<F: Future>(&self, work: F) -> impl Future<Output = F::Output> + use<F> {
        SHARE.scope(self.clone(), work)
    }

    pub fn is_empty(&self) -> bool {
        self.held().needs == [0; 4]
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.0.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The error has the kilobytes that are lacking.
    fn take(&self, purpose: Purpose, bytes: usize) -> Result<(), u32> {
        let mut held = self.held();
        let mut needs = held.needs;
        needs[purpose as usize] = needs[purpose as usize].max(bytes);
        let lacking = kilobytes(needs).saturating_sub(held.permits()).min(u32::MAX as usize >> 4) as u32;
        if lacking > 0 && held.overdraft.is_none() {
            held.add(self.0.budget.kilobytes.clone().try_acquire_many_owned(lacking).map_err(|_| lacking)?);
        }
        held.needs = needs;
        Ok(())
    }
}

impl Held {
    fn permits(&self) -> usize {
        self.kilobytes.as_ref().map_or(0, OwnedSemaphorePermit::num_permits)
    }

    fn add(&mut self, more: OwnedSemaphorePermit) {
        match &mut self.kilobytes {
            Some(permit) => permit.merge(more),
            none => *none = Some(more),
        }
    }
}

/// The most that one request should take. Work outside a request, such as a command's, has no limit.
pub fn largest() -> Option<usize> {
    SHARE.try_with(|share| share.0.budget.bytes + share.0.budget.bytes / 2).ok()
}

/// Waits until the request may use so many bytes for this purpose.
#[boxed]
pub async fn reserve(purpose: Purpose, bytes: usize) -> Result<()> {
    let Some(share) = SHARE.try_with(Share::clone).ok().filter(|_| bytes >= UNCOUNTED) else { return Ok(()) };
    let budget = &share.0.budget;
    let waiting = async {
        let _turn = share.0.turn.lock().await;
        while let Err(lacking) = share.take(purpose, bytes) {
            let fits = (share.held().permits() + lacking as usize) << 10 <= budget.bytes;
            tokio::select! {
                biased;
                Ok(more) = budget.kilobytes.clone().acquire_many_owned(lacking), if fits => share.held().add(more),
                overdraft = budget.overdraft.clone().acquire_owned() => share.held().overdraft = overdraft.ok(),
            }
        }
    };
    tokio::time::timeout(budget.wait, waiting).await.map_err(|_| {
        Error::Unavailable(msg!(
            "Other large requests have been using the server's memory for {seconds} s. Try again shortly.",
            seconds = budget.wait.as_secs()
        ))
    })
}

/// For a request that must not wait, since it holds what others are waiting for.
pub(crate) fn reserve_at_once(purpose: Purpose, bytes: usize) -> Result<()> {
    if !try_reserve(purpose, bytes) {
        SHARE
            .with(|share| share.held().overdraft = share.0.budget.overdraft.clone().try_acquire_owned().ok());
    }
    if try_reserve(purpose, bytes) {
        return Ok(());
    }
    Err(Error::Unavailable(msg!(
        "Other large requests are using the server's memory. Nothing was saved. Try again shortly."
    )))
}

/// Reserves memory that is in use already, if that takes no waiting.
pub(crate) fn try_reserve(purpose: Purpose, bytes: usize) -> bool {
    bytes < UNCOUNTED || SHARE.try_with(|share| share.take(purpose, bytes).is_ok()).unwrap_or(true)
}

pub(crate) fn reserved(purpose: Purpose) -> usize {
    SHARE.try_with(|share| share.held().needs[purpose as usize]).unwrap_or_default()
}

/// Gives back what was reserved beyond these bytes.
pub(crate) fn lower(purpose: Purpose, bytes: usize) {
    let lower = |share: &Share| {
        let mut held = share.held();
        held.needs[purpose as usize] = held.needs[purpose as usize].min(bytes);
        if let Some(spare) = held.permits().checked_sub(kilobytes(held.needs)) {
            drop(held.kilobytes.as_mut().and_then(|permit| permit.split(spare)));
            held.overdraft = None;
        }
    };
    SHARE.try_with(lower).ok();
}

fn kilobytes(needs: [usize; 4]) -> usize {
    needs.iter().map(|bytes| bytes >> 10).sum()
}
