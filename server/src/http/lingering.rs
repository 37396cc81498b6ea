//! Reads on through a body that has been refused, and throws it away. Otherwise the connection is cut while the
//! client is still sending, and most clients then report a broken pipe and never read why.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::Request;
use axum::http::header::EXPECT;
use futures::{Stream, StreamExt};

const PATIENCE: Duration = Duration::from_secs(10);

/// A request's body. It is `None` once it has ended.
struct Lingering(Option<BodyDataStream>);

pub fn wrap(request: Request) -> Request {
    // A client that sends `Expect: 100-continue` reads an early answer, so its body needs no draining.
    if request.body().is_end_stream() || request.headers().contains_key(EXPECT) {
        return request;
    }
    request.map(|body| Body::from_stream(Lingering(Some(body.into_data_stream()))))
}

impl Stream for Lingering {
    type Item = <BodyDataStream as Stream>::Item;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        let next = self.0.as_mut().map_or(Poll::Ready(None), |body| body.poll_next_unpin(context));
        self.0.take_if(|_| matches!(next, Poll::Ready(None | Some(Err(_)))));
        next
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if let (Some(mut body), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
            runtime.spawn(async move {
                let rest = async { while let Some(Ok(_)) = body.next().await {} };
                tokio::time::timeout(PATIENCE, rest).await.ok();
            });
        }
    }
}
