//! Answering while the log is replayed. A liveness probe that got no answer would end every long start.

use std::{net::IpAddr, sync::Arc, time::Duration};

use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use ipnet::IpNet;
use tokio::sync::SetOnce;

use super::{
    ServeOptions,
    doors::Purpose,
    front::{self, Front, Peer},
    routing,
};
use crate::{limits::RetryAfter, oidc::OAuthError, public_url::PublicUrl, web};

/// How long any other request waits for the start to end, so that a quick restart fails none.
const PATIENCE: Duration = Duration::from_secs(10);

/// Takes every request, and hands it to the [`Front`] once there is one.
#[derive(Clone)]
pub struct Listener(Arc<Inner>);

struct Inner {
    front: SetOnce<Front>,
    url: PublicUrl,
    trusted_proxies: Vec<IpNet>,
    limits_rates: bool,
}

impl Listener {
    pub fn new(url: PublicUrl, options: &ServeOptions) -> Self {
        let (trusted_proxies, limits_rates) =
            (options.trusted_proxy.clone(), options.limits_rates());
        Self(Arc::new(Inner { front: SetOnce::new(), url, trusted_proxies, limits_rates }))
    }

    pub fn begin_serving(&self, front: Front) {
        let _first_stays = self.0.front.set(front);
    }

    /// Whether a peer is one caller, and so has a limit of its own on connections.
    pub fn limits_peer(&self, peer: IpAddr) -> bool {
        self.0.limits_rates && !self.0.trusted_proxies.iter().any(|range| range.contains(&peer))
    }

    pub async fn answer(self, peer: Peer, request: Request) -> Response {
        if self.0.front.get().is_none() {
            match routing::locate(request.uri().path(), self.0.url.path()) {
                (None, "/healthz") if peer.purpose == Purpose::Public => {
                    return front::health().await;
                }
                (None, "/readyz") => {}
                _ => drop(Box::pin(tokio::time::timeout(PATIENCE, self.0.front.wait())).await),
            }
        }
        match self.0.front.get() {
            Some(front) => front.answer(peer, request).await,
            None => {
                let error =
                    OAuthError::new("temporarily_unavailable", "the server is starting; try again");
                let response = error.with_status(StatusCode::SERVICE_UNAVAILABLE).into_response();
                web::annotate(response, Some(RetryAfter(5)), None)
            }
        }
    }
}
