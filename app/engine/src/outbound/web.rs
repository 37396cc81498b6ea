//! HTTP to other hosts. A name is judged by the addresses that it resolves to, and those are the ones connected to.

use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::redirect::Policy;
use reqwest::{Client, Url};
use typeloom_messages::{Message, ToMessage, msg, quoted};
use typeloom_model::kind::readable_size;

use super::is_public;
use super::outbox::excerpt_of;
use crate::{Engine, Error, Result, Settings};

const MAX_REDIRECTS: usize = 5;
/// A script holds the whole answer in memory, so its limit is lower than an import's.
const MAX_JSON: u64 = 8 << 20;
const PATIENCE: Duration = Duration::from_secs(15);
const FETCH_LIMIT: Duration = Duration::from_secs(600);

struct PublicOnly;

impl Resolve for PublicOnly {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let public: Vec<SocketAddr> = found.filter(|address| is_public(address.ip())).collect();
            if public.is_empty() {
                Err(Error::BadRequest(private(name.as_str())).into())
            } else {
                Ok(Box::new(public.into_iter()) as Addrs)
            }
        })
    }
}

/// The client is made when it is first needed, because reading the system's certificates takes a while.
#[derive(Default)]
struct SharedClient(OnceLock<Client>);

impl Engine {
    pub(crate) fn web(&self) -> Result<Client> {
        let shared = self.extension::<SharedClient>();
        let client = shared.0.get().cloned().map_or_else(|| new_client(self.settings()), Ok)?;
        Ok(shared.0.get_or_init(|| client).clone())
    }
}

/// It follows no redirect, and takes no proxy from the environment: either would get round the check.
fn new_client(settings: &Settings) -> Result<Client> {
    let agent = concat!("Typeloom/", env!("CARGO_PKG_VERSION"));
    let builder = Client::builder().user_agent(agent).redirect(Policy::none()).no_proxy();
    let builder = builder.connect_timeout(PATIENCE).read_timeout(PATIENCE);
    let builder = if settings.allow_private_destinations {
        builder
    } else {
        builder.dns_resolver(Arc::new(PublicOnly))
    };
    builder.build().map_err(|error| {
        Error::Unavailable(msg!("No connection to other hosts can be made: {error}", error = cause(error)))
    })
}

/// Refuses what can be told from the address alone.
pub fn destination(text: &str, settings: &Settings) -> Result<Url> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url
        .ok_or_else(|| Error::BadRequest(msg!("{text} is no http or https address.", text = quoted(text))))?;
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    if host.parse::<IpAddr>().is_ok_and(|it| !is_public(it)) && !settings.allow_private_destinations {
        return Err(Error::BadRequest(private(host)));
    }
    Ok(url)
}

pub async fn fetch(engine: &Engine, address: &str, limit: u64, out: &mut (impl Write + Send)) -> Result<()> {
    let down = |error| Error::BadRequest(msg!("The source cannot be reached: {error}", error = cause(error)));
    let mut url = destination(address, engine.settings())?;
    for _ in 0..=MAX_REDIRECTS {
        let mut response = engine.web()?.get(url.clone()).timeout(FETCH_LIMIT).send().await.map_err(down)?;
        let next =
            response.headers().get(reqwest::header::LOCATION).and_then(|it| url.join(it.to_str().ok()?).ok());
        if let Some(next) = next.filter(|_| response.status().is_redirection()) {
            url = destination(next.as_str(), engine.settings())?;
            continue;
        } else if !response.status().is_success() {
            return Err(Error::BadRequest(msg!(
                "The source answered {status}.",
                status = response.status().to_string()
            )));
        }
        let mut size = 0;
        while let Some(chunk) = response.chunk().await.map_err(down)? {
            size += chunk.len() as u64;
            if size > limit {
                return Err(Error::TooLarge(msg!(
                    "The source sent more than {limit}.",
                    limit = readable_size(limit)
                )));
            }
            out.write_all(&chunk)?;
        }
        return Ok(());
    }
    Err(Error::BadRequest(msg!("The source redirects more than {MAX_REDIRECTS} times.")))
}

pub async fn fetch_json(engine: &Engine, address: &str) -> Result<serde_json::Value> {
    let mut bytes = Vec::new();
    fetch(engine, address, MAX_JSON, &mut bytes).await?;
    serde_json::from_slice(&bytes)
        .map_err(|error| Error::BadRequest(msg!("The source sent no JSON: {error}.")))
}

/// The innermost reason. The address stays out, since it may hold a secret.
pub fn cause(error: reqwest::Error) -> Message {
    let error = error.without_url();
    let innermost =
        std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source()).last();
    if let Some(own) = innermost.and_then(|cause| cause.downcast_ref::<Error>()) {
        return own.to_message();
    }
    excerpt_of(&format!("{}.", innermost.map(ToString::to_string).unwrap_or_default().trim_end_matches('.')))
}

fn private(host: &str) -> Message {
    msg!(
        "{host} is a private or loopback destination. The setting --allow-private-destinations permits those."
    )
}
