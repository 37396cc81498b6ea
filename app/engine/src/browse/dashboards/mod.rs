//! A dashboard's figures, as typed values. Each comes with the condition that its records meet.

mod axis;
mod cells;
mod figures;
mod filters;
mod grid;
mod periods;
mod pivot;
mod selection;

pub use axis::{Axis, Kept, Slot, Truncation};
pub use figures::{Earlier, Figures, WidgetFigures};
pub use filters::{ANY_TIME, FilterSetting, FilterSettings, period_of};
pub use grid::{Grid, Split};
pub use periods::Period;
pub use pivot::{PivotLimits, PivotLine, PivotTable};
pub use selection::{CheckedTerm, Selection};
