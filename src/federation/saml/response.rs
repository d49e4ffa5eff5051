//! Checking a response, beyond what `annal_saml` checks: whose request it answers, and how old it is.

use std::sync::Arc;

use annal_domain::{
    Caller, Domain, Fault,
    upstream::{
        Assertion,
        saml::{IdentityProvider, claims},
    },
};
use annal_events::{Time, TimeSpan};
use annal_jose::SKEW;
use annal_projections::Upstream;
use annal_saml::{Error, Expected, Incoming, Status, StatusCode, Trust};

use super::ServiceProvider;
use crate::federation::{Federation, provider::Problem};

/// How far the provider's clock may be from ours.
const CLOCK_SKEW: TimeSpan = TimeSpan::minutes(3);
/// How long after it was issued an assertion counts, however long it says. Its ID is kept that long.
const MAX_AGE: TimeSpan = TimeSpan::minutes(10);

/// The request that a browser was sent off with.
pub struct Solicitation {
    pub id: String,
    pub began: Time,
    /// The oldest login that will do, in seconds.
    pub max_age: Option<u32>,
}

/// An assertion that passed every check but that for a replay.
pub struct Verified {
    pub assertion: Assertion,
    pub id: String,
    pub issued: Time,
    /// From when every node refuses it as too old.
    pub expires: Time,
}

/// Each text is for an administrator, and holds nothing personal.
pub enum Refusal {
    /// The person gave up there, or was turned down.
    Declined(String),
    Problem(Problem),
    Fault(Fault),
}

fn invalid(cause: impl Into<String>) -> Refusal {
    Refusal::Problem(Problem::Invalid(cause.into()))
}

impl From<Error> for Refusal {
    /// What no signature covers is a stranger's text, which must not enter a log that is never erased.
    fn from(error: Error) -> Self {
        let is_known = |code: &StatusCode| !matches!(code, StatusCode::Other(_));
        let cause = match error {
            Error::Status(Status { code, detail, .. }) if is_known(&code) => {
                let status = Status { code, detail: detail.filter(is_known), message: None };
                let cause = format!("the upstream answered {status}");
                return match status.detail {
                    Some(StatusCode::AuthnFailed | StatusCode::RequestDenied) => {
                        Self::Declined(cause)
                    }
                    _ => invalid(cause),
                };
            }
            Error::Status(_) => "its status is not one that SAML defines".into(),
            Error::Issuer(_) => "its Issuer is not the upstream's issuer".into(),
            Error::Destination(_) => "its Destination is not this upstream's callback".into(),
            Error::Algorithm(_) => "it uses an algorithm that is not supported; sign with SHA-256, and encrypt with AES and RSA-OAEP".into(),
            Error::Sha1 => "its signature uses SHA-1, which needs allow_sha1".into(),
            error => error.to_string(),
        };
        invalid(format!("the response is refused: {cause}"))
    }
}

impl Federation {
    /// `solicitation` is this browser's request, or none if the login began at the upstream.
    pub async fn verify_response(
        &self,
        domain: &Domain,
        caller: &Caller,
        upstream: &Upstream,
        (message, solicitation): (Incoming, Option<&Solicitation>),
    ) -> Result<Verified, Refusal> {
        if solicitation.is_none() && !upstream.settings.allow_unsolicited {
            return Err(invalid(
                "the response answers no request, and the upstream does not have allow_unsolicited",
            ));
        }
        let provider =
            self.identity_provider(domain, caller, upstream).await.map_err(Refusal::Problem)?;
        let (message, now) = (Arc::new(message), domain.now());
        let read = |provider| read(domain, caller, upstream, message.clone(), provider);
        let mut sent = read(provider.clone()).await.map_err(Refusal::Fault)?;
        if sent == Err(Error::Signature)
            && let Some(newer) =
                self.provider_after_wrong_signature(&caller.tenant, upstream, now).await
            && newer.entity_id == provider.entity_id
            && newer.certificates != provider.certificates
        {
            sent = read(newer).await.map_err(Refusal::Fault)?;
        }
        let sent = sent?;
        // SAML Profiles §4.1.4.3 and §4.1.5. Here a signature covers the ID, or its absence.
        if sent.in_response_to.as_ref() != solicitation.map(|own| &own.id) {
            return Err(invalid("the response does not answer this browser's request"));
        }
        let expires = check_times(&sent, solicitation, now).map_err(invalid)?;
        let claims = claims::of_assertion(&sent);
        let subject = claims::subject(&upstream.settings, &claims).map_err(invalid)?;
        Ok(Verified {
            assertion: Assertion {
                issuer: provider.entity_id.clone(),
                subject,
                claims,
                is_active: true,
            },
            id: sent.id,
            issued: sent.issue_instant,
            // Another node's clock may be behind this one's.
            expires: expires + CLOCK_SKEW,
        })
    }
}

/// It runs on a thread of its own, since a response may be a megabyte of XML.
async fn read(
    domain: &Domain,
    caller: &Caller,
    upstream: &Upstream,
    message: Arc<Incoming>,
    provider: Arc<IdentityProvider>,
) -> Result<Result<annal_saml::Assertion, Error>, Fault> {
    let ours = ServiceProvider::new(domain.issuer(&caller.tenant).as_str(), upstream);
    let keys: Vec<_> =
        domain.tenant_state(&caller.tenant)?.tenant().published_saml_keys().cloned().collect();
    let keys = keys.iter().map(|key| domain.saml_signer(key)).collect::<Result<Vec<_>, _>>()?;
    let (now, allow_sha1) = (domain.now(), upstream.settings.allow_sha1);
    let read = tokio::task::spawn_blocking(move || {
        let expected = Expected {
            issuer: &provider.entity_id,
            audience: &ours.entity_id,
            acs_url: &ours.acs_url,
            now,
            clock_skew: CLOCK_SKEW,
            decryption_keys: &keys.iter().map(Arc::as_ref).collect::<Vec<_>>(),
        };
        let trust = Trust { certificates: provider.certificates.clone(), allow_sha1 };
        message.assertion(&trust, &expected)
    });
    read.await.map_err(|_| Fault::Internal("a SAML response could not be read"))
}

/// Gives the time from which the assertion is refused.
fn check_times(
    sent: &annal_saml::Assertion,
    solicitation: Option<&Solicitation>,
    now: Time,
) -> Result<Time, &'static str> {
    let expires = sent.expires_at.min(sent.issue_instant + MAX_AGE);
    if now + CLOCK_SKEW < sent.issue_instant || expires <= now {
        return Err(
            "the assertion was issued over 10 minutes ago, or in the future; check both clocks",
        );
    }
    if sent.session_not_on_or_after.is_some_and(|end| end + CLOCK_SKEW <= now) {
        return Err("the session at the upstream has ended");
    }
    if let Some(&Solicitation { began, max_age: Some(max_age), .. }) = solicitation {
        // Each span is measured on one clock, so the skew between the two does not widen the limit.
        let age = sent.issue_instant.seconds() - sent.authn_instant.seconds();
        let away = (now.seconds() - began.seconds()).max(0);
        if age > away + i64::from(max_age) + i64::from(SKEW.as_seconds()) {
            return Err("a recent login was asked for, and the assertion's AuthnInstant is older");
        }
    }
    Ok(expires)
}
