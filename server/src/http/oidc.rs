//! OpenID Connect's authorization code flow, with PKCE, against one provider.

use std::error::Error;
use std::pin::Pin;
use std::time::Duration;

use openidconnect::core::{
    CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreProviderMetadata, CoreUserInfoClaims,
};
use openidconnect::{
    AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndUserEmail, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier,
    RedirectUrl, Scope, TokenResponse,
};
use typeloom_engine::Identity;
use typeloom_kit::Failure;
use typeloom_kit::serving::{Challenge, Provider};
use typeloom_messages::t;

const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Oidc {
    issuer: IssuerUrl,
    client_id: ClientId,
    client_secret: Option<ClientSecret>,
    http: reqwest::Client,
}

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;
type Answer<'a, T> = Pin<Box<dyn Future<Output = Result<T, Failure>> + Send + 'a>>;

impl Oidc {
    /// Does not ask the provider yet, so the server starts and passwords work while it is down.
    pub fn new(issuer: IssuerUrl, client_id: String, client_secret: Option<String>) -> anyhow::Result<Self> {
        // A redirect could lead the server's requests, and its secret, anywhere.
        let http = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
        Ok(Self {
            issuer,
            client_id: ClientId::new(client_id),
            client_secret: client_secret.map(ClientSecret::new),
            http: http.timeout(TIMEOUT).build()?,
        })
    }

    /// Discovers anew each time, which is how rotated keys are picked up.
    async fn client(&self, callback: &str) -> Result<Client, Failure> {
        let callback = RedirectUrl::new(callback.to_owned())
            .map_err(|_| Failure::new(400, t!("The request does not name this server's host.")))?;
        let metadata = CoreProviderMetadata::discover_async(self.issuer.clone(), &self.http)
            .await
            .map_err(failed(t!("The provider cannot be reached")))?;
        let takes_basic = metadata
            .token_endpoint_auth_methods_supported()
            .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        Ok(CoreClient::from_provider_metadata(metadata, self.client_id.clone(), self.client_secret.clone())
            .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
            .set_redirect_uri(callback))
    }

    async fn exchange(&self, challenge: Challenge, code: String) -> Result<Identity, Failure> {
        let client = self.client(&challenge.callback).await?;
        let request = client
            .exchange_code(AuthorizationCode::new(code))
            .map_err(failed(t!("The provider gives no tokens")))?;
        let tokens = request
            .set_pkce_verifier(PkceCodeVerifier::new(challenge.verifier))
            .request_async(&self.http)
            .await
            .map_err(failed(t!("The provider did not confirm the sign-in")))?;
        let id_token = tokens
            .id_token()
            .ok_or_else(|| Failure::new(502, t!("The provider did not say who you are.")))?;
        let claims = id_token
            .claims(&client.id_token_verifier(), &Nonce::new(challenge.nonce))
            .map_err(failed(t!("The provider's answer could not be verified")))?;
        let mut email = verified(claims.email(), claims.email_verified());
        // A provider may keep the email out of the ID token, and give it only on request.
        if (claims.email().is_none() || claims.email_verified().is_none())
            && let Ok(request) =
                client.user_info(tokens.access_token().clone(), Some(claims.subject().clone()))
        {
            let info: CoreUserInfoClaims = request
                .request_async(&self.http)
                .await
                .map_err(failed(t!("The provider did not give your email")))?;
            email = verified(info.email(), info.email_verified());
        }
        Ok(Identity { issuer: claims.issuer().to_string(), subject: claims.subject().to_string(), email })
    }
}

impl Provider for Oidc {
    fn challenge(&self, callback: String) -> Answer<'_, (String, Challenge)> {
        Box::pin(async move {
            let client = self.client(&callback).await?;
            let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
            let (url, state, nonce) = client
                .authorize_url(
                    CoreAuthenticationFlow::AuthorizationCode,
                    CsrfToken::new_random,
                    Nonce::new_random,
                )
                .add_scope(Scope::new("email".to_owned()))
                .set_pkce_challenge(challenge)
                .url();
            let (state, nonce, verifier) =
                (state.secret().clone(), nonce.secret().clone(), verifier.secret().clone());
            Ok((url.to_string(), Challenge { callback, state, nonce, verifier }))
        })
    }

    fn identify(&self, challenge: Challenge, code: String) -> Answer<'_, Identity> {
        Box::pin(self.exchange(challenge, code))
    }
}

/// Over plain HTTP anyone on the way could hand us keys of their own, so it is for this machine only.
pub fn parse_issuer(text: &str) -> Result<IssuerUrl, String> {
    let issuer = IssuerUrl::new(text.to_owned()).map_err(|error| error.to_string())?;
    match (issuer.url().scheme(), issuer.url().host_str()) {
        ("https", _) | ("http", Some("localhost" | "127.0.0.1" | "[::1]")) => Ok(issuer),
        _ => Err(t!("an issuer starts with https://, unless it is on localhost").to_owned()),
    }
}

fn verified(email: Option<&EndUserEmail>, is_verified: Option<bool>) -> Option<String> {
    email.filter(|_| is_verified == Some(true)).map(|email| email.to_string())
}

/// The user learns which step failed, and the log why.
fn failed<E: Error + Send + Sync + 'static>(what: &'static str) -> impl FnOnce(E) -> Failure {
    move |error| {
        tracing::warn!("single sign-on: {what}: {:#}", anyhow::Error::new(error));
        Failure::new(502, t!("{what}. Try again, or ask an admin to look at the server's log."))
    }
}
