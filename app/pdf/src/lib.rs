//! Sets a document on pages, and writes those as a PDF. It knows nothing of records. All lengths are in points.

mod content;
mod flow;
mod markdown;
mod marks;
mod pdf;
mod table;
mod text;

pub use content::{Align, Block, COLUMNS, Document, MM, Paragraph, Placed, Span, Table};
pub use markdown::{Piece, markdown};
pub use marks::{Color, Mark, Page, Shape, TextRun};
pub use pdf::Pdf;
pub use text::{Typesetter, is_font};

#[derive(Debug, PartialEq)]
pub enum Fault {
    /// No font has these characters.
    Characters(Vec<char>),
    /// The header, the footer or a picture leaves no room on the page.
    NoRoom,
    /// A text is too long for a QR code.
    LongCode,
    Unwritable(String),
}
