//! What answers in the place of all routes: while the store is down, and to a network that is blocked.

use annal_domain::{Fault, rate_limit};
use annal_events::Digest;
use annal_i18n::Text;
use axum::{
    Router,
    extract::Request,
    http::{HeaderMap, StatusCode, header},
    response::IntoResponse,
    routing::any,
};

use crate::{
    api::{self, ApiError},
    http::{self, Refused, RequestContext},
    oidc::{self, OAuthError},
    pages::{self, ErrorPage},
};

fn wants_page(request: &Request) -> bool {
    let accept = request.headers().get(header::ACCEPT).and_then(|value| value.to_str().ok());
    accept.is_some_and(|accept| accept.contains("text/html"))
}

/// A 503 in the form that each kind of caller reads.
pub(super) fn unavailable() -> Router {
    let for_others = async |request: Request| match wants_page(&request) {
        true => ErrorPage::from(Fault::Unavailable).into_response(),
        false => OAuthError::from(Fault::Unavailable).into_response(),
    };
    let routes = Router::new()
        .route("/api/{*any}", any(api::unavailable))
        .merge(pages::assets())
        .fallback(for_others);
    pages::as_pages(routes).layer(oidc::cors_for_clients())
}

/// What is public stays so, and the operator can always lift a block.
pub(super) fn is_blocked(call: &RequestContext, headers: &HeaderMap) -> bool {
    let network = call.caller.address().map(|address| rate_limit::network(address.to_canonical()));
    let is_listed = network.is_some_and(|network| {
        call.tenant_state().is_ok_and(|own| own.has_blocks() && own.is_blocked(network, call.now()))
    });
    let is_operator = || {
        let sent = http::credential(headers).ok().flatten().map(Digest::of);
        sent.is_some() && call.domain().state().log().is_some_and(|log| log.operator_key == sent)
    };
    let route = call.uri.path();
    is_listed
        && !oidc::is_public(route)
        && !["/healthz", "/readyz"].contains(&route)
        && !route.starts_with("/checkpoint")
        && !is_operator()
}

pub(super) fn blocked() -> Router {
    let refuse = async |call: RequestContext, request: Request| {
        let _refused_anyway = call.count(Refused("address_blocked"));
        let (status, code) = (StatusCode::FORBIDDEN, "address_blocked");
        let problem = "a rule has blocked this address for a time";
        if call.uri.path().starts_with("/api/") {
            ApiError::new(status, code, problem).into_response()
        } else if wants_page(&request) {
            ErrorPage::forbidden(Text::new("blocked-title"), Text::new("blocked-text"))
                .into_response()
        } else {
            OAuthError::new(code, problem).with_status(status).into_response()
        }
    };
    pages::as_pages(pages::assets().fallback(refuse)).layer(oidc::cors_for_clients())
}
