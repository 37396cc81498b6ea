//! Housekeeping rules, and the deleting in small batches that they share with sources.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::expr::{Expr, Meta, Purpose};
use typeloom_model::{ModuleId, RecordId, TypeId, Value};

use super::BATCH;
use crate::{Access, Cursor, Error, Query, Result, Shape, Writer, read};

/// What came of deleting, where some records may have to stay.
#[derive(Default)]
pub(super) struct Deleted {
    /// Leaves each record that another links to.
    is_gentle: bool,
    count: u64,
    kept: u64,
    first_reason: Option<Message>,
}

/// Each batch is found and deleted in one transaction, so that others get their turn in between.
pub(super) async fn run(access: &Access, module: ModuleId, name: &str) -> Result<Message> {
    let (mut deleted, mut cursor) = (Deleted::default(), None);
    let gone = || Error::NotFound(msg!("This rule has just been removed."));
    let rule = access
        .model
        .modules()
        .filter(|it| it.id == module)
        .flat_map(|it| &it.retention_rules)
        .find(|it| it.name == name);
    let rule = rule.ok_or_else(gone)?;
    let filter = Some(access.expressions(rule.subject).stored(&rule.filter, Purpose::Filter)?);
    let all = Query { filter, shape: Shape::title(), limit: BATCH, ..Query::new(rule.subject) };
    loop {
        // Looked for by a reader, which holds up nobody, and then asked again of just those.
        let page = access.list(&Query { cursor: cursor.map(Cursor::After), ..all.clone() }).await?;
        if !page.records.is_empty() {
            let mut writer = access.write().await?;
            if writer.whole.model.version() != access.model.version() {
                return Ok(deleted
                    .text()
                    .then(msg!("The model changed meanwhile, so the rest waits for the next run.")));
            }
            let among =
                Expr::meta(Meta::Id).one_of(page.records.iter().map(|record| Value::Int(record.id.0)));
            let still = read::page(access, &mut writer.conn, &all.clone().and(among)).await?.records;
            deleted
                .add(&mut writer, rule.subject, Vec::from_iter(still.iter().map(|record| record.id)))
                .await?;
            writer.commit().await?;
        }
        cursor = page.next;
        if cursor.is_none() {
            return Ok(deleted.text());
        }
    }
}

impl Deleted {
    pub fn gently() -> Self {
        Deleted { is_gentle: true, ..Deleted::default() }
    }

    /// One may be held back only by another that goes too, so it tries again for as long as that helps.
    pub async fn add(&mut self, writer: &mut Writer, subject: TypeId, mut ids: Vec<RecordId>) -> Result<()> {
        loop {
            let before = self.count;
            let held = self.try_all(writer, subject, &ids).await?;
            if self.count == before {
                self.kept += held.len() as u64;
                self.first_reason = self.first_reason.take().or(held.into_iter().next().map(|it| it.1));
                return Ok(());
            }
            ids = held.into_iter().map(|it| it.0).collect();
        }
    }

    /// Gives those that a link or a hook holds back, each with why. Such a one stops its batch, which is then tried in halves.
    async fn try_all(
        &mut self,
        writer: &mut Writer,
        subject: TypeId,
        ids: &[RecordId],
    ) -> Result<Vec<(RecordId, Message)>> {
        let (mut waiting, mut held) =
            (Vec::from_iter(ids.chunks(BATCH).map(<[RecordId]>::to_vec)), Vec::new());
        while let Some(ids) = waiting.pop() {
            // Some may have gone with an earlier one.
            let records = writer.get_many(subject, &ids, &Shape::title()).await?;
            let mut ids = Vec::from_iter(records.iter().map(|it| it.id));
            if ids.is_empty() {
                continue;
            }
            writer.savepoint().await?;
            let outcome = if self.is_gentle {
                writer.delete_alone(subject, &ids).await
            } else {
                writer.delete(subject, &ids).await
            };
            match outcome {
                Ok(()) => {
                    writer.release_savepoint().await?;
                    self.count += ids.len() as u64;
                }
                Err(error @ (Error::Conflict(_) | Error::Script { .. } | Error::Forbidden(_))) => {
                    writer.roll_back_savepoint().await?;
                    match ids[..] {
                        [only] => held.push((
                            only,
                            msg!("{place}: {why}", place = quoted(&records[0].title), why = error),
                        )),
                        _ => waiting.extend([ids.split_off(ids.len() / 2), ids]),
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Ok(held)
    }

    pub fn text(&self) -> Message {
        let kept = self.first_reason.as_ref().map(|why| {
            msg!(
                "{count} record had to stay. The first is {why}"
                    | "{count} records had to stay. The first is {why}",
                count = self.kept
            )
        });
        msg!("Deleted {count} record." | "Deleted {count} records.", count = self.count).then(kept)
    }
}
