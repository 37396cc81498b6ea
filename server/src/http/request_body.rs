//! Watches over a request's body. It fails if the sender stalls.
//!
//! A body that has been refused is read on, and thrown away. Otherwise the connection is cut while the
//! client is still sending, and most clients then report a broken pipe and never read why.

use std::io::ErrorKind;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::Request;
use axum::http::header::EXPECT;
use futures::{Stream, StreamExt};
use tokio::time::{Sleep, sleep};

const DRAINING: Duration = Duration::from_secs(10);

struct Watched {
    /// It is absent once it has ended.
    body: Option<BodyDataStream>,
    must_drain: bool,
    idle_timeout: Duration,
    /// It runs only while the next bytes are being waited for.
    silence: Option<Pin<Box<Sleep>>>,
}

pub fn wrap(request: Request, idle_timeout: Duration) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    // A client that sends `Expect: 100-continue` reads an early answer, so its body needs no draining.
    let must_drain = !request.headers().contains_key(EXPECT);
    request.map(|body| {
        Body::from_stream(Watched {
            body: Some(body.into_data_stream()),
            must_drain,
            idle_timeout,
            silence: None,
        })
    })
}

impl Stream for Watched {
    type Item = <BodyDataStream as Stream>::Item;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        let next = match self.body.as_mut().map_or(Poll::Ready(None), |body| body.poll_next_unpin(context)) {
            Poll::Ready(next) => next,
            Poll::Pending => {
                let limit = self.idle_timeout;
                ready!(self.silence.get_or_insert_with(|| Box::pin(sleep(limit))).as_mut().poll(context));
                Some(Err(axum::Error::new(std::io::Error::from(ErrorKind::TimedOut))))
            }
        };
        self.silence = None;
        self.body.take_if(|_| matches!(next, None | Some(Err(_))));
        Poll::Ready(next)
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        if let (Some(mut body), Ok(runtime)) =
            (self.body.take().filter(|_| self.must_drain), tokio::runtime::Handle::try_current())
        {
            runtime.spawn(async move {
                let rest = async { while let Some(Ok(_)) = body.next().await {} };
                tokio::time::timeout(DRAINING, rest).await.ok();
            });
        }
    }
}
