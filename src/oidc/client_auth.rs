//! Which client is calling (RFC 6749 §2.3).

use annal_events::{Actor, AuthMethod};
use annal_projections::{Client, Folded};
use axum::{
    extract::Request,
    http::{HeaderMap, StatusCode},
};
use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};

use super::OAuthError;
use crate::{
    domain::{Caller, secret::Secret},
    web::{self, Call, Params},
};

const BASIC: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// A form from a client that has proved who it is, as far as it can.
pub struct ClientRequest {
    pub client: Folded<Client>,
    pub caller: Caller,
    pub params: Params,
}

impl ClientRequest {
    pub async fn read(call: &Call, request: Request) -> Result<Self, OAuthError> {
        let (parts, body) = request.into_parts();
        let params = Params::from_form(&parts.headers, body).await?;
        let client = authenticate(call, &parts.headers, &params)?;
        Ok(Self { caller: call.caller.acting_as(Actor::Client(client.id.clone())), client, params })
    }

    pub fn required(&self, name: &str) -> Result<&str, OAuthError> {
        self.params.get(name).ok_or_else(|| OAuthError::missing(name))
    }
}

pub fn invalid_client(cause: &'static str, description: &str) -> OAuthError {
    OAuthError::new("invalid_client", description)
        .because(cause)
        .challenging(StatusCode::UNAUTHORIZED, "Basic")
}

/// What the caller presented. Each list holds the possible readings of one value.
struct Credentials {
    method: AuthMethod,
    ids: Vec<String>,
    secrets: Vec<Secret>,
}

fn authenticate(
    call: &Call,
    headers: &HeaderMap,
    params: &Params,
) -> Result<Folded<Client>, OAuthError> {
    let Credentials { method, ids, secrets } = credentials(headers, params)?;
    let client = {
        let realm = call.realm()?;
        ids.iter().find_map(|id| realm.client(id)).cloned()
    };
    let client = client.ok_or_else(|| {
        invalid_client("client_unknown", "no client has this client_id at this issuer")
    })?;
    if params.get("client_id").is_some_and(|named| named != client.id.as_str()) {
        return Err(invalid_client(
            "client_mismatch",
            "client_id differs from the one in the Authorization header",
        ));
    }
    match (client.is_confidential(), method) {
        (false, AuthMethod::None) => {}
        (false, _) => {
            return Err(invalid_client(
                "client_is_public",
                "this is a public client; send client_id and no secret",
            ));
        }
        (true, AuthMethod::None) => {
            return Err(invalid_client("secret_missing", "this client must send its secret"));
        }
        (true, _) => check_secret(call, &client, &secrets)?,
    }
    if client.settings.token_endpoint_auth_method.is_some_and(|registered| registered != method) {
        return Err(invalid_client(
            "auth_method",
            "this client must use its registered token_endpoint_auth_method",
        ));
    }
    if client.disabled {
        return Err(invalid_client("client_disabled", "this client is disabled"));
    }
    Ok(client)
}

fn check_secret(call: &Call, client: &Client, secrets: &[Secret]) -> Result<(), OAuthError> {
    let (domain, tenant, now) = (call.domain(), &call.caller.tenant, call.now());
    // Checked first: a throttle that let the right secret through would not slow guessing.
    let guesser = (tenant, &client.id, call.caller.network());
    domain
        .limits
        .client_secrets
        .check(guesser, now)
        .map_err(|wait| OAuthError::throttled("too many wrong secrets for this client", wait))?;
    let digest =
        |secret: &Secret| domain.secrets.client_secret_digest(tenant, &client.id, secret.expose());
    if secrets.iter().any(|secret| client.accepts_secret(digest(secret), now)) {
        return Ok(());
    }
    domain.limits.client_secrets.charge(guesser, now);
    Err(invalid_client("secret_wrong", "the client secret is wrong"))
}

fn credentials(headers: &HeaderMap, params: &Params) -> Result<Credentials, OAuthError> {
    if params.has("client_assertion") {
        return Err(invalid_client("auth_method", "client assertions are not supported"));
    }
    let posted = params.get("client_secret");
    match (web::authorization(headers, "Basic")?, params.get("client_id")) {
        (Some(_), _) if posted.is_some() => Err(OAuthError::invalid_request(
            "send the secret in the Authorization header or in the form, not in both",
        )),
        (Some(basic), _) => from_basic(basic).ok_or_else(|| {
            invalid_client(
                "basic_malformed",
                "the Basic credentials are not base64 of client_id:secret",
            )
        }),
        (None, Some(id)) => Ok(Credentials {
            method: if posted.is_some() { AuthMethod::ClientSecretPost } else { AuthMethod::None },
            ids: vec![id.to_owned()],
            secrets: posted.map(Secret::new).into_iter().collect(),
        }),
        (None, None) => {
            Err(invalid_client("client_missing", "send client_id, or Basic credentials"))
        }
    }
}

/// RFC 6749 §2.3.1 has both halves form-encoded. Many clients send them raw, so both are tried.
fn from_basic(encoded: &str) -> Option<Credentials> {
    let text = Secret::new(String::from_utf8(BASIC.decode(encoded).ok()?).ok()?);
    let (id, secret) = text.expose().split_once(':')?;
    let readings = |raw: &str| {
        let decoded = web::form_decode(raw.as_bytes()).filter(|decoded| decoded != raw);
        decoded.into_iter().chain([raw.to_owned()])
    };
    Some(Credentials {
        // Some libraries name a public client this way, with an empty secret.
        method: if secret.is_empty() { AuthMethod::None } else { AuthMethod::ClientSecretBasic },
        ids: readings(id).collect(),
        secrets: readings(secret).map(Secret::new).collect(),
    })
}
