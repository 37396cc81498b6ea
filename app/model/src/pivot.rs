//! A pivot table's settings, which a view and a widget have alike.

use serde::{Deserialize, Serialize};

use crate::expr::{Purpose, Stored};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pivot {
    /// It gives the rows.
    pub group: Stored,
    /// It gives rows within each of those, which then are subtotals.
    pub subgroup: Option<Stored>,
    /// It gives the columns.
    pub split: Option<Stored>,
    pub measure: Stored,
    /// A test on measures, which the records of each `group` must pass together.
    pub having: Option<Stored>,
}

impl Pivot {
    pub fn expressions(&mut self) -> impl Iterator<Item = (&mut Stored, Purpose)> {
        let groups = [&mut self.group].into_iter().chain(&mut self.subgroup).chain(&mut self.split);
        (groups.map(|stored| (stored, Purpose::Group)))
            .chain([(&mut self.measure, Purpose::Measure)])
            .chain(self.having.iter_mut().map(|stored| (stored, Purpose::Having)))
    }
}
