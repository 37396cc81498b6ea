//! Imports as they are kept: those that are being prepared in the browser, and all that were stored.

use std::ops::RangeInclusive;

use futures::TryStreamExt;
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Language, Message, ToMessage, msg, t};
use typeloom_model::name::bare;
use typeloom_model::{RecordId, Right, Scalar};

use super::{ImportFile, ImportOptions, Imported, Report, undo};
use crate::files::chunks;
use crate::storage::db::DbRow;
use crate::storage::db::{Conn, params};
use crate::{Access, ChangeSet, Error, Progress, Result, Stage, Writer, boxed};

#[derive(Clone, Debug)]
pub struct Job {
    pub number: i64,
    pub created: Timestamp,
    /// The name of each file, and the id of its upload unless it came from the command line.
    pub files: Vec<(String, Option<String>)>,
    pub options: ImportOptions,
    pub state: JobState,
    /// The newest entry of the log before its own.
    pub(super) log_start: i64,
    /// The last in the line of its change set, the undo of that, the redo, and so on.
    pub latest_set: Option<ChangeSet>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    Draft,
    /// It is still a draft, and a dry run has found this.
    Tried(Report),
    /// Nothing was stored, and it can be tried again.
    Failed(Message),
    Refused(Report),
    Done(Report),
    /// The import was undone, and these lines say what that did.
    Undone(Vec<Message>),
}

impl Access {
    pub fn may_import(&self) -> bool {
        let may_write = |id| self.may(Right::Create, id) || self.may(Right::Update, id);
        self.actor.is_admin
            || (self.actor.user.is_some() && self.model.types().iter().any(|def| may_write(def.id)))
    }

    /// `uploads` are ids. Gives the import's number.
    #[boxed]
    pub async fn prepare_import(&self, uploads: &[String], options: &ImportOptions) -> Result<i64> {
        self.require_importer()?;
        let found = self.files(uploads).await?;
        let in_order = uploads.iter().filter_map(|id| found.iter().find(|file| file.id == *id));
        let files = Vec::from_iter(in_order.map(|file| (file.name.clone(), Some(file.id.clone()))));
        if files.is_empty() {
            return Err(Error::BadRequest(msg!("Choose one or more files.")));
        }
        let mut writer = self.write().await?;
        let number = insert(&mut writer.conn, self.actor.user, &files, options).await?;
        writer.commit().await.map(|()| number)
    }

    /// Lists the actor's imports, newest first. An admin gets everyone's.
    #[boxed]
    pub async fn import_jobs(&self, before: Option<i64>, limit: usize) -> Result<Vec<Job>> {
        self.require_importer()?;
        self.jobs(&mut self.reader(), 0..=before.map_or(i64::MAX, |number| number.saturating_sub(1)), limit)
            .await
    }

    #[boxed]
    pub async fn import_job(&self, number: i64) -> Result<Job> {
        self.job(&mut self.reader(), number).await
    }

    /// Tells how far an import has come, while it is under way.
    #[boxed]
    pub async fn import_progress(&self, job: &Job) -> Result<Option<Stage>> {
        self.engine.stage_of(&key(job.number)).await
    }

    #[boxed]
    pub async fn cancel_import(&self, job: &Job) -> Result<()> {
        self.require_writable()?;
        self.engine.cancel_work(&key(job.number)).await
    }

    /// Uploads that no record uses are deleted after a day.
    #[boxed]
    pub async fn files_of(&self, job: &Job) -> Result<Vec<ImportFile>> {
        let mut files = Vec::new();
        for (name, upload) in &job.files {
            let path = match upload {
                Some(id) => self.engine.path_of_upload(id).await?,
                None => None,
            };
            let gone = || Error::BadRequest(msg!("{name} is no longer here. Send it again."));
            files.push(ImportFile { name: name.clone(), path: path.ok_or_else(gone)? });
        }
        Ok(files)
    }

