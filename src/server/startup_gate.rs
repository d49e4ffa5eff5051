//! Answering while the log is replayed. A liveness probe that got no answer would end every long start.

use std::{net::IpAddr, sync::Arc, time::Duration};

use annal_domain::{public_url::PublicUrl, rate_limit::RetryAfter};
use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use ipnet::IpNet;
use tokio::sync::SetOnce;

use super::{
    ServeOptions,
    dispatch::{self, Dispatcher, Peer},
    listeners::ListenerKind,
    routing,
};
use crate::{http, oidc::OAuthError};

/// How long any other request waits for the start to end, so that a quick restart fails none.
const STARTUP_WAIT: Duration = Duration::from_secs(10);

/// Takes every request, and hands it to the [`Dispatcher`] once there is one.
#[derive(Clone)]
pub struct StartupGate(Arc<Inner>);

struct Inner {
    dispatcher: SetOnce<Dispatcher>,
    url: PublicUrl,
    trusted_proxies: Vec<IpNet>,
    limits_rates: bool,
}

impl StartupGate {
    pub fn new(url: PublicUrl, options: &ServeOptions) -> Self {
        let (trusted_proxies, limits_rates) =
            (options.trusted_proxy.clone(), options.limits_rates());
        Self(Arc::new(Inner { dispatcher: SetOnce::new(), url, trusted_proxies, limits_rates }))
    }

    pub fn begin_serving(&self, dispatcher: Dispatcher) {
        let _first_stays = self.0.dispatcher.set(dispatcher);
    }

    /// Whether a peer is one caller, and so has a limit of its own on connections.
    pub fn limits_peer(&self, peer: IpAddr) -> bool {
        self.0.limits_rates && !self.0.trusted_proxies.iter().any(|range| range.contains(&peer))
    }

    pub async fn answer(self, peer: Peer, request: Request) -> Response {
        if self.0.dispatcher.get().is_none() {
            match routing::locate(request.uri().path(), self.0.url.path()) {
                (None, "/healthz") if peer.kind == ListenerKind::Public => {
                    return dispatch::health().await;
                }
                (None, "/readyz") => {}
                _ => drop(
                    Box::pin(tokio::time::timeout(STARTUP_WAIT, self.0.dispatcher.wait())).await,
                ),
            }
        }
        match self.0.dispatcher.get() {
            Some(dispatcher) => dispatcher.answer(peer, request).await,
            None => {
                let error =
                    OAuthError::new("temporarily_unavailable", "the server is starting; try again");
                let response = error.with_status(StatusCode::SERVICE_UNAVAILABLE).into_response();
                http::annotate(response, Some(RetryAfter(5)), None)
            }
        }
    }
}
