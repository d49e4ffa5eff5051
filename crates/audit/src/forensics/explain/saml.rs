//! Telling a SAML response that was issued from one that was forged with a stolen key (Golden SAML).

use annal_domain::saml::certificate_of;
use annal_events::{Digest, TenantId};
use annal_projections::{SamlKey, Tenant};
use annal_saml::{Fingerprint, Inspection, SignedContent};
use annal_system::Error;
use serde_json::json;

use super::{Artifact, Explanation, Verdict, advice_on_stolen_key};
use crate::forensics::{Filter, Hit, LogReader, Term};

const KIND: Option<&str> = Some("saml_assertion");

impl LogReader {
    pub(super) async fn explain_saml(
        &self,
        response: &Inspection,
        tenant: Option<&TenantId>,
    ) -> Result<Explanation, Error> {
        if response.fingerprints.is_empty() {
            return Err(Error::usage("this SAML message holds no assertion, and lets nobody in"));
        }
        let issued = self.issuing_record(&response.fingerprints, tenant).await?;
        if let (Some((assertion, found)), [_]) = (&issued, response.fingerprints.as_slice()) {
            return self.history(assertion, found).await;
        }
        if issued.is_none() && response.issue_instant.is_some_and(|time| self.is_pruned(time)) {
            return Ok(self.pruned(KIND, None));
        }
        // This comes first, so that a real assertion beside a forged one does not hide the theft.
        if let Some(theft) = self.theft(response, tenant).await? {
            return Ok(theft);
        }
        let Some((_, found)) = issued else {
            return Ok(Explanation::new(Verdict::NotOurs, KIND, None, not_ours(response).into()));
        };
        let summary = format!(
            "This response was tampered with. Record {} issued one of its assertions, and someone has added another, in the hope that the application reads that one.",
            found.read.index
        );
        let tenant = Some(found.read.record.tenant.clone());
        let events = self.entries(&[found]).await?;
        Ok(Explanation { events, ..Explanation::new(Verdict::NotOurs, KIND, tenant, summary) })
    }

    async fn issuing_record(
        &self,
        fingerprints: &[Fingerprint],
        tenant: Option<&TenantId>,
    ) -> Result<Option<(Artifact, Hit)>, Error> {
        for digest in fingerprints.iter().copied().map(Digest) {
            for found in self.all(&Filter::of(Term::Token(digest)).within(tenant)).await? {
                if let Some(assertion) = Artifact::issued_in(&found.read.record, digest, None) {
                    return Ok(Some((assertion, found)));
                }
            }
        }
        Ok(None)
    }

    /// There is one if a key of ours signed something in the response that no event issued.
    async fn theft(
        &self,
        response: &Inspection,
        tenant: Option<&TenantId>,
    ) -> Result<Option<Explanation>, Error> {
        let state = self.tenant_streams(tenant).await?;
        let owners: Vec<_> = state.tenant_states().map(|own| own.tenant()).collect();
        for owner in owners {
            for key in &owner.saml_keys {
                for content in response.signed_by(certificate_of(key).as_slice()) {
                    let is_issued = match content {
                        SignedContent::Assertion(own) => {
                            self.issuing_record(&[own], tenant).await?.is_some()
                        }
                        SignedContent::Foreign => false,
                    };
                    if !is_issued {
                        return self.never_issued(response, owner, key, tenant).await.map(Some);
                    }
                }
            }
        }
        Ok(None)
    }

    async fn never_issued(
        &self,
        response: &Inspection,
        owner: &Tenant,
        key: &SamlKey,
        tenant: Option<&TenantId>,
    ) -> Result<Explanation, Error> {
        let may_be_lost =
            response.issue_instant.is_some_and(|time| time <= owner.lost_tokens_until);
        let cause = match may_be_lost {
            true => {
                "its record may have been lost when the log was restored. If not, the key is stolen"
            }
            false => "the key is stolen",
        };
        let (kid, advice) = (key.kid.clone(), advice_on_stolen_key(owner, &key.kid));
        let what = match response.fingerprints.len() {
            1 => "this assertion",
            _ => "one of the assertions in this response",
        };
        let summary = format!(
            "The SAML key {kid} signed {what}, and no event issued it: {cause}. {advice}\nEach application trusts that key until it is given the new certificate."
        );
        let records = self.all(&Filter::of(Term::SigningKey(kid.clone())).within(tenant)).await?;
        let claims = json!({
            "id": response.assertion_id,
            "issuer": response.issuer,
            "audience": response.audience,
            "name_id": response.name_id.as_ref().map(|own| &own.value),
            "issue_instant": response.issue_instant,
        });
        Ok(Explanation {
            kid: Some(kid),
            claims: Some(claims),
            events: self.entries(&records).await?,
            ..Explanation::new(Verdict::NeverIssued, KIND, Some(owner.id.clone()), summary)
        })
    }
}

fn not_ours(response: &Inspection) -> &'static str {
    if response.has_unchecked_signatures {
        "This assertion was not issued here, and has too many signatures to check them all. One of our keys may have made one: remove those that the application ignores, and explain it again."
    } else if response.is_encrypted {
        "No event issued this encrypted assertion, and any signature is inside it. Decrypt it with the application's key and explain the result, to learn whether one of our keys made it."
    } else {
        "This assertion was not issued here: no event holds it, and none of our keys signed it as it stands. It may have been altered, or reformatted."
    }
}
