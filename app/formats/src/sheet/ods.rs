//! Reads an OpenDocument spreadsheet a row at a time. calamine would hold all its cells, the empty ones too,
//! so that one cell in a far corner would take gigabytes.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader};

use calamine::Data;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use typeloom_messages::msg;

use super::merges::Merge;
use super::workbook::{cell, damaged};
use super::{MAX_COLUMNS, MAX_ROW_BYTES, RowVisitor, SheetCell, SheetRow, padded, too_long, too_wide};
use crate::{Error, Result};

const TABLE: &str = "table:table";
const ROW: &str = "table:table-row";
const CELLS: [&str; 2] = ["table:table-cell", "table:covered-table-cell"];
/// A few bytes can repeat a row or a cell any number of times. The copies may come to this much.
const MAX_REPEATED_BYTES: usize = 256 << 20;

/// Merged cells are held in memory. Those after this many are read as if they were not merged.
const MAX_MERGES: usize = 1_000_000;

pub type Archive = zip::ZipArchive<BufReader<File>>;

struct Content<R> {
    xml: Reader<R>,
    buffer: Vec<u8>,
}

/// Each sheet's name, and whether it is visible.
pub fn sheets(archive: &mut Archive) -> Result<Vec<(String, bool)>> {
    let (mut content, mut sheets) = (content(archive)?, Vec::new());
    let (mut style, mut hiding) = (None, HashSet::new());
    while let Some(tag) = content.next_tag(None)? {
        match tag.name().0 {
            "style:style" => style = attribute(&tag, "style:name")?,
            "style:table-properties" if attribute(&tag, "table:display")?.as_deref() == Some("false") => {
                hiding.extend(style.take());
            }
            TABLE => {
                let is_hidden =
                    attribute(&tag, "table:style-name")?.is_some_and(|name| hiding.contains(&name));
                sheets.push((attribute(&tag, "table:name")?.unwrap_or_default(), !is_hidden));
                content.skip(&tag)?;
            }
            _ => {}
        }
    }
    if sheets.is_empty() { Err(damaged("it has no table")) } else { Ok(sheets) }
}

pub fn merges(archive: &mut Archive, sheet: &str) -> Result<Vec<Merge>> {
    let mut content = content_of(archive, sheet)?;
    let mut merges = Vec::new();
    let (mut top, mut next_row, mut left) = (1_u64, 1_u64, 0_usize);
    while let Some(tag) = content.next_tag(Some(TABLE))? {
        if tag.name().0 == ROW {
            (top, left) = (next_row, 0);
            next_row = top.saturating_add(count(&tag, "table:number-rows-repeated")? as u64);
        } else if CELLS.contains(&tag.name().0) {
            let down = count(&tag, "table:number-rows-spanned")?.saturating_sub(1) as u64;
            let across = count(&tag, "table:number-columns-spanned")?.saturating_sub(1);
            if (down > 0 || across > 0) && merges.len() < MAX_MERGES {
                merges.push(Merge {
                    top,
                    bottom: top.saturating_add(down),
                    left,
                    right: left.saturating_add(across),
                });
            }
            left = left.saturating_add(count(&tag, "table:number-columns-repeated")?);
            content.skip(&tag)?;
        } else if tag.name().0 == "table:shapes" {
            content.skip(&tag)?;
        }
    }
    Ok(merges)
}

pub fn scan(archive: &mut Archive, sheet: &str, visit: RowVisitor) -> Result<()> {
    let mut content = content_of(archive, sheet)?;
    let (mut next, mut repeated_bytes) = (1_u64, 0_usize);
    while let Some(tag) = content.next_tag(Some(TABLE))? {
        match tag.name().0 {
            ROW => {}
            "table:shapes" => {
                content.skip(&tag)?;
                continue;
            }
            _ => continue,
        }
        let (times, cells) = (count(&tag, "table:number-rows-repeated")?, content.cells(next)?);
        let numbers = next..next.saturating_add(times as u64);
        next = numbers.end;
        let bytes: usize = cells.iter().map(|cell| size_of_val(cell) + cell.text.len()).sum();
        repeated_bytes = repeated_bytes.saturating_add(bytes.saturating_mul(times.saturating_sub(1)));
        if repeated_bytes > MAX_REPEATED_BYTES {
            return Err(Error::TooLarge(msg!(
                "Its repeated rows are over the limit of {size} MB. Delete the rows that were filled down from row {row}.",
                size = MAX_REPEATED_BYTES >> 20,
                row = numbers.start
            )));
        }
        let row = |number| SheetRow { number, line: number, cells: cells.clone(), fault: None };
        if !cells.is_empty() && !numbers.map(row).all(&mut *visit) {
            break;
        }
    }
    Ok(())
}

fn content(archive: &mut Archive) -> Result<Content<impl BufRead + use<'_>>> {
    let mut xml = Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
    xml.config_mut().expand_empty_elements = true;
    Ok(Content { xml, buffer: Vec::new() })
}

