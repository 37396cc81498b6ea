//! What has been entered into cells and is not stored: it is on its way, or it has been refused. A mark belongs to
//! a record and a column, so it stays with its cell wherever that moves.

use std::collections::BTreeMap;

#[derive(Default)]
pub struct Marks {
    by_row: BTreeMap<i64, BTreeMap<String, Mark>>,
    /// It goes up with each change.
    pub version: u32,
}

pub struct Mark {
    pub text: String,
    pub keys: Option<Vec<String>>,
    /// The number of the batch that it was entered in.
    pub batch: u32,
    pub refusal: Option<String>,
    /// The record's title and the column's label, by which it is listed if it is refused.
    pub place: String,
}

impl Marks {
    pub fn get(&self, id: i64, column: &str) -> Option<&Mark> {
        self.by_row.get(&id)?.get(column)
    }

    pub fn of_row(&self, id: i64) -> impl Iterator<Item = (&String, &Mark)> {
        self.by_row.get(&id).into_iter().flatten()
    }

    pub fn refused(&self) -> impl Iterator<Item = &Mark> {
        self.by_row.values().flat_map(BTreeMap::values).filter(|mark| mark.refusal.is_some())
    }

    pub fn set(&mut self, id: i64, column: &str, mark: Mark) {
        self.version += 1;
        self.by_row.entry(id).or_default().insert(column.to_owned(), mark);
    }

    pub fn remove(&mut self, id: i64, column: &str) -> Option<Mark> {
        self.version += 1;
        let row = self.by_row.get_mut(&id)?;
        let mark = row.remove(column);
        if row.is_empty() {
            self.by_row.remove(&id);
        }
        mark
    }

    /// Ends the wait of a mark, unless something newer has been entered since that batch.
    pub fn answer(&mut self, id: i64, column: &str, batch: u32, refusal: Option<String>) {
        let Some(mark) = self.remove(id, column) else { return };
        if mark.batch > batch {
            self.set(id, column, mark);
        } else if refusal.is_some() {
            self.set(id, column, Mark { refusal, ..mark });
        }
    }

    /// A draft's marks go to the record that it has become.
    pub fn hand_over(&mut self, draft: i64, id: i64) {
        if let Some(marks) = self.by_row.remove(&draft) {
            self.by_row.insert(id, marks);
        }
    }

    /// Discards the refused marks of one batch or of all, and tells whether there were any.
    pub fn discard_refused(&mut self, batch: Option<u32>) -> bool {
        let before = self.refused().count();
        self.version += 1;
        self.by_row.retain(|_, row| {
            row.retain(|_, mark| mark.refusal.is_none() || batch.is_some_and(|batch| batch != mark.batch));
            !row.is_empty()
        });
        self.refused().count() < before
    }
}
