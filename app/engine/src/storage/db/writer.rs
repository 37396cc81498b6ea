//! SQLite's one writer. It lends its connection to each waiting change in turn, inside a
//! savepoint, and commits them together: many changes share one flush to disk.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use sqlx::SqliteConnection;
use tokio::sync::{mpsc, oneshot};
use typeloom_messages::{Message, ToMessage, msg};

use super::Param;
use super::wal::Wal;
use super::writer_conn::WriterConnection;
use crate::storage::progress;
use crate::{Error, Result};

/// Bounds how long the first change of a batch waits for its acknowledgement.
const MAX_BATCH: usize = 64;

pub struct Queue {
    requests: mpsc::UnboundedSender<Request>,
    /// Whether another process has the database's write lock.
    is_locked_out: Arc<AtomicBool>,
}

/// The connection, on loan. Dropping the lease gives it back and undoes what was done with it.
pub struct Lease(Option<(WriterConnection, oneshot::Sender<Returned>)>);

/// Whether a change may be committed together with others.
#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    Shared,
    /// For one so long that those before it must not wait for it, or one to the model, which
    /// those after it must not hand on to readers before it is committed.
    Alone,
}

enum Request {
    Lease(Turn, oneshot::Sender<Result<Lease>>),
    Close(oneshot::Sender<()>),
}

type Acknowledge = oneshot::Sender<Result<()>>;

/// The connection that a borrower gives back, with a channel for the outcome if its change is to be kept.
type Returned = (WriterConnection, Option<Acknowledge>);

impl Queue {
    pub(super) async fn start(conn: SqliteConnection, wal: Wal) -> Result<Self> {
        let ((requests, queue), is_locked_out) = (mpsc::unbounded_channel(), Arc::<AtomicBool>::default());
        tokio::spawn(serve(WriterConnection::new(conn).await?, queue, wal, is_locked_out.clone()));
        Ok(Self { requests, is_locked_out })
    }

    pub async fn lease(&self, turn: Turn, wait: Duration) -> Result<Lease> {
        let (reply, lease) = oneshot::channel();
        self.requests.send(Request::Lease(turn, reply)).map_err(|_| closed())?;
        let Ok(lease) = progress::unless_cancelled(tokio::time::timeout(wait, lease)).await? else {
            let seconds = wait.as_secs();
            return Err(Error::Unavailable(match self.is_locked_out.load(Relaxed) {
                true => msg!(
                    "Another process, such as an import on the command line, has kept the database locked \
                 for {seconds} s. Nothing was saved. Try again when it has ended."
                ),
                false => msg!(
                    "A long change, such as an import, has kept the database busy for {seconds} s. \
                 Nothing was saved. Try again when it has ended."
                ),
            }));
        };
        lease.map_err(|_| closed())?
    }

    pub async fn close(&self) {
        let (reply, done) = oneshot::channel();
        if self.requests.send(Request::Close(reply)).is_ok() {
            done.await.ok();
        }
    }
}

impl Lease {
    pub(super) fn writer_conn(&mut self) -> &mut WriterConnection {
        &mut self.0.as_mut().expect("a lease has its connection until it ends").0
    }

    pub async fn commit(mut self) -> Result<()> {
        self.writer_conn().catch_up().await?;
        let (acknowledge, committed) = oneshot::channel();
        self.give_back(Some(acknowledge));
        committed.await.map_err(|_| closed())?
    }

    fn give_back(&mut self, acknowledge: Option<Acknowledge>) {
        if let Some((conn, lender)) = self.0.take() {
            lender.send((conn, acknowledge)).ok();
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.give_back(None);
    }
}

async fn serve(
    mut conn: WriterConnection,
    mut queue: mpsc::UnboundedReceiver<Request>,
    mut wal: Wal,
    is_locked_out: Arc<AtomicBool>,
) -> Option<()> {
    let mut waiting: Vec<Acknowledge> = Vec::new();
    let mut lent = 0;
    loop {
        let (turn, borrower) = match queue.recv().await? {
            Request::Lease(turn, borrower) => (turn, borrower),
            Request::Close(done) => {
                finish(&mut conn, &mut waiting, Ok(())).await;
                conn.close().await;
                return done.send(()).ok();
            }
        };
        if turn == Turn::Alone && lent > 0 {
            finish(&mut conn, &mut waiting, Ok(())).await;
            lent = 0;
        }
        lent += 1;
        let opened = loop {
            let opened = open(&mut conn, lent == 1).await;
            is_locked_out.store(matches!(opened, Err(Error::Blocked)), Relaxed);
            if !is_locked_out.load(Relaxed) || borrower.is_closed() {
                break opened;
            }
        };
        let outcome = match opened {
            Err(error) => {
                let message = error.to_message();
                borrower.send(Err(error)).ok();
                Err(message)
            }
            Ok(()) => {
                let ((lender, returned), earlier_words) = (oneshot::channel(), conn.held_words.clone());
                // If the borrower is gone, the lease is dropped here and comes straight back.
                drop(borrower.send(Ok(Lease(Some((conn, lender))))));
                let (back, acknowledge) = returned.await.ok()?;
                conn = back;
                let outcome = match acknowledge {
                    Some(_) => conn.run_at_once("RELEASE change", &[]).await,
                    None => undo(&mut conn, earlier_words).await,
                };
                waiting.extend(acknowledge);
                outcome.map_err(|error| error.to_message())
            }
        };
        if outcome.is_err() || queue.is_empty() || turn == Turn::Alone || lent == MAX_BATCH {
            finish(&mut conn, &mut waiting, outcome).await;
            wal.keep_short(&mut conn).await;
            lent = 0;
        }
    }
}

/// Ends the transaction, and tells each change in it how that went.
async fn finish(conn: &mut WriterConnection, waiting: &mut Vec<Acknowledge>, so_far: Result<(), Message>) {
    let outcome = match so_far {
        Ok(()) => execute(conn, "COMMIT").await.map_err(|error| error.to_message()),
        failed => failed,
    };
    if outcome.is_err() {
        conn.held_words.clear();
        // This fails in turn where SQLite has already rolled back, as it does on a full disk.
        execute(conn, "ROLLBACK").await.ok();
    }
    for acknowledge in waiting.drain(..) {
        let outcome =
            outcome.clone().map_err(|why| Error::Unavailable(msg!("The change was not saved. {why}")));
        acknowledge.send(outcome).ok();
    }
}

async fn open(conn: &mut WriterConnection, is_first: bool) -> Result<()> {
    if is_first {
        execute(conn, "BEGIN IMMEDIATE").await?;
    }
    conn.run_at_once("SAVEPOINT change", &[]).await
}

/// `earlier_words` were held back by the changes before it, and may have been written within it.
async fn undo(conn: &mut WriterConnection, earlier_words: Vec<Param>) -> Result<()> {
    // Whatever became of its last inserts, they are undone too.
    conn.catch_up().await.ok();
    conn.held_words.clear();
    execute(conn, "ROLLBACK TO change").await.map_err(|_| {
        let why = msg!("Another that was to be saved with it met a fault of the disk, which may be full.");
        Error::Unavailable(why)
    })?;
    conn.held_words = earlier_words;
    conn.run_at_once("RELEASE change", &[]).await
}

async fn execute(conn: &mut WriterConnection, sql: &str) -> Result<()> {
    conn.run(sql, Some(&[])).await.map(drop)
}

fn closed() -> Error {
    Error::Unavailable(msg!("The database has been closed."))
}
