//! OpenID Connect's authorization code flow, with PKCE, against one provider.

use std::error::Error;
use std::pin::Pin;
use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use openidconnect::core::{
    CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreGenderClaim, CoreProviderMetadata,
};
use openidconnect::{
    AdditionalClaims, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, DiscoveryError,
    EndpointMaybeSet, EndpointNotSet, EndpointSet, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge,
    PkceCodeVerifier, RedirectUrl, Scope, TokenResponse, UserInfoClaims,
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};
use typeloom_engine::{Identity, SignOnRules};
use typeloom_kit::Failure;
use typeloom_kit::serving::{Challenge, Provider};
use typeloom_messages::{quoted, t};

use super::claims::Claims;

const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Oidc {
    issuer: IssuerUrl,
    client_id: ClientId,
    client_secret: Option<ClientSecret>,
    http: reqwest::Client,
    trust: Trust,
}

/// What the operator has said about the provider.
pub struct Trust {
    /// Whether its emails count even where it does not call them verified.
    pub trusts_email: bool,
    /// The other audiences that its tokens may name.
    pub audiences: Vec<String>,
    pub scopes: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
struct OtherClaims(Map<String, Json>);

impl AdditionalClaims for OtherClaims {}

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
    pub fn new(
        issuer: IssuerUrl,
        client_id: String,
        client_secret: Option<String>,
        trust: Trust,
    ) -> anyhow::Result<Self> {
        // A redirect could lead the server's requests, and its secret, anywhere.
        let http = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
        Ok(Self {
            issuer,
            client_id: ClientId::new(client_id),
            client_secret: client_secret.map(ClientSecret::new),
            http: http.timeout(TIMEOUT).build()?,
            trust,
        })
    }

    /// Discovers anew each time, which is how rotated keys are picked up.
    async fn client(&self, callback: &str) -> Result<Client, Failure> {
        let callback = RedirectUrl::new(callback.to_owned())
            .map_err(|_| Failure::new(400, t!("The request does not name this server's host.")))?;
        let metadata = CoreProviderMetadata::discover_async(self.issuer.clone(), &self.http)
            .await
            .map_err(|error| match error {
    DiscoveryError::Validation(why) => Failure::new(502, t!(
        "The provider gives another issuer than --oidc-issuer does. They must be the same to the last slash: {why}."
    )),
    DiscoveryError::Response(status, ..) if status.is_client_error() => Failure::new(502, t!(
        "There is no provider at the address of --oidc-issuer: it answered {status}.", status = status.to_string()
    )),
    other => failed(t!("The provider cannot be reached"))(other),
})?;
        let takes_basic = metadata
            .token_endpoint_auth_methods_supported()
            .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        Ok(CoreClient::from_provider_metadata(metadata, self.client_id.clone(), self.client_secret.clone())
            .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
            .set_redirect_uri(callback))
    }

    async fn exchange(
        &self,
        challenge: Challenge,
        code: String,
        rules: SignOnRules,
    ) -> Result<Identity, Failure> {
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
        let mut claims = Claims(payload(&id_token.to_string()).unwrap_or_default());
        let is_known = |audience: &str| {
            audience == *self.client_id || self.trust.audiences.iter().any(|it| it == audience)
        };
        let audiences = claims.values("aud");
        if let Some(other) =
            audiences.iter().find(|it| !is_known(it)).filter(|_| audiences.contains(&self.client_id))
        {
            return Err(Failure::new(
                502,
                t!(
                    "The provider's token is also meant for {other}. If that audience is to be trusted, name it with --oidc-audience.",
                    other = quoted(other)
                ),
            ));
        }
        let verifier =
            client.id_token_verifier().set_other_audience_verifier_fn(|audience| is_known(audience));
        let verified = id_token.claims(&verifier, &Nonce::new(challenge.nonce));
        let verified = verified.map_err(failed(t!("The provider's answer could not be verified")))?;
        if verified.authorized_party().is_some_and(|party| *party != self.client_id) {
            return Err(Failure::new(502, t!("The provider's token was issued to another client.")));
        }
        let (issuer, subject) = (verified.issuer().to_string(), verified.subject().clone());
        drop(verifier);

        // A provider may keep claims out of the ID token, and give them only on request.
        let lacks_email = claims.email(self.trust.trusts_email).is_none();
        let lacks_roles = rules.roles_claim.as_ref().is_some_and(|name| claims.get(name).is_none());
        let lacks_name = rules.creates_accounts && claims.get("name").is_none();
        if (lacks_email || lacks_roles || lacks_name)
            && let Ok(request) = client.user_info(tokens.access_token().clone(), Some(subject.clone()))
        {
            let info: Result<UserInfoClaims<OtherClaims, CoreGenderClaim>, _> =
                request.request_async(&self.http).await;
            match info {
                Ok(info) => claims.complete(serde_json::json!(info)),
                Err(error) if lacks_roles || (lacks_email && claims.get("email_verified").is_none()) => {
                    return Err(failed(t!("The provider did not give your email or your roles"))(error));
                }
                Err(_) => {}
            }
        }
        // Entra ID does this for a user who is in many groups. Going on would take all their roles away.
        if let Some(claim) = rules.roles_claim.as_ref().filter(|name| claims.is_elsewhere(name)) {
            return Err(Failure::new(
                403,
                t!(
                    "The provider left out the claim “{claim}”, as it does for users in very many groups. Ask an admin to have it send only the groups that are assigned to this application."
                ),
            ));
        }
        Ok(Identity {
            issuer,
            subject: subject.to_string(),
            email: claims.email(self.trust.trusts_email),
            name: claims.values("name").pop(),
            groups: rules.roles_claim.map(|name| claims.values(&name)).unwrap_or_default(),
        })
    }
}

impl Provider for Oidc {
    fn challenge(&self, callback: String, rules: SignOnRules) -> Answer<'_, (String, Challenge)> {
        Box::pin(async move {
            let client = self.client(&callback).await?;
            let mut scopes = vec!["email".to_owned()];
            scopes.extend(
                (rules.creates_accounts || rules.roles_claim.is_some()).then(|| "profile".to_owned()),
            );
            scopes.extend(self.trust.scopes.iter().cloned());
            let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
            let (url, state, nonce) = client
                .authorize_url(
                    CoreAuthenticationFlow::AuthorizationCode,
                    CsrfToken::new_random,
                    Nonce::new_random,
                )
                .add_scopes(scopes.into_iter().map(Scope::new))
                .set_pkce_challenge(challenge)
                .url();
            let (state, nonce, verifier) =
                (state.secret().clone(), nonce.secret().clone(), verifier.secret().clone());
            Ok((url.to_string(), Challenge { callback, state, nonce, verifier }))
        })
    }

    fn identify(&self, challenge: Challenge, code: String, rules: SignOnRules) -> Answer<'_, Identity> {
        Box::pin(self.exchange(challenge, code, rules))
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

/// All the claims of a token. They count only once its signature has been checked.
fn payload(token: &str) -> Option<Map<String, Json>> {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?).ok()
}

/// The user learns which step failed, and the log why.
fn failed<E: Error + Send + Sync + 'static>(what: &'static str) -> impl FnOnce(E) -> Failure {
    move |error| {
        tracing::warn!("single sign-on: {what}: {:#}", anyhow::Error::new(error));
        Failure::new(502, t!("{what}. Try again, or ask an admin to look at the server's log."))
    }
}
