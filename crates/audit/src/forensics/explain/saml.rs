//! Telling a SAML response that was issued from one that was forged with a stolen key (Golden SAML).

use annal_domain::saml::certificate_of;
use annal_events::{Digest, TenantId};
use annal_saml::Inspection;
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
        let Some((assertion, found)) = self.issuing_record(response, tenant).await? else {
            return self.never_issued(response, tenant).await;
        };
        if response.fingerprints.len() == 1 {
            return self.history(&assertion, &found).await;
        }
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
        response: &Inspection,
        tenant: Option<&TenantId>,
    ) -> Result<Option<(Artifact, Hit)>, Error> {
        for digest in response.fingerprints.iter().copied().map(Digest) {
            for found in self.all(&Filter::of(Term::Token(digest)).within(tenant)).await? {
                if let Some(assertion) = Artifact::issued_in(&found.read.record, digest, None) {
                    return Ok(Some((assertion, found)));
                }
            }
        }
        Ok(None)
    }

    async fn never_issued(
        &self,
        response: &Inspection,
        tenant: Option<&TenantId>,
    ) -> Result<Explanation, Error> {
        let state = self.tenant_streams(tenant).await?;
        let owners = state.tenant_states().map(|own| own.tenant());
        let mut keys = owners.flat_map(|owner| owner.saml_keys.iter().map(move |key| (owner, key)));
        let signer = keys.find(|(_, key)| response.is_verified_by(certificate_of(key).as_slice()));
        let Some((owner, key)) = signer else {
            let summary = match response.is_encrypted {
                true => {
                    "No event issued this encrypted assertion, and any signature is inside it. Decrypt it with the application's key and explain the result, to learn whether one of our keys made it."
                }
                false => {
                    "This assertion was not issued here: no event holds it, and none of our keys signed it as it stands. It may have been altered, or reformatted."
                }
            };
            return Ok(Explanation::new(Verdict::NotOurs, KIND, None, summary.into()));
        };
        let may_be_lost =
            response.issue_instant.is_some_and(|time| time <= owner.lost_tokens_until);
        let cause = match may_be_lost {
            true => {
                "its record may have been lost when the log was restored. If not, the key is stolen"
            }
            false => "the key is stolen",
        };
        let (kid, advice) = (key.kid.clone(), advice_on_stolen_key(owner, &key.kid));
        let summary = format!(
            "The SAML key {kid} signed this assertion, and no event issued it: {cause}. {advice}\nEach application trusts that key until it is given the new certificate."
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
