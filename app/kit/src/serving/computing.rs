//! Runs long computations away from the threads that serve requests.

use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use typeloom_engine::{Access, Error};
use typeloom_messages::{Language, t};

use crate::Failure;

/// More at once would leave no core for the other requests of a small server.
static COMPUTING: Semaphore = Semaphore::const_new(2);

/// The work is done in the request's language.
pub async fn compute<T: Send + 'static>(
    access: &Access,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Failure> {
    let limit = access.settings().wait_timeout;
    let permit = tokio::time::timeout(limit, COMPUTING.acquire()).await.map_err(|_| {
        Failure::new(
            503,
            t!(
                "The server has been drawing other diagrams for {seconds} s. Try again shortly.",
                seconds = limit.as_secs()
            ),
        )
    })?;
    let (permit, language) = (permit.map_err(Error::internal)?, Language::current());
    let done = tokio::task::spawn_blocking(move || {
        (Handle::current().block_on(language.scope(async { work() })), drop(permit)).0
    });
    Ok(done.await.map_err(Error::internal)?)
}
