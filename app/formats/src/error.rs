//! Why a file could not be read or written.

use typeloom_messages::{Message, msg};
use typeloom_model::kind::readable_size;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file is damaged, or is not what the user said it is. The text is fit to show them.
    #[error("{}", .0.english())]
    Unreadable(Message),
    /// The data exceeds a limit of ours or of the file format. The text is fit to show a user.
    #[error("{}", .0.english())]
    TooLarge(Message),
    #[error("A temporary file cannot be used: {0}.")]
    TemporaryFile(#[from] std::io::Error),
    /// A library failed to write a file, through no fault of the user.
    #[error("{0}")]
    Writer(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// A file has more bytes than an import may have.
    pub fn over_import_limit(limit: u64) -> Self {
        Self::TooLarge(msg!("It is over the limit of {limit} for an import.", limit = readable_size(limit)))
    }
}
