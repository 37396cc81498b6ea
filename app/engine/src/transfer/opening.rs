//! Reads the start of a CSV file to learn how it was saved, and turns the whole into plain UTF-8.

use std::io::{Cursor, Read, Result};

use encoding_rs_io::DecodeReaderBytes;

/// Enough of a file to tell its encoding and its delimiter.
const START: u64 = 64 << 10;

type Content = Box<dyn Read + Send>;

pub(super) struct Opened {
    pub content: Content,
    pub delimiter: u8,
}

/// Nothing if the file is not text.
pub(super) fn open(mut content: Content) -> Result<Option<Opened>> {
    let mut start = read_start(&mut content)?;
    if start.starts_with(&[0xff, 0xfe]) || start.starts_with(&[0xfe, 0xff]) {
        content = Box::new(DecodeReaderBytes::new(Cursor::new(start).chain(content)));
        start = read_start(&mut content)?;
    }
    let start = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&start);
    // Excel's way of naming the delimiter. Its line break stays, and so do the rows' numbers.
    let (start, named) = match start {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => (&start[5..], Some(*delimiter)),
        _ => (start, None),
    };
    let header = unquoted_header(start);
    if header.contains(&0) {
        return Ok(None);
    }
    let found = [b',', b';', b'\t'].into_iter().find(|byte| header.contains(byte));
    let delimiter = named.or(found).unwrap_or(b',');
    let mut content: Content = Box::new(Cursor::new(start.to_vec()).chain(content));
    if found.is_some() && header.split(|&byte| byte == delimiter).skip(1).all(|cell| cell.starts_with(b" ")) {
        content = Box::new(Unspaced { content, delimiter, place: Place::Start });
    }
    Ok(Some(Opened { content, delimiter }))
}

fn read_start(content: &mut Content) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    content.take(START).read_to_end(&mut start)?;
    Ok(start)
}

/// The first line that is not blank, less what stands in quotes.
fn unquoted_header(start: &[u8]) -> Vec<u8> {
    let is_break = |byte: &u8| b"\r\n".contains(byte);
    let outside_quotes = start.split(|&byte| byte == b'"').step_by(2).flatten().copied();
    outside_quotes.skip_while(is_break).take_while(|byte| !is_break(byte)).collect()
}

/// Drops the space after each delimiter of a file that was typed as `a, b, "c, d"`.
struct Unspaced {
    content: Content,
    delimiter: u8,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    AfterDelimiter,
    /// Where a quote would open a cell, or go on with one after a doubled quote.
    Start,
    Quoted,
    Unquoted,
}

impl Read for Unspaced {
    fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        loop {
            let (length, mut kept) = (self.content.read(out)?, 0);
            for index in 0..length {
                let (byte, before) = (out[index], self.place);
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
