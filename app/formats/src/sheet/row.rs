//! The rows and cells that every file format is read into.

use typeloom_messages::Message;
use typeloom_model::Scalar;

use crate::cell_text::{escape_formula, unescape_formula};
use crate::reading::{moment, number};
use crate::{DateOrder, DecimalMark};

#[derive(Clone, Debug, PartialEq)]
pub struct SheetCell {
    pub text: String,
    pub cell_type: CellType,
}

/// What the file itself says about the type of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellType {
    /// The format has no types, as in CSV.
    Untyped,
    Text,
    /// A string in a JSON file.
    JsonText,
    /// A number, a date or a boolean, in the spelling that fields read.
    Plain,
    /// A workbook's number. The cell's text has the 15 digits that a spreadsheet shows.
    Float(f64),
    /// A JSON list or object. An empty list has no text.
    Nested,
}

#[derive(Clone, Debug)]
pub struct SheetRow {
    /// The number that a spreadsheet would show beside the row.
    pub number: u64,
    /// The line of a text file on which the row begins.
    pub line: u64,
    pub cells: Vec<SheetCell>,
    /// Why the row as a whole cannot be read.
    pub fault: Option<Message>,
}

/// Is called with each row, and returns whether to go on to the next.
pub type RowVisitor<'a> = &'a mut dyn FnMut(SheetRow) -> bool;

impl SheetCell {
    pub const EMPTY: SheetCell = SheetCell { text: String::new(), cell_type: CellType::Text };

    /// A cell that holds exactly this text.
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), cell_type: CellType::Text }
    }

    /// The text without the apostrophe that an export puts before what a spreadsheet would take for a formula.
    pub fn unescaped(&self) -> &str {
        if self.cell_type == CellType::Untyped { unescape_formula(&self.text) } else { &self.text }
    }

    /// The text as it was given, but safe to write to a CSV file that a spreadsheet will open.
    pub fn escaped(&self) -> String {
        match self.apparent_type() {
            Some(_) => self.text.clone(),
            None => escape_formula(self.unescaped()).into_owned(),
        }
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// The text on one line, as a header or a part of one.
    pub(super) fn as_header(&self) -> String {
        let is_escaped = self.cell_type == CellType::Untyped;
        let text = if is_escaped { unescape_formula(self.text.trim()) } else { &self.text };
        Vec::from_iter(text.split_whitespace()).join(" ").replace(['\0', '\u{feff}'], "")
    }

    /// What the cell could be under any conventions: `Float` stands for any number, `Date` for any date or time,
    /// and `Bool` for any other typed cell. `None` means text.
    pub(crate) fn apparent_type(&self) -> Option<Scalar> {
        let text = self.text.trim();
        if DecimalMark::ALL.iter().any(|&mark| number::read(text, mark).is_some()) {
            return Some(Scalar::Float);
        }
        let is_moment = DateOrder::ALL.iter().any(|&order| moment::read(text, order).is_some())
            || moment::time(text).is_some();
        is_moment.then_some(Scalar::Date).or((self.cell_type == CellType::Plain).then_some(Scalar::Bool))
    }
}

impl SheetRow {
    /// The cell in a column, which is empty past the end of the row.
    pub fn cell(&self, at: usize) -> &SheetCell {
        static EMPTY: SheetCell = SheetCell::EMPTY;
        self.cells.get(at).unwrap_or(&EMPTY)
    }

    /// The number of cells that are not blank.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_blank()).count()
    }

    /// The number of cells up to the last that is not blank.
    pub(super) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
    }

    pub(super) fn starts_with_id(&self) -> bool {
        self.cell(0).text.parse::<u64>().is_ok()
    }

    /// Whether the row has the texts of this header, and no others.
    pub(super) fn repeats(&self, header: &[SheetCell]) -> bool {
        let is_same = |(at, cell): (usize, &SheetCell)| self.cell(at).text.trim() == cell.text.trim();
        header.iter().enumerate().all(is_same) && self.width() <= header.len()
    }

    /// Turns `'0123` and `="0123"`, by which a CSV file keeps a spreadsheet from dropping zeros, into `0123`.
    /// Gives the first such text as it was.
    pub(super) fn strip_text_marks(&mut self) -> Option<String> {
        let is_code = |text: &&str| {
            text.starts_with(|c: char| c.is_ascii_digit())
                && text.bytes().all(|byte| byte.is_ascii_digit() || b" -./".contains(&byte))
        };
        let mut first = None;
        for cell in &mut self.cells {
            let text = &cell.text;
            let inner = text.strip_prefix('\'').or_else(|| text.strip_prefix("=\"")?.strip_suffix('"'));
            if let Some(code) = inner.filter(is_code).map(str::to_owned) {
                let marked = std::mem::replace(&mut cell.text, code);
                first.get_or_insert(marked);
            }
        }
        first
    }

    /// The row's first few cells in quotes, by which a note can name it.
    pub(super) fn quoted(&self) -> Message {
        let texts = self.cells.iter().map(|cell| cell.text.trim()).filter(|text| !text.is_empty());
        typeloom_messages::quoted(&Vec::from_iter(texts.take(4)).join(", "))
    }
}
