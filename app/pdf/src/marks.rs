//! What stands on a page once it has been set. A PDF and a preview are both drawn from this.

use krilla::text::KrillaGlyph;
use parley::FontData;

pub struct Page {
    pub size: [f32; 2],
    pub marks: Vec<Mark>,
}

#[derive(Clone)]
pub struct Mark {
    /// Its top left corner, or for a text the left end of its baseline.
    pub at: [f32; 2],
    pub color: Color,
    pub shape: Shape,
}

#[derive(Clone)]
pub enum Shape {
    Text(TextRun),
    /// Each has its left, top, width and height. They are filled as one shape, so that no seams show.
    Boxes(Vec<[f32; 4]>),
    Logo([f32; 2]),
}

/// A part of a line that is in one font.
#[derive(Clone)]
pub struct TextRun {
    pub text: String,
    pub size: f32,
    pub width: f32,
    pub is_bold: bool,
    pub is_italic: bool,
    pub(crate) font: FontData,
    pub(crate) glyphs: Vec<KrillaGlyph>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub [u8; 3]);

/// A slice across the page, which is never split.
#[derive(Clone, Default)]
pub(crate) struct Strip {
    pub height: f32,
    pub marks: Vec<Mark>,
    pub stays_with_next: bool,
    /// What stands above it if it begins a page.
    pub head: Option<std::rc::Rc<Strip>>,
    pub is_page_break: bool,
}

impl Color {
    pub const TEXT: Color = Color([0x1a; 3]);
    pub const MUTED: Color = Color([0x5c; 3]);
    pub(crate) const LINE: Color = Color([0xc8; 3]);
    pub(crate) const SHADE: Color = Color([0xf1; 3]);
}

impl Mark {
    pub(crate) fn filled(top: f32, [width, height]: [f32; 2], color: Color) -> Self {
        Self { at: [0.0, top], color, shape: Shape::Boxes(vec![[0.0, 0.0, width, height]]) }
    }

    pub(crate) fn moved(self, x: f32, y: f32) -> Self {
        Self { at: [self.at[0] + x, self.at[1] + y], ..self }
    }
}

impl Strip {
    pub fn of(height: f32, marks: Vec<Mark>) -> Self {
        Self { height, marks, ..Self::default() }
    }

    pub fn stacked(strips: impl IntoIterator<Item = Strip>) -> Self {
        strips.into_iter().fold(Self::default(), |mut all, strip| {
            all.marks.extend(strip.marks.into_iter().map(|mark| mark.moved(0.0, all.height)));
            Self { height: all.height + strip.height, ..all }
        })
    }

    pub fn moved(self, x: f32) -> Self {
        Self {
            marks: self.marks.into_iter().map(|mark| mark.moved(x, 0.0)).collect(),
            head: self.head.map(|head| Strip::clone(&head).moved(x).into()),
            ..self
        }
    }
}
