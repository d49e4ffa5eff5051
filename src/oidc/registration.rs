//! Dynamic client registration (RFC 7591) and its management (RFC 7592).

use annal_domain::{
    Caller, Fault,
    client::{
        metadata::{self, MAX_METADATA},
        registration::{DescribeClient, RegistrationRefusal, RemoveClient, Source},
    },
    command::patch::{ChangeRefusal, FieldError, Patch},
    secret::Secret,
    token::credential::Credential,
};
use annal_events::{Actor, ClientId, ClientRegistration, RequestId, SelfRegistration};
use annal_projections::{Client, REGISTER_SCOPE, Versioned};
use annal_system::random;
use axum::{
    body::Body,
    extract::{Path, Request},
    http::{HeaderMap, Method, StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use serde_json::{Map, Value, json};

use super::{OAuthError, check_sender};
use crate::http::{self, RequestContext};

/// `/register` is where people register.
pub(super) const PATH: &str = "/client-registration";

pub async fn register(call: RequestContext, request: Request) -> Result<Response, OAuthError> {
    let (Parts { headers, .. }, body) = request.into_parts();
    let tenant = call.tenant_state()?.tenant().clone();
    let caller = match tenant.settings.client_registration {
        None | Some(ClientRegistration::Off) => {
            let error = OAuthError::new(
                "access_denied",
                "this issuer registers no clients on request; see its setting client_registration",
            );
            return Err(error.with_status(StatusCode::FORBIDDEN).because("registration_off"));
        }
        Some(ClientRegistration::Token) => sponsor(&call, &headers)?,
        Some(ClientRegistration::Open) => {
            sponsor(&call, &headers).unwrap_or_else(|_| call.caller.clone())
        }
    };
    let mut settings =
        metadata::settings_from(read(body).await?, SelfRegistration::Dynamic, &tenant)?;
    let secret = settle_secret(&mut settings, None, &caller);
    let id = random::id::<RequestId>(call.now())
        .to_string()
        .parse()
        .map_err(|_| Fault::Internal("a UUID is not a client id"))?;
    let command =
        DescribeClient { id: ClientId::clone(&id), settings, source: Source::Registration };
    call.domain().describe_client(&caller, command).await?;
    answer(&call, StatusCode::CREATED, &id, secret)
}

pub async fn manage(
    call: RequestContext,
    id: Result<Path<String>, axum::extract::rejection::PathRejection>,
    request: Request,
) -> Result<Response, OAuthError> {
    let (Parts { headers, .. }, body) = request.into_parts();
    let client = own_client(&call, id.as_ref().map_or("", |id| id), &headers)?;
    let (caller, id) = (call.caller.acting_as(Actor::Client(client.id.clone())), client.id.clone());
    if call.method == Method::DELETE {
        call.domain()
            .execute(&caller, RemoveClient { id, is_own_wish: true })
            .await
            .map_err(Fault::from)?;
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    let mut secret = None;
    if call.method == Method::PUT {
        let sent = read(body).await?;
        check_identity(&call, &client, &sent)?;
        let tenant = call.tenant_state()?.tenant().clone();
        let mut settings = metadata::settings_from(sent, SelfRegistration::Dynamic, &tenant)?;
        secret = settle_secret(&mut settings, Some(&client), &caller);
        call.domain()
            .describe_client(&caller, DescribeClient { id, settings, source: Source::Update })
            .await?;
    }
    answer(&call, StatusCode::OK, &client.id, secret)
}

fn invalid_token(description: &str) -> OAuthError {
    OAuthError::new("invalid_token", description).challenging(StatusCode::UNAUTHORIZED, "Bearer")
}

/// Whose initial access token came with the request. The record then names them.
fn sponsor(call: &RequestContext, headers: &HeaderMap) -> Result<Caller, OAuthError> {
    let sent = http::credential(headers)?.unwrap_or_default();
    let credential =
        Credential::find(&*call.tenant_state()?, &call.domain().secrets, sent, call.now())
            .filter(|own| own.scopes.contains(REGISTER_SCOPE));
    let credential = credential.ok_or_else(|| invalid_token("this issuer registers a client only with a live key or token of the scope annal:register"))?;
    check_sender(call, headers, sent, &credential)?;
    Ok(match &credential.user {
        Some(user) => Caller {
            via: Some(credential.via.clone()),
            ..call.caller.acting_as(Actor::User(user.id))
        },
        None => Caller { is_automation: true, ..call.caller.acting_as(credential.via) },
    })
}

/// RFC 7592 §2: an unknown client is answered as a wrong token is. Once an administrator has vouched for a
/// client or disabled it, it can no longer change itself.
fn own_client(
    call: &RequestContext,
    id: &str,
    headers: &HeaderMap,
) -> Result<Versioned<Client>, OAuthError> {
    let sent = Secret::new(http::authorization(headers, "Bearer")?.unwrap_or_default());
    let client = call.tenant_state()?.client(id).cloned().filter(|client| {
        !client.disabled
            && client.settings.self_registered == Some(SelfRegistration::Dynamic)
            && sent == call.domain().secrets.registration_token(&call.caller.tenant, &client.id)
    });
    client.ok_or_else(|| {
        invalid_token("this is not the registration access token of a client that manages itself")
    })
}

/// RFC 7592 §2.2.
fn check_identity(
    call: &RequestContext,
    client: &Client,
    sent: &Map<String, Value>,
) -> Result<(), FieldError> {
    let text = |key: &str| sent.get(key).and_then(Value::as_str).filter(|text| !text.is_empty());
    let is_own = |secret: &str| {
        client.accepts_secret(
            call.domain().secrets.client_secret_digest(&call.caller.tenant, &client.id, secret),
            call.now(),
        )
    };
    if text("client_id") != Some(client.id.as_str()) {
        return Err(FieldError::new("client_id", "expected this client's id"));
    }
    if !text("client_secret").is_none_or(is_own) {
        return Err(FieldError::new("client_secret", "a client cannot choose its secret"));
    }
    Ok(())
}

/// Makes a secret, or removes one, as the method calls for.
fn settle_secret(
    settings: &mut Patch,
    current: Option<&Client>,
    caller: &Caller,
) -> Option<Secret> {
    let (is_wanted, is_held) =
        (metadata::takes_secret(settings), current.and_then(Client::secret).is_some());
    let secret = (is_wanted && !is_held).then(|| caller.new_client_secret());
    settings.0.extend((is_wanted != is_held).then(|| ("client_secret".into(), json!(secret))));
    secret
}

async fn read(body: Body) -> Result<Map<String, Value>, OAuthError> {
    let body = http::read_body(body, MAX_METADATA).await?;
    let metadata =
        serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body));
    metadata
        .map_err(|_| OAuthError::new("invalid_client_metadata", "the body must be a JSON object"))
}

/// Only its digest is kept, so a secret is in no answer but the one that makes it.
fn answer(
    call: &RequestContext,
    status: StatusCode,
    id: &ClientId,
    secret: Option<Secret>,
) -> Result<Response, OAuthError> {
    let tenant_state = call.tenant_state()?;
    let client = tenant_state
        .client(id.as_str())
        .ok_or_else(|| invalid_token("the client has been deleted"))?;
    let mut answer = metadata::registered(client, tenant_state.tenant());
    answer.insert(
        "registration_access_token".into(),
        json!(call.domain().secrets.registration_token(&call.caller.tenant, id)),
    );
    answer.insert(
        "registration_client_uri".into(),
        format!("{}{PATH}/{id}", call.issuer.as_str()).into(),
    );
    if let Some(secret) = secret {
        answer.extend([
            ("client_secret".into(), json!(secret)),
            ("client_secret_expires_at".into(), 0.into()),
        ]);
    }
    Ok(http::json(status, &answer))
}

/// RFC 7591 §3.2.2.
impl From<FieldError> for OAuthError {
    fn from(error: FieldError) -> Self {
        let code = if error.key.starts_with("redirect_uris") {
            "invalid_redirect_uri"
        } else {
            "invalid_client_metadata"
        };
        Self::new(code, error.to_string())
    }
}

impl From<RegistrationRefusal> for OAuthError {
    fn from(refusal: RegistrationRefusal) -> Self {
        match refusal {
            RegistrationRefusal::Metadata(
                ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error),
            ) => error.into(),
            RegistrationRefusal::Metadata(other) => {
                Self::new("invalid_client_metadata", other.to_string())
            }
            RegistrationRefusal::Throttled(wait) => {
                Self::waiting("too many clients have registered lately; see Retry-After", wait)
                    .because("registration_throttled")
            }
        }
    }
}
