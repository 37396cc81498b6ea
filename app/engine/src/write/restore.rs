//! Brings records back from the trash, or ends them there for good.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::a_noun;
use typeloom_messages::{Message, ToMessage, msg, noun, quoted};
use typeloom_model::kind::OnDelete;
use typeloom_model::{Field, FieldId, Invalid, RecordId, Scalar, TypeDef, TypeId, Value};

use super::deletion::holders;
use super::guard::Removal;
use super::guard::check_delete_access;
use super::{IDS_AT_ONCE, Pending, Writer, claims, in_order, located, rows};
use crate::read::{self, Record, Scan, Scope, Shape};
use crate::storage::db::{RowLock, params};
use crate::storage::log::Action;
use crate::storage::{comments, layout};
use crate::{Error, Result, boxed};

type Members = BTreeMap<TypeId, BTreeSet<RecordId>>;

impl Writer {
    /// Restores a record with all that cascaded from it, and the links that its deletion cleared.
    /// Gives how many records came back.
    #[boxed]
    pub async fn restore(&mut self, subject: TypeId, id: RecordId) -> Result<u64> {
        self.restore_all(subject, &[id]).await
    }

    /// As [`Writer::restore`] for several records together, so that they may link to each other.
    #[boxed]
    pub async fn restore_all(&mut self, subject: TypeId, ids: &[RecordId]) -> Result<u64> {
        let (model, mut all) = (self.whole.model.clone(), Members::new());
        for &id in ids {
            for (table, members) in self.members(subject, id, true).await? {
                // Only its source brings back a record of an external type, since it would not learn of a restore.
                if members.contains(&id) && model[table].source.is_some() && !self.acting.is_upkeep {
                    return Err(Error::Forbidden(msg!(
                        "{records} come from a source. Add this one there again.",
                        records = model[table].plural
                    )));
                }
                all.entry(table).or_default().extend(members);
            }
        }
        let all = Vec::from_iter(all.into_iter().map(|(table, ids)| (table, Vec::from_iter(ids))));
        self.restore_together(&all).await?;
        Ok(all.iter().map(|(_, ids)| ids.len() as u64).sum())
    }

    /// Restores just these records, by their own types. They must be in the trash, and locked.
    pub(crate) async fn restore_together(&mut self, records: &[(TypeId, Vec<RecordId>)]) -> Result<()> {
        let model = self.whole.model.clone();
        let mut parts = Vec::new();
        for (table, ids) in records {
            parts.extend(ids.chunks(IDS_AT_ONCE).map(|part| (&model[*table], part)));
        }
        for &(def, ids) in &parts {
            check_delete_access(&self.acting, &mut self.conn, def.id, ids, Removal::Restore).await?;
        }
        for &(def, ids) in &parts {
            self.set_trash(def.id, ids, 0, Action::Restore).await?;
            self.note_added(def, ids.iter().copied());
        }
        for &(def, ids) in &parts {
            let mut scan = Scan::of_ids(def.id, ids, Shape::stored(def), Scope::Stored);
            while let Some(records) = scan.next(&self.whole, &mut self.conn).await? {
                self.reclaim(def, &records).await?;
                self.readmit(def, &records).await?;
                for field in def.fields.iter().filter(|field| field.link().is_some()) {
                    self.check_targets(def, field, &records).await?;
                }
            }
        }
        let ids = Vec::from_iter(records.iter().flat_map(|(_, ids)| ids).copied());
        for ids in ids.chunks(IDS_AT_ONCE) {
            self.relink(ids).await?;
            comments::unmerge(&mut self.conn, ids).await?;
        }
        Ok(())
    }

    /// Deletes a record in the trash for good, with all that cascaded from it and their histories.
    #[boxed]
    pub async fn purge(&mut self, subject: TypeId, id: RecordId) -> Result<u64> {
        self.acting.require_admin()?;
        let (model, mut count) = (self.whole.model.clone(), 0);
        for (subject, ids) in self.members(subject, id, false).await? {
            let ids = Vec::from_iter(ids);
            rows::delete(&mut self.conn, &model[subject], &ids).await?;
            let entries = ids.iter().map(|&id| (id, 0, None)).collect();
            self.log(Action::Purge, subject, entries).await?;
            count += ids.len() as u64;
        }
        Ok(count)
    }

