//! Deletes records by their links' rules. The preview and the deletion share one plan.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_model::kind::OnDelete;
use typeloom_model::name::{in_sentence, quoted};
use typeloom_model::{Field, FieldId, Model, RecordId, TypeId, USER_TYPE, Value};

use super::rows::{self, Revision};
use super::{Pending, Writer, claims};
use crate::db::{Conn, RowLock};
use crate::read::{self, MAX_LIMIT, Record, Shape};
use crate::{Access, Error, Result, accounts, layout};

const EXAMPLES: usize = 5;

/// All that deleting some records comes to.
#[derive(Debug, Default)]
pub struct Deletion {
    /// The records asked for, and those that cascade from them.
    pub removed: BTreeMap<TypeId, BTreeSet<RecordId>>,
    /// Records that stay, and lose a link.
    pub cleared: BTreeMap<FieldId, BTreeSet<RecordId>>,
    pub blockers: Vec<Blocker>,
}

/// Records whose link forbids the deletion.
#[derive(Debug)]
pub struct Blocker {
    pub link: FieldId,
    pub count: u64,
    /// The first few, with their titles.
    pub examples: Vec<Record>,
}

impl Access {
    /// What [`Writer::delete`] would do now.
    pub async fn preview_delete(&self, subject: TypeId, ids: &[RecordId]) -> Result<Deletion> {
        plan(self, &mut self.reader().await?, subject, ids, "").await
    }
}

impl Writer {
    pub async fn delete(&mut self, subject: TypeId, ids: &[RecordId]) -> Result<Deletion> {
        let access = self.access.clone();
        access.type_def(subject)?;
        let locking = self.conn.dialect().row_lock(RowLock::Delete);
        let deletion = plan(&access, &mut self.conn, subject, ids, locking).await?;
        if !deletion.blockers.is_empty() {
            let reasons: Vec<String> =
                deletion.blockers.iter().map(|blocker| blocker.reason(&access.model)).collect();
            return Err(Error::Conflict(format!("This cannot be deleted. {}", reasons.join(" "))));
        }
        for (&link, holders) in &deletion.cleared {
            self.clear(link, &Vec::from_iter(holders.iter().copied()), &deletion).await?;
        }
        for (&subject, ids) in &deletion.removed {
            let ids = Vec::from_iter(ids.iter().copied());
            if subject == USER_TYPE {
                accounts::remove(&access, &mut self.conn, &ids).await?;
            }
            claims::release(&mut self.conn, None, ids.clone()).await?;
            rows::delete(&mut self.conn, &access.model[subject], &ids).await?;
        }
        Ok(deletion)
    }

    /// Takes the removed records out of a link. It is an edit of each holder, with a new revision.
    async fn clear(&mut self, link: FieldId, holders: &[RecordId], deletion: &Deletion) -> Result<()> {
        let model = self.access.model.clone();
        let (def, field) = (model.owner(link), &model[link]);
        let index = def.fields.iter().position(|other| other.id == link).unwrap_or_default();
        let rules = claims::rules(def);
        for ids in holders.chunks(MAX_LIMIT) {
            let locked = self.lock(def.id, ids.to_vec(), RowLock::Change).await?;
            for stored in self.get_many(def.id, &locked, &Shape::default()).await? {
                let kept: Vec<Value> =
                    stored.value(link).links().filter(|&id| !deletion.removes(id)).map(Value::Link).collect();
                let mut records = [Pending::stored(def, &stored)];
                records[0].set(
                    index,
                    field,
                    Ok(if field.many {
                        Value::list(kept)
                    } else {
                        kept.into_iter().next().unwrap_or_default()
                    }),
                );
                claims::renew(&mut self.conn, def, &rules, &mut records).await?;
                rows::update(&mut self.conn, def, &records[0], Revision::Raise).await?;
            }
        }
        Ok(())
    }
}

impl Deletion {
    fn removes(&self, id: RecordId) -> bool {
        self.removed.values().any(|ids| ids.contains(&id))
    }
}

impl Blocker {
    /// "3 tickets link to it as their category: “Printer jams”, …"
    fn reason(&self, model: &Model) -> String {
        let titles: Vec<String> = self.examples.iter().map(|record| quoted(&record.title)).collect();
        let more = if self.count > titles.len() as u64 { " and others" } else { "" };
        let (owner, link) = (model.owner(self.link), &model[self.link]);
        let holders = owner.counted(self.count);
        format!(
            "It is in use as the {} of {holders} ({}.{}): {}{more}.",
            in_sentence(&link.label),
            owner.name,
            link.name,
            titles.join(", ")
        )
    }
}

/// With `locking`, each record is locked before those that link to it are looked for, so that no
/// other transaction can add a link meanwhile.
async fn plan(
    access: &Access,
    conn: &mut Conn,
    subject: TypeId,
    ids: &[RecordId],
    locking: &str,
) -> Result<Deletion> {
    let mut deletion = Deletion::default();
    let mut restricted: BTreeMap<FieldId, BTreeSet<RecordId>> = BTreeMap::new();
    let mut waves = vec![(subject, ids.to_vec())];
    while let Some((target, wave)) = waves.pop() {
        let mut wave = super::existing(conn, target, wave, locking).await?;
        if deletion.removed.is_empty()
            && let Some(&missing) = ids.iter().find(|id| wave.binary_search(id).is_err())
        {
            return Err(access.no_record(subject, missing));
        }
        let removed = deletion.removed.entry(target).or_default();
        wave.retain(|&id| removed.insert(id));
        for (field, link) in access.model.incoming(target).filter(|_| !wave.is_empty()) {
            let owner = access.model.owner(field.id).id;
            let holders = holders(conn, owner, field, &wave).await?;
            match link.on_delete {
                _ if holders.is_empty() => {}
                OnDelete::Cascade => waves.push((owner, holders)),
                OnDelete::Clear => deletion.cleared.entry(field.id).or_default().extend(holders),
                OnDelete::Restrict => restricted.entry(field.id).or_default().extend(holders),
            }
        }
    }
    // A record that goes too neither blocks nor needs clearing.
    let survivors =
        |links: BTreeMap<FieldId, BTreeSet<RecordId>>, deletion: &Deletion| -> BTreeMap<_, BTreeSet<_>> {
            let left = links.into_iter().map(|(link, ids)| {
                (link, BTreeSet::from_iter(ids.into_iter().filter(|&id| !deletion.removes(id))))
            });
            left.filter(|(_, ids)| !ids.is_empty()).collect()
        };
    deletion.cleared = survivors(std::mem::take(&mut deletion.cleared), &deletion);
    for (link, holders) in survivors(restricted, &deletion) {
        let first: Vec<RecordId> = holders.iter().copied().take(EXAMPLES).collect();
        let examples =
            read::by_ids(access, conn, access.model.owner(link).id, &first, &Shape::title()).await?;
        deletion.blockers.push(Blocker { link, count: holders.len() as u64, examples });
    }
    Ok(deletion)
}

/// The records that link to any of the targets through this field.
async fn holders(
    conn: &mut Conn,
    owner: TypeId,
    field: &Field,
    targets: &[RecordId],
) -> Result<Vec<RecordId>> {
    let (mut params, targets) = (conn.params(), targets.to_vec());
    let sql = match layout::join_table(field) {
        Some(table) => format!("SELECT source FROM {table} WHERE {}", params.among_ids("target", targets)),
        None => format!(
            "SELECT id FROM {} WHERE {}",
            layout::table(owner),
            params.among_ids(&layout::column(field), targets)
        ),
    };
    conn.ids(&sql, params).await
}
