//! Everything that touches data: tables, queries, writes, files, accounts, import and export.
//!
//! There is one door. [`Engine`] hands out an [`Access`] for an acting user; every read is a
//! [`Query`] or an [`Aggregate`] given to it, and every write goes through its [`Writer`].
//! This crate serves no HTTP, and knows no pages.
//!
//! Its modules are layers, and each imports only from those below it. `docs/architecture.md` has their order.

mod access;
mod accounts;
mod automations;
mod browse;
mod comments;
mod documents;
mod engine;
mod error;
mod exchange;
mod files;
mod inbox;
mod operations;
mod outbound;
mod plan;
mod read;
mod schema;
mod settings;
mod shares;
mod storage;
mod write;

#[cfg(feature = "testing")]
pub mod testing;

pub use access::accent::{Rgb, Shades};
pub use access::branding::{Branding, Logo, MapTiles};
pub use access::installation::{
    Installation, SignOnRules, SiteSettings, SmtpSecurity, SmtpServer, TwoFactorRule,
};
pub use access::running::Background;
pub use access::{Access, Actor, formats};
pub use accounts::{
    Account, ApiToken, Credential, Entry, Identity, NewUser, Person, Powers, SecondStep, Status,
    StoredSession, TokenLimits, new_totp_secret,
};
pub use automations::{AutomationState, AutomationTrial, RunEntry, RunFilter, RunStatus, StepLog};
pub use browse::audit::{AuditEntry, AuditFilter};
pub use browse::change_sets::{ChangeSet, ChangeSetEntries, ChangeSetEntry, ChangeSetFilter};
pub use browse::duplicates::Duplicates;
pub use browse::history::Change;
pub use browse::menus::MenuSection;
pub use browse::occurrences::{Occurrence, TracedValue};
pub use browse::picking::{Candidate, Candidates};
pub use browse::search::Found;
pub use browse::undo::{Conflict, ConflictKind, ConflictRecord, Conflicts, UndoOptions, Undone};
pub use browse::unsaved::{AppliedRules, Unsaved, UnsavedLines};
pub use browse::{dashboards, forms, grid, live, submission, views};
pub use comments::{Comment, CommentDraft};
pub use documents::{DocumentMail, MAX_PRINTED, Printed};
pub use engine::Engine;
pub use error::{Error, Result, RowError};
pub use exchange::compat::{Presented, Projection, UpgradedInput};
pub use exchange::export::{Export, ExportFormat, GraphFormat};
pub use exchange::import::{
    CellChange, ColumnOptions, ColumnPlan, ColumnUse, DatabaseCopy, ImportFile, ImportOptions, ImportPlan,
    ImportUndone, Imported, Job, JobState, Outline, Question, Report, SheetOptions, TableReport,
};
pub use files::{Download, Variant};
pub use inbox::{Following, MAX_UNREAD, Mailing, Notification, NotifiedRecord};
pub use operations::backup::{Archive, Backup, BackupSchedule, KeptBackup};
pub use operations::check::Checked;
pub use operations::diagnostics::{Diagnostics, TableSize};
pub use operations::jobs::sources::Freshness;
pub use operations::jobs::{Retention, Task, TaskState};
pub use outbound::letter::{encode_segment, list_path, record_path};
pub use outbound::{Delivery, DeliveryState, is_public};
pub use plan::{Finding, Offender, Plan, PlannedStep, ReadingQuestion};
pub use read::summaries::Serving;
pub use read::{
    Aggregate, Cursor, Expansion, Group, MAX_LIMIT, MAX_RECORDS, Page, Query, Record, RecordJson,
    RecordPermissions, Scope, Searched, Shape,
};
pub use schema::{Applied, ApplyOptions, ModelEdit, Retired, SharedView, Version, ViewSharing};
pub use settings::{MailSettings, Overrides, Settings};
pub use shares::{NamedTarget, OpenShare, ShareOptions, Shared};
pub use storage::budget;
pub use storage::change_sets::{
    ChangeEvent, ChangeNotice, ChangeSetId, ChangeSource, ChangedTypes, MAX_LISTED_IDS, RecordCounts,
    note_change_set, track_change_set,
};
pub use storage::db::{Pool, retried};
pub use storage::log::{Action, FieldChange};
pub use storage::progress::{Progress, Stage};
pub use storage::shares::{Share, ShareTarget};
pub use storage::stats;
pub use typeloom_formats::{Ask, DateOrder, DecimalMark, Locale, Notation, Parts, Preferences};
pub use typeloom_pdf as pdf;
pub use write::nested::{Nested, check_count};
pub use write::script::Trial;
pub use write::{Blocker, Deletion, Draft, Edits, Writer, copied_values};

/// Marks each public `async fn`. The body of an unboxed one would be compiled again in every crate that calls it.
pub(crate) use async_recursion::async_recursion as boxed;
