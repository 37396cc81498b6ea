//! Undoes an import. Its records go back as those of any change set do, and then the types that it made are removed.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::module_file::{self, ModuleFile, TypeFile};
use typeloom_model::name::bare;
use typeloom_model::{Model, TypeDef, edit};

use super::{Job, JobState, Report, jobs};
use crate::browse::undo::UndoTarget;
use crate::storage::db::retried;
use crate::storage::versions;
use crate::{
    Access, ApplyOptions, ConflictKind, Error, ModelEdit, Query, RecordCounts, Result, UndoOptions, Undone,
    Writer, boxed, read,
};

pub struct ImportUndone {
    pub records: Undone,
    /// A line for each thing that was done. After a dry run or a refusal, they are only about the types.
    pub lines: Vec<Message>,
}

/// What becomes of the types and the dashboard that an import made.
enum Types {
    None,
    Stay(Message),
    Go { count: usize, edit: ModelEdit, version: i64 },
}

impl Access {
    /// Later edits of the records that the import updated are kept, and hold up nothing. Any other conflict does,
    /// unless the undo is partial.
    #[boxed]
    pub async fn undo_import(&self, number: i64, options: UndoOptions) -> Result<ImportUndone> {
        let job = self.import_job(number).await?;
        let mut report = stored_report(&job)?.clone();
        let target = match job.latest_set.clone() {
            Some(set) => UndoTarget::Set(set),
            None => {
                let records = report.tables.iter().map(|it| it.created + it.updated + it.linked).sum();
                UndoTarget::Import { number, log_start: job.log_start, records }
            }
        };
        let undo = || async {
            let (mut writer, mut undone) = self.begin_undo(&target, options).await?;
            stored_report(&self.job(&mut writer.conn, number).await?)?;
            let types = plan_types(&mut writer, &report, options, &mut undone).await?;
            let is_held_up = [ConflictKind::Loss, ConflictKind::Refused]
                .iter()
                .any(|&it| undone.conflicts.records(it) > 0);
            undone.is_refused = is_held_up && !options.is_partial;
            if !undone.is_refused && !options.is_dry_run {
                undone.id = writer.recorder.opened().map(|(id, _)| id);
                jobs::keep(&mut writer.conn, number, &undone_state(report.clone(), &undone, None)).await?;
                writer.commit().await?;
            }
            Ok((undone, types))
        };
        let (records, types) = retried(undo).await?;
        if records.is_refused || options.is_dry_run {
            return Ok(ImportUndone { records, lines: types.forecast().into_iter().collect() });
        }
        let last = self.engine.access(self.actor.clone()).await?.remove_types(types).await?;
        if last.is_some() {
            let mut writer = self.write().await?;
            let state = undone_state(std::mem::take(&mut report), &records, last.clone());
            jobs::keep(&mut writer.conn, number, &state).await?;
            writer.commit().await?;
        }
        Ok(ImportUndone { lines: all_lines(&records, last), records })
    }

    async fn remove_types(&self, types: Types) -> Result<Option<Message>> {
        let Types::Go { count, edit, version } = types else { return Ok(types.forecast()) };
        let options = ApplyOptions { based_on: Some(version), ..ApplyOptions::default() };
        Ok(Some(match self.change_model(edit, options).await {
            Ok(_) => {
                msg!("Removed {count} type, and the dashboard." | "Removed {count} types, and the dashboard.")
            }
            Err(Error::Invalid(_) | Error::Loss(_) | Error::Conflict(_)) => in_use(),
            // The records are in the trash by now, so the undo has not failed.
            Err(Error::Unavailable(_) | Error::Blocked) => {
                msg!("The types that it made stay, since the database was busy.")
            }
            Err(other) => return Err(other),
        }))
    }
}

impl Types {
    fn forecast(self) -> Option<Message> {
        match self {
            Types::None => None,
            Types::Stay(why) => Some(why),
            Types::Go { count, .. } => Some(msg!(
                "The type that it made is removed, with the dashboard."
                    | "The {count} types that it made are removed, with the dashboard."
            )),
        }
    }
}

