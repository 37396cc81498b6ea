//! Undoes an import by its entries in the log. Nothing is lost by it: what the import created goes to
//! the trash, and what it changed gets one more revision.

use typeloom_messages::{Message, msg};
use typeloom_model::module_file::{self, TypeFile};
use typeloom_model::name::bare;
use typeloom_model::{RecordId, Scalar, TypeId};

use super::{JobState, Report, jobs};
use crate::storage::db::{Lock, Turn, params};
use crate::storage::progress;
use crate::{Access, ApplyOptions, ChangeSource, Error, ModelEdit, Query, Result, Shape, Writer, boxed};

/// A record, with the first and the last revision that the import made.
struct Touched {
    table: TypeId,
    id: RecordId,
    revisions: [i64; 2],
}

impl Access {
    /// Gives a line for each thing that was done. The types that the import made go too, unless they are in use.
    #[boxed]
    pub async fn undo_import(&self, number: i64) -> Result<Vec<Message>> {
        let mut writer =
            self.clone().with_source(ChangeSource::Undo).begin(Lock::KeepModel, Turn::Alone).await?;
        // This locks the import's row, so that a second undo has to wait.
        writer.conn.run("UPDATE tl_imports SET state = state WHERE number = $1", params![number]).await?;
        let job = self.job(&mut writer.conn, number).await?;
        let JobState::Done(report) = &job.state else {
            return Err(Error::Conflict(msg!(
                "Import {number} has stored nothing, or has been undone already."
            )));
        };
        let sql = "SELECT type_id, record, min(revision), max(revision) FROM tl_log \
                   WHERE id > $1 AND import = $2 GROUP BY type_id, record ORDER BY min(id)";
        let rows = writer.conn.rows(sql, params![job.log_start, number], &[Scalar::Int; 4]).await?;
        let touched = rows.into_iter().map(|mut row| {
            Ok(Touched { table: row.get()?, id: row.get()?, revisions: [row.get()?, row.get()?] })
        });
        let mut lines = take_back(&mut writer, touched.collect::<Result<_>>()?).await?;
        jobs::keep(&mut writer.conn, number, &JobState::Undone(lines.clone())).await?;
        writer.commit().await?;

        if report.dashboard.is_some() {
            lines.push(self.engine.access(self.actor.clone()).await?.remove_types(report).await?);
            let mut writer = self.write().await?;
            jobs::keep(&mut writer.conn, number, &JobState::Undone(lines.clone())).await?;
            writer.commit().await?;
        }
        Ok(lines)
    }

    async fn remove_types(&self, report: &Report) -> Result<Message> {
        let is_made = |uid: &str| report.tables.iter().any(|table| table.new_type.as_deref() == Some(uid));
        let made = Vec::from_iter(self.model.types().iter().filter(|def| is_made(&def.uid)));
        let Some(module) = made.first().map(|def| &self.model[def.module]) else {
            return Ok(msg!("Its types are gone already."));
        };
        for def in &made {
            if self.count(&Query::new(def.id)).await? > 0 {
                return Ok(msg!("The types that it made stay, since other records have been added to them."));
            }
        }
        let mut file = module_file::export(&self.model, module);
        file.types.retain(|def: &TypeFile| def.id.as_ref().is_none_or(|uid| !is_made(&uid.0)));
        let board = report.dashboard.as_deref().map(bare);
        file.dashboards.retain(|other| Some(&*other.name) != board);
        let is_empty = file.types.is_empty()
            && file.dashboards.is_empty()
            && file.views.is_empty()
            && file.scripts.is_empty()
            && file.roles.is_empty()
            && file.housekeeping.is_empty()
            && file.diagrams.iter().all(|diagram| diagram.name == typeloom_model::OVERVIEW);
        let edit = if report.is_module_new && is_empty {
            ModelEdit::RemoveModule(file.module)
        } else {
            ModelEdit::Apply(Box::new(file))
        };
        match self
            .change_model(
                edit,
                ApplyOptions { based_on: Some(self.model.version()), ..ApplyOptions::default() },
            )
            .await
        {
            Ok(_) => Ok(msg!(
                "Removed {count} type, and the dashboard." | "Removed {count} types, and the dashboard.",
                count = made.len()
            )),
            Err(Error::Invalid(_) | Error::Loss(_) | Error::Conflict(_)) => {
                Ok(msg!("The types that it made stay, since other parts of the model use them."))
            }
            // The records are in the trash by now, so the undo has not failed.
            Err(Error::Unavailable(_) | Error::Blocked) => {
                Ok(msg!("The types that it made stay, since the database was busy."))
            }
            Err(other) => Err(other),
        }
    }
}

/// `touched` is in the order of the import.
async fn take_back(writer: &mut Writer, mut touched: Vec<Touched>) -> Result<Vec<Message>> {
    let model = writer.access().model().clone();
    touched.retain(|it| model.find_table(it.table).is_some());
    progress::begin(msg!("Undoing the import"), touched.len() as u64);
    let (mut reverted, mut left, mut created) = (0, 0, Vec::<(TypeId, Vec<RecordId>)>::new());
    for run in
        touched.chunk_by(|a, b| a.table == b.table).rev().flat_map(|run| run.chunks(crate::MAX_LIMIT).rev())
    {
        let (table, ids) = (run[0].table, Vec::from_iter(run.iter().map(|it| it.id)));
        let mut live = writer.get_many(table, &ids, &Shape::title()).await?.into_iter().peekable();
        for Touched { id, revisions: [first, last], .. } in run {
            progress::advance(1);
            let Some(record) = live.next_if(|record| record.id == *id) else { continue };
            // Links that were set last are taken out first, or records could hold each other in place.
            if record.revision == *last && *last > 1 {
                writer.revert(table, *id, (first - 1).max(1)).await?;
            }
            match created.iter_mut().find(|(known, _)| *known == table) {
                _ if *first > 1 && record.revision == *last => reverted += 1,
                _ if *first > 1 => left += 1,
                Some((_, ids)) => ids.push(*id),
                None => created.push((table, vec![*id])),
            }
        }
    }
    let trashed: u64 = created.iter().map(|(_, ids)| ids.len() as u64).sum();
    progress::begin(
        msg!("Moving {count} record to the trash" | "Moving {count} records to the trash", count = trashed),
        0,
    );
    for (table, ids) in created {
        // Those that have cascaded from an earlier type's are in the trash already.
        let live = writer.lock(table, ids, crate::storage::db::RowLock::Delete).await?;
        writer.delete(table, &live).await?;
    }

    let lines = [
        (trashed > 0 || reverted + left == 0).then(|| {
            msg!(
                "Moved {count} record to the trash." | "Moved {count} records to the trash.",
                count = trashed
            )
        }),
        (reverted > 0).then(|| {
            msg!(
                "Gave {count} record the earlier values back."
                    | "Gave {count} records the earlier values back.",
                count = reverted
            )
        }),
        (left > 0).then(|| {
            msg!(
                "Left {count} record alone that someone has edited since."
                    | "Left {count} records alone that someone has edited since.",
                count = left
            )
        }),
    ];
    Ok(lines.into_iter().flatten().collect())
}
