//! The tests of messages.

mod extraction;
mod storing;
mod wording;
