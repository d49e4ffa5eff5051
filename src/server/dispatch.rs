//! The first and last stop of every request: finds its tenant, and adds the headers that all
//! answers have.

use std::{
    net::IpAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use annal_domain::{Caller, Fault, public_url::is_loopback};
use annal_events::{Actor, RequestId, RequestOrigin};
use annal_projections::{Tenant, Versioned};
use annal_system::random;
use axum::{
    Router,
    extract::Request,
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri, header},
    response::{IntoResponse, Response},
    routing::get,
};
use ipnet::IpNet;
use serde_json::json;
use tower::ServiceExt;
use url::Url;

use super::{
    ServeOptions, checkpoint, client_ip,
    listeners::ListenerKind,
    metrics::Metrics,
    refusals,
    routing::{Prefix, locate},
};
use crate::{
    api, demo, forward_auth,
    http::{self, AppState, RequestContext},
    oidc::{self, OAuthError},
    pages,
    tls::Chain,
};

const MAX_USER_AGENT: usize = 256;
/// How long a request for the metadata or the keys waits for a shared store, before memory answers it.
const METADATA_TIMEOUT: Duration = Duration::from_secs(1);

/// The other end of a connection.
#[derive(Clone)]
pub struct Peer {
    pub address: IpAddr,
    pub certificate: Option<Chain>,
    pub kind: ListenerKind,
}

pub struct Dispatcher {
    app: Arc<AppState>,
    trusted_proxies: Vec<IpNet>,
    /// The default tenant's routes, and those of the whole server.
    root: Router,
    tenant: Router,
    /// What the listener for certificates serves.
    programs: Router,
    /// What a tenant with a Keycloak issuer serves under its other path.
    moved: Router,
    /// What answers while the state cannot be trusted.
    unavailable: Router,
    /// What answers a network that a rule has blocked.
    blocked: Router,
    metrics: Metrics,
    certificate_header: Option<HeaderName>,
    /// Whether browsers are told to come by HTTPS alone. On loopback, that would hit other servers too.
    is_strict: bool,
}

impl Dispatcher {
    pub fn new(app: Arc<AppState>, options: &ServeOptions) -> Self {
        let programs = oidc::routes()
            .merge(api::routes())
            .merge(crate::scim::routes())
            .merge(crate::signals::routes());
        let mut tenant = programs.clone().merge(pages::routes());
        if options.demo {
            tenant = tenant.merge(demo::routes());
        }
        let of_server = Router::new()
            .route("/healthz", get(health))
            .route("/readyz", get(readiness))
            .merge(checkpoint::routes());
        let root = tenant.clone().merge(of_server.clone());
        let moved = programs.clone().merge(of_server).fallback(to_issuer);
        let is_strict = options.tls.tls_cert.is_some()
            && Url::parse(app.domain.url.as_str()).is_ok_and(|url| !is_loopback(&url));
        let certificate_header = options.tls.client_cert_header.clone();
        Self {
            metrics: Metrics::new(app.clone()),
            unavailable: refusals::unavailable(),
            blocked: refusals::blocked(),
            app,
            trusted_proxies: options.trusted_proxy.clone(),
            moved,
            root,
            tenant,
            programs,
            certificate_header,
            is_strict,
        }
    }

    fn is_proxy(&self, peer: IpAddr) -> bool {
        self.trusted_proxies.iter().any(|range| range.contains(&peer))
    }

    /// A certificate is no secret, so a header that holds one counts only from a trusted proxy.
    fn certificate(&self, peer: Peer, headers: &HeaderMap) -> Option<Chain> {
        let Some(name) = self
            .certificate_header
            .as_ref()
            .filter(|_| peer.kind != ListenerKind::Mutual && self.is_proxy(peer.address))
        else {
            return peer.certificate;
        };
        let mut values = headers.get_all(name).iter();
        values
            .next()
            .filter(|_| values.next().is_none())
            .and_then(|value| Chain::from_header(value.as_bytes()))
    }

    pub async fn answer(&self, peer: Peer, request: Request) -> Response {
        if peer.kind == ListenerKind::Metrics {
            return self.metrics.answer(request.uri().path());
        }
        let (timer, endpoint) = (Instant::now(), Metrics::endpoint(request.uri().path()));
        let domain = &self.app.domain;
        let (started, method) = (domain.now(), request.method().clone());
        let id: RequestId = random::id(started);
        let mut response = self.route(peer, id, request).await;

        let headers = response.headers_mut();
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
        if self.is_strict {
            headers.insert(
                header::STRICT_TRANSPORT_SECURITY,
                HeaderValue::from_static("max-age=31536000"),
            );
        }
        if let Ok(id) = HeaderValue::try_from(id.to_string()) {
            headers.insert("x-request-id", id);
        }
        // The path is left out: it is the caller's text, and may name a person.
        let status = response.status().as_u16();
        self.metrics.note(endpoint, status, timer.elapsed());
        tracing::debug!(request = %id, %method, status, ms = domain.now().millis() - started.millis(), "answered");
        response
    }

