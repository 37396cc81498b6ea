//! An S3-compatible bucket, reached with the HTTP client that the rest of the program uses.

use std::sync::Arc;
use std::time::Duration;

use http_body_util::BodyExt;
use object_store::aws::AmazonS3Builder;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody,
    HttpService,
};
use object_store::prefix::PrefixStore;
use object_store::{ClientOptions, ObjectStore, RetryConfig};
use typeloom_messages::msg;

use crate::{Error, Result};

const CONNECTING: Duration = Duration::from_secs(5);
/// For each step of a transfer, which as a whole may take any time.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Debug)]
struct Client(reqwest::Client);

/// `url` is `s3://bucket/prefix`. The endpoint, the region and the keys come from the usual `AWS_…` variables.
pub fn open(url: &str, folder: &str) -> Result<Arc<dyn ObjectStore>> {
    let place = url.strip_prefix("s3://").map(|rest| rest.split_once('/').unwrap_or((rest, "")));
    let Some((name, prefix)) = place.filter(|(name, _)| !name.is_empty()) else {
        return Err(Error::BadRequest(msg!("A bucket is given as s3://NAME, or s3://NAME/PREFIX.")));
    };
    let unusable = |why: String| Error::Unavailable(msg!("Cannot use the bucket {name}: {why}."));
    let client = reqwest::Client::builder().connect_timeout(CONNECTING).read_timeout(PATIENCE).build();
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
        let request = reqwest::Request::try_from(request.map(reqwest::Body::wrap)).map_err(failure)?;
        let response = http::Response::from(self.0.execute(request).await.map_err(failure)?);
        Ok(response.map(|body| HttpResponseBody::new(body.map_err(failure))))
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
