//! How much a read may take. The size of a result shows only as it is read, so a large one is dropped, and read
//! again once there is memory for it.

use super::Rows;
use crate::storage::budget::{self, Purpose};

/// A read may take so much before it has to reserve memory.
const UNRESERVED_BYTES: usize = 4 << 20;
/// What is read is copied into an answer, and that again while it grows or is compressed.
pub const COPIES: usize = 3;

pub(super) struct Allowance {
    /// The bytes after which the next try is cut short.
    pub most_bytes: usize,
    wanted_bytes: usize,
    /// What the request held for rows before this read.
    reserved: usize,
}

impl Allowance {
    pub fn new(wanted_bytes: usize) -> Self {
        let reserved = budget::reserved(Purpose::Rows);
        let free = budget::largest().map_or(usize::MAX, |_| UNRESERVED_BYTES.max(reserved / COPIES));
        Self { most_bytes: wanted_bytes.min(free), wanted_bytes, reserved }
    }

    /// The memory to reserve before the next try. It gives nothing if these rows can be kept.
    pub fn lacking(&mut self, rows: &Rows) -> Option<usize> {
        let largest = budget::largest()?;
        if rows.is_cut && self.most_bytes < self.wanted_bytes {
            self.most_bytes = self.wanted_bytes.min(8 * self.most_bytes);
            return Some(largest.min(COPIES * self.most_bytes));
        } else if !budget::try_reserve(Purpose::Rows, COPIES * rows.bytes) {
            return Some(COPIES * rows.bytes);
        }
        budget::lower(Purpose::Rows, self.reserved.max(COPIES * rows.bytes));
        None
    }
}

/// The most bytes of rows that one answer may be made of.
pub fn largest_read() -> usize {
    budget::largest().map_or(usize::MAX, |bytes| bytes / COPIES)
}
