//! The limits on the size of one answer.

use std::iter::Sum;
use std::ops::Add;

use typeloom_messages::msg;
use typeloom_model::Value;
use typeloom_model::kind::readable_size;

use super::{OWN_KEYS, Record};
use crate::storage::budget::{self, Purpose, VALUE_BYTES};
use crate::storage::db::{COPIES, Conn, largest_read};
use crate::{Error, Result, boxed};

/// Links that fan out and lead back, such as `tracks.playlists.tracks`, multiply quickly.
pub const MAX_RECORDS: usize = 100_000;

/// What records come to in an answer. One that several link to is read once, but counts each time that it is given.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weight {
    records: usize,
    memory: usize,
}

impl Weight {
    /// Of a record that is written out as it is, without its expansions.
    pub fn of(record: &Record) -> Self {
        let bytes: usize = record.values.iter().flat_map(|(_, value)| value.items()).map(length).sum();
        Self { records: 1, memory: COPIES * (record.title.len() + bytes) }
    }

    /// Of a record that is made into a tree of JSON values first.
    pub fn of_tree(record: &Record) -> Self {
        let inner = |value: &Value| if let Value::Json(json) = value { json.size().values } else { 1 };
        let values: usize = record.values.iter().flat_map(|(_, value)| value.items()).map(inner).sum();
        let keys = OWN_KEYS.len() + record.values.len();
        Self::of(record) + Self { records: 0, memory: (keys + values) * VALUE_BYTES }
    }

    /// Of a record that has been written out already.
    pub fn of_text(text: &str) -> Self {
        Self { records: 1, memory: COPIES * text.len() }
    }

    /// Refuses an answer that is too large, and reserves the memory for any other. A transaction does not wait for
    /// that, since those who hold the memory may be waiting for it.
    pub async fn admit(self, conn: &mut Conn) -> Result<()> {
        check_size(self.records)?;
        if budget::largest().is_some_and(|largest| self.memory > largest) {
            return Err(too_large(largest_read()));
        }
        match conn.is_writing() {
            true => budget::reserve_at_once(Purpose::Rows, self.memory),
            false if budget::try_reserve(Purpose::Rows, self.memory) => Ok(()),
            false => budget::reserve(Purpose::Rows, self.memory).await,
        }
    }
}

impl Add for Weight {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { records: self.records + other.records, memory: self.memory.saturating_add(other.memory) }
    }
}

impl Sum for Weight {
    fn sum<I: Iterator<Item = Self>>(weights: I) -> Self {
        weights.fold(Self::default(), Add::add)
    }
}

/// About how long a value is in JSON, with its key.
fn length(value: &Value) -> usize {
    let own = match value {
        Value::Text(text) => text.len(),
        Value::Json(json) => json.text().len(),
        Value::File(file) => 100 + file.name.len(),
        _ => 0,
    };
    own + 24
}

pub(super) fn check_size(records: usize) -> Result<()> {
    if records > MAX_RECORDS {
        return Err(Error::BadRequest(msg!(
            "An answer holds at most {MAX_RECORDS} records with their expansions. \
             Lower the limit, or expand less."
        )));
    }
    Ok(())
}

/// Waits for the memory that an answer takes which is made of so many bytes of rows.
#[boxed]
pub(crate) async fn reserve_answer(bytes: usize) -> Result<()> {
    if bytes > largest_read() {
        return Err(too_large(largest_read()));
    }
    budget::reserve(Purpose::Rows, COPIES * bytes).await
}

pub(super) fn too_large(limit: usize) -> Error {
    Error::BadRequest(msg!(
        "An answer holds at most {limit} of values on this server. Lower the limit, or ask for fewer fields.",
        limit = readable_size(limit as u64)
    ))
}
