//! The first and last stop of every request: finds its tenant, and adds the headers that all
//! answers have.

use std::{net::IpAddr, sync::Arc, time::Instant};

use annal_events::{Actor, RequestId, Source, TenantId};
use axum::{
    Router,
    extract::Request,
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, Uri, header},
    response::{IntoResponse, Response},
    routing::{any, get},
};
use ipnet::IpNet;
use serde_json::json;
use tower::ServiceExt;
use url::Url;

use super::{ServeOptions, address, checkpoint, doors::Purpose, metrics::Metrics};
use crate::{
    api, demo,
    domain::{Caller, Fault},
    oidc::{self, OAuthError},
    pages,
    public_url::is_loopback,
    random,
    tls::Chain,
    web::{self, App, Call},
};

const MAX_USER_AGENT: usize = 256;
const METADATA: &str = "/.well-known/openid-configuration";

/// The other end of a connection.
#[derive(Clone)]
pub struct Peer {
    pub address: IpAddr,
    pub certificate: Option<Chain>,
    pub purpose: Purpose,
}

#[derive(Clone)]
pub struct Front(Arc<Routers>);

struct Routers {
    app: Arc<App>,
    trusted_proxies: Vec<IpNet>,
    limits_rates: bool,
    /// The default tenant's routes, and those of the whole server.
    root: Router,
    tenant: Router,
    /// What the listener for certificates serves.
    programs: Router,
    /// What answers while the state cannot be trusted.
    unavailable: Router,
    metrics: Metrics,
    certificate_header: Option<HeaderName>,
    /// Whether browsers are told to come by HTTPS alone. On loopback, that would hit other servers too.
    is_strict: bool,
}

impl Front {
    pub fn new(app: Arc<App>, options: &ServeOptions) -> Self {
        let programs = oidc::routes().merge(api::routes());
        let mut tenant = programs.clone().merge(pages::routes());
        if options.demo {
            tenant = tenant.merge(demo::routes());
        }
        let root = tenant
            .clone()
            .route("/healthz", get(health))
            .route("/readyz", get(readiness))
            .merge(checkpoint::routes());
        let (trusted_proxies, limits_rates) =
            (options.trusted_proxy.clone(), options.limits_rates());
        let is_strict = options.tls.tls_cert.is_some()
            && Url::parse(app.domain.url.as_str()).is_ok_and(|url| !is_loopback(&url));
        let certificate_header = options.tls.client_cert_header.clone();
        Self(Arc::new(Routers {
            metrics: Metrics::new(app.clone()),
            unavailable: unavailable(),
            app,
            trusted_proxies,
            limits_rates,
            root,
            tenant,
            programs,
            certificate_header,
            is_strict,
        }))
    }

    /// Whether a peer is one caller, and so has a limit of its own on connections.
    pub fn limits_peer(&self, peer: IpAddr) -> bool {
        self.0.limits_rates && !self.is_proxy(peer)
    }

    fn is_proxy(&self, peer: IpAddr) -> bool {
        self.0.trusted_proxies.iter().any(|range| range.contains(&peer))
    }

    /// A certificate is no secret, so a header that holds one counts only from a trusted proxy.
    fn certificate(&self, peer: Peer, headers: &HeaderMap) -> Option<Chain> {
        let Some(name) = self
            .0
            .certificate_header
            .as_ref()
            .filter(|_| peer.purpose != Purpose::Mutual && self.is_proxy(peer.address))
        else {
            return peer.certificate;
        };
        let mut values = headers.get_all(name).iter();
        values
            .next()
            .filter(|_| values.next().is_none())
            .and_then(|value| Chain::from_header(value.as_bytes()))
    }

