//! The steps of `annal upstream test` for a SAML identity provider.

use std::sync::Arc;

use annal_domain::{
    Caller, Domain,
    upstream::{
        Assertion,
        saml::{IdentityProvider, claims},
    },
};
use annal_events::{SamlBinding, Time, TimeSpan};
use annal_projections::Upstream;
use annal_saml::Certificate;
use data_encoding::HEXLOWER;
use itertools::Itertools;

use super::{Diagnosis, Sample};
use crate::federation::{Federation, saml::ServiceProvider};

const EXPIRES_SOON: TimeSpan = TimeSpan::days(30);

impl Federation {
    pub(super) async fn try_saml(
        &self,
        domain: &Domain,
        caller: &Caller,
        upstream: &Upstream,
        sample: Sample,
        diagnosis: &mut Diagnosis,
    ) -> Option<Assertion> {
        let (settings, now) = (&upstream.settings, domain.now());
        let (step, provider) = match settings.metadata_url {
            Some(_) => ("Metadata", self.refetch_provider(&caller.tenant, upstream, now).await),
            None => ("Settings", Ok(Arc::new(IdentityProvider::of_settings(settings)))),
        };
        let ours = ServiceProvider::new(domain.issuer(&caller.tenant).as_str(), upstream);
        let provider = diagnosis.note(step, provider, |own| {
            let binding = match own.sso_binding {
                SamlBinding::Redirect => "redirect",
                SamlBinding::Post => "POST",
            };
            format!(
                "{} takes requests by {binding} at {}; it must know Annal as {}",
                own.entity_id, own.sso_url, ours.entity_id
            )
        });
        if let Some(provider) = &provider {
            diagnosis.note("Certificates", describe(&provider.certificates, now), String::clone);
        }

        let Sample::Claims(sample) = sample else { return None };
        let claims = claims::of_sample(sample);
        let subject = match claims.contains_key(claims::NAME_ID) || settings.subject_claim.is_some()
        {
            true => {
                diagnosis.note("Identify the person", claims::subject(settings, &claims), |_| {
                    format!("by {}", settings.subject_claim.as_deref().unwrap_or("the NameID"))
                })?
            }
            false => "someone new".into(),
        };
        let issuer = provider.map(|own| own.entity_id.clone()).or(settings.issuer.clone());
        Some(Assertion { issuer: issuer.unwrap_or_default(), subject, claims, is_active: true })
    }
}

/// Logins ignore expiry, but a provider whose certificates have all expired is about to change them.
fn describe(certificates: &[Certificate], now: Time) -> Result<String, String> {
    let describe = |certificate: &Certificate| {
        let (end, fingerprint) =
            (certificate.not_after(), HEXLOWER.encode(&certificate.fingerprint()));
        let state = match end {
            _ if end <= now => "expired on",
            _ if end <= now + EXPIRES_SOON => "expires soon, on",
            _ => "expires on",
        };
        format!("SHA-256 {fingerprint:.16}… {state} {:.10}", end.to_string())
    };
    let all = certificates.iter().map(describe).join("; ");
    match certificates.iter().any(|own| now < own.not_after()) {
        true => Ok(all),
        false => {
            Err(format!("{all}; logins still work, but ask for the provider's new certificate"))
        }
    }
}
