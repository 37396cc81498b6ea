//! Summaries: a table's records, counted and summed for each combination of the values in some of its columns.
//!
//! | Name     | Holds                                                                           |
//! |----------|---------------------------------------------------------------------------------|
//! | `s104_…` | one summary of the table `t104`: its dimensions, the count `n`, and the sums    |
//! | `p104_…` | what has changed in `t104` and is not folded into its summaries yet: `n` is ±1  |
//!
//! A trigger adds to the pending rows in the transaction of each write, and a read takes both tables together. So a
//! summary is exact at all times, a write costs the same however many summaries there are, and writers share no row.

mod dimension;
mod triggers;
mod upkeep;

use std::collections::{BTreeMap, BTreeSet};

use typeloom_model::{Scalar, TypeId};

pub use dimension::{Dimension, Grain};
pub use upkeep::{differences, fold, renew_triggers, sync};

use super::db::Dialect;
use super::{layout, secrets};

/// The column with the number of records that a row stands for.
pub const COUNT: &str = "n";

/// The summaries that a model calls for, by their table.
pub type Summaries = BTreeMap<TypeId, TableSummaries>;

#[derive(Clone, Debug)]
pub struct TableSummaries {
    pub table: TypeId,
    pub summaries: Vec<Summary>,
    /// The columns that each summary has the sums of.
    pub summed: BTreeMap<String, Scalar>,
    /// The links by which rollups look rows up.
    pub looked_up: BTreeSet<String>,
}

/// Its dimensions, by their names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary(pub BTreeMap<String, Dimension>);

/// One of the columns in which a summary keeps the values of a summed one.
#[derive(Clone, Copy)]
pub enum Part {
    /// How many of them are not empty.
    Count,
    Sum,
    /// SQLite's integers have 64 bits, and a sum that overflowed would stop a write. So there the upper halves of the
    /// values have this sum of their own.
    Upper,
}

impl Summary {
    /// A guess from the model alone, which gives the same in every process.
    pub fn rows(&self) -> u64 {
        let is_implied = |it: &&Dimension| it.grain != Grain::Exact && self.0.contains_key(&it.column);
        self.0.values().filter(|it| !is_implied(it)).fold(1, |rows, it| rows.saturating_mul(it.values))
    }

    pub fn has_all_of(&self, other: &Summary) -> bool {
        other.0.keys().all(|name| self.0.contains_key(name))
    }

    pub fn joined(&self, other: &Summary) -> Summary {
        Summary(self.0.clone().into_iter().chain(other.0.clone()).collect())
    }
}

impl Part {
    const ALL: [Part; 3] = [Part::Count, Part::Sum, Part::Upper];

    pub fn all(dialect: Dialect) -> &'static [Part] {
        &Self::ALL[..if dialect == Dialect::Sqlite { 3 } else { 2 }]
    }

    pub fn name(self, column: &str) -> String {
        format!("{column}_{}", ["n", "s", "u"][self as usize])
    }

    /// The summed column, if this is the name of a part.
    pub fn column_of(name: &str) -> Option<&str> {
        Self::ALL.iter().find_map(|part| name.strip_suffix(&part.name("")))
    }

    /// The whole sum, from the SQL for the totals of [`Part::Sum`] and, where there is one, [`Part::Upper`].
    pub fn whole(totals: &[String]) -> String {
        match totals {
            [lower, upper] => format!("tl_add(tl_multiply({upper}, 4294967296), {lower})"),
            _ => totals.concat(),
        }
    }

    /// What one record with this value adds.
    fn share(self, dialect: Dialect, value: &str) -> String {
        match (self, dialect) {
            (Part::Count, _) => format!("(CASE WHEN {value} IS NULL THEN 0 ELSE 1 END)"),
            (Part::Sum, Dialect::Postgres) => format!("CAST(COALESCE({value}, 0) AS NUMERIC)"),
            (Part::Sum, Dialect::Sqlite) => format!("(COALESCE({value}, 0) & 4294967295)"),
            (Part::Upper, _) => format!("(COALESCE({value}, 0) >> 32)"),
        }
    }
}

