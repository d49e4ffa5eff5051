//! Sending a browser to a SAML upstream, and knowing it again when it comes back.
//!
//! `RelayState` holds only 80 bytes (SAML Bindings §3.4.3), so it is the visit's id, and the departure
//! waits in a sealed cookie that is named after it. The request's ID follows from the browser's own
//! cookie. So any node can take the response, tabs do not collide, and no other browser can use it.

use annal_domain::{Fault, saml::UNSIGNED, secret::Secret};
use annal_events::SessionId;
use annal_projections::{FORM_TTL, Upstream};
use axum::response::Response;
use data_encoding::HEXLOWER;

use super::Departure;
use crate::{
    federation::{
        provider::Problem,
        saml::{ServiceProvider, Solicitation},
    },
    http::cookies::{self, Cookie},
    pages::{Browser, saml},
};

/// How many bytes the cookies of earlier visits may take. Proxies refuse a header of 8 KiB.
const MAX_EARLIER_BYTES: usize = 3000;
/// They also refuse a response whose head is over 4 KiB.
const MAX_CLEARED: usize = 4;

impl Browser {
    pub(in crate::pages) fn solicitation(
        &self,
        upstream: &Upstream,
        departure: &Departure,
    ) -> Solicitation {
        let id =
            self.form_token("upstream request", &format!("{} {}", upstream.id, departure.form));
        Solicitation {
            id: format!("_{}", HEXLOWER.encode(&id.0)),
            began: departure.form.time(),
            max_age: departure.max_age,
        }
    }

    pub(super) async fn depart_by_saml(
        &self,
        upstream: &Upstream,
        departure: &Departure,
        chooses_account: bool,
    ) -> Result<Response, Problem> {
        let (call, domain, visit) = (&self.call, self.call.domain(), departure.form);
        let provider =
            call.app.federation.identity_provider(domain, &call.caller, upstream).await?;
        let request = ServiceProvider::new(call.issuer.as_str(), upstream).request(
            &provider,
            &self.solicitation(upstream, departure),
            chooses_account,
        );
        let sent = async {
            domain.ensure_saml_certificate(&call.caller).await?;
            let key = call.tenant_state()?.tenant().saml_signing_key(None, call.now()).cloned();
            let key = domain.saml_signer(&key.ok_or(UNSIGNED)?)?;
            let (service, handle) = ((provider.sso_binding, &*provider.sso_url), visit.to_string());
            let mut response = saml::send(call, request.outgoing(), service, Some(&handle), &key)?;
            let sealed = self.seal(&purpose(upstream, visit), departure).ok_or(UNSIGNED)?;
            // It outlasts the visit, so that someone who comes back too late can be told so.
            let seconds = 2 * i64::from(FORM_TTL.as_seconds());
            Cookie::Visit(visit).set(call, &mut response, &Secret::new(sealed), seconds);
            self.clear_oldest_visits(&mut response);
            Ok::<_, Fault>(response)
        };
        sent.await.map_err(|fault| Problem::Unreachable(fault.to_string()))
    }

    fn clear_oldest_visits(&self, response: &mut Response) {
        let mut visits = cookies::visits(&self.call, &self.headers);
        visits.sort_by_key(|(id, _)| id.time());
        let mut total: usize = visits.iter().map(|(_, size)| size).sum();
        for (id, size) in visits.into_iter().take(MAX_CLEARED) {
            if total > MAX_EARLIER_BYTES {
                Cookie::Visit(id).clear(&self.call, response);
                total -= size;
            }
        }
    }

    /// The departure that `RelayState` stands for, if this browser made it for this upstream.
    pub(in crate::pages) fn saml_departure(&self, upstream: &Upstream) -> Option<Departure> {
        let visit = self.field("RelayState").parse().ok()?;
        let sealed = Cookie::Visit(visit).get(&self.call, &self.headers)?;
        self.open(&purpose(upstream, visit), sealed.expose())
    }
}

fn purpose(upstream: &Upstream, visit: SessionId) -> String {
    format!("visit {} {visit}", upstream.id)
}
