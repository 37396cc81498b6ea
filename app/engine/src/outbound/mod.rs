//! All that leaves this process for another host: mail, webhooks, and the fetching of sources.

mod address;
mod delivery;
mod mail;
pub(crate) mod outbox;
pub(crate) mod web;

pub use address::is_public;
pub use mail::Mail;
pub use outbox::{Delivery, DeliveryState};
