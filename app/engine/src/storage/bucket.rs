//! An S3-compatible bucket, reached with the HTTP client that the rest of the program uses.

use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, StreamBody};
use object_store::aws::AmazonS3Builder;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody,
    HttpService,
};
use object_store::prefix::PrefixStore;
use object_store::{ClientOptions, ObjectStore, RetryConfig};
use tokio::time::error::Elapsed;
use tokio::time::timeout;
use typeloom_messages::msg;

use crate::{Error, Result};

const CONNECTING: Duration = Duration::from_secs(5);
/// For each step of a transfer, which as a whole may take any time.
const PATIENCE: Duration = Duration::from_secs(60);

/// A request that sends something gets as much more time as that takes at so many bytes a second.
const SLOWEST_UPLINK: u64 = 10_000;
/// S3 takes no part under 5 MB, and no more than 10,000 parts.
const SMALLEST_PART: u64 = 8 << 20;
const MOST_PARTS: u64 = 9000;

#[derive(Clone, Debug)]
struct Client(reqwest::Client);

/// The size of the parts in which a file is sent.
pub fn part_bytes(size: Option<u64>) -> usize {
    size.unwrap_or_default().div_ceil(MOST_PARTS).max(SMALLEST_PART) as usize
}

/// `url` is `s3://bucket/prefix`. The endpoint, the region and the keys come from the usual `AWS_…` variables.
pub fn open(url: &str, folder: &str) -> Result<Arc<dyn ObjectStore>> {
    let place = url.strip_prefix("s3://").map(|rest| rest.split_once('/').unwrap_or((rest, "")));
    let Some((name, prefix)) = place.filter(|(name, _)| !name.is_empty()) else {
        return Err(Error::BadRequest(msg!("A bucket is given as s3://NAME, or s3://NAME/PREFIX.")));
    };
    let unusable = |why: String| Error::Unavailable(msg!("Cannot use the bucket {name}: {why}."));
    let client = reqwest::Client::builder().connect_timeout(CONNECTING).build();
    let bucket = AmazonS3Builder::from_env()
        .with_bucket_name(name)
        .with_allow_http(true)
        .with_retry(RetryConfig { max_retries: 3, ..RetryConfig::default() })
        .with_http_connector(Client(client.map_err(|error| unusable(error.to_string()))?))
        .build()
        .map_err(|error| unusable(error.to_string()))?;
    Ok(Arc::new(PrefixStore::new(bucket, format!("{prefix}/{folder}"))))
}

impl HttpConnector for Client {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

#[async_trait::async_trait]
impl HttpService for Client {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let limit = PATIENCE + Duration::from_secs(request.body().content_length() as u64 / SLOWEST_UPLINK);
        let request = reqwest::Request::try_from(request.map(reqwest::Body::wrap)).map_err(failure)?;
        let response = timeout(limit, self.0.execute(request)).await.map_err(late)?.map_err(failure)?;
        Ok(http::Response::from(response).map(|body| {
            let frames = futures::stream::try_unfold(body, async |mut body| {
                let frame =
                    timeout(PATIENCE, body.frame()).await.map_err(late)?.transpose().map_err(failure)?;
                Ok::<_, HttpError>(frame.map(|frame| (frame, body)))
            });
            HttpResponseBody::new(StreamBody::new(frames))
        }))
    }
}

/// The kind decides whether the request is tried again.
fn failure(error: reqwest::Error) -> HttpError {
    let kind = match () {
        () if error.is_connect() => HttpErrorKind::Connect,
        () if error.is_timeout() => HttpErrorKind::Timeout,
        () if error.is_builder() => HttpErrorKind::Unknown,
        () => HttpErrorKind::Interrupted,
    };
    HttpError::new(kind, error.without_url())
}

fn late(error: Elapsed) -> HttpError {
    HttpError::new(HttpErrorKind::Timeout, error)
}