    /// The record and those that went to the trash because of it. `with_peers` adds those that
    /// were deleted beside it and that it links to: two such could otherwise block each other.
    async fn members(&mut self, subject: TypeId, id: RecordId, with_peers: bool) -> Result<Members> {
        let (model, subject) = (self.whole.model.clone(), self.table_of(subject, id).await?);
        let (table, locking) =
            (layout::table(self.whole.type_def(subject)?.id), self.conn.dialect().row_lock(RowLock::Delete));
        let sql = format!("SELECT trash FROM {table} WHERE id = $1 {locking}");
        let batch = self.conn.row(&sql, params![id], &[Scalar::Int]).await?.get::<Option<i64>>()?;
        let is_readable = read::visible(&self.acting, &mut self.conn, subject, id).await?.is_some();
        let batch = match batch.filter(|_| is_readable) {
            None => return Err(self.acting.no_record(subject, id)),
            Some(0) => {
                return Err(Error::Conflict(msg!(
                    "This {record} is not in the trash.",
                    record = noun(&model[subject].label)
                )));
            }
            Some(batch) => batch,
        };
        let (mut members, mut waves) = (Members::new(), vec![(subject, vec![id])]);
        while let Some((subject, wave)) = waves.pop() {
            let mut wave =
                in_order(located(&mut self.conn, &model, subject, &wave, Some(batch), locking).await?);
            wave.retain(|&id| members.entry(subject).or_default().insert(id));
            if wave.is_empty() {
                continue;
            }
            for (field, _) in model.incoming(subject).filter(|(_, link)| link.on_delete == OnDelete::Cascade)
            {
                waves.extend(holders(&mut self.conn, &model, field, &wave, batch).await?);
            }
            let links = model[subject].fields.iter().filter_map(|field| Some((field.id, field.link()?)));
            for (field, link) in links.filter(|(_, link)| with_peers && link.on_delete != OnDelete::Cascade) {
                let records = read::in_scope(
                    &self.whole,
                    &mut self.conn,
                    subject,
                    &wave,
                    &Shape::fields([field]),
                    Scope::Stored,
                )
                .await?;
                let targets: Vec<RecordId> =
                    records.iter().flat_map(|record| record.value(field).links()).collect();
                waves.extend(located(&mut self.conn, &model, link.to, &targets, Some(batch), "").await?);
            }
        }
        Ok(members)
    }

    /// Their unique values were free for others while they were in the trash.
    async fn reclaim(&mut self, def: &TypeDef, records: &[Record]) -> Result<()> {
        let mut pending: Vec<Pending> = records.iter().map(|record| Pending::stored(def, record)).collect();
        for rule in claims::rules(def) {
            match &mut self.deferred_claims {
                Some(deferred) => pending.iter().for_each(|record| deferred.add(def, &rule, record, None)),
                None => claims::claim(&mut self.conn, def, &rule, &mut pending).await?,
            }
        }
        match pending.iter().find_map(|record| Some((record.id, record.errors.first()?))) {
            Some((id, error)) => Err(self
                .in_the_way(def.id, id, msg!("{why} Change or delete that one first.", why = error.message))
                .await?),
            None => Ok(()),
        }
    }

    /// While they were in the trash, their parents may have been locked, and their periods taken.
    async fn readmit(&mut self, def: &TypeDef, records: &[Record]) -> Result<()> {
        let mut pending = Vec::from_iter(records.iter().map(|record| Pending::stored(def, record)));
        self.guard_children(def, &mut pending).await?;
        self.refuse_overlaps(def, &mut pending).await?;
        match pending.into_iter().find_map(|mut record| Some((record.id, record.errors.pop()?))) {
            Some((id, fault)) => {
                let why = self.in_the_way(def.id, id, fault.message).await?.to_message();
                Err(Invalid::new(fault.code, why).at("").into())
            }
            None => Ok(()),
        }
    }

    /// A target in the trash is in the way. One that is gone for good is taken out of the link.
    async fn check_targets(&mut self, def: &TypeDef, field: &Field, records: &[Record]) -> Result<()> {
        let Some(target) = field.kind.target() else { return Ok(()) };
        let wanted: BTreeSet<RecordId> =
            records.iter().flat_map(|record| record.value(field.id).links()).collect();
        let live = self.lock(target, Vec::from_iter(wanted), RowLock::Keep).await?;
        for record in records {
            let missing: Vec<RecordId> =
                record.value(field.id).links().filter(|id| live.binary_search(id).is_err()).collect();
            let trashed =
                read::in_scope(&self.whole, &mut self.conn, target, &missing, &Shape::title(), Scope::Stored)
                    .await?;
            let why = match trashed.first() {
                _ if missing.is_empty() => continue,
                Some(trashed) => msg!(
                    "It needs {record}, which is in the trash. Restore that first.",
                    record = self.name_of(target, trashed.id).await?
                ),
                None if field.required && !field.many => {
                    msg!("Its {field} was deleted for good.", field = noun(&field.label))
                }
                None => {
                    self.edit_link(field.id, vec![record.id], |_, links| {
                        links.retain(|id| !missing.contains(id))
                    })
                    .await?;
                    continue;
                }
            };
            return Err(self.in_the_way(def.id, record.id, why).await?);
        }
        Ok(())
    }