    /// Takes an import that has not been stored back to its draft, with these options.
    #[boxed]
    pub async fn revise_import(&self, number: i64, options: &ImportOptions) -> Result<Job> {
        if self.engine.stage_of(&key(number)).await?.is_some() {
            return Err(under_way());
        }
        let mut writer = self.write().await?;
        let job = self.job(&mut writer.conn, number).await?;
        let sql = "UPDATE tl_imports SET options = $1, state = $2 WHERE number = $3 AND log_start IS NULL";
        if writer.conn.run(sql, params![json(options)?, json(&JobState::Draft)?, number]).await? == 0 {
            return Err(done_already());
        }
        writer.commit().await.map(|()| Job { options: options.clone(), state: JobState::Draft, ..job })
    }

    /// Finds what a draft would do, and stores nothing.
    #[boxed]
    pub async fn try_import(&self, job: &Job) -> Result<Report> {
        let (files, progress) = (self.files_of(job).await?, Progress::default());
        Ok(progress
            .scope(self.import_as(Some(job.number), &files, &job.options.for_trial(), &progress))
            .await?
            .report)
    }

    /// Carries it out in the background. The handle may be dropped: the outcome is in the job.
    #[boxed]
    pub async fn start_import(&self, job: Job) -> Result<tokio::task::JoinHandle<()>> {
        let (access, files) = (self.clone(), self.files_of(&job).await?);
        let progress = Progress::default();
        if !self.engine.begin_work(&key(job.number), &progress) {
            return Err(under_way());
        }
        let (engine, number, watched) = (self.engine.clone(), job.number, progress.clone());
        // The labels of a new dashboard and the file of refused rows are in the language of whoever imports.
        let work = tokio::spawn(Language::current().scope(async move {
            let outcome =
                progress.scope(access.import_as(Some(number), &files, &job.options, &progress)).await;
            access.conclude(number, outcome, job.options.dry_run).await
        }));
        Ok(tokio::spawn(async move {
            if let Err(error) =
                engine.follow_work(&key(number), &watched, work).await.map_err(Error::internal).flatten()
            {
                tracing::error!("could not note the outcome of import {number}: {error}");
            }
        }))
    }

    async fn conclude(&self, number: i64, outcome: Result<Imported>, is_dry_run: bool) -> Result<()> {
        let (state, guard) = match outcome {
            Ok(imported) if is_dry_run => (JobState::Tried(imported.report), "NULL"),
            Ok(Imported { mut report, rejected }) => {
                for (table, file) in
                    report.tables.iter_mut().zip(rejected).filter_map(|(table, file)| Some((table, file?)))
                {
                    let name = t!("{type_name} rejected.csv", type_name = bare(&table.type_name));
                    table.rejected = Some(self.upload_for_import(&name, chunks(file).err_into()).await?.id);
                }
                if report.is_refused {
                    (JobState::Refused(report), "NULL")
                } else {
                    (JobState::Done(report), "NOT NULL")
                }
            }
            Err(Error::Internal(cause)) => {
                tracing::error!("import {number}: {cause}");
                (
                    JobState::Failed(msg!("Something went wrong on the server. Its log has the details.")),
                    "NULL",
                )
            }
            Err(error) => (JobState::Failed(error.to_message()), "NULL"),
        };
        let sql = format!("UPDATE tl_imports SET state = $1 WHERE number = $2 AND log_start IS {guard}");
        self.engine.db().run(&sql, params![json(&state)?, number]).await.map(drop)
    }

    pub(crate) fn require_importer(&self) -> Result<()> {
        if self.may_import() {
            Ok(())
        } else {
            Err(self.refusal(msg!("You may not create or change any records.")))
        }
    }

    pub(super) async fn job(&self, conn: &mut Conn, number: i64) -> Result<Job> {
        self.require_importer()?;
        self.jobs(conn, number..=number, 1)
            .await?
            .pop()
            .ok_or_else(|| Error::NotFound(msg!("There is no import {number}.")))
    }

