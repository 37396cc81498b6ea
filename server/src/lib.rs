//! The `typeloom` program: the command line, and the HTTP server with its pages and APIs.

pub mod cli;
mod examples;
pub mod http;
