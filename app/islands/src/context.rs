//! Tells a server function who is calling it.

use leptos::prelude::{provide_context, use_context};
use typeloom_engine::{Access, Error};

use crate::Failure;

#[derive(Clone)]
struct CallerAccess(Result<Access, Failure>);

/// Gives the request's server functions the caller's access, or the reason why they have none.
pub fn provide_access(access: Result<Access, Failure>) {
    provide_context(CallerAccess(access));
}

/// The only way from a server function to the data, so none can forget to check who is calling.
pub fn access() -> Result<Access, Failure> {
    use_context::<CallerAccess>().ok_or_else(|| Error::internal("a server function ran outside a request"))?.0
}
