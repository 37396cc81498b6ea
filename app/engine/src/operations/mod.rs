//! What keeps an installation running: backups, checks, scheduled jobs and diagnostics.

pub mod backup;
pub mod check;
pub mod diagnostics;
pub mod jobs;

mod download;
mod logo;
mod model_changes;
mod settings;
