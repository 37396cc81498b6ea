//! Gives changed fields their earlier values back, where they still hold what the change set wrote.

use std::collections::BTreeSet;

use typeloom_messages::msg;
use typeloom_model::kind::OnDelete;
use typeloom_model::{Field, FieldId, Right, Value};

use super::ConflictKind::{Edited, Refused};
use super::touched::{self, Touched};
use super::{Attempt, refusal};
use crate::Result;
use crate::browse::logged;
use crate::read::{self, Record, RecordPermissions, Scan, Scope, Shape};
use crate::storage::db::RowLock;
use crate::storage::log::{FieldChange, changes};
use crate::storage::progress;

const PAGE_LENGTH: usize = 500;

/// A record to look at again at the end. A hook may have changed it since its values went back, or a record may have
/// stayed whose move to the trash was to clear one of its links.
pub(super) struct Revisit {
    record: Touched,
    fields: Vec<FieldId>,
    /// The revision at which nothing is left to do.
    settled: Option<i64>,
}

impl Attempt<'_> {
    pub(super) async fn put_values_back(&mut self, touched: &[Touched]) -> Result<Vec<Revisit>> {
        let model = self.writer.whole.model.clone();
        let updated = Vec::from_iter(touched.iter().filter(|it| it.was_live && it.is_updated).copied());
        progress::begin(msg!("Undoing the edits"), updated.len() as u64);
        let has_hooks =
            model.types().iter().any(|def| model.has_save_hooks(def.id) || model.has_hooks_on_delete(def.id));
        let mut revisits = Vec::new();
        for page in touched::pages(&updated, PAGE_LENGTH) {
            let (table, ids) = (page[0].table, Vec::from_iter(page.iter().map(|it| it.id)));
            let states = touched::lock(&mut self.writer.conn, table, &ids, RowLock::Change).await?;
            // A record that the set deleted and that is still gone has its conflict already.
            for record in page.iter().filter(|it| it.is_live) {
                match states.get(&record.id) {
                    Some(state) if state.is_live => {}
                    Some(_) => {
                        self.keep(Edited, record, None, msg!("It has been moved to the trash since.")).await?
                    }
                    None => self.keep(Edited, record, None, msg!("It has been deleted for good.")).await?,
                }
            }
            let mut live = page.iter().filter(|it| states.get(&it.id).is_some_and(|state| state.is_live));
            let ids = Vec::from_iter(live.clone().map(|it| it.id));
            let mut scan = Scan::of_ids(table, &ids, Shape::stored(&model[table]), Scope::Stored);
            while let Some(records) = scan.next(&self.writer.whole, &mut self.writer.conn).await? {
                for stored in records {
                    let Some(record) = live.find(|it| it.id == stored.id) else { continue };
                    // The hook of one record may change the next, so with hooks each is read when its turn comes.
                    let stored = if has_hooks { self.stored(record).await? } else { Some(stored) };
                    let Some(stored) = stored else { continue };
                    let revisit = self.put_record_back(record, &stored).await?;
                    revisits.extend(
                        Some(revisit)
                            .filter(|it| !it.fields.is_empty() && (has_hooks || it.settled.is_none())),
                    );
                }
            }
            progress::advance(page.len());
            tokio::task::yield_now().await;
        }
        Ok(revisits)
    }

    pub(super) async fn revisit(&mut self, revisits: Vec<Revisit>) -> Result<()> {
        for Revisit { record, fields, settled } in revisits {
            let Some(stored) = self.stored(&record).await?.filter(|it| Some(it.revision) != settled) else {
                continue;
            };
            // It may have gone to the trash as later work on a created record.
            if self.writer.lock(record.table, vec![record.id], RowLock::Change).await?.is_empty() {
                continue;
            }
            let mut changes = self.unsettled_changes(&record, &stored).await?;
            changes.retain(|change| fields.contains(&change.field));
            self.write(&record, changes).await?;
        }
        Ok(())
    }

    /// The fields that hold something else than the change set left in them. An edit that was taken back does not count.
    pub(super) async fn edited_since(&mut self, record: &Touched, stored: &Record) -> Result<Vec<FieldId>> {
        let model = self.writer.whole.model.clone();
        let own = self.writer.recorder.opened().map(|(id, _)| id.0);
        let later = record.last_revision() + 1..=stored.revision;
        let mut edited = Vec::new();
        for change in
            changes::first_in(&mut self.writer.conn, &model[record.table], record.id, later, own).await?
        {
            let is_stored = model[change.field].computed().is_none();
            if is_stored && !self.writer.is_as_before(&change, stored.value(change.field)).await? {
                edited.push(change.field);
            }
        }
        Ok(edited)
    }

    pub(super) async fn stored(&mut self, record: &Touched) -> Result<Option<Record>> {
        let (whole, ids) = (&self.writer.whole, [record.id]);
        let shape = Shape::stored(&whole.model[record.table]);
        Ok(read::in_scope(whole, &mut self.writer.conn, record.table, &ids, &shape, Scope::Stored)
            .await?
            .pop())
    }

    async fn put_record_back(&mut self, record: &Touched, stored: &Record) -> Result<Revisit> {
        let model = self.writer.whole.model.clone();
        let changes = self.unsettled_changes(record, stored).await?;
        let edited = if changes.is_empty() { Vec::new() } else { self.edited_since(record, stored).await? };
        let (mut going_back, mut cleared) = (Vec::new(), Vec::new());
        for change in changes {
            let (field, held) = (&model[change.field], stored.value(change.field));
            if edited.contains(&field.id) {
                if !has_links_back(field, &change, held) {
                    self.keep(Edited, record, Some(field.id), msg!("It has been changed since.")).await?;
                }
            } else if !field.kind.is_readable() && !change.old.is_null() {
                self.keep(Refused, record, Some(field.id), msg!("The earlier secret is not kept.")).await?;
            } else if self.will_be_cleared(field, &change, held) {
                self.own_links.insert((field.id, record.id));
                cleared.push(field.id);
            } else {
                going_back.push(change);
            }
        }
        let written = self.write(record, going_back).await?;
        let settled = cleared.is_empty().then_some(stored.revision + 1);
        Ok(Revisit { record: *record, fields: [written, cleared].concat(), settled })
    }

    /// What the set changed of a record, but for the fields that have their earlier values already.
    async fn unsettled_changes(&mut self, record: &Touched, stored: &Record) -> Result<Vec<FieldChange>> {
        let model = self.writer.whole.model.clone();
        let revisions = record.first_revision()..=record.last_revision();
        let mut unsettled = Vec::new();
        for change in
            changes::first_in(&mut self.writer.conn, &model[record.table], record.id, revisions, None).await?
        {
            let is_wanted =
                model[change.field].computed().is_none() && !self.is_left_out(record.id, Some(change.field));
            if is_wanted && !self.writer.is_as_before(&change, stored.value(change.field)).await? {
                unsettled.push(change);
            }
        }
        Ok(unsettled)
    }

    /// Whether moving the created records to the trash gives this link its earlier value. It is then left to that, which
    /// takes no right to the record that holds the link, and lets a restore set the link again.
    fn will_be_cleared(&self, field: &Field, change: &FieldChange, held: &Value) -> bool {
        let remaining = held.links().filter(|id| self.created.binary_search(id).is_err());
        field.link().is_some_and(|link| link.on_delete == OnDelete::Clear)
            && !change.is_of_former_kind
            && remaining.eq(change.old.links())
    }

    /// Writes those of the earlier values that the actor may set, and gives their fields.
    async fn write(&mut self, record: &Touched, mut changes: Vec<FieldChange>) -> Result<Vec<FieldId>> {
        if changes.is_empty() {
            return Ok(Vec::new());
        }
        let (access, table, id) = (self.writer.access().clone(), record.table, record.id);
        let permissions = RecordPermissions::of_present(&access, &mut self.writer.conn, table, &[id]).await?;
        let is_barred = |change: &mut FieldChange| {
            !permissions.shows(id, change.field)
                || !permissions.may_write(Right::Update, id, change.field)
                || access.is_closed(Right::Update, table)
        };
        let (mut barred, mut followers) = (Vec::from_iter(changes.extract_if(.., is_barred)), Vec::new());
        // What a link has taken along goes back with that link, whoever may set it.
        let following = logged::following(
            access.whole_model(),
            table,
            barred.iter().map(|it| it.field).collect(),
            &changes,
        );
        for change in Vec::from_iter(barred.extract_if(.., |it| following.contains(&it.field))) {
            followers.push(self.writer.follower_from(&change).await?);
        }
        // What a hook has set for the actor is left to that hook, which runs again.
        if changes.is_empty() || !self.writer.runs_save_hooks(table) {
            for change in barred {
                self.keep(Refused, record, Some(change.field), msg!("You may not change this.")).await?;
            }
        }
        if access.rights.is_some() {
            logged::as_seen(&access, &mut self.writer.conn, &mut changes).await?;
        }
        if changes.is_empty() {
            return Ok(Vec::new());
        }
        match self.writer.put_back(table, id, None, &changes, followers).await {
            Ok(Ok(_)) => return Ok(changes.iter().map(|change| change.field).collect()),
            Ok(Err(faults)) => {
                for fault in faults {
                    let field = changes
                        .iter()
                        .map(|it| it.field)
                        .find(|&field| access.model[field].name == fault.field);
                    self.refuse(table, id, field.as_slice(), fault.message).await?;
                }
            }
            Err(error) => self.refuse(table, id, &[], refusal(error)?).await?,
        }
        Ok(Vec::new())
    }
}

/// Whether a list of links has all that a change took out of it, and nothing that it put in, whatever else it has now.
fn has_links_back(field: &Field, change: &FieldChange, held: &Value) -> bool {
    let [old, new, held] = [&change.old, &change.new, held].map(|value| BTreeSet::from_iter(value.links()));
    field.many
        && field.link().is_some()
        && !change.is_of_former_kind
        && old != new
        && old.symmetric_difference(&new).all(|id| held.contains(id) == old.contains(id))
}
