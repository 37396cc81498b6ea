//! Holds a zipped workbook to its limits before it is read. It is really unpacked for that, because the sizes that
//! it states may be absent or untrue.

use std::io::Read;

use typeloom_messages::msg;
use typeloom_model::kind::readable_size;

use super::ods::Archive;
use super::{MAX_ROW_BYTES, SheetSource};
use crate::{Error, Result};

/// The parts whose names begin like this are held in memory whole.
const HELD: [&str; 3] = ["sharedstrings", "styles", "workbook"];
/// What each of their tags may take there, besides its bytes.
const TAG_BYTES: u64 = 8;
/// What each merged range takes in memory.
const MERGE_BYTES: u64 = 48;

/// What was seen of a workbook on the way.
pub struct Glimpse {
    /// An XLSX sheet lists its merged cells at its end, so it takes a pass of its own to find them. Most have none.
    pub may_have_merges: bool,
}

pub fn check(mut archive: Archive, file: &SheetSource) -> Result<Glimpse> {
    let mut may_have_merges = false;
    let (mut bytes, mut held, mut buffer) = (0, 0, vec![0; 64 << 10]);
    for index in 0..archive.len() {
        let Ok(mut part) = archive.by_index(index) else { continue };
        let name = part.name().unwrap_or_default().rsplit('/').next().unwrap_or_default().to_lowercase();
        let (is_held, mut since_tag) = (HELD.iter().any(|start| name.starts_with(start)), 0);
        may_have_merges |= name == "workbook.bin";
        let mut tail = Vec::new();
        while let Ok(length @ 1..) = part.read(&mut buffer) {
            let chunk = &buffer[..length];
            if name.ends_with(".xml") {
                // The word may be cut in two by the end of a chunk.
                tail.extend(chunk);
                let text = String::from_utf8_lossy(&tail);
                let merges = if text.contains("mergeCell") { text.matches("mergeCell ").count() } else { 0 };
                may_have_merges |= merges > 0 || (name == "content.xml" && text.contains("-spanned"));
                held += merges as u64 * MERGE_BYTES;
                tail.drain(..tail.len().saturating_sub(9));
            }
            bytes += length as u64;
            since_tag = if chunk.contains(&b'<') { 0 } else { since_tag + length };
            if is_held {
                held += length as u64 + TAG_BYTES * chunk.iter().filter(|&&byte| byte == b'<').count() as u64;
            }
            let why = if bytes > file.max_bytes {
                msg!(
                    "Unpacked, it is over the limit of {limit} for a workbook.",
                    limit = readable_size(file.max_bytes)
                )
            } else if held > file.max_held_bytes {
                msg!(
                    "Its texts and styles are over this server's limit of {limit} for a workbook. Save it as CSV.",
                    limit = readable_size(file.max_held_bytes)
                )
            } else if since_tag > MAX_ROW_BYTES && name.ends_with(".xml") {
                msg!(
                    "One of its cells is over the limit of {limit} for a row.",
                    limit = readable_size(MAX_ROW_BYTES as u64)
                )
            } else {
                continue;
            };
            return Err(Error::TooLarge(why));
        }
    }
    Ok(Glimpse { may_have_merges })
}
