//! Checks that the model, the tables, the links, the search index and the files agree, as they are at one moment.
//!
//! `records` reads each record once, and notes what the system tables should have for it. Those are then
//! read in their own order and held against the notes, so no statement joins two large tables.

mod beside;
mod change_sets;
mod files;
mod links;
mod records;
mod tables;

use std::collections::BTreeMap;

use typeloom_model::name::with_separators;

use crate::storage::stored::{Contents, Table};
use crate::{Access, Result, boxed};

const EXAMPLES: usize = 5;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checked {
    pub model_version: i64,
    pub records: u64,
    pub files: u64,
    /// A sentence for each kind of fault, with the first few places.
    pub faults: Vec<String>,
}

/// For each kind, how often it was met, and where first.
#[derive(Default)]
struct Faults(BTreeMap<String, (u64, Vec<String>)>);

impl Access {
    #[boxed]
    pub async fn check(&self) -> Result<Checked> {
        self.require_admin()?;
        let (mut conn, mut faults) = (self.engine.db().snapshot().await?, Faults::default());
        let contents = Contents::of(&mut conn).await?;
        let mut checked = Checked { model_version: contents.model.version(), ..Checked::default() };
        let tables = [Table::of_system(), contents.tables()].concat();
        // Nothing else can be told of tables that cannot be read.
        if tables::check(&mut conn, &contents, &tables, &mut faults).await? {
            conn.hold_tables(&Vec::from_iter(tables.iter().map(|table| &*table.name))).await?;
            let mut records = records::read(&mut conn, &contents, &mut faults).await?;
            links::check(&mut conn, &contents, &records, &mut faults).await?;
            beside::check(&mut conn, &contents, &mut records, &mut faults).await?;
            change_sets::check(&mut conn, &mut faults).await?;
            checked.files = files::check(&self.engine, &mut conn, &contents, &mut faults).await?;
            checked.records = records.all.len() as u64;
        }
        Ok(Checked { faults: faults.0.into_iter().map(sentence).collect(), ..checked })
    }
}

impl Faults {
    fn add(&mut self, kind: impl Into<String>, place: impl ToString) {
        let (count, first) = self.0.entry(kind.into()).or_default();
        *count += 1;
        first.extend((first.len() < EXAMPLES).then(|| place.to_string()));
    }
}

fn sentence((kind, (count, first)): (String, (u64, Vec<String>))) -> String {
    match count - first.len() as u64 {
        0 => format!("{kind}: {}.", first.join(", ")),
        more => format!("{kind}: {} and {} more.", first.join(", "), with_separators(&more.to_string())),
    }
}
