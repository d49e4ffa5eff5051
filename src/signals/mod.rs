//! A transmitter of the Shared Signals Framework 1.0.
//!
//! A stream is a webhook of the format `ssf`, which its receiver may make and manage here. Pushing is
//! that webhook's delivery, and polling moves the same cursor.

mod events;
mod poll;
mod streams;

use annal_domain::{command::patch, token::credential::Credential};
use annal_events::{Actor, ClientId};
use annal_projections::{SIGNALS_SCOPES, Versioned, Webhook};
use axum::{
    Router,
    extract::{FromRequest, Request},
    http::StatusCode,
    middleware::{Next, from_fn},
    response::{IntoResponse, Response},
    routing::{get, post},
};
pub use events::{event_types, has_any, test_token, tokens};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{
    api::{ApiError, Principal},
    http::{self, BadRequest, Params, RequestContext},
};

pub const METADATA: &str = "/.well-known/ssf-configuration";
const PUSH: &str = "urn:ietf:rfc:8935";
const POLL: &str = "urn:ietf:rfc:8936";

type Answer = Result<Response, ApiError>;

pub fn routes() -> Router {
    let stream = get(streams::show)
        .post(streams::create)
        .patch(streams::change)
        .put(streams::change)
        .delete(streams::delete);
    Router::new()
        .route("/ssf/stream", stream)
        .route("/ssf/status", get(streams::status).post(streams::set_status))
        .route("/ssf/verify", post(streams::verify))
        .route("/ssf/poll", post(poll::answer))
        .route_layer(from_fn(async |call: RequestContext, request: Request, next: Next| {
            let response = next.run(request).await;
            call.count_refusal(&response)
                .map_or_else(|wait| ApiError::rate_limited(wait).into_response(), |()| response)
        }))
        .route(METADATA, get(metadata))
}

/// A log that cannot yet hold a stream has no transmitter.
async fn metadata(call: RequestContext) -> Answer {
    if !call.domain().has_level(4) {
        return Err(ApiError::not_found("route"));
    }
    let (issuer, url) =
        (call.issuer.as_str(), |route: &str| [call.issuer.as_str(), route].concat());
    let metadata = json!({
        "spec_version": "1_0",
        "issuer": issuer,
        "jwks_uri": url("/.well-known/jwks.json"),
        "delivery_methods_supported": [PUSH, POLL],
        "configuration_endpoint": url("/ssf/stream"),
        "status_endpoint": url("/ssf/status"),
        "verification_endpoint": url("/ssf/verify"),
        "authorization_schemes": [{ "spec_urn": "urn:ietf:rfc:6749" }],
        "default_subjects": "ALL",
    });
    Ok(http::json(StatusCode::OK, &metadata))
}

/// A request of a client that may receive signals, with its own token.
struct Receiver {
    call: RequestContext,
    client: ClientId,
    query: Params,
    body: Value,
}

impl<S: Send + Sync> FromRequest<S> for Receiver {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self, ApiError> {
        let (parts, body) = request.into_parts();
        let mut call: RequestContext = parts
            .extensions
            .get()
            .cloned()
            .ok_or(annal_domain::Fault::Internal("a request has no context"))?;
        let body = http::read_body(body, 4 * http::MAX_BODY).await?;
        let sent = http::credential(&parts.headers)?.unwrap_or_default();
        let credential =
            Credential::find(&*call.tenant_state()?, &call.domain().secrets, sent, call.now())
                .ok_or_else(|| {
                    ApiError::new(
                        StatusCode::UNAUTHORIZED,
                        "invalid_token",
                        "send a live access token of the receiver's own",
                    )
                    .counted()
                })?;
        let [manage, read] = SIGNALS_SCOPES.map(|scope| credential.scopes.contains(scope));
        let only_reads = call.method.is_safe() || call.uri.path().ends_with("/poll");
        let client = match &credential.via {
            Actor::Client(id) if credential.user.is_none() && (manage || read && only_reads) => {
                let tenant_state = call.tenant_state()?;
                let is_given = |client: &&Versioned<annal_projections::Client>| {
                    SIGNALS_SCOPES.iter().any(|scope| {
                        credential.scopes.contains(scope) && client.may_receive_signals_with(scope)
                    })
                };
                tenant_state.client(id.as_str()).filter(is_given).map(|_| id.clone())
            }
            _ => None,
        };
        let client = client.ok_or_else(|| {
            ApiError::forbidden(
                "insufficient_scope",
                "this needs a client's own token with the scope ssf.manage, or to read, ssf.read",
            )
        })?;
        let principal = Principal::User(Box::new(credential));
        principal.check_sender(&call, &parts.headers).await?;
        call.caller = principal.caller(&call);
        let body = match body.trim_ascii() {
            [] => json!({}),
            json => {
                serde_json::from_slice(json).map_err(|_| BadRequest::new("the body is not JSON"))?
            }
        };
        let query = Params::parse(call.uri.query().unwrap_or_default().as_bytes())?.unrepeated()?;
        Ok(Self { call, client, query, body })
    }
}

impl Receiver {
    fn read<T: DeserializeOwned>(&self) -> Result<T, ApiError> {
        Ok(patch::read(self.body.clone(), "", &[])?)
    }

    fn streams(&self) -> Result<Vec<Versioned<Webhook>>, ApiError> {
        let tenant_state = self.call.tenant_state()?;
        Ok(tenant_state
            .webhooks()
            .filter(|own| own.settings.client_id.as_ref() == Some(&self.client))
            .cloned()
            .collect())
    }

    /// The one that the body or the query names.
    fn stream(&self) -> Result<Versioned<Webhook>, ApiError> {
        let id = self.body.get("stream_id").and_then(Value::as_str).or(self.query.get("stream_id"));
        let id = id.ok_or_else(|| BadRequest::new("stream_id is required"))?;
        self.streams()?
            .into_iter()
            .find(|own| own.id.as_str() == id)
            .ok_or_else(|| ApiError::not_found("stream"))
    }
}
