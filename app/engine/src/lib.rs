//! Everything that touches data: tables, queries, writes, files, accounts, import and export.
//!
//! There is one door. [`Engine`] hands out an [`Access`] for an acting user; every read is a
//! [`Query`] or an [`Aggregate`] given to it, and every write goes through its [`Writer`].
//! This crate serves no HTTP, and knows no pages.

mod access;
mod accounts;
mod backup;
mod check;
mod compile;
mod db;
mod diagnostics;
mod document;
mod engine;
mod error;
mod files;
mod import;
mod indexes;
mod jobs;
mod layout;
mod locale;
mod log;
mod memory;
mod outside;
mod past;
mod read;
mod schema;
mod script;
mod search;
mod secrets;
mod stored;
#[cfg(feature = "testing")]
pub mod testing;
mod transfer;
pub mod watch;
mod write;

pub use access::{Access, Actor};
pub use accounts::{Account, ApiToken, Credential, Identity, NewUser, Powers, Status, StoredSession};
pub use backup::{Archive, Backup, BackupSchedule, KeptBackup};
pub use check::Checked;
pub use db::Pool;
pub use diagnostics::{Diagnostics, TableSize};
pub use engine::{Engine, Settings};
pub use error::{Error, Result, RowError};
pub use files::{Download, Variant};
pub use import::{
    Ask, ColumnOptions, ColumnPlan, ColumnUse, DateOrder, DecimalMark, ImportFile, ImportOptions, ImportPlan,
    Imported, Job, JobState, Outline, Progress, Question, Report, SheetOptions, TableReport,
};
pub use jobs::sources::Freshness;
pub use jobs::{Retention, Task, TaskState};
pub use locale::{Locale, Notation, Parts};
pub use log::{Action, AuditEntry, AuditFilter, Change, FieldChange};
pub use outside::{Delivery, DeliveryState, MailSettings, is_public};
pub use past::{Carried, Presented, Projection};
pub use read::{
    Aggregate, Cursor, Expansion, Group, MAX_LIMIT, Page, Query, Record, RecordJson, Scope, Searched, Shape,
    Standing,
};
pub use schema::{Applied, ApplyOptions, Finding, ModelEdit, Offender, Plan, PlannedStep, Retired, Version};
pub use script::Trial;
pub use search::Found;
pub use transfer::{Export, ExportFormat, GraphFormat};
pub use write::nested::Nested;
pub use write::{Blocker, Deletion, Draft, Writer};
