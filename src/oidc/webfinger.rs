//! Issuer discovery (OpenID Connect Discovery §2, RFC 7033).

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use serde_json::json;
use url::Url;

use super::OAuthError;
use crate::http::{self, Params, RequestContext};

const ISSUER: &str = "http://openid.net/specs/connect/1.0/issuer";

/// Every resource gets the same answer, and no user is looked up, so it cannot tell who has an account.
pub async fn webfinger(call: RequestContext) -> Result<Response, OAuthError> {
    let params = Params::parse(call.uri.query().unwrap_or_default().as_bytes())?;
    let resource =
        params.get("resource").filter(|uri| Url::parse(uri).is_ok()).ok_or_else(|| {
            OAuthError::invalid_request("send one resource, a URI such as acct:name@example.org")
        })?;
    let is_wanted = !params.has("rel") || params.all("rel").any(|rel| rel == ISSUER);
    let link = is_wanted.then(|| json!({ "rel": ISSUER, "href": call.issuer.as_str() }));
    let mut response =
        http::json(StatusCode::OK, &json!({ "subject": resource, "links": link.as_slice() }));
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static("application/jrd+json"));
    Ok(response)
}
