//! Feeds the CSV parser a line at a time. The parser passes over blank lines and unclosed quotes
//! without a word; how much it has asked for gives both away.

use std::io::{BufRead, BufReader, Read, Result};

pub(super) struct LineFeeder {
    content: BufReader<Box<dyn Read + Send>>,
    /// The line breaks handed out so far.
    pub breaks: u64,
    /// The last line always gets a break, so only a record with an open quote reads past it.
    pub is_past_end: bool,
    /// What was handed out since this was last cleared.
    pub record: Vec<u8>,
    last: u8,
}

impl LineFeeder {
    pub fn new(content: impl Read + Send + 'static) -> Self {
        let content: Box<dyn Read + Send> = Box::new(content.chain(&b"\n"[..]));
        Self {
            content: BufReader::with_capacity(64 << 10, content),
            breaks: 0,
            is_past_end: false,
            record: Vec::new(),
            last: 0,
        }
    }
}

impl Read for LineFeeder {
    fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.record.len() > super::MAX_ROW_BYTES {
            return Err(std::io::ErrorKind::FileTooLarge.into());
        }
        let available = self.content.fill_buf()?;
        self.is_past_end = available.is_empty();
        let line =
            available.split_inclusive(|&byte| byte == b'\r' || byte == b'\n').next().unwrap_or_default();
        let length = line.len().min(out.len());
        out[..length].copy_from_slice(&line[..length]);
        self.record.extend(&out[..length]);
        self.content.consume(length);
        for &byte in &out[length.saturating_sub(2)..length] {
            self.breaks += u64::from(is_break(self.last, byte));
            self.last = byte;
        }
        Ok(length)
    }
}

pub(super) fn breaks_in(cell: &[u8]) -> u64 {
    (0..cell.len()).filter(|&at| is_break(if at == 0 { 0 } else { cell[at - 1] }, cell[at])).count() as u64
}

/// A carriage return and a line feed together are one break.
fn is_break(previous: u8, byte: u8) -> bool {
    byte == b'\r' || (byte == b'\n' && previous != b'\r')
}
