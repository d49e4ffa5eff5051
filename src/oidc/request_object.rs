//! An authorization request that its client has signed (RFC 9101).

use annal_domain::client::fapi;
use annal_events::{Digest, TimeSpan};
use annal_jose::ClientJwt;
use annal_projections::Client;
use serde_json::Value;

use super::OAuthError;
use crate::http::{Params, RequestContext};

/// FAPI 2.0 Message Signing §5.3.2.
const FAPI_LIFE: TimeSpan = TimeSpan::minutes(60);

fn invalid(problem: &str) -> OAuthError {
    OAuthError::new("invalid_request_object", format!("request: {problem}"))
}

/// Its parameters, which stand in place of all that came beside it, and the key that signed it.
pub async fn open(
    call: &RequestContext,
    client: &Client,
    text: &str,
) -> Result<(Params, Digest), OAuthError> {
    let (jwt, now) = (ClientJwt::parse(text).map_err(invalid)?, call.now());
    jwt.check_times(now).map_err(invalid)?;
    let has = |claim: &str| jwt.claims.contains_key(claim);
    let is_own = |claim: &str| !has(claim) || jwt.text(claim) == Some(client.id.as_str());
    let life = jwt.time("nbf").map_err(invalid)?.zip(jwt.time("exp").map_err(invalid)?);
    let is_brief = life.is_some_and(|(nbf, exp)| exp <= nbf + FAPI_LIFE && now <= nbf + FAPI_LIFE);
    [
        (
            jwt.typ().is_none_or(|typ| typ == "oauth-authz-req+jwt" || typ == "jwt"),
            "its typ must be oauth-authz-req+jwt",
        ),
        (is_own("iss") && is_own("client_id"), "its iss and client_id must be this client"),
        (
            !(has("aud") || client.is_fapi())
                || jwt.audiences().any(|aud| aud == call.issuer.as_str()),
            "its aud must be the issuer",
        ),
        (!has("request") && !has("request_uri"), "it cannot hold request or request_uri"),
        (
            !client.is_fapi() || is_brief,
            "the profile fapi2 needs nbf and exp, at most an hour apart",
        ),
        (!client.is_fapi() || fapi::allows(jwt.alg), "the profile fapi2 does not allow RS256"),
        (
            client.settings.request_object_signing_alg.is_none_or(|alg| alg == jwt.alg),
            "its alg is not the client's request_object_signing_alg",
        ),
    ]
    .into_iter()
    .try_for_each(|(holds, problem)| if holds { Ok(()) } else { Err(invalid(problem)) })?;

    let (app, owner) = (&call.app, (&call.caller.tenant, client));
    let key = app
        .client_keys
        .find(&app.outbound, owner, now, |set| jwt.signer_in(set))
        .await
        .map_err(invalid)?;
    let mut params = parameters(&jwt).map_err(|problem| invalid(&problem))?;
    params.set("client_id", client.id.as_str());
    Ok((params, key))
}

/// The claims, as a form would have carried them.
pub(crate) fn parameters(jwt: &ClientJwt) -> Result<Params, String> {
    let pairs = jwt.claims.iter().flat_map(|(name, value)| {
        let values = value
            .as_array()
            .filter(|_| name == "resource")
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        values.iter().filter(|value| !value.is_null()).map(|value| match value {
            Value::String(text) => (name.clone(), text.clone()),
            other => (name.clone(), other.to_string()),
        })
    });
    Params::of(pairs).map_err(|unreadable| unreadable.problem)
}
