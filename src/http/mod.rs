//! What the protocol endpoints and the pages share: the call, its parameters, and its answer.

pub mod cookies;
pub mod language;
mod params;
mod refusal_counter;
mod replay_cache;
mod session_addresses;
mod template_words;
pub mod templates;
mod upload;
pub mod user_agent;

use std::{
    sync::{Arc, OnceLock, atomic::AtomicBool},
    time::Duration,
};

use annal_audit::{evidence::Checkpointer, forensics::QueryPool};
use annal_domain::{
    Caller, Domain, Fault, login::session::UseSession, public_url::PublicUrl,
    rate_limit::RetryAfter, token::access_token::AccessToken,
};
use annal_events::{Actor, ClientId, Time};
use annal_journal::{Cursors, Journal, Lease, disk::Disk};
use annal_projections::{Session, TenantState};
use annal_system::Clock;
use axum::{
    body::{Body, Bytes},
    extract::FromRequestParts,
    http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header, request::Parts},
    response::{IntoResponse, Response},
};
use http_body_util::{BodyExt, LengthLimitError, Limited};
pub use params::{Params, encode_query, form_decode, with_query};
use parking_lot::MappedRwLockReadGuard;
pub use refusal_counter::RefusalCounter;
pub use replay_cache::ReplayCache;
use serde::Serialize;
pub use session_addresses::SessionAddresses;

use crate::{
    federation::Federation,
    http::templates::Templates,
    outbound::{ClientKeys, Documents, Outbound},
    tls::{Chain, MutualTls},
};

/// The most bytes in a request's body, and in its head.
pub const MAX_BODY: usize = 64 * 1024;
/// How long a peer may take over a request's head, over its body, or to read some of an answer.
pub const IO_TIMEOUT: Duration = Duration::from_secs(15);

/// The running server.
pub struct AppState {
    pub domain: Domain,
    pub clock: Clock,
    pub journal: Arc<Journal>,
    /// Whether this is the node that runs the delivery worker and the maintenance tasks.
    pub leader_lease: Lease,
    pub cursors: Cursors,
    /// The delivery worker tells the webhooks' own when one has changed.
    pub webhooks_changed: tokio::sync::Notify,
    pub smtp: Option<Arc<crate::delivery::mail::Smtp>>,
    pub checkpointer: Checkpointer,
    pub witnesses: Option<crate::evidence::cosigning::Witnesses>,
    pub review_scopes: crate::reviews::Scopes,
    pub disk: Disk,
    /// When the replay at start had ended.
    pub started: Time,
    pub is_demo: bool,
    /// Whether this node is verifying the log.
    pub is_verifying: AtomicBool,
    pub refusal_counter: RefusalCounter,
    pub queries: QueryPool,
    pub templates: Templates,
    pub outbound: Arc<Outbound>,
    pub client_keys: ClientKeys,
    pub documents: Documents,
    pub federation: Arc<Federation>,
    pub seen: ReplayCache,
    pub session_addresses: SessionAddresses,
    pub mutual_tls: Option<MutualTls>,
}

/// One request to one tenant.
#[derive(Clone)]
pub struct RequestContext {
    pub app: Arc<AppState>,
    pub caller: Caller,
    pub issuer: PublicUrl,
    pub method: Method,
    /// The route under the issuer.
    pub uri: Uri,
    pub certificate: Option<Chain>,
    /// Whether the connection is from a trusted proxy, whose forwarded headers are believed.
    pub is_from_proxy: bool,
    /// The registered client that the request names, once that is known. It may not have proved it.
    pub client: Arc<OnceLock<ClientId>>,
    pub visitor: Arc<language::Visitor>,
}

impl RequestContext {
    pub fn domain(&self) -> &Domain {
        &self.app.domain
    }

    pub fn now(&self) -> Time {
        self.domain().now()
    }

    /// For lists from which things are ended: what only a doubtful clock calls expired could come
    /// back. The caller must not hold the state's lock.
    pub fn trusted_now(&self) -> Time {
        self.domain().clock_status().trusted
    }

