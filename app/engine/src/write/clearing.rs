//! Takes deleted records out of the links to them. For the record that holds a link, that is an edit like any
//! other: its hooks run, and its checks must hold.

use typeloom_messages::{Message, msg, noun};
use typeloom_model::{Code, Field, RecordId, TypeDef, TypeId, Value};

use super::script::Inputs;
use super::{Deletion, Pending, Writer, located};
use crate::read::{MAX_LIMIT, Record, Scan, Scope, Shape};
use crate::storage::db::{Param, RowLock, params};
use crate::{Error, Result};

impl Writer {
    pub(super) async fn clear_links(&mut self, deletion: &Deletion) -> Result<()> {
        let (model, mut edits) = (self.whole.model.clone(), Vec::new());
        for (&link, holders) in &deletion.cleared {
            for holders in Vec::from_iter(holders.iter().copied()).chunks(MAX_LIMIT) {
                let tables =
                    located(&mut self.conn, &model, model.owner(link).id, holders, Some(0), "").await?;
                edits.extend(tables.into_iter().map(|(table, ids)| (&model[link], &model[table], ids)));
            }
        }
        // A check that a record fails already is not this deletion's doing.
        let mut checks = Vec::new();
        for (field, def, ids) in &edits {
            for demand in
                self.demands(def)?.into_iter().filter(|it| it.code != Code::NotAllowed && !it.rule.uses_old())
            {
                let failed = self.failing(def, &demand, Some(ids), None).await?;
                checks.push((*field, *def, ids, demand, failed));
            }
        }
        for (field, def, ids) in &edits {
            self.clear(field, def, ids, deletion).await?;
        }
        // The checks are asked last, since one may concern two links that are both cleared.
        for (field, def, ids, demand, failed) in checks {
            let failing = self.failing(def, &demand, Some(ids), None).await?;
            if let Some(&id) = failing.iter().find(|id| failed.binary_search(id).is_err()) {
                return Err(Error::Conflict(self.needed_by(field, def.id, id, demand.refusal).await?));
            }
        }
        Ok(())
    }

    /// Clears one link of some records of one table, and notes where its targets stood, for their restore.
    async fn clear(
        &mut self,
        field: &Field,
        def: &TypeDef,
        ids: &[RecordId],
        deletion: &Deletion,
    ) -> Result<()> {
        let has_hooks = self.runs_save_hooks(def.id);
        let shape = if has_hooks { Shape::title() } else { Shape::stored(def) };
        let locked = self.lock(def.id, ids.to_vec(), RowLock::Change).await?;
        let (mut scan, mut notes) = (Scan::of_ids(def.id, &locked, shape, Scope::Stored), Vec::new());
        while let Some(records) = scan.next(&self.whole, &mut self.conn).await? {
            for stored in records {
                // A hook may change the next record, so with hooks each is read when its turn comes.
                let stored = match has_hooks {
                    true => self.load(def.id, vec![stored.id], &Shape::default()).await?.pop(),
                    false => Some(stored),
                };
                let Some(stored) = stored else { continue };
                let links = || stored.value(field.id).links();
                let removed = links().zip(0_i64..).filter(|(id, _)| deletion.removes(*id));
                notes.extend(
                    removed.flat_map(|(target, place)| {
                        params![target, stored.id, field.slot.0, field.id.0, place]
                    }),
                );
                let mut kept = Vec::from_iter(links().filter(|&id| !deletion.removes(id)).map(Value::Link));
                let value = if field.many { Value::list(kept) } else { kept.pop().unwrap_or_default() };
                match self.save_link(field, def, &stored, value).await {
                    Err(Error::Script { message, .. }) => {
                        let message = self.needed_by(field, def.id, stored.id, message).await?;
                        return Err(Error::Script { field: String::new(), message });
                    }
                    Err(Error::Invalid(faults)) => {
                        let why = faults[0].message.clone();
                        return Err(Error::Conflict(self.needed_by(field, def.id, stored.id, why).await?));
                    }
                    outcome => outcome?,
                }
            }
        }
        self.note_cleared(notes).await
    }

    /// Each note has a target in the trash, the record that linked to it, the link's slot and id, and the target's place.
    pub(crate) async fn note_cleared(&mut self, notes: Vec<Param>) -> Result<()> {
        let target = "tl_cleared (target, holder, slot, field, place)";
        self.conn.insert(target, 5, notes, "ON CONFLICT DO NOTHING", &[]).await.map(drop)
    }

    async fn save_link(&mut self, field: &Field, def: &TypeDef, stored: &Record, value: Value) -> Result<()> {
        let (mut records, inputs) = ([Pending::stored(def, stored)], Inputs::default());
        records[0].set(def.position(field.id), field, Ok(value));
        self.before_save(def, &mut records[0], Some(stored), &inputs).await?;
        if !records[0].scripted.is_empty() {
            self.resolve(def, &mut records).await?;
        }
        let is_changed = self.revise(def, stored, &mut records).await?;
        if is_changed {
            let mut demands = self.demands(def)?;
            demands.retain(|demand| demand.rule.uses_old());
            self.hold_to(def, &mut records, demands).await?;
        }
        let [record] = records;
        record.outcome(def).map_err(Error::Invalid)?;
        if is_changed { self.after_save(def.id, stored.id, Some(stored), &inputs).await } else { Ok(()) }
    }

    async fn needed_by(
        &mut self,
        link: &Field,
        table: TypeId,
        id: RecordId,
        why: Message,
    ) -> Result<Message> {
        let holder = self.name_of(table, id).await?;
        // The reason may quote the record.
        let is_shown = self.permissions(table, &[id]).await?.shows(id, link.id);
        Ok(match self.acting.model[table].field(link.id).filter(|_| is_shown) {
            Some(link) => msg!(
                "This cannot be deleted, because {holder} would lose its {link}. {why}",
                link = noun(&link.label)
            ),
            None => msg!("This cannot be deleted, because {holder} needs it."),
        })
    }
}
