//! The pages about what the server does by itself.

pub mod backups;
pub mod diagnostics;
pub mod housekeeping;
mod jobs;
pub mod outbox;

pub use jobs::RUN;

pub const HOUSEKEEPING: &str = "/admin/housekeeping";
pub const BACKUPS: &str = "/admin/backups";
pub const OUTBOX: &str = "/admin/outbox";
pub const DIAGNOSTICS: &str = "/admin/diagnostics";
