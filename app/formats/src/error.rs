//! Why a file could not be read or written.

use typeloom_messages::Message;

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
