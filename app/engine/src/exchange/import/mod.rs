//! Imports files into types that exist, and makes types for the others.
//!
//! A file is read at least twice, and never held in memory. The `survey` sees every row, the `plan`
//! decides from that, and `load` writes the rows through the one write path. New types, their
//! records and the note of the import are one transaction.

mod attachments;
mod database;
mod jobs;
mod load;
mod mirror;
mod options;
mod plan;

mod report;

mod survey;
mod undo;

use std::fs::File;
use std::path::PathBuf;

use typeloom_messages::{Message, msg};

pub use database::DatabaseCopy;
pub use jobs::{Job, JobState};
pub(crate) use mirror::{mirror, plan_mirror};
pub use options::{ColumnOptions, ColumnUse, ImportOptions, SheetOptions};
pub use plan::{ColumnPlan, ImportPlan, Outline, Question};

pub use report::{CellChange, Report, TableReport};
pub use undo::ImportUndone;

use crate::storage::db::{Lock, Turn};
use crate::{Access, Error, Progress, Result, boxed, schema};
use attachments::Uploads;
use survey::Survey;

#[derive(Clone, Debug)]
pub struct ImportFile {
    /// What messages call it, and what a new type is named after.
    pub name: String,
    pub path: PathBuf,
}

pub struct Imported {
    pub report: Report,
    /// For each of the report's tables that has bad rows, those rows as CSV.
    pub rejected: Vec<Option<File>>,
}

impl Access {
    /// Reads the files whole, and stores nothing.
    #[boxed]
    pub async fn plan_import(
        &self,
        files: &[ImportFile],
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<ImportPlan> {
        let (model, limit) = (self.model.clone(), self.engine.settings().max_import);
        let (files, given, progress) = (files.to_vec(), options.clone(), progress.clone());
        let survey =
            tokio::task::spawn_blocking(move || Survey::of(&model, &files, &given, limit, &progress));
        // A reader that meets a damaged file may panic.
        let survey =
            survey.await.map_err(|_| Error::BadRequest(msg!("A file is damaged, and cannot be read.")))??;
        ImportPlan::of(self, survey, options).await
    }

    /// Bad rows are no error: the report has them, and says whether they kept the others out.
    #[boxed]
    pub async fn import(
        &self,
        files: &[ImportFile],
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Imported> {
        progress.scope(self.import_as(None, files, options, progress)).await
    }

    async fn import_as(
        &self,
        job: Option<i64>,
        files: &[ImportFile],
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Imported> {
        let mut plan = self.plan_import(files, options, progress).await?;
        match plan.questions() {
            _ if plan.tables.is_empty() => {
                return Err(Error::BadRequest(msg!("There is nothing to import.")));
            }
            questions if questions.is_empty() => {}
            questions => return Err(Error::BadRequest(Message::join("\n", questions))),
        }
        if !options.dry_run {
            plan.uploads = Uploads::store(self, &plan.attachments, &plan.wanted_files, progress).await?;
        }
        let _turn = if plan.changes_model() { Some(self.engine.changing().await?) } else { None };
        let mut writer = self
            .clone()
            .with_source(crate::ChangeSource::Import)
            .begin(if plan.changes_model() { Lock::Everything } else { Lock::KeepModel }, Turn::Alone)
            .await?;
        writer.recorder.is_quiet = options.is_quiet;
        let mut report = Report::default();
        if let Some(file) = &plan.module {
            report.is_module_new = self.model.module_named(&file.module).is_err();
            report.dashboard = file.dashboards.last().map(|board| format!("{}.{}", file.module, board.name));
            schema::extend(&mut writer, file, &plan.former_names, plan.version).await?;
        }
        let based_on = plan.version + i64::from(plan.module.is_some());
        for (file, version) in plan.widened_modules(&writer.whole.model.clone()).iter().zip(based_on..) {
            schema::extend(&mut writer, file, &[], version).await?;
        }
        let number = jobs::claim(&mut writer, job, files).await?;
        let rejected = load::all(&mut writer, &plan, options, progress, &mut report, None).await?;
        report.is_refused = report.bad_rows() > 0 && !options.skip_bad_rows;
        if options.dry_run && !options.is_quiet {
            report.runs = writer.count_runs().await?;
        }
        if !report.is_refused && !options.dry_run {
            progress.begin(msg!("Saving"), 0);
            report.number = Some(number);
            report.change_set = writer.recorder.opened().map(|(id, _)| id);
            jobs::keep(&mut writer.conn, number, &JobState::Done(report.clone())).await?;
            writer.commit().await?;
        }
        Ok(Imported { report, rejected })
    }
}

/// Puts a file's name before what is wrong with it.
fn about<E: Into<Error>>(name: &str) -> impl Fn(E) -> Error {
    move |error| match error.into() {
        Error::BadRequest(why) => Error::BadRequest(msg!("{place}: {why}", place = name)),
        Error::TooLarge(why) => Error::TooLarge(msg!("{place}: {why}", place = name)),
        other => other,
    }
}
