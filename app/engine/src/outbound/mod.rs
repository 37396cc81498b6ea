//! All that leaves this process for another host: mail, webhooks, and the fetching of sources.

mod address;
mod delivery;
mod lanes;
pub(crate) mod letter;
mod mail;
mod next_page;
pub(crate) mod outbox;
pub mod paging;
pub(crate) mod web;

pub use address::is_public;
pub use mail::Mail;
pub use outbox::{Delivery, DeliveryState};
pub(crate) use web::private;
