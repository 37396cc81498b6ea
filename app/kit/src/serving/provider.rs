//! What the pages need of an OpenID Connect provider.

use futures::future::BoxFuture;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Identity, SignOnRules};

use crate::Failure;

/// Speaks OpenID Connect with a provider. The server crate has the one implementation.
pub trait Provider: Send + Sync {
    /// Where to send the browser, and what to remember until it comes back to `callback`.
    fn challenge(
        &self,
        callback: String,
        rules: SignOnRules,
    ) -> BoxFuture<'_, Result<(String, Challenge), Failure>>;

    fn identify(
        &self,
        challenge: Challenge,
        code: String,
        rules: SignOnRules,
    ) -> BoxFuture<'_, Result<Identity, Failure>>;
}

#[derive(Serialize, Deserialize)]
pub struct Challenge {
    pub callback: String,
    pub state: String,
    pub nonce: String,
    /// The PKCE code verifier.
    pub verifier: String,
}