/// Says what an undo did to records. `left` counts those whose later edits it kept.
pub(super) fn lines(counts: RecordCounts, left: u64) -> Vec<Message> {
    let RecordCounts { created, updated, deleted } = counts;
    let lines = [
        (deleted > 0 || created + updated + left == 0).then(|| {
            msg!(
                "Moved {count} record to the trash." | "Moved {count} records to the trash.",
                count = deleted
            )
        }),
        (created > 0)
            .then(|| msg!("Restored {count} record." | "Restored {count} records.", count = created)),
        (updated > 0).then(|| {
            msg!(
                "Gave {count} record the earlier values back."
                    | "Gave {count} records the earlier values back.",
                count = updated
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
    lines.into_iter().flatten().collect()
}

fn all_lines(undone: &Undone, last: Option<Message>) -> Vec<Message> {
    lines(undone.counts, undone.conflicts.records(ConflictKind::Edited)).into_iter().chain(last).collect()
}

/// The report stays as long as a redo can bring the import back.
fn undone_state(report: Report, undone: &Undone, last: Option<Message>) -> JobState {
    let undo_lines = all_lines(undone, last);
    match undone.id {
        Some(id) => JobState::Done(Report { change_set: Some(id), undo_lines, ..report }),
        None => JobState::Undone(undo_lines),
    }
}

fn stored_report(job: &Job) -> Result<&Report> {
    match &job.state {
        JobState::Done(report) => Ok(report),
        _ => Err(Error::Conflict(msg!(
            "Import {number} has stored nothing, or has been undone already.",
            number = job.number
        ))),
    }
}

fn in_use() -> Message {
    msg!("The types that it made stay, since other parts of the model use them.")
}

/// `writer` has undone the records. What was added to the types and the dashboard since is noted in `undone`.
async fn plan_types(
    writer: &mut Writer,
    report: &Report,
    options: UndoOptions,
    undone: &mut Undone,
) -> Result<Types> {
    let model = writer.whole.model.clone();
    let made = made_types(&model, report);
    let Some(module) = made.first().map(|def| &model[def.module]) else {
        return Ok(if report.dashboard.is_some() {
            Types::Stay(msg!("Its types are gone already."))
        } else {
            Types::None
        });
    };
    if !writer.access().actor().is_admin {
        return Ok(Types::Stay(msg!("The types that it made stay, since only an admin can remove them.")));
    }
    let mut file = module_file::export(&model, module);
    file.types
        .retain(|def: &TypeFile| def.id.as_ref().is_none_or(|uid| made.iter().all(|it| it.uid != uid.0)));
    file.dashboards.retain(|other| Some(&*other.name) != report.dashboard.as_deref().map(bare));
    edit::forget_missing(&mut file);
    if edit::apply_in_memory(&model, &file).is_err() {
        return Ok(Types::Stay(in_use()));
    }
    let mut has_records = false;
    for def in &made {
        has_records |= read::count(&writer.whole, &mut writer.conn, &Query::new(def.id)).await? > 0;
    }
    // Allowing the loss may take those records too, so the additions are named even so.
    let may_go = !has_records || undone.conflicts.records(ConflictKind::Loss) > 0;
    let additions = if may_go { additions(writer, report).await? } else { Vec::new() };
    let named = if options.allows_loss { &mut undone.losses } else { &mut undone.conflicts };
    additions.iter().for_each(|what| named.add_unnamed(ConflictKind::Loss, what.clone()));
    Ok(if has_records {
        Types::Stay(msg!("The types that it made stay, since other records have been added to them."))
    } else if !additions.is_empty() && !options.allows_loss {
        Types::Stay(msg!("The types that it made stay, since there is later work on them."))
    } else {
        let is_removed = report.is_module_new && is_empty(&file);
        let edit =
            if is_removed { ModelEdit::RemoveModule(file.module) } else { ModelEdit::Apply(Box::new(file)) };
        Types::Go { count: made.len(), edit, version: model.version() }
    })
}

fn made_types<'a>(model: &'a Model, report: &Report) -> Vec<&'a TypeDef> {
    let is_made =
        |def: &&TypeDef| report.tables.iter().any(|table| table.new_type.as_ref() == Some(&def.uid));
    model.types().iter().filter(is_made).collect()
}

fn is_empty(file: &ModuleFile) -> bool {
    file.types.is_empty()
        && file.dashboards.is_empty()
        && file.views.is_empty()
        && file.scripts.is_empty()
        && file.roles.is_empty()
        && file.housekeeping.is_empty()
        && file.automations.is_empty()
        && file.forms.is_empty()
        && file.documents.is_empty()
        && file.diagrams.iter().all(|diagram| diagram.name == typeloom_model::OVERVIEW)
}

/// The fields and the widgets that the import did not make, and that would go with its types and its dashboard.
async fn additions(writer: &mut Writer, report: &Report) -> Result<Vec<Message>> {
    let now = writer.whole.model.clone();
    let made = made_types(&now, report);
    let Some(first) = made.first() else { return Ok(Vec::new()) };
    let version = versions::first_mentioning(&mut writer.conn, &first.uid).await?;
    let then = writer.whole.engine.model_of(&mut writer.conn, version).await?;
    let mut additions = Vec::new();
    for def in made {
        let is_new =
            |id| then.find_type(def.id).is_none_or(|was| was.field_of(def.field_lineage(id)).is_none());
        additions.extend(def.fields.iter().filter(|field| is_new(field.id)).map(|field| {
            msg!(
                "The field {field} of {type_name} was added later, and would be removed.",
                field = quoted(&field.label),
                type_name = quoted(&def.label)
            )
        }));
    }
    let widgets = |model: &Model| {
        let is_own = |module: &str, board: &str| report.dashboard == Some(format!("{module}.{board}"));
        let board = model.dashboards().find(|(module, board)| is_own(&module.name, &board.name));
        board.map(|(_, board)| board.widgets.clone()).unwrap_or_default()
    };
    let original = widgets(&then);
    let added = widgets(&now).into_iter().filter(|widget| !original.contains(widget));
    additions.extend(added.map(|widget| {
        msg!(
            "The widget {title} was added or changed later, and would be removed.",
            title = quoted(&widget.label)
        )
    }));
    Ok(additions)
}