    async fn jobs(&self, conn: &mut Conn, numbers: RangeInclusive<i64>, limit: usize) -> Result<Vec<Job>> {
        let mut params = conn.params();
        let mut conditions = vec![format!(
            "number BETWEEN {} AND {}",
            params.bind(*numbers.start()),
            params.bind(*numbers.end())
        )];
        conditions.extend(
            (!self.actor.is_admin)
                .then(|| format!("author = {params}", params = params.bind(self.actor.user))),
        );
        let sql = format!(
            "SELECT number, created, files, options, state, log_start FROM tl_imports \
             WHERE {} ORDER BY number DESC LIMIT {limit}",
            conditions.join(" AND ")
        );
        let columns = [Scalar::Int, Scalar::DateTime, Scalar::Text, Scalar::Text, Scalar::Text, Scalar::Int];
        let job = |mut row: DbRow| {
            Ok(Job {
                number: row.get()?,
                created: row.get()?,
                files: parsed(row.get()?)?,
                options: parsed(row.get()?)?,
                state: parsed(row.get()?)?,
                log_start: row.get::<Option<i64>>()?.unwrap_or_default(),
                latest_set: None,
            })
        };
        let mut jobs: Vec<Job> =
            conn.rows(&sql, params, &columns).await?.into_iter().map(job).collect::<Result<_>>()?;
        for job in &mut jobs {
            self.follow_undos(conn, job).await?;
        }
        Ok(jobs)
    }

    /// Its change set can be undone and redone like any other, so the sets tell whether an import stands.
    async fn follow_undos(&self, conn: &mut Conn, job: &mut Job) -> Result<()> {
        let JobState::Done(report) = &job.state else { return Ok(()) };
        let mut next = report.change_set;
        while let Some(id) = next {
            next = job.latest_set.insert(self.any_change_set(conn, id).await?).undone_by;
        }
        if let Some(undo) = job.latest_set.as_ref().filter(|set| set.is_undo()) {
            let is_told = report.change_set == Some(undo.id);
            job.state = JobState::Undone(if is_told {
                report.undo_lines.clone()
            } else {
                undo::lines(undo.counts, 0)
            });
        }
        Ok(())
    }
}

/// Marks the import as stored, which only one transaction can do, and has the log note it on each change.
pub(super) async fn claim(writer: &mut Writer, job: Option<i64>, files: &[ImportFile]) -> Result<i64> {
    let (conn, names) =
        (&mut writer.conn, Vec::from_iter(files.iter().map(|file| (file.name.clone(), None))));
    let number = match job {
        Some(number) => number,
        None => insert(conn, writer.whole.actor.user, &names, &ImportOptions::default()).await?,
    };
    let sql = "UPDATE tl_imports SET log_start = (SELECT coalesce(max(id), 0) FROM tl_log) \
               WHERE number = $1 AND log_start IS NULL";
    if conn.run(sql, params![number]).await? == 0 {
        return Err(done_already());
    }
    writer.recorder.import = Some(number);
    Ok(number)
}

pub(super) async fn keep(conn: &mut Conn, number: i64, state: &JobState) -> Result<()> {
    conn.run("UPDATE tl_imports SET state = $1 WHERE number = $2", params![json(state)?, number])
        .await
        .map(drop)
}

async fn insert(
    conn: &mut Conn,
    author: Option<RecordId>,
    files: &[(String, Option<String>)],
    options: &ImportOptions,
) -> Result<i64> {
    let sql = "INSERT INTO tl_imports (author, created, files, options, state) VALUES ($1, $2, $3, $4, $5) RETURNING number";
    let params = params![author, Timestamp::now(), json(&files)?, json(options)?, json(&JobState::Draft)?];
    conn.row(sql, params, &[Scalar::Int]).await?.get()
}

fn json(value: &impl Serialize) -> Result<String> {
    typeloom_messages::to_stored(value).map_err(Error::internal)
}

fn parsed<T: DeserializeOwned>(text: String) -> Result<T> {
    serde_json::from_str(&text).map_err(Error::internal)
}

fn under_way() -> Error {
    Error::Conflict(msg!("This import is under way."))
}

fn done_already() -> Error {
    Error::Conflict(msg!("This import has been carried out already."))
}

fn key(number: i64) -> String {
    format!("import {number}")
}
