//! Tells how a text file is encoded, and reads it as UTF-8.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use typeloom_messages::{Message, msg, quoted};

use super::unreadable;
use crate::{Error, Result};

/// This many bytes of text that is not UTF-8 are enough to tell its code page.
const EVIDENCE: usize = 256 << 10;
const LONGEST_LINE: u64 = 1 << 20;

/// The whole file is looked at: its only letter beyond ASCII may stand in the last row.
pub fn detect(path: &Path, named: Option<&str>, notes: &mut Vec<Message>) -> Result<&'static Encoding> {
    let mut content = BufReader::new(File::open(path).map_err(unreadable)?);
    let start = content.fill_buf().map_err(unreadable)?;
    if let Some((marked, _)) = Encoding::for_bom(start) {
        return Ok(marked);
    }
    if let Some(name) = named {
        let unknown = || {
            Error::Unreadable(msg!(
                "{name} is not an encoding such as utf-8 or windows-1252.",
                name = quoted(name)
            ))
        };
        return Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(unknown);
    }
    let zeros = |from: usize| start.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    if let Some((_, wide)) =
        [(1, UTF_16LE), (0, UTF_16BE)].iter().find(|(at, _)| zeros(*at) > start.len() / 8 + 8 * zeros(1 - at))
    {
        notes.push(msg!("It has no byte-order mark, and was read as {encoding}.", encoding = wide.name()));
        return Ok(wide);
    }
    if start.iter().filter(|&&byte| byte < 9).count() > start.len() / 50 + 1 || start.starts_with(b"%PDF") {
        return Err(Error::Unreadable(msg!("This is not a CSV, TSV, XLSX, ODS or JSON file.")));
    }

    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut line = Vec::new();
    let mut sound = 0_u64;
    let mut broken = 0_u64;
    let mut fed = 0;
    let mut has_pounds = false;
    while fed < EVIDENCE
        && content.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(unreadable)? > 0
    {
        let is_cut = |error: &std::str::Utf8Error| error.error_len().is_none() || error.valid_up_to() == 0;
        match std::str::from_utf8(&line) {
            Ok(text) => sound += u64::from(!text.is_ascii()),
            Err(error) if line.len() as u64 == LONGEST_LINE && is_cut(&error) => sound += 1,
            Err(_) => {
                detector.feed(&line, false);
                has_pounds |= line.windows(3).any(|it| matches!(it, [..b'A', 0xa3, b'0'..=b'9' | b')']));
                (broken, fed) = (broken + 1, fed + line.len());
            }
        }
        line.clear();
    }
    // In a file that is mostly UTF-8, the rows that are not are refused one by one.
    if broken <= sound {
        return Ok(UTF_8);
    }
    detector.feed(b"", true);
    // The detector weighs letters alone, and takes the sign of `£5` for the Polish Ł.
    let guess = if has_pounds { WINDOWS_1252 } else { detector.guess(None, Utf8Detection::Deny) };
    notes.push(msg!(
        "It is not UTF-8, and was read as {encoding}. If letters look wrong, name its encoding.",
        encoding = guess.name()
    ));
    Ok(guess)
}

/// Opens the file as UTF-8 without a byte-order mark. Invalid bytes in a UTF-8 file stay as they are, and in
/// any other encoding become U+FFFD.
pub fn decoded(path: &Path, encoding: &'static Encoding) -> Result<impl Read + Send + use<>> {
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(Some(encoding).filter(|it| *it != UTF_8)).utf8_passthru(true).strip_bom(true);
    Ok(builder.build(File::open(path).map_err(unreadable)?))
}
