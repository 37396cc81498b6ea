//! What happens around every request. It is one middleware, since each costs a copy of all the layers within.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;

use super::observing::Observer;
use super::{Options, addresses, change_sets, cors, guards, memory, request_body, versioning};

pub struct Edge {
    pub options: Options,
    pub observer: Observer,
}

pub async fn pass(State(edge): State<Arc<Edge>>, request: Request, next: Next) -> Response {
    let (mut request, options) = (request_body::wrap(request, edge.options.idle_timeout), &edge.options);
    addresses::note(&mut request, &options.trusted_proxies);
    let share = options.budget.share();
    let (observed, client_version) = (edge.observer.begin(&request), versioning::listen(&mut request));
    let admitted = cors::admit(options, &mut request);
    let is_share_link = request.uri().path().starts_with(typeloom_engine::Share::PREFIX);
    let refusal = guards::refuse_cross_site(&request, options.public_url.as_deref());
    let mut response = match refusal.filter(|_| admitted.is_none()) {
        Some(refusal) => refusal,
        None if cors::applies(options, &request) => {
            Box::pin(
                observed.within(change_sets::with_header(share.scope(cors::run(admitted, request, next)))),
            )
            .await
        }
        None => observed.within(change_sets::with_header(share.scope(next.run(request)))).await,
    };
    client_version.announce(&mut response);
    is_share_link.then(|| guards::keep_private(&mut response));
    guards::add_headers(&mut response);
    edge.observer.end(observed, &mut response);
    memory::hold(share, response)
}
