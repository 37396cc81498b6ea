//! A dashboard's figures, as typed values. Each comes with the condition that its records meet.

mod axis;
mod figures;
mod filters;
mod grid;
mod periods;
mod selection;

pub use axis::{Axis, Kept, Slot, Truncation};
pub use figures::{Figures, WidgetFigures};
pub use filters::{FilterSetting, FilterSettings};
pub use grid::{Grid, Split};
pub use periods::Period;
pub use selection::{CheckedTerm, Selection};
