//! Sending a browser to an upstream, and knowing it again when it comes back.
//!
//! Nothing is stored. What the callback needs travels in `state`, encrypted under a key that needs the
//! browser's own cookie. The `nonce` and the PKCE verifier follow from that cookie too. So any node can
//! take the callback, each tab has a visit of its own, and a callback is of no use in another browser.
//! A [SAML visit](saml) has the same properties, by other means.

mod saml;

use annal_domain::secret::Secret;
use annal_events::{Digest, Protocol, SessionId, Time, UpstreamId, UserId};
use annal_projections::{FORM_TTL, Upstream, Versioned};
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::{Browser, ErrorPage};
use crate::{
    federation::{
        diagnosis::redirect_uri,
        provider::{Problem, Visit},
    },
    http::{self, cookies::Cookie},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Departure {
    /// The login's form id, which also says when the visit began.
    pub form: SessionId,
    /// The parameters that name the login flow.
    pub request: String,
    pub client: Option<String>,
    pub ui_locales: Option<String>,
    pub max_age: Option<u32>,
    pub link: Option<LinkRequest>,
}

/// A signed-in user's wish to be linked to whoever the upstream signs in.
#[derive(Serialize, Deserialize)]
pub(super) struct LinkRequest {
    pub user: UserId,
    pub session: SessionId,
    /// The only identity that will do, if they have been shown one.
    pub key: Option<Digest>,
}

/// An identity that has no account, while its owner signs in to the one that it is to be linked to.
#[derive(Serialize, Deserialize)]
pub(super) struct PendingLink {
    pub upstream: UpstreamId,
    pub key: Digest,
    pub label: String,
    pub request: String,
    pub since: Time,
}

impl Browser {
    /// The enabled upstream of this id, unless it is a directory.
    pub(super) fn provider(&self, id: &str) -> Result<Versioned<Upstream>, ErrorPage> {
        let upstream = self
            .call
            .tenant_state()?
            .upstream(id)
            .filter(|own| !own.disabled && !own.is_directory())
            .cloned();
        upstream.ok_or_else(ErrorPage::not_found)
    }

    pub(super) fn visit(&self, upstream: &Upstream, departure: &Departure) -> Visit {
        let derived = |purpose: &str| {
            self.form_token(purpose, &format!("{} {}", upstream.id, departure.form)).to_string()
        };
        Visit {
            redirect_uri: redirect_uri(self.call.issuer.as_str(), upstream),
            nonce: derived("upstream nonce"),
            verifier: Secret::new(derived("upstream verifier")),
            began: departure.form.time(),
            max_age: departure.max_age,
        }
    }

    pub(super) async fn depart(
        &self,
        upstream: &Upstream,
        departure: &Departure,
        login_hint: Option<&str>,
        chooses_account: bool,
    ) -> Result<Response, Problem> {
        let call = &self.call;
        let sent = async {
            if upstream.settings.protocol == Protocol::Saml {
                return self.depart_by_saml(upstream, departure, chooses_account).await;
            }
            let provider =
                call.app.federation.provider(&call.caller.tenant, upstream, call.now()).await?;
            let state = self
                .seal(&format!("state {}", upstream.id), departure)
                .ok_or_else(|| Problem::Invalid("the state could not be made".into()))?;
            let url = provider.authorization_url(
                &self.visit(upstream, departure),
                &state,
                login_hint,
                chooses_account,
            );
            Ok(http::see_other(&url?))
        };
        let sent = Box::pin(sent).await.inspect_err(|cause| tracing::warn!(tenant = %call.caller.tenant, upstream = %upstream.id, %cause, "nobody can be sent to an upstream"))?;
        Ok(self.remember(sent))
    }

    /// The departure that `state` stands for, if this browser made it for this upstream.
    pub(super) fn departure(&self, upstream: &Upstream) -> Option<Departure> {
        self.open(&format!("state {}", upstream.id), self.field("state"))
    }

    pub(super) fn hold_link(&self, link: &PendingLink, response: &mut Response) {
        if let Some(sealed) = self.seal("link", link) {
            Cookie::PendingLink.set(
                &self.call,
                response,
                &Secret::new(sealed),
                FORM_TTL.as_seconds().into(),
            );
        }
    }

    /// The link that waits for a login in the flow of this name.
    pub(super) fn pending_link(&self, request: &str) -> Option<PendingLink> {
        let link: PendingLink =
            self.open("link", Cookie::PendingLink.get(&self.call, &self.headers)?.expose())?;
        (link.request == request && self.call.now() < link.since + FORM_TTL).then_some(link)
    }
}
