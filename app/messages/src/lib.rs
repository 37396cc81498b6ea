//! Every sentence that a person reads is a message: an English text, which is its key in a gettext
//! catalogue, and named arguments.
//!
//! ```text
//! msg!("There is no type {name}.", name = quoted(name))
//! msg!("{count} row was refused." | "{count} rows were refused.", count = rows.len())
//! t!("verb": "Import")
//! ```
//!
//! Code below the pages makes a [`Message`] with [`msg!`], and returns or stores it. The pages put it into
//! words with [`Message::translated`], and their own texts with [`t!`]. Both use the [`Language`] of the request.

extern crate self as typeloom_messages;

mod argument;
mod catalogue;
mod language;
mod message;
mod phrases;
mod pseudo;
mod stored;
mod template;

pub use argument::ToMessage;
pub use language::{Language, translate};
pub use message::Message;
pub use phrases::{a_noun, any_of, counted, list, noun, number, quoted};
pub use stored::to_stored;
pub use template::{Piece, pieces};
pub use typeloom_message_macros::{msg, t, template};
