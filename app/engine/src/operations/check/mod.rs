//! Checks that the model, the tables, the links, the search index, the summaries and the files agree, as they are at one moment.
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

use typeloom_messages::{Message, list, msg};

use crate::storage::stored::{Contents, Table};
use crate::storage::{progress, summaries};
use crate::{Access, Result, boxed};

const EXAMPLES: usize = 5;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checked {
    pub model_version: i64,
    pub records: u64,
    pub files: u64,
    /// A sentence for each kind of fault, with the first few places.
    pub faults: Vec<Message>,
}

/// The faults that were found, by their description in English.
#[derive(Default)]
struct Faults(BTreeMap<String, FaultKind>);

struct FaultKind {
    description: Message,
    count: usize,
    /// The first few places where it was found.
    places: Vec<String>,
}

impl Access {
    #[boxed]
    pub async fn check(&self) -> Result<Checked> {
        self.require_admin()?;
        progress::begin(msg!("Checking the records"), 0);
        let (mut conn, mut faults) =
            (self.engine.db().snapshot_for(Some("typeloom check")).await?, Faults::default());
        let contents = Contents::of(&mut conn).await?;
        let mut checked = Checked { model_version: contents.model.version(), ..Checked::default() };
        let tables = [Table::of_system(), contents.tables()].concat();
        // The other checks read the tables, so they run only if all tables are there.
        if tables::check(&mut conn, &contents, &tables, &mut faults).await? {
            conn.hold_tables(&Vec::from_iter(tables.iter().map(|table| &*table.name))).await?;
            let mut records = records::read(&mut conn, &contents, &mut faults).await?;
            links::check(&mut conn, &contents, &records, &mut faults).await?;
            beside::check(&mut conn, &contents, &mut records, &mut faults).await?;
            change_sets::check(&mut conn, &mut faults).await?;
            for kept in self.engine.summaries(&contents.model).values() {
                let fault = msg!(
                    "Summaries of {type_name} differ from its records (Diagnostics works them out anew)",
                    type_name = contents.model.short_name(kept.table)
                );
                summaries::differences(&mut conn, kept)
                    .await?
                    .into_iter()
                    .for_each(|name| faults.add(fault.clone(), name));
            }
            checked.files = files::check(&self.engine, &mut conn, &contents, &mut faults).await?;
            checked.records = records.all.len() as u64;
        }
        Ok(Checked { faults: faults.0.into_values().map(sentence).collect(), ..checked })
    }
}

impl Faults {
    fn add(&mut self, description: Message, place: impl ToString) {
        let kind = self.0.entry(description.english()).or_insert(FaultKind {
            description,
            count: 0,
            places: Vec::new(),
        });
        kind.count += 1;
        kind.places.extend((kind.places.len() < EXAMPLES).then(|| place.to_string()));
    }
}

fn sentence(FaultKind { description, count, places }: FaultKind) -> Message {
    match (count - places.len(), list(places)) {
        (0, places) => msg!("{description}: {places}."),
        (count, places) => {
            msg!("{description}: {places} and {count} more." | "{description}: {places} and {count} more.")
        }
    }
}