    async fn route(&self, peer: Peer, id: RequestId, mut request: Request) -> Response {
        let (app, serves_pages) = (&self.app, peer.kind != ListenerKind::Mutual);
        let (prefix, path) = locate(request.uri().path(), app.domain.url.path());
        let freshness = self.freshness(prefix, path).await;
        let found = self.tenant(prefix);
        let is_available = match freshness {
            Freshness::Current => true,
            Freshness::FromMemory => found.is_some(),
            Freshness::Unavailable => false,
        };
        // A client that posts its own logout may not follow a redirect.
        let is_posted_logout = request.method() == Method::POST && path.ends_with("/logout");
        let is_moved = !is_posted_logout
            && found.as_ref().is_some_and(|tenant| {
                tenant.settings.keycloak_issuer && !matches!(prefix, Some(Prefix::Realm(_)))
            });
        let router = match (is_available, serves_pages, prefix) {
            (false, ..) => &self.unavailable,
            (_, false, _) => &self.programs,
            _ if is_moved => &self.moved,
            (.., None) => &self.root,
            (.., Some(_)) => &self.tenant,
        };
        let path = match found {
            Some(_) => path,
            None if path.starts_with("/api/") => api::NO_SUCH_TENANT,
            None if matches!(prefix, Some(Prefix::Realm(_))) => pages::NO_SUCH_REALM,
            None => "/no-such-tenant",
        };
        let Some(tenant) = found.or_else(|| self.tenant(None)) else {
            return StatusCode::SERVICE_UNAVAILABLE.into_response();
        };
        if path != request.uri().path() {
            let query =
                request.uri().query().map(|query| ["?", query].concat()).unwrap_or_default();
            let Ok(uri) = Uri::try_from([path, &query].concat()) else {
                return StatusCode::BAD_REQUEST.into_response();
            };
            *request.uri_mut() = uri;
        }

        let user_agent = request
            .headers()
            .get(header::USER_AGENT)
            .map(|value| String::from_utf8_lossy(value.as_bytes()));
        let source = RequestOrigin {
            address: client_ip::of_caller(peer.address, request.headers(), &self.trusted_proxies),
            user_agent: user_agent.map(|text| match text.len() {
                ..=MAX_USER_AGENT => text.into_owned(),
                _ => text.chars().take(MAX_USER_AGENT).collect(),
            }),
        };
        let issuer = app.domain.url.issuer_of(&tenant);
        let caller = Caller {
            tenant: tenant.id.clone(),
            actor: Actor::Anonymous,
            via: None,
            request: id,
            source: Some(Arc::new(source)),
            is_automation: false,
            reauthorize: None,
            submission: None,
            reverses: None,
        };
        let is_from_proxy = self.is_proxy(peer.address.to_canonical());
        let (method, uri, certificate) = (
            request.method().clone(),
            request.uri().clone(),
            self.certificate(peer, request.headers()),
        );
        let call = RequestContext {
            app: app.clone(),
            caller,
            issuer,
            method,
            uri,
            certificate,
            is_from_proxy,
            client: Arc::default(),
            visitor: Arc::new(http::language::Visitor::new(request.headers())),
        };
        let is_blocked = is_available && refusals::is_blocked(&call, request.headers());
        let (is_available, router) =
            if is_blocked { (false, &self.blocked) } else { (is_available, router) };
        if is_available && oidc::is_direct(&request) {
            return oidc::answer_directly(call, request).await;
        }
        if is_available && let Some(proxy) = forward_auth::Proxy::at(request.uri().path()) {
            return forward_auth::answer(call, proxy, request).await;
        }
        if is_available && serves_pages && !is_moved && pages::is_direct(&request) {
            return pages::answer_directly(call, request).await;
        }
        request.extensions_mut().insert(call);
        let Ok(mut response) = router.clone().oneshot(request).await;
        if freshness == Freshness::FromMemory {
            // Another node may have withdrawn a key meanwhile, so no cache keeps this.
            response.headers_mut().remove(header::CACHE_CONTROL);
        }
        response
    }

    /// Brings the state up to date with other nodes, as far as this route needs.
    async fn freshness(&self, prefix: Option<Prefix<'_>>, route: &str) -> Freshness {
        let journal = &self.app.journal;
        if journal.has_stopped() {
            return Freshness::Unavailable;
        }
        // A process that waits for its store is alive, and restarting it would not help.
        if (prefix, route) == (None, "/healthz") {
            return Freshness::Current;
        }
        // Tokens that are out must stay verifiable through an outage.
        if oidc::is_public(route) {
            let outcome =
                Box::pin(tokio::time::timeout(METADATA_TIMEOUT, journal.catch_up())).await;
            return if outcome == Ok(Ok(())) { Freshness::Current } else { Freshness::FromMemory };
        }
        journal.catch_up().await.map_or(Freshness::Unavailable, |()| Freshness::Current)
    }

    fn tenant(&self, prefix: Option<Prefix>) -> Option<Versioned<Tenant>> {
        let state = self.app.domain.state();
        let named = |slug: &str| state.tenant_state(slug).map(|tenant_state| tenant_state.tenant());
        let tenant = match prefix {
            None => named("default"),
            Some(Prefix::Tenant(slug)) => named(slug).filter(|tenant| !tenant.id.is_default()),
            Some(Prefix::Realm(slug)) => {
                named(slug).filter(|tenant| tenant.settings.keycloak_issuer)
            }
        };
        tenant.filter(|own| !own.closed).cloned()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Freshness {
    Current,
    /// The store cannot be read, and the route may be answered from the last known state.
    FromMemory,
    Unavailable,
}

/// Cookies go only to the issuer's own path, so a browser is sent there.
async fn to_issuer(call: RequestContext) -> Response {
    let location = call.path(call.uri.path_and_query().map_or("/", |rest| rest.as_str()));
    match call.method {
        Method::GET => http::see_other(&location),
        _ => (StatusCode::TEMPORARY_REDIRECT, [(header::LOCATION, location)]).into_response(),
    }
}

pub async fn health() -> Response {
    http::json(StatusCode::OK, &json!({ "status": "ok" }))
}

async fn readiness(call: RequestContext) -> Result<Response, OAuthError> {
    if call.app.journal.is_ready() { Ok(health().await) } else { Err(Fault::Unavailable.into()) }
}
