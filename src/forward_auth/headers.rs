//! An identity as HTTP headers.
//!
//! Every header is always sent, since a proxy may otherwise let the visitor's own through. Values
//! are percent-encoded UTF-8, because other bytes break many applications (RFC 9110 §5.5).

use annal_domain::{
    forward_auth::{Identity, header_of_claim},
    secret::Secret,
};
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;

const IN_TEXT: &AsciiSet = &CONTROLS.add(b'%');
const IN_LIST: &AsciiSet = &IN_TEXT.add(b',');

pub(super) fn of(identity: &Identity, jwt: Option<&Secret>) -> HeaderMap {
    let mut headers = HeaderMap::with_capacity(identity.claims.len() + 8);
    for (claim, value) in &identity.claims {
        let name = match claim.as_str() {
            "user" => Ok(HeaderName::from_static("remote-user")),
            "name" => Ok(HeaderName::from_static("remote-name")),
            "email" => Ok(HeaderName::from_static("remote-email")),
            "groups" => Ok(HeaderName::from_static("remote-groups")),
            mapped => HeaderName::try_from(header_of_claim(mapped)),
        };
        headers.extend(name.ok().map(|name| (name, header(written(value)))));
    }
    let sender = identity.sender.as_ref();
    for (name, value) in [
        ("remote-subject", sender.map(|own| own.sub.as_str())),
        ("remote-client", sender.and_then(|own| Some(own.client.as_ref()?.as_str()))),
        ("remote-token", jwt.map(Secret::expose)),
    ] {
        let value = header(encoded(value.unwrap_or_default(), IN_TEXT));
        headers.insert(HeaderName::from_static(name), value);
    }
    headers
}

fn header(text: String) -> HeaderValue {
    HeaderValue::try_from(text).unwrap_or(HeaderValue::from_static(""))
}

/// A list has commas between its items. Anything but text is written as JSON.
fn written(claim: &Value) -> String {
    let one = |value: &Value, escaped: &'static AsciiSet| match value {
        Value::Null => String::new(),
        Value::String(text) => encoded(text, escaped),
        other => encoded(&other.to_string(), escaped),
    };
    match claim {
        Value::Array(items) => {
            items.iter().map(|item| one(item, IN_LIST)).collect::<Vec<_>>().join(",")
        }
        single => one(single, IN_TEXT),
    }
}

/// HTTP drops spaces at either end, which would make `admin ` into `admin`.
fn encoded(text: &str, escaped: &'static AsciiSet) -> String {
    let plain = utf8_percent_encode(text, escaped).to_string();
    if text.starts_with(' ') || text.ends_with(' ') { plain.replace(' ', "%20") } else { plain }
}
