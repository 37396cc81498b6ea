//! Text and files on their way in and out. This crate knows no SQL, no engine and no async runtime.
//!
//! A field reads only the plain spelling of its values, such as `1234.5` and `2026-01-31`. A [`Reading`] turns
//! what people write into that spelling, and is the only thing that does: forms, imports and changes of kind
//! all ask it. A reading is plain, or given by a [`Locale`], or inferred from a [`ColumnSurvey`].
//!
//! A [`Sheet`] gives the rows of a CSV, workbook or JSON file, and [`export`] writes such files.

pub mod cell_text;
pub mod export;

mod error;
mod locale;
mod reading;
mod sheet;
mod survey;

pub use error::{Error, Result};
pub use locale::{Locale, Notation, Parts};
pub use reading::{Conventions, DateOrder, DecimalMark, Reading, is_null_marker, padded_date, surveyed_as};
pub use sheet::{
    CellType, ExpectedColumns, RowSource, RowVisitor, Sheet, SheetCell, SheetRow, SheetSource, TableRegion,
};
pub use survey::{
    Ask, ColumnSurvey, DateSurvey, Hints, Inference, ListSurvey, MOST_CHOICES, MOST_ITEMS, NumberSurvey,
    Preferences,
};
