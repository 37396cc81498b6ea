//! The records that a batch of rows is about to update, as the actor sees them.

use std::collections::{BTreeSet, HashMap};

use typeloom_model::{Field, RecordId, Scalar, TypeId};

use super::files::PendingFile;
use crate::exchange::cells::{self, LinkNames};
use crate::exchange::import::CellChange;
use crate::{Record, Result, Shape, Writer};

/// A report shows at most this much of a value.
const LONGEST_SHOWN: usize = 200;

#[derive(Default)]
pub struct StoredRecords {
    records: HashMap<RecordId, Record>,
    links: LinkNames,
}

/// A record or a file that a stored value refers to.
pub struct Reference {
    pub id: String,
    /// What an export has for it. There are no names for a record that the actor cannot see.
    pub names: Vec<String>,
}

impl StoredRecords {
    pub async fn read(
        writer: &mut Writer,
        subject: TypeId,
        fields: &[&Field],
        ids: &[Option<RecordId>],
    ) -> Result<Self> {
        let ids = Vec::from_iter(BTreeSet::from_iter(ids.iter().flatten().copied()));
        if ids.is_empty() || fields.is_empty() {
            return Ok(Self::default());
        }
        let records =
            writer.get_many(subject, &ids, &Shape::fields(fields.iter().map(|field| field.id))).await?;
        let (acting, mut links) = (writer.access().clone(), LinkNames::default());
        for field in fields {
            links.learn(&acting, &mut writer.conn, field, &records).await?;
        }
        Ok(Self { records: records.into_iter().map(|record| (record.id, record)).collect(), links })
    }

    /// Gives nothing for a row that has no record yet.
    pub fn references(&self, field: &Field, id: Option<RecordId>) -> Option<Vec<Reference>> {
        let value = self.records.get(&id?)?.value(field.id);
        if field.scalar() == Scalar::File {
            let files = value.files();
            return Some(
                files
                    .map(|it| Reference { id: it.id.clone(), names: vec![it.id.clone(), it.name.clone()] })
                    .collect(),
            );
        }
        let reference = |id: RecordId| {
            let names = self.links.get(field, id).map(|name| vec![name.key.clone(), name.title.clone()]);
            Reference { id: id.to_string(), names: names.unwrap_or_default() }
        };
        Some(value.links().map(reference).collect())
    }

    /// What would become of a field of a record with these files. It gives nothing if they seem to be those that it has.
    pub fn change_of_files(
        &self,
        field: &Field,
        (row, id): (u64, RecordId),
        files: &[PendingFile],
    ) -> Option<CellChange> {
        let record = self.records.get(&id)?;
        let stored = Vec::from_iter(record.value(field.id).files());
        let is_same =
            stored.len() == files.len() && files.iter().zip(&stored).all(|(new, old)| new.is_like(old));
        let shown = |names: Vec<&str>| String::from_iter(names.join("; ").chars().take(LONGEST_SHOWN));
        (!is_same).then(|| CellChange {
            row,
            record: record.title.clone(),
            field: field.label.clone(),
            old: shown(stored.iter().map(|file| &*file.name).collect()),
            new: shown(files.iter().map(|file| &*file.name).collect()),
        })
    }

    /// The values of one record that differ between these and the same records as they were read later.
    pub fn changes(
        &self,
        later: &Self,
        writer: &Writer,
        fields: &[&Field],
        (row, id): (u64, RecordId),
    ) -> Vec<CellChange> {
        let Some((before, after)) = self.records.get(&id).zip(later.records.get(&id)) else {
            return Vec::new();
        };
        let shown = |field: &Field, record: &Record, links: &LinkNames| {
            let text = cells::shown(field, record, links, Some(&writer.access().actor.zone)).to_string();
            String::from_iter(text.chars().take(LONGEST_SHOWN))
        };
        let change = |field: &&Field| CellChange {
            row,
            record: before.title.clone(),
            field: field.label.clone(),
            old: shown(field, before, &self.links),
            new: shown(field, after, &later.links),
        };
        fields.iter().filter(|field| before.value(field.id) != after.value(field.id)).map(change).collect()
    }
}