/// The content from the start of this sheet on.
fn content_of<'a>(archive: &'a mut Archive, sheet: &str) -> Result<Content<impl BufRead + use<'a>>> {
    let mut content = content(archive)?;
    loop {
        let tag = content.next_tag(None)?.ok_or_else(|| damaged("a table is gone"))?;
        match tag.name().0 == TABLE {
            true if attribute(&tag, "table:name")?.unwrap_or_default() == sheet => return Ok(content),
            true => content.skip(&tag)?,
            false => {}
        }
    }
}

impl<R: BufRead> Content<R> {
    fn next(&mut self) -> Result<Event<'_>> {
        self.buffer.clear();
        self.xml.read_event_into(&mut self.buffer).map_err(damaged)
    }

    /// The next opening tag at any depth, up to the end of the element `within`, or else of the file.
    fn next_tag(&mut self, within: Option<&str>) -> Result<Option<BytesStart<'static>>> {
        loop {
            match self.next()? {
                Event::Start(tag) => return Ok(Some(tag.into_owned())),
                Event::End(tag) if Some(tag.name().0) == within => return Ok(None),
                Event::Eof => return within.map_or(Ok(None), |_| Err(damaged("it is cut short"))),
                _ => {}
            }
        }
    }

    fn skip(&mut self, tag: &BytesStart) -> Result<()> {
        self.xml.read_to_end_into(tag.name(), &mut self.buffer).map(drop).map_err(damaged)
    }

    /// The cells of the row that has just been opened, up to the last that is not empty.
    fn cells(&mut self, row: u64) -> Result<Vec<SheetCell>> {
        let (mut cells, mut column, mut bytes) = (Vec::new(), 0_usize, 0_usize);
        while let Some(tag) = self.next_tag(Some(ROW))? {
            if !CELLS.contains(&tag.name().0) {
                continue;
            }
            let (times, found) =
                (count(&tag, "table:number-columns-repeated")?, cell(self.value(&tag, row)?, ""));
            let end = column.saturating_add(times);
            bytes = bytes.saturating_add(found.text.len().saturating_mul(times));
            match found.text.is_empty() {
                true => {}
                false if end > MAX_COLUMNS => return Err(too_wide(row)),
                false if bytes > MAX_ROW_BYTES => return Err(too_long(row)),
                false => {
                    cells.resize(column, SheetCell::EMPTY);
                    cells.resize(end, found);
                }
            }
            column = end;
        }
        Ok(cells)
    }

    /// Reads a cell to its end.
    fn value(&mut self, tag: &BytesStart, row: u64) -> Result<Data> {
        let (shown, given) = (self.text(tag, row)?, |name| attribute(tag, name));
        Ok(if let Some(number) = given("office:value")? {
            let number = number.parse().map_err(damaged)?;
            if padded::is_shown_as_code(number, &shown) { Data::String(shown) } else { Data::Float(number) }
        } else if let Some(date) = given("office:date-value")? {
            Data::DateTimeIso(date)
        } else if let Some(time) = given("office:time-value")? {
            Data::DurationIso(time)
        } else if let Some(flag) = given("office:boolean-value")? {
            Data::Bool(flag.eq_ignore_ascii_case("true"))
        } else {
            // A formula that fails has an empty value, and shows its error.
            Data::String(given("office:string-value")?.filter(|text| !text.is_empty()).unwrap_or(shown))
        })
    }

    /// The paragraphs of a cell, without its comment and its drawings.
    fn text(&mut self, cell: &BytesStart, row: u64) -> Result<String> {
        let (mut text, mut paragraphs, mut is_in_paragraph) = (String::new(), 0, false);
        while text.len() <= MAX_ROW_BYTES {
            match self.next()? {
                Event::Text(part) if is_in_paragraph => text += &part.xml10_content(),
                Event::CData(part) if is_in_paragraph => text += &part.xml10_content(),
                Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(damaged)? {
                    Some(character) => text.push(character),
                    None => {
                        text += resolve_predefined_entity(&entity.xml10_content())
                            .ok_or_else(|| damaged("an unknown entity"))?
                    }
                },
                Event::Start(tag) => match tag.name().0 {
                    "text:p" | "text:h" => {
                        text.extend((paragraphs > 0).then_some('\n'));
                        (paragraphs, is_in_paragraph) = (paragraphs + 1, true);
                    }
                    "text:s" => text += &" ".repeat(count(&tag, "text:c")?.min(MAX_ROW_BYTES + 1)),
                    "text:tab" => text.push('\t'),
                    "text:line-break" => text.push('\n'),
                    name if name.starts_with("text:") => {}
                    _ => {
                        let other = tag.into_owned();
                        self.skip(&other)?;
                    }
                },
                Event::End(tag) if tag.name() == cell.name() => return Ok(text),
                Event::End(tag) if ["text:p", "text:h"].contains(&tag.name().0) => is_in_paragraph = false,
                Event::Eof => return Err(damaged("it is cut short")),
                _ => {}
            }
        }
        Err(too_long(row))
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.into_owned()))
}

fn count(tag: &BytesStart, name: &str) -> Result<usize> {
    attribute(tag, name)?.map_or(Ok(1), |number| number.parse().map_err(damaged))
}