    pub fn tenant_state(&self) -> Result<MappedRwLockReadGuard<'_, TenantState>, Fault> {
        self.domain().tenant_state(&self.caller.tenant)
    }

    /// What an access token says of itself, whether it is a JWT or opaque.
    pub fn access_token<'a>(&self, text: &'a str) -> Option<AccessToken<'a>> {
        AccessToken::parse(text, &self.domain().secrets, &self.caller.tenant)
    }

    /// The path by which a browser reaches one of this tenant's routes.
    pub fn path(&self, route: &str) -> String {
        [self.issuer.path(), route].concat()
    }

    /// The URLs at which clients know one of this tenant's routes: the public one, and any mTLS alias.
    pub fn urls(&self, route: &str) -> impl Iterator<Item = String> {
        let issuers = [self.issuer.clone()].into_iter().chain(self.mutual_tls_issuer());
        issuers.map(move |issuer| [issuer.as_str(), route].concat())
    }

    /// The issuer's path at the URL for clients with certificates, if there is one.
    pub fn mutual_tls_issuer(&self) -> Option<PublicUrl> {
        let url = self.app.mutual_tls.as_ref()?.url.as_ref()?;
        Some(url.joined(self.issuer.as_str().strip_prefix(self.domain().url.as_str())?))
    }

    /// Keeps a session from its idle timeout. The caller must not hold the state's lock.
    pub async fn keep_alive(&self, session: &Session) -> Result<(), Fault> {
        let is_due = UseSession::is_due(&*self.tenant_state()?, session, self.now());
        if is_due {
            self.record_use(session, false).await;
        }
        Ok(())
    }

    /// A responder must be able to look while the log takes nothing, so a failure stops no request.
    pub async fn record_use(&self, session: &Session, is_new_address: bool) {
        let caller =
            Caller { submission: None, ..self.caller.acting_as(Actor::User(session.user)) };
        let command = UseSession { session: session.id, is_new_address };
        if Box::pin(self.domain().execute(&caller, command)).await.is_ok() && is_new_address {
            let seen = &self.app.session_addresses;
            seen.insert(session.id, &caller, self.now(), session.login.expires);
        }
    }

    /// Has any refusal of this request recorded with that client.
    pub fn concerns(&self, client: &ClientId) {
        self.client.get_or_init(|| client.clone());
    }

    /// Counts the refusal that `response` is, if it is one. An error means that this caller has
    /// been refused too often, and should get a 429 instead.
    pub fn count_refusal(&self, response: &Response) -> Result<(), RetryAfter> {
        response.extensions().get().map_or(Ok(()), |refused| self.count(*refused))
    }

    pub fn count(&self, Refused(cause): Refused) -> Result<(), RetryAfter> {
        let (allowed, client) =
            (self.domain().limits.refusals.take(self.caller.network()), self.client.get());
        let counted = allowed.map_or(Refused::RATE_LIMITED.0, |()| cause);
        self.app.refusal_counter.count(&self.caller, client, counted, self.now());
        if allowed.is_ok() {
            let client = client.map(ClientId::as_str);
            tracing::info!(request = %self.caller.request, tenant = %self.caller.tenant, client, cause, "refused");
        }
        allowed
    }
}

impl<S: Sync> FromRequestParts<S> for RequestContext {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, StatusCode> {
        parts.extensions.get().cloned().ok_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}

/// Marks a response as a refusal, with the cause under which it is counted and logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refused(pub &'static str);

impl Refused {
    pub const RATE_LIMITED: Self = Self("rate_limited");
}

/// A request that cannot be read. The text is for the integrator, and holds nothing that was sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadRequest {
    pub status: StatusCode,
    pub problem: String,
}

impl BadRequest {
    pub fn new(problem: impl Into<String>) -> Self {
        Self { status: StatusCode::BAD_REQUEST, problem: problem.into() }
    }
}

