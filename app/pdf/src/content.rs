//! What a document holds, before it has been set.

use crate::Color;

/// The points in a millimetre.
pub const MM: f32 = 72.0 / 25.4;
/// A block's width is so many of these.
pub const COLUMNS: u8 = 12;

pub struct Document {
    /// The paper's width and height.
    pub size: [f32; 2],
    pub margin: f32,
    pub header: Vec<Placed>,
    pub body: Vec<Placed>,
    pub footer: Vec<Placed>,
}

/// Blocks stand side by side as long as their widths fit.
pub struct Placed {
    pub width: u8,
    pub align: Align,
    pub blocks: Vec<Block>,
}

pub enum Block {
    Text(Paragraph),
    /// Its text has `{page}` and `{pages}` where the numbers go.
    PageNumber(Paragraph),
    /// The one picture that the PDF is given, at most this high. `ratio` is its width over its height.
    Logo {
        height: f32,
        ratio: f32,
    },
    QrCode {
        text: String,
        side: f32,
    },
    Table(Table),
    Rule,
    Space(f32),
    PageBreak,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Align {
    #[default]
    Start,
    Center,
    End,
}

#[derive(Clone)]
pub struct Paragraph {
    pub spans: Vec<Span>,
    pub size: f32,
    pub color: Color,
    /// A heading stays on the page of what follows it.
    pub is_heading: bool,
}

#[derive(Clone, Default)]
pub struct Span {
    pub text: String,
    pub is_bold: bool,
    pub is_italic: bool,
}

pub struct Table {
    pub size: f32,
    /// For each column, whether it holds numbers. Those stand at the right, and are never broken.
    pub numbers: Vec<bool>,
    /// It is repeated on each page. A table without one has no lines.
    pub head: Option<Vec<Span>>,
    pub rows: Vec<Vec<Span>>,
    /// They stay with the last row.
    pub totals: Vec<Vec<Span>>,
}

impl Span {
    pub fn new(text: impl Into<String>, is_bold: bool) -> Self {
        Self { text: text.into(), is_bold, is_italic: false }
    }
}

impl Paragraph {
    pub fn of(span: Span, size: f32) -> Self {
        Self { spans: vec![span], size, color: Color::TEXT, is_heading: false }
    }
}