    /// Sets again the links that were cleared, where both ends are back and nothing else has been set.
    async fn relink(&mut self, ids: &[RecordId]) -> Result<()> {
        let model = self.whole.model.clone();
        let mut params = self.conn.params();
        let either = ["target", "holder"].map(|column| params.among_ids(column, ids.to_vec())).join(" OR ");
        let sql = format!(
            "SELECT field, slot, holder, target, place FROM tl_cleared WHERE {either} ORDER BY place"
        );
        for mut row in self.conn.rows(&sql, params, &[Scalar::Int; 5]).await? {
            let (field, slot): (i64, i64) = (row.get()?, row.get()?);
            let (holder, target, place): (RecordId, RecordId, i64) = (row.get()?, row.get()?, row.get()?);
            let field =
                model.find_field(FieldId(field as u32)).filter(|field| i64::from(field.slot.0) == slot);
            let Some((field, link)) = field.and_then(|field| Some((field, field.link()?))) else { continue };
            let is_live = !self.lock(link.to, vec![target], RowLock::Keep).await?.is_empty();
            if !is_live
                || self.lock(model.owner(field.id).id, vec![holder], RowLock::Change).await?.is_empty()
            {
                continue;
            }
            let put_back = |_, links: &mut Vec<RecordId>| {
                if links.is_empty() || (field.many && !links.contains(&target)) {
                    links.insert(links.len().min(place as usize), target);
                }
            };
            self.edit_link(field.id, vec![holder], put_back).await?;
            let sql = "DELETE FROM tl_cleared WHERE target = $1 AND holder = $2 AND slot = $3";
            self.conn.run(sql, params![target, holder, slot]).await?;
        }
        Ok(())
    }

    /// Edits one link of some records, each as a new revision.
    async fn edit_link(
        &mut self,
        link: FieldId,
        ids: Vec<RecordId>,
        mut edit: impl FnMut(RecordId, &mut Vec<RecordId>),
    ) -> Result<()> {
        let model = self.whole.model.clone();
        let field = &model[link];
        for (table, ids) in located(&mut self.conn, &model, model.owner(link).id, &ids, Some(0), "").await? {
            let def = &model[table];
            let locked = self.lock(table, ids, RowLock::Change).await?;
            let mut scan = Scan::of_ids(table, &locked, Shape::stored(def), Scope::Stored);
            while let Some(records) = scan.next(&self.whole, &mut self.conn).await? {
                for stored in records {
                    let mut links: Vec<RecordId> = stored.value(link).links().collect();
                    edit(stored.id, &mut links);
                    let mut links: Vec<Value> = links.into_iter().map(Value::Link).collect();
                    let mut records = [Pending::stored(def, &stored)];
                    let value = if field.many { Value::list(links) } else { links.pop().unwrap_or_default() };
                    records[0].set(def.position(link), field, Ok(value));
                    if self.revise(def, &stored, &mut records).await? {
                        self.refuse_overlaps_now(def, &mut records).await?;
                    }
                    if let Some(error) = records[0].errors.first() {
                        let (holder, label) = (self.name_of(table, stored.id).await?, &field.label);
                        return Err(Error::Conflict(msg!(
                            "The link “{label}” of {holder} cannot be put back. {why}",
                            why = error.message
                        )));
                    }
                }
            }
        }
        Ok(())
    }

    async fn in_the_way(&mut self, subject: TypeId, id: RecordId, why: Message) -> Result<Error> {
        Ok(Error::Conflict(msg!(
            "Nothing was restored, because of {record}. {why}",
            record = self.name_of(subject, id).await?
        )))
    }

    /// "the ticket “Printer jams”", if the actor may know it.
    pub(super) async fn name_of(&mut self, subject: TypeId, id: RecordId) -> Result<Message> {
        let label = noun(&self.acting.model[subject].label);
        Ok(match read::visible(&self.acting, &mut self.conn, subject, id).await? {
            Some(record) => msg!("the {label} {title}", title = quoted(&record.title)),
            None => msg!("{record} that you cannot see", record = a_noun(&self.acting.model[subject].label)),
        })
    }
}
