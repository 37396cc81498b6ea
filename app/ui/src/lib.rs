//! The pages, and the server functions through which they reach data.
//!
//! A page is an async function from a [`serving::Visit`] to a reply, and is complete HTML that
//! works without JavaScript. Only `islands` is also compiled to wasm.
#![recursion_limit = "256"]

mod failure;
pub mod islands;

pub use failure::Failure;

#[cfg(feature = "ssr")]
mod admin;
#[cfg(feature = "ssr")]
mod api_guide;
#[cfg(feature = "ssr")]
mod dashboards;
#[cfg(feature = "ssr")]
mod home;
#[cfg(feature = "ssr")]
mod imports;
#[cfg(feature = "ssr")]
mod parts;
#[cfg(feature = "ssr")]
mod people;
#[cfg(feature = "ssr")]
mod records;
#[cfg(feature = "ssr")]
mod search;
#[cfg(feature = "ssr")]
mod serving;
#[cfg(feature = "ssr")]
mod sign_in;
#[cfg(feature = "ssr")]
mod urls;

#[cfg(feature = "ssr")]
pub use {
    people::session::{SESSION_GENERATION, SESSION_VIEWED},
    people::single_sign_on::{Challenge, Provider},
    records::{read_filter, read_sort},
    serving::{
        AssetUrls, Caller, Example, Pairs, SESSION_USER, Site, read_body, routes, store_part, too_large,
    },
    urls::{disposition, encode_segment},
};
