//! One request by a source that has been let in, and the answers to it.

use std::sync::Arc;

use annal_domain::{Domain, Fault, token::credential::Credential};
use annal_events::{Actor, Digest};
use annal_projections::{SCIM_SCOPE, TenantState};
use axum::{
    extract::{FromRequest, FromRequestParts, RawPathParams, Request},
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::{Map, Value, json};
use tokio::sync::Semaphore;

use super::error::{MEDIA_TYPE, ScimError, ScimResult};
use crate::{
    api::{ApiError, Principal},
    http::{self, Params, RequestContext},
};

pub(super) const BASE: &str = "/scim/v2";
/// Enough for a group of 200,000 members.
const MAX_BODY: usize = 32 * 1024 * 1024;
/// The searches of a whole tenant that run at once, so that they leave a core for logins.
static SCANS: Semaphore = Semaphore::const_new(1);

pub(super) struct ScimRequest {
    /// Its caller's actor is the source.
    pub call: RequestContext,
    headers: HeaderMap,
    pub query: Params,
    /// The last part of the path, if the route has one.
    pub id: Option<String>,
    pub body: Map<String, Value>,
}

fn admit(call: &RequestContext, sent: &str) -> Result<Credential, ApiError> {
    let credential = Credential::find(
        &*call.tenant_state()?,
        &call.domain().secrets,
        sent,
        call.now(),
    )
    .ok_or_else(|| {
        let detail =
            "send an API key or a client's own token of this issuer, as Authorization: Bearer";
        let error = if sent.is_empty() { "token_missing" } else { "invalid_token" };
        ApiError::new(StatusCode::UNAUTHORIZED, error, detail).counted()
    })?;
    let is_of_login = credential.user.is_some() && credential.api_key.is_none();
    if is_of_login || !credential.scopes.contains(SCIM_SCOPE) {
        return Err(ApiError::forbidden(
            "insufficient_scope",
            "the key or token needs the scope annal:scim",
        ));
    }
    Ok(credential)
}

impl FromRequest<()> for ScimRequest {
    type Rejection = ScimError;

    async fn from_request(request: Request, (): &()) -> ScimResult<Self> {
        let (mut parts, body) = request.into_parts();
        let call = RequestContext::from_request_parts(&mut parts, &()).await;
        let mut call = call.map_err(|_| Fault::Unavailable)?;
        let sent = http::credential(&parts.headers)?.unwrap_or_default().to_owned();
        let admitted = admit(&call, &sent);
        if admitted.is_err() {
            call.domain().check_for_forgery(&call.caller, &sent).await?;
        }
        let (principal, first_call) = (Principal::User(admitted?.into()), call.clone());
        principal.check_sender(&call, &parts.headers).await?;
        call.caller = principal.caller(&call);
        call.caller.reauthorize = Some(Arc::new(move || admit(&first_call, &sent).is_ok()));

        let bytes = http::read_body(body, MAX_BODY).await?;
        let body = match bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes) {
            [] => Map::new(),
            json => serde_json::from_slice(json).map_err(|_| {
                ScimError::invalid("invalidSyntax", "the body is not a JSON object")
            })?,
        };
        let path = RawPathParams::from_request_parts(&mut parts, &()).await.ok();
        let id = path.iter().flatten().next().map(|(_, id)| id.to_owned());
        let query =
            Params::parse(parts.uri.query().unwrap_or_default().as_bytes())?.unrepeated()?;
        Ok(Self { call, headers: parts.headers, query, id, body })
    }
}

/// The member of an object whose name is this in any case (RFC 7643 §2.1).
pub(super) fn member<'a>(object: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    object.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

/// A weak ETag.
pub(super) fn version_of(content: &Value) -> String {
    format!("W/\"{:.16}\"", Digest::of(content.to_string()).to_string())
}

pub(super) fn reply(status: StatusCode, body: &Value) -> Response {
    (status, [(header::CONTENT_TYPE, MEDIA_TYPE)], body.to_string()).into_response()
}

pub(super) fn list_reply(resources: &[Value], start: usize, total: usize) -> Response {
    reply(
        StatusCode::OK,
        &json!({
            "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
            "totalResults": total,
            "startIndex": start,
            "itemsPerPage": resources.len(),
            "Resources": resources,
        }),
    )
}

impl ScimRequest {
    pub fn domain(&self) -> &Domain {
        self.call.domain()
    }

    pub fn source(&self) -> &Actor {
        &self.call.caller.actor
    }

    pub fn url(&self, path: &str) -> String {
        url(&self.call, path)
    }

    /// A copy of the tenant's state, which takes constant time.
    pub fn tenant_state(&self) -> Result<TenantState, Fault> {
        Ok(self.call.tenant_state()?.clone())
    }

    /// Runs work that grows with the tenant on another thread, and on a copy of the state.
    pub async fn scan<T: Send + 'static>(
        &self,
        work: impl FnOnce(&RequestContext, &TenantState) -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let turn = SCANS.acquire().await.map_err(|_| Fault::Unavailable)?;
        let (call, tenant_state) = (self.call.clone(), self.tenant_state()?);
        let done = tokio::task::spawn_blocking(move || (work(&call, &tenant_state), turn).0);
        done.await.map_err(|_| Fault::Unavailable)
    }

    /// Whether the header lists the version of `resource`, if it was sent.
    fn lists(&self, name: HeaderName, resource: &Value) -> Option<bool> {
        let version = resource.pointer("/meta/version").and_then(Value::as_str).unwrap_or_default();
        let bare = |tag: &str| tag.trim().trim_start_matches("W/").trim_matches('"').to_owned();
        let sent = self.headers.get(name)?.to_str().unwrap_or_default();
        Some(
            sent.split(',')
                .any(|tag| tag.trim() == "*" || !version.is_empty() && bare(tag) == bare(version)),
        )
    }

    pub fn has_precondition(&self) -> bool {
        self.headers.contains_key(header::IF_MATCH)
    }

    pub fn check_precondition(&self, resource: &Value) -> ScimResult<()> {
        match self.lists(header::IF_MATCH, resource) {
            Some(false) => Err(ScimError::new(
                StatusCode::PRECONDITION_FAILED,
                "the resource has changed since that version",
            )),
            _ => Ok(()),
        }
    }

    /// Answers with the part `shown` of `resource`.
    pub fn resource_reply(&self, status: StatusCode, resource: &Value, shown: &Value) -> Response {
        let is_known =
            self.call.method.is_safe() && self.lists(header::IF_NONE_MATCH, resource) == Some(true);
        let mut response =
            if is_known { StatusCode::NOT_MODIFIED.into_response() } else { reply(status, shown) };
        let location =
            if status == StatusCode::CREATED { header::LOCATION } else { header::CONTENT_LOCATION };
        for (name, pointer) in [(header::ETAG, "/meta/version"), (location, "/meta/location")] {
            let value = resource
                .pointer(pointer)
                .and_then(|text| HeaderValue::from_str(text.as_str()?).ok());
            response.headers_mut().extend(value.map(|value| (name, value)));
        }
        response
    }
}

pub(super) fn url(call: &RequestContext, path: &str) -> String {
    format!("{}{BASE}{path}", call.issuer.as_str())
}
