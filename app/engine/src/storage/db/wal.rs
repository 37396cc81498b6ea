//! Keeps SQLite's write-ahead log from growing without end.
//!
//! SQLite starts the log anew only at a moment when nobody reads from it. Where slow reads overlap, that moment
//! comes only if the writer waits for it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::writer_conn::WriterConnection;

/// SQLite cuts the file down to this size, so a longer one is all in use.
pub(super) const LIMIT: u64 = 64 << 20;
const FIRST_WAIT: Duration = Duration::from_secs(8);

pub(super) struct Wal {
    path: PathBuf,
    /// How often in a row the readers have outlasted the wait, as a backup may.
    failures: u32,
    longest_wait: Duration,
}

impl Wal {
    pub fn beside(database: &Path, wait_timeout: Duration) -> Self {
        let mut path = database.as_os_str().to_owned();
        path.push("-wal");
        Self { path: path.into(), failures: 0, longest_wait: wait_timeout / 2 }
    }

    /// Comes between two transactions. After each failure, both the size that is allowed and the wait double.
    pub async fn keep_short(&mut self, conn: &mut WriterConnection) {
        let size = self.size();
        if size <= LIMIT {
            self.failures = 0;
        }
        if size <= LIMIT << self.failures {
            return;
        }
        let deadline = Instant::now() + (FIRST_WAIT * (1 << self.failures)).min(self.longest_wait);
        while self.size() > LIMIT && Instant::now() < deadline {
            if conn.run("PRAGMA wal_checkpoint(TRUNCATE)", None).await.is_err() {
                break;
            }
        }
        self.failures = (self.size() / LIMIT).checked_ilog2().map_or(0, |doublings| doublings + 1).min(24);
    }

    fn size(&self) -> u64 {
        std::fs::metadata(&self.path).map_or(0, |file| file.len())
    }
}