/// Reads a body of at most `limit` bytes.
pub async fn read_body(body: Body, limit: usize) -> Result<Bytes, BadRequest> {
    let (status, problem) =
        match tokio::time::timeout(IO_TIMEOUT, Limited::new(body, limit).collect()).await {
            Ok(Ok(body)) => return Ok(body.to_bytes()),
            Ok(Err(error)) if error.is::<LengthLimitError>() => {
                (StatusCode::PAYLOAD_TOO_LARGE, format!("the body is larger than {limit} bytes"))
            }
            Ok(Err(_)) => (StatusCode::BAD_REQUEST, "the body was cut short".into()),
            Err(_) => (StatusCode::REQUEST_TIMEOUT, "the body took too long to arrive".into()),
        };
    Err(BadRequest { status, problem })
}

/// Whether the body is of this media type, whatever its parameters.
pub fn has_media_type(headers: &HeaderMap, expected: &str) -> bool {
    let value = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    value
        .and_then(|value| value.split(';').next())
        .is_some_and(|found| found.trim().eq_ignore_ascii_case(expected))
}

/// What follows `scheme` in the `Authorization` header. Schemes ignore case (RFC 9110 §11.1).
pub fn authorization<'a>(
    headers: &'a HeaderMap,
    scheme: &str,
) -> Result<Option<&'a str>, BadRequest> {
    let mut values = headers.get_all(header::AUTHORIZATION).iter();
    let first = values.next().and_then(|value| value.to_str().ok()?.split_once(' '));
    if values.next().is_some() {
        return Err(BadRequest::new("the Authorization header is repeated"));
    }
    Ok(first.filter(|(found, _)| found.eq_ignore_ascii_case(scheme)).map(|(_, rest)| rest.trim()))
}

/// The token or key that a caller sends as `Authorization: Bearer` or `DPoP`, or as `X-API-Key`.
pub fn credential(headers: &HeaderMap) -> Result<Option<&str>, BadRequest> {
    let keys =
        headers.get_all("x-api-key").iter().map(|key| key.to_str().unwrap_or_default().trim());
    let mut sent = authorization(headers, "Bearer")?
        .or(authorization(headers, "DPoP")?)
        .into_iter()
        .chain(keys);
    match (sent.next(), sent.next()) {
        (only, None) => Ok(only),
        _ => Err(BadRequest::new("send one credential, in Authorization or in X-API-Key")),
    }
}

pub fn json(status: StatusCode, value: &impl Serialize) -> Response {
    let mut body = Vec::with_capacity(2048);
    if serde_json::to_writer(&mut body, value).is_err() {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    }
    let mut response = Response::new(Body::from(body));
    (*response.status_mut(), *response.headers_mut()) = (status, HeaderMap::with_capacity(8));
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

pub fn see_other(location: &str) -> Response {
    (StatusCode::SEE_OTHER, [(header::LOCATION, location)]).into_response()
}

/// The status of a fault, and when to try again. An internal one is logged here.
pub fn fault_status(fault: Fault) -> (StatusCode, Option<RetryAfter>) {
    match fault {
        Fault::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, Some(RetryAfter(1))),
        Fault::AccessEnded => (StatusCode::UNAUTHORIZED, None),
        Fault::AboveLevel(_) => (StatusCode::CONFLICT, None),
        Fault::OverQuota(over) => (StatusCode::TOO_MANY_REQUESTS, Some(over.retry_after)),
        Fault::DiskFull => (StatusCode::SERVICE_UNAVAILABLE, Some(RetryAfter(60))),
        Fault::Internal(cause) => {
            tracing::error!(cause, "a request failed");
            (StatusCode::INTERNAL_SERVER_ERROR, None)
        }
    }
}

/// Adds `Retry-After` and the mark of a refusal, where they apply.
pub fn annotate(
    mut response: Response,
    retry_after: Option<RetryAfter>,
    refused: Option<Refused>,
) -> Response {
    if let Some(RetryAfter(seconds)) = retry_after {
        response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
    }
    if let Some(refused) = refused {
        response.extensions_mut().insert(refused);
    }
    response
}
