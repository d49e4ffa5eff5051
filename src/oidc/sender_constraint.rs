//! Is a live token meant for us, and is its sender the one that it is bound to?

use annal_domain::token::credential::Credential;
use annal_events::{Actor, SpentProof};
use axum::http::{HeaderMap, StatusCode};

use super::{OAuthError, dpop, error::invalid_dpop_proof};
use crate::http::{self, RequestContext};

/// RFC 8705 §3, RFC 9449 §7 and RFC 9068 §4. Returns the DPoP proof, which this node takes only once.
pub fn check_sender(
    call: &RequestContext,
    headers: &HeaderMap,
    token: &str,
    credential: &Credential,
) -> Result<Option<SpentProof>, OAuthError> {
    let is_dpop = http::authorization(headers, "DPoP")?.is_some();
    let (jkt, certificate) = credential.cnf.map_or((None, None), |cnf| (cnf.jkt, cnf.certificate));
    let scheme = if is_dpop || jkt.is_some() { "DPoP" } else { "Bearer" };
    let challenge = |error: OAuthError| error.challenging(StatusCode::UNAUTHORIZED, scheme);
    let invalid = |cause, description: &str| {
        challenge(OAuthError::new("invalid_token", description).because(cause))
    };

    if credential.is_for_elsewhere {
        return Err(invalid(
            "token_audience",
            "the token is for another API; ask for one with the issuer as its resource",
        ));
    }
    if certificate.is_some()
        && certificate != call.certificate.as_ref().map(|chain| chain.thumbprint)
    {
        return Err(invalid(
            "token_certificate_wrong",
            "the token is bound to a TLS client certificate that was not shown",
        ));
    }
    let (jkt, client) = match (jkt, is_dpop, &credential.via) {
        (None, false, _) => return Ok(None),
        (Some(jkt), true, Actor::Client(client)) => {
            (jkt, call.tenant_state()?.client(client.as_str()).cloned())
        }
        (Some(_), ..) => {
            return Err(invalid(
                "token_scheme",
                "the token is bound to a key; send it as Authorization: DPoP",
            ));
        }
        (None, true, _) => {
            return Err(invalid(
                "token_scheme",
                "the token is bound to no key; send it as Authorization: Bearer",
            ));
        }
    };
    let client = client.ok_or_else(|| invalid("invalid_token", "the token's client is gone"))?;
    let proof = dpop::proof(call, headers, &client, Some(token)).map_err(challenge)?;
    let proof = proof.ok_or_else(|| challenge(invalid_dpop_proof("this token needs one")))?;
    if proof.key != jkt {
        return Err(invalid("token_key_wrong", "the token is bound to another DPoP key"));
    }
    if !call.app.seen.insert(&proof, call.now()) {
        return Err(challenge(
            invalid_dpop_proof("its jti has been used").because("dpop_replayed"),
        ));
    }
    Ok(Some(proof))
}
