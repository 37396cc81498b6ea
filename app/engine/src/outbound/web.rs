//! HTTP to other hosts. A name is judged by the addresses that it resolves to, and those are the ones connected to.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Write};
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use flate2::write::MultiGzDecoder;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::header::{ACCEPT_ENCODING, HeaderMap, LOCATION};
use reqwest::redirect::Policy;
use reqwest::{Client, Response, Url};
use typeloom_messages::{Message, ToMessage, msg, quoted};
use typeloom_model::kind::readable_size;
use url::Origin;

use super::is_public;
use super::outbox::excerpt_of;
use crate::storage::progress;
use crate::{Engine, Error, Result, Settings};

const MAX_REDIRECTS: usize = 5;
const GZIP: &[u8] = &[0x1f, 0x8b];
/// A script holds the whole answer in memory, so its limit is lower than an import's.
const MAX_JSON: u64 = 8 << 20;
pub const PATIENCE: Duration = Duration::from_secs(15);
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
    let builder = builder.connect_timeout(PATIENCE);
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

pub struct Get<'a> {
    pub url: Url,
    /// They may hold a key, so they are sent only to the origin that is given with them.
    pub headers: Option<(Origin, &'a BTreeMap<String, String>)>,
    /// The most bytes of the answer, once it is unpacked.
    pub limit: u64,
    /// How long the other side may be silent.
    pub patience: Duration,
    /// Whether gzip is asked for and unpacked. A file that is to be kept must come as it is.
    pub unpacks: bool,
}

/// Gives the address that answered, after any redirects, and the headers of its answer.
pub async fn fetch(engine: &Engine, get: Get<'_>, out: &mut (impl Write + Send)) -> Result<(Url, HeaderMap)> {
    let Get { mut url, headers, limit, patience, unpacks } = get;
    let encoding = if unpacks { "gzip" } else { "identity" };
    for _ in 0..=MAX_REDIRECTS {
        let mut request = engine
            .web()?
            .get(destination(url.as_str(), engine.settings())?)
            .header(ACCEPT_ENCODING, encoding);
        for (name, value) in headers.iter().filter(|(origin, _)| *origin == url.origin()).flat_map(|it| it.1)
        {
            request = request.header(name, value.as_bytes());
        }
        let response = within(patience, request.timeout(FETCH_LIMIT).send()).await?;
        let next = response.headers().get(LOCATION).and_then(|it| url.join(it.to_str().ok()?).ok());
        if let Some(next) = next.filter(|_| response.status().is_redirection()) {
            url = next;
            continue;
        } else if !response.status().is_success() {
            return Err(Error::BadRequest(msg!(
                "The source answered {status}.",
                status = response.status().to_string()
            )));
        }
        let headers = response.headers().clone();
        return copy(response, patience, unpacks, Limited { out, left: limit })
            .await
            .map(|()| (url, headers));
    }
    Err(Error::BadRequest(msg!("The source redirects more than {MAX_REDIRECTS} times.")))
}

pub async fn fetch_json(engine: &Engine, address: &str) -> Result<serde_json::Value> {
    let (url, mut bytes) = (destination(address, engine.settings())?, Vec::new());
    fetch(engine, Get { url, headers: None, limit: MAX_JSON, patience: PATIENCE, unpacks: true }, &mut bytes)
        .await?;
    serde_json::from_slice(&bytes)
        .map_err(|error| Error::BadRequest(msg!("The source sent no JSON: {error}.")))
}

async fn within<T>(patience: Duration, step: impl Future<Output = reqwest::Result<T>>) -> Result<T> {
    let silence = || msg!("It was silent for {seconds} s.", seconds = patience.as_secs());
    let outcome = progress::unless_cancelled(tokio::time::timeout(patience, step)).await?;
    let outcome = outcome.map_err(|_| silence()).and_then(|answer| answer.map_err(cause));
    outcome.map_err(|error| Error::BadRequest(msg!("The source cannot be reached: {error}")))
}

/// Unpacks what is in gzip, be it by the transfer or as a file.
async fn copy(
    mut response: Response,
    patience: Duration,
    unpacks: bool,
    mut out: Limited<'_, impl Write + Send>,
) -> Result<()> {
    let limit = out.left;
    let failure = |error: io::Error| match error.kind() {
        ErrorKind::FileTooLarge => {
            Error::TooLarge(msg!("The source sent more than {limit}.", limit = readable_size(limit)))
        }
        ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
            Error::BadRequest(msg!("The source sent gzip that is damaged or cut short."))
        }
        _ => error.into(),
    };
    let mut start = Vec::new();
    while start.len() < GZIP.len()
        && let Some(chunk) = within(patience, response.chunk()).await?
    {
        start.extend(chunk);
    }
    let mut unpacker = None;
    let sink: &mut (dyn Write + Send) = if unpacks && start.starts_with(GZIP) {
        unpacker.insert(MultiGzDecoder::new(&mut out))
    } else {
        &mut out
    };
    sink.write_all(&start).map_err(failure)?;
    while let Some(chunk) = within(patience, response.chunk()).await? {
        sink.write_all(&chunk).map_err(failure)?;
    }
    unpacker.map(MultiGzDecoder::finish).transpose().map(drop).map_err(failure)
}

struct Limited<'a, W> {
    out: &'a mut W,
    left: u64,
}

impl<W: Write> Write for Limited<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or(ErrorKind::FileTooLarge)?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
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

pub fn private(host: &str) -> Message {
    msg!(
        "{host} is a private or loopback destination. The setting --allow-private-destinations permits those."
    )
}
