//! Drops the space after each delimiter of a file that was typed as `a, b, "c, d"`.

use std::io::{Read, Result};

pub struct SpaceStripper {
    content: Box<dyn Read + Send>,
    delimiter: u8,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    AfterDelimiter,
    /// Here a quote would open a cell, or continue one after a doubled quote.
    Start,
    Quoted,
    Unquoted,
}

impl SpaceStripper {
    pub fn new(content: Box<dyn Read + Send>, delimiter: u8) -> Self {
        SpaceStripper { content, delimiter, place: Place::Start }
    }
}

impl Read for SpaceStripper {
    fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        loop {
            let length = self.content.read(out)?;
            let mut kept = 0;
            for index in 0..length {
                let byte = out[index];
                let before = self.place;
                self.place = match (before, byte) {
                    (Place::Quoted, b'"') | (Place::AfterDelimiter, b' ') => Place::Start,
                    (Place::Quoted, _) | (Place::AfterDelimiter | Place::Start, b'"') => Place::Quoted,
                    (_, b'\r' | b'\n') => Place::Start,
                    _ if byte == self.delimiter => Place::AfterDelimiter,
                    _ => Place::Unquoted,
                };
                out[kept] = byte;
                kept += usize::from((before, byte) != (Place::AfterDelimiter, b' '));
            }
            // Giving nothing would mean the end of the file.
            if kept > 0 || length == 0 {
                return Ok(kept);
            }
        }
    }
}
