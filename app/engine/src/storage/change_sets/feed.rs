//! Publishes committed change sets to the subscribers in this process, whichever process made them.
//!
//! While anybody subscribes, one task listens for the numbers of committed sets, reads those sets, and
//! broadcasts them. A set that was not committed cannot be read, and so is never published.

use std::sync::{Arc, Weak};
use std::time::Duration;

use futures::StreamExt;
use futures::stream::BoxStream;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{Mutex, broadcast};
use tokio::task::AbortHandle;
use typeloom_model::{Scalar, Value};

use super::{ChangeSetId, ChangedTypes};
use crate::storage::db::{Announcement, Db, Listener};
use crate::{Error, Result};

/// A subscriber that falls further behind than this gets a reset.
const BACKLOG: usize = 1024;
const RECONNECT_PAUSE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq)]
pub enum ChangeEvent {
    Committed(Arc<ChangeNotice>),
    /// Some change sets may have been missed, so the subscriber has to read again whatever it shows.
    Reset,
}

/// No rights have been applied to it. Before a user is told of a type or a record, ask whether they may read it.
#[derive(Debug, PartialEq)]
pub struct ChangeNotice {
    pub id: ChangeSetId,
    pub types: ChangedTypes,
}

/// The subscribers own the publisher, so that it stops with the last of them.
#[derive(Default)]
pub(crate) struct Feed(Mutex<Weak<Publisher>>);

struct Publisher {
    task: AbortHandle,
    /// Each subscriber gets a copy of this. The task has the only sender, so all streams end with it.
    events: broadcast::Receiver<ChangeEvent>,
}

impl Feed {
    pub async fn subscribe(&self, db: &Arc<Db>) -> Result<BoxStream<'static, ChangeEvent>> {
        let publisher = self.publisher(db).await?;
        let events = publisher.events.resubscribe();
        let stream = futures::stream::unfold((events, publisher), |(mut events, publisher)| async move {
            let event = match events.recv().await {
                Ok(event) => event,
                Err(RecvError::Closed) => return None,
                Err(RecvError::Lagged(_)) => {
                    // The reset also stands for the events that are still waiting.
                    events = events.resubscribe();
                    ChangeEvent::Reset
                }
            };
            Some((event, (events, publisher)))
        });
        Ok(stream.boxed())
    }

    pub async fn close(&self) {
        if let Some(publisher) = std::mem::take(&mut *self.0.lock().await).upgrade() {
            publisher.task.abort();
        }
    }

    async fn publisher(&self, db: &Arc<Db>) -> Result<Arc<Publisher>> {
        let mut running = self.0.lock().await;
        if let Some(publisher) = running.upgrade() {
            return Ok(publisher);
        }
        let listener = db.listen().await?;
        let (sender, events) = broadcast::channel(BACKLOG);
        let task = tokio::spawn(publish(db.clone(), listener, sender)).abort_handle();
        let publisher = Arc::new(Publisher { task, events });
        *running = Arc::downgrade(&publisher);
        Ok(publisher)
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn publish(db: Arc<Db>, mut listener: Listener, subscribers: broadcast::Sender<ChangeEvent>) {
    loop {
        let events = match next_events(&db, &mut listener).await {
            Ok(events) => events,
            Err(error) => {
                tracing::warn!("could not follow the changes to records, and will try again: {error}");
                drop(listener);
                // The reset comes only once we listen again. Otherwise a change could fall between the two.
                listener = reconnect(&db).await;
                vec![ChangeEvent::Reset]
            }
        };
        for event in events {
            subscribers.send(event).ok();
        }
    }
}

async fn reconnect(db: &Db) -> Listener {
    loop {
        tokio::time::sleep(RECONNECT_PAUSE).await;
        if let Ok(listener) = db.listen().await {
            return listener;
        }
    }
}

async fn next_events(db: &Db, listener: &mut Listener) -> Result<Vec<ChangeEvent>> {
    let Announcement::Committed(numbers) = listener.next(db).await? else {
        return Ok(vec![ChangeEvent::Reset]);
    };
    let mut conn = db.read();
    let mut params = conn.params();
    let among = params.among("number", numbers.iter().copied().map(Value::Int).collect(), Scalar::Int);
    let sql = format!("SELECT number, types FROM tl_change_sets WHERE {among} ORDER BY number");
    let rows = conn.rows(&sql, params, &[Scalar::Int, Scalar::Text]).await?;
    if rows.len() < numbers.len() {
        // Retention has pruned some of them already, or a commit whose outcome was unknown did fail.
        return Ok(vec![ChangeEvent::Reset]);
    }
    let mut events = Vec::new();
    for mut row in rows {
        let id = ChangeSetId(row.get()?);
        let types = serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?;
        events.push(ChangeEvent::Committed(Arc::new(ChangeNotice { id, types })));
    }
    Ok(events)
}
