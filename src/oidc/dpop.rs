//! DPoP proofs (RFC 9449 §4.3).

use annal_domain::client::fapi;
use annal_events::{Digest, ProofKind, SpentProof, Time, TimeSpan};
use annal_jose::{ClientJwt, SKEW};
use annal_projections::Client;
use axum::http::HeaderMap;
use url::Url;

use super::{OAuthError, error::invalid_dpop_proof};
use crate::http::RequestContext;

/// How old a proof without a nonce may be.
const MAX_AGE: TimeSpan = TimeSpan::seconds(60);
/// Each nonce is handed out for one period, and accepted for one more.
const NONCE_PERIOD: TimeSpan = TimeSpan::minutes(2);
const MAX_PROOF: usize = 8192;

/// Checks the request's proof, if it has one. Whether it is spent is left to the caller.
pub fn proof(
    call: &RequestContext,
    headers: &HeaderMap,
    client: &Client,
    access_token: Option<&str>,
) -> Result<Option<SpentProof>, OAuthError> {
    let mut sent = headers.get_all("dpop").iter();
    let text = match (sent.next(), sent.next()) {
        (None, _) => return Ok(None),
        (Some(text), None) if text.len() <= MAX_PROOF => text.to_str().unwrap_or_default(),
        (Some(_), _) => {
            return Err(invalid_dpop_proof(&format!("send one, of at most {MAX_PROOF} bytes")));
        }
    };
    let jwt = ClientJwt::parse(text).map_err(invalid_dpop_proof)?;
    let ath = access_token.map(|token| Digest::of(token).to_string());
    let (jti, issued) = (jwt.text("jti"), jwt.time("iat").map_err(invalid_dpop_proof)?);
    let (jti, issued) =
        jti.zip(issued).ok_or_else(|| invalid_dpop_proof("it needs jti and iat"))?;
    [
        (jwt.typ().as_deref() == Some("dpop+jwt"), "its typ must be dpop+jwt"),
        (!client.is_fapi() || fapi::allows(jwt.alg), "the profile fapi2 does not allow RS256"),
        (jwt.text("htm") == Some(call.method.as_str()), "its htm is not this request's method"),
        (
            jwt.text("htu").is_some_and(|htu| is_called(call, htu)),
            "its htu is not this endpoint's URL",
        ),
        (
            ath.is_none() || jwt.text("ath") == ath.as_deref(),
            "its ath is not the access token's hash",
        ),
    ]
    .into_iter()
    .try_for_each(
        |(holds, problem)| if holds { Ok(()) } else { Err(invalid_dpop_proof(problem)) },
    )?;
    let key = jwt.own_signer().map_err(invalid_dpop_proof)?;
    let expires = if client.settings.require_dpop_nonce {
        check_nonce(call, &jwt)?
    } else {
        check_age(&jwt, issued, call.now())?
    };
    let id =
        call.domain().secrets.digest("dpop proof", &call.caller.tenant, [&key.to_string(), jti]);
    Ok(Some(SpentProof { kind: ProofKind::Dpop, key, id, expires: expires + SKEW }))
}

/// Without query and fragment, and with case and the default port evened out.
fn is_called(call: &RequestContext, htu: &str) -> bool {
    let bare = |text: &str| {
        let mut url = Url::parse(text).ok()?;
        url.set_query(None);
        url.set_fragment(None);
        Some(url)
    };
    bare(htu)
        .is_some_and(|htu| call.urls(call.uri.path()).any(|own| bare(&own).as_ref() == Some(&htu)))
}

/// Returns when the proof will be too old.
fn check_age(jwt: &ClientJwt, issued: Time, now: Time) -> Result<Time, OAuthError> {
    jwt.check_times(now).map_err(invalid_dpop_proof)?;
    Some(issued + MAX_AGE)
        .filter(|expires| now < *expires)
        .ok_or_else(|| invalid_dpop_proof("its iat is too old; check the client's clock"))
}

/// With a nonce, it is our clock that counts and not the client's (§11.1).
fn check_nonce(call: &RequestContext, jwt: &ClientJwt) -> Result<Time, OAuthError> {
    let length = i64::from(NONCE_PERIOD.as_seconds());
    let nonce = |period: i64| {
        call.domain().secrets.digest("dpop nonce", &call.caller.tenant, [&period.to_string()])
    };
    let (period, sent) =
        (call.now().seconds() / length, jwt.text("nonce").and_then(|nonce| nonce.parse().ok()));
    // Another node may be in the next period already.
    let given =
        [period, period - 1, period + 1].into_iter().find(|period| Some(nonce(*period)) == sent);
    given
        .map(|period| Time::from_millis((period + 2) * length * 1000))
        .ok_or_else(|| OAuthError::use_dpop_nonce(&nonce(period).to_string()))
}
