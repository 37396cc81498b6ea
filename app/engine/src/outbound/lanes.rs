//! The deliveries that are under way in this server. Each destination, and each host, has a limit of its own on
//! how many run at once, so that a silent one holds up no other.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use tokio::sync::{Semaphore, SemaphorePermit};
use url::Url;

const PER_DESTINATION: usize = 8;
const PER_HOST: usize = 24;
/// Each takes a socket.
const IN_ALL: usize = 256;

#[derive(Default)]
pub(super) struct Lanes(Mutex<Queued>);

#[derive(Default)]
struct Queued {
    ids: HashSet<i64>,
    lanes: HashMap<String, Weak<Semaphore>>,
}

/// A delivery's place in its lanes, which it leaves when this is dropped.
pub(super) struct Place<'a> {
    pub id: i64,
    lanes: Vec<Arc<Semaphore>>,
    owner: &'a Lanes,
}

impl Lanes {
    /// Gives nothing if the delivery has a place already.
    pub fn join(&self, id: i64, destination: &str) -> Option<Place<'_>> {
        let mut queued = self.queued();
        if !queued.ids.insert(id) {
            return None;
        }
        if queued.lanes.len() > 4 * queued.ids.len() + 100 {
            queued.lanes.retain(|_, lane| lane.strong_count() > 0);
        }
        let mut lanes = vec![queued.lane(destination.to_owned(), PER_DESTINATION)];
        if let Ok(url) = Url::parse(destination) {
            lanes.push(queued.lane(format!("host {}", url.origin().ascii_serialization()), PER_HOST));
            lanes.push(queued.lane("all hosts".to_owned(), IN_ALL));
        }
        Some(Place { id, lanes, owner: self })
    }

    fn queued(&self) -> MutexGuard<'_, Queued> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Queued {
    fn lane(&mut self, name: String, width: usize) -> Arc<Semaphore> {
        let known = self.lanes.entry(name).or_default();
        let lane = known.upgrade().unwrap_or_else(|| Arc::new(Semaphore::new(width)));
        *known = Arc::downgrade(&lane);
        lane
    }
}

impl Place<'_> {
    pub async fn turn(&self) -> Vec<SemaphorePermit<'_>> {
        let mut permits = Vec::new();
        for lane in &self.lanes {
            permits.extend(lane.acquire().await.ok());
        }
        permits
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.owner.queued().ids.remove(&self.id);
    }
}
