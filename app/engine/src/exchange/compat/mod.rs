//! Serves a client of an earlier version of the model. Its names and kinds are translated on the way
//! in and out; what is read and written, and by what rights, is today's.

mod input;
mod output;

pub use input::UpgradedInput;
pub use output::{Presented, Projection};