    pub async fn answer(self, peer: Peer, request: Request) -> Response {
        if peer.purpose == Purpose::Metrics {
            return self.0.metrics.answer(request.uri().path());
        }
        let (timer, endpoint) = (Instant::now(), Metrics::endpoint(request.uri().path()));
        let domain = &self.0.app.domain;
        let (started, method) = (domain.now(), request.method().clone());
        let id: RequestId = random::id(started);
        let mut response = self.route(peer, id, request).await;

        let headers = response.headers_mut();
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
        if self.0.is_strict {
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
        self.0.metrics.note(endpoint, status, timer.elapsed());
        tracing::debug!(request = %id, %method, status, ms = domain.now().millis() - started.millis(), "answered");
        response
    }

    async fn route(&self, peer: Peer, id: RequestId, mut request: Request) -> Response {
        let Routers { app, trusted_proxies, root, tenant: under_tenant, programs, .. } = &*self.0;
        let serves_pages = peer.purpose != Purpose::Mutual;
        let (root, under_tenant) =
            if serves_pages { (root, under_tenant) } else { (programs, programs) };
        let (slug, path) = locate(request.uri().path(), app.domain.url.path());
        // A process that waits for its store is alive, and restarting it would not help.
        let needs_no_state = (slug, path) == (None, "/healthz") && !app.journal.has_stopped();
        let is_available = needs_no_state || app.journal.catch_up().await.is_ok();
        let (root, under_tenant) = if is_available {
            (root, under_tenant)
        } else {
            (&self.0.unavailable, &self.0.unavailable)
        };
        let found = slug.and_then(|slug| Some(app.domain.state().realm(slug)?.tenant().id.clone()));
        let (tenant, router, path) = match (slug, found.filter(|tenant| !tenant.is_default())) {
            (None, _) => (TenantId::default(), root, path),
            (Some(_), Some(tenant)) => (tenant, under_tenant, path),
            (Some(_), None) if path.starts_with("/api/") => {
                (TenantId::default(), under_tenant, api::NO_SUCH_TENANT)
            }
            (Some(_), None) => (TenantId::default(), under_tenant, "/no-such-tenant"),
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
        let source = Source {
            address: address::of_caller(peer.address, request.headers(), trusted_proxies),
            user_agent: user_agent.map(|text| match text.len() {
                ..=MAX_USER_AGENT => text.into_owned(),
                _ => text.chars().take(MAX_USER_AGENT).collect(),
            }),
        };
        let issuer = app.domain.url.issuer(&tenant);
        let caller = Caller {
            tenant,
            actor: Actor::Anonymous,
            via: None,
            request: id,
            source: Some(Arc::new(source)),
            still_admitted: None,
        };
        let (method, uri, certificate) = (
            request.method().clone(),
            request.uri().clone(),
            self.certificate(peer, request.headers()),
        );
        let call = Call { app: app.clone(), caller, issuer, method, uri, certificate };
        if is_available && oidc::is_direct(&request) {
            return oidc::answer_directly(call, request).await;
        }
        if is_available && serves_pages && pages::is_direct(&request) {
            return pages::answer_directly(call, request).await;
        }
        request.extensions_mut().insert(call);
        let Ok(response) = router.clone().oneshot(request).await;
        response
    }
}

/// Splits a path into the tenant's slug, if it has one, and the route under the issuer. A proxy
/// may pass the public URL's own path `base` on, or strip it.
fn locate<'a>(path: &'a str, base: &str) -> (Option<&'a str>, &'a str) {
    fn under<'a>(path: &'a str, prefix: &str) -> Option<&'a str> {
        path.strip_prefix(prefix).filter(|rest| rest.is_empty() || rest.starts_with('/'))
    }
    // RFC 8414 §3.1 puts the issuer's path after the well-known name.
    let issuer_path =
        under(path, "/.well-known/oauth-authorization-server").or(under(path, METADATA));
    let path = issuer_path.unwrap_or(path);
    let path = under(path, base).unwrap_or(path);
    let (slug, route) = match path.strip_prefix("/t/") {
        Some(rest) => {
            let (slug, route) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
            (Some(slug), route)
        }
        None => (None, path),
    };
    match (issuer_path, route) {
        (Some(_), "") => (slug, METADATA),
        (Some(_), _) => (slug, "/no-such-issuer"),
        (None, "") => (slug, "/"),
        (None, route) => (slug, route),
    }
}

/// A 503 in the form that each kind of caller reads.
fn unavailable() -> Router {
    let for_others = async |request: Request| {
        let accept = request.headers().get(header::ACCEPT).and_then(|value| value.to_str().ok());
        match accept.is_some_and(|accept| accept.contains("text/html")) {
            true => pages::Problem::from(Fault::Unavailable).into_response(),
            false => OAuthError::from(Fault::Unavailable).into_response(),
        }
    };
    let routes = Router::new()
        .route("/api/{*any}", any(api::unavailable))
        .merge(pages::assets())
        .fallback(for_others);
    pages::as_pages(routes).layer(oidc::cors_for_clients())
}

async fn health() -> Response {
    web::json(StatusCode::OK, &json!({ "status": "ok" }))
}

async fn readiness(call: Call) -> Result<Response, OAuthError> {
    if call.app.journal.is_ready() { Ok(health().await) } else { Err(Fault::Unavailable.into()) }
}
