//! The pages about what the server does by itself.

pub mod backups;
pub mod diagnostics;
pub mod housekeeping;
mod jobs;
pub mod outbox;
pub mod settings;