impl TableSummaries {
    pub fn new(table: TypeId) -> Self {
        Self { table, summaries: Vec::new(), summed: BTreeMap::new(), looked_up: BTreeSet::new() }
    }

    /// The smallest summary that has these dimensions.
    pub fn serving(&self, needed: &Summary) -> Option<&Summary> {
        self.summaries
            .iter()
            .filter(|summary| summary.has_all_of(needed))
            .min_by_key(|summary| summary.rows())
    }

    /// The summary's own rows, and the pending ones in the same shape. Each can stand where the table would.
    pub fn sources(&self, dialect: Dialect, summary: &Summary) -> [String; 2] {
        let columns = self.columns(dialect, summary).join(", ");
        let own = format!("(SELECT {columns}, 0 AS trash FROM {})", self.name(summary));
        [own, self.shaped(dialect, summary, &self.pending())]
    }

    /// A name says all about its table, so a table that is there is as it should be.
    pub fn name(&self, summary: &Summary) -> String {
        let named =
            (Vec::from_iter(summary.0.keys()), Vec::from_iter(self.summed.keys()), self.indexed(summary));
        format!("s{}_{}", self.table, &secrets::digest(format!("{named:?}"))[..12])
    }

    pub fn pending(&self) -> String {
        let named = (Vec::from_iter(self.watched().into_keys()), &self.looked_up);
        format!("p{}_{}", self.table, &secrets::digest(format!("{named:?}"))[..12])
    }

    pub fn tables(&self) -> Vec<String> {
        self.summaries.iter().map(|summary| self.name(summary)).chain([self.pending()]).collect()
    }

    /// The table's columns that any summary reads.
    fn watched(&self) -> BTreeMap<String, Scalar> {
        let dimensions = self.summaries.iter().flat_map(|summary| summary.0.values());
        dimensions.map(|it| (it.column.clone(), it.scalar)).chain(self.summed.clone()).collect()
    }

    /// The dimensions that get an index, so that a filter on one reads only a part of a large summary.
    fn indexed<'a>(&self, summary: &'a Summary) -> Vec<&'a String> {
        summary.0.iter().filter(|(_, it)| it.is_indexed()).map(|(name, _)| name).collect()
    }

    fn totals(&self, dialect: Dialect) -> Vec<String> {
        let parts =
            self.summed.keys().flat_map(|column| Part::all(dialect).iter().map(|part| part.name(column)));
        [COUNT.to_owned()].into_iter().chain(parts).collect()
    }

    fn columns(&self, dialect: Dialect, summary: &Summary) -> Vec<String> {
        summary.0.keys().cloned().chain(self.totals(dialect)).collect()
    }

    /// Gives rows that have the watched columns and a count the columns of a summary.
    fn shaped(&self, dialect: Dialect, summary: &Summary, rows: &str) -> String {
        let dimensions = summary.0.iter().map(|(name, it)| format!("{} AS {name}, ", it.value(dialect)));
        let parts = self.summed.keys().flat_map(|column| {
            let part = move |part: &Part| {
                format!(", {COUNT} * {} AS {}", part.share(dialect, column), part.name(column))
            };
            Part::all(dialect).iter().map(part)
        });
        format!(
            "(SELECT {}{COUNT}{}, 0 AS trash FROM {rows})",
            String::from_iter(dimensions),
            String::from_iter(parts)
        )
    }

    /// The records themselves as such rows, each with this count.
    fn records(&self, dialect: Dialect, count: i8) -> String {
        let columns: String = self.watched().keys().map(|column| format!(", {column}")).collect();
        let table = layout::table(self.table);
        format!(
            "(SELECT {count} AS {COUNT}{columns} FROM {table}{} WHERE trash = 0) AS records",
            dialect.scanned()
        )
    }
}
