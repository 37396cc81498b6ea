//! How many rows to ask for at a time, where pages are bounded by bytes.

/// What one of many pages may hold. It is so little that reading it never has to wait for memory.
pub const PAGE_BYTES: usize = 3 << 20;

/// A database goes on sending the rows that a page has no room for, so after such a page fewer are asked for.
pub struct PageLength {
    length: usize,
    longest: usize,
}

impl PageLength {
    pub fn new(longest: usize) -> Self {
        Self { length: longest, longest }
    }

    pub fn get(&self) -> usize {
        self.length
    }

    /// Lengths are powers of two, or the longest. They are part of the SQL, which is cached by its text.
    pub fn adapt(&mut self, rows: usize, is_cut: bool) {
        self.length = if is_cut { 1 << rows.max(1).ilog2() } else { (2 * self.length).min(self.longest) };
    }
}
