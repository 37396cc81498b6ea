//! Shows the progress of a command, and cancels it on Ctrl+C.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use typeloom_engine::{Progress, Stage};
use typeloom_messages::{msg, t};

use super::serve::stop_signal;
use super::warn;

const BETWEEN_DRAWINGS: Duration = Duration::from_millis(200);
/// Where there is no terminal, a line is written this often.
const BETWEEN_LINES: Duration = Duration::from_secs(5);
/// The status that shells give a command which was interrupted.
const INTERRUPTED: i32 = 130;

/// The work must print nothing, or it would run into the bar.
pub async fn watched<T>(work: impl Future<Output = T>) -> T {
    let progress = Progress::default();
    tokio::select! {
        outcome = progress.scope(work) => outcome,
        never = show(&progress) => never,
        never = cancel_on_signal(&progress) => never,
    }
}

/// A second signal ends the process at once, which undoes what has not been committed too.
async fn cancel_on_signal<T>(progress: &Progress) -> T {
    stop_signal().await;
    warn(if progress.cancel() {
        msg!("Cancelling…")
    } else {
        msg!("It is too late to cancel, since the changes are being saved.")
    });
    stop_signal().await;
    std::process::exit(INTERRUPTED)
}

async fn show<T>(progress: &Progress) -> T {
    let (bar, mut last_line) = (ProgressBar::no_length(), Instant::now());
    loop {
        tokio::time::sleep(BETWEEN_DRAWINGS).await;
        let Stage { label, done, total, .. } = progress.now();
        if label.is_empty() {
            continue;
        } else if std::io::stderr().is_terminal() {
            let template = match (done, total) {
                (0, 0) => "{spinner} {msg}",
                (_, 0) => "{spinner} {msg} {human_pos}",
                _ => "{msg} {wide_bar} {human_pos}/{human_len}",
            };
            bar.set_style(
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            bar.set_length(total);
            bar.set_position(done);
            bar.set_message(label.translated());
        } else if last_line.elapsed() > BETWEEN_LINES {
            last_line = Instant::now();
            match total {
                0 => warn(label),
                _ => warn(t!("{label}: {percent} %", percent = 100 * done.min(total) / total)),
            }
        }
    }
}
