//! The claims of a SAML assertion, and whom they identify.
//!
//! Every attribute is a list of texts, even with one value. SAML does not say which attributes may
//! have several, and an expression must not change its meaning when a person joins a second group.

use annal_events::UpstreamSettings;
use annal_saml::{Assertion, uri};
use serde_json::{Map, Value};

pub const NAME_ID: &str = "name_id";
const NAME_ID_FORMAT: &str = "name_id_format";
const AUTHN_CONTEXT: &str = "authn_context";
/// The claims that are texts. No attribute can stand in for one.
const OWN: [&str; 3] = [NAME_ID, NAME_ID_FORMAT, AUTHN_CONTEXT];

/// How many names of attributes a refusal lists.
const MAX_LISTED: usize = 40;

const EMAIL: &[&str] = &[
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress",
    "urn:oid:0.9.2342.19200300.100.1.3",
    "urn:oid:1.2.840.113549.1.9.1",
    "email",
    "mail",
    "emailAddress",
    "primaryEmail",
];
const USERNAME: &[&str] = &[
    "preferred_username",
    "username",
    "login",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/upn",
    "urn:oid:0.9.2342.19200300.100.1.1",
    "uid",
    "urn:oid:1.3.6.1.4.1.5923.1.1.1.6",
    "eduPersonPrincipalName",
];
const NAME: &[&str] = &[
    "http://schemas.microsoft.com/identity/claims/displayname",
    "urn:oid:2.16.840.1.113730.3.1.241",
    "displayName",
    "http://schemas.xmlsoap.org/claims/CommonName",
    "urn:oid:2.5.4.3",
    "cn",
    "name",
];
const GIVEN_NAME: &[&str] = &[
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/givenname",
    "urn:oid:2.5.4.42",
    "givenName",
    "given_name",
    "firstName",
    "first_name",
];
const FAMILY_NAME: &[&str] = &[
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname",
    "urn:oid:2.5.4.4",
    "sn",
    "surname",
    "family_name",
    "lastName",
    "last_name",
];
const PHONE_NUMBER: &[&str] = &["urn:oid:2.5.4.20", "telephoneNumber", "phone_number"];

pub fn of_assertion(assertion: &Assertion) -> Map<String, Value> {
    let mut claims = Map::new();
    // Exact names come first, so that a friendly name never hides one.
    let exact = assertion.attributes.iter().map(|own| (Some(&own.name), own));
    let friendly = assertion.attributes.iter().map(|own| (own.friendly_name.as_ref(), own));
    for (name, attribute) in exact.chain(friendly) {
        if let Some(name) = name.filter(|name| !OWN.contains(&name.as_str())) {
            claims.entry(name).or_insert_with(|| attribute.values.clone().into());
        }
    }
    if let Some(name_id) = &assertion.name_id {
        // SAML Core §2.2.2: a NameID with no format is unspecified.
        let format = name_id.format.as_deref().unwrap_or(uri::NAME_ID_UNSPECIFIED);
        claims.insert(NAME_ID.into(), name_id.value.as_str().into());
        claims.insert(NAME_ID_FORMAT.into(), format.into());
    }
    let context = assertion.authn_context_class_ref.as_deref();
    claims.extend(context.map(|class| (AUTHN_CONTEXT.into(), class.into())));
    claims
}

/// Gives claims that an administrator typed the shapes that an assertion's have.
pub fn of_sample(mut sample: Map<String, Value>) -> Map<String, Value> {
    let as_text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    sample.retain(|_, value| !value.is_null());
    for (_, value) in sample.iter_mut().filter(|(name, _)| !OWN.contains(&name.as_str())) {
        *value = values(value).iter().map(as_text).collect();
    }
    if sample.contains_key(NAME_ID) {
        sample.entry(NAME_ID_FORMAT).or_insert(uri::NAME_ID_UNSPECIFIED.into());
    }
    sample
}

fn values(claim: &Value) -> &[Value] {
    claim.as_array().map_or(std::slice::from_ref(claim), Vec::as_slice)
}

fn has_format(claims: &Map<String, Value>, format: &str) -> bool {
    claims.get(NAME_ID_FORMAT).is_some_and(|own| own == format)
}

/// What names the person for good. The error has the names of the attributes, and none of their values.
pub fn subject(settings: &UpstreamSettings, claims: &Map<String, Value>) -> Result<String, String> {
    let name = settings.subject_claim.as_deref().unwrap_or(NAME_ID);
    let problem = match claims.get(name).map(values).unwrap_or_default() {
        // SAML Core §8.3.8.
        _ if name == NAME_ID && has_format(claims, uri::NAME_ID_TRANSIENT) => {
            "the NameID is transient".to_owned()
        }
        [Value::String(only)] if !only.trim().is_empty() => return Ok(only.clone()),
        _ if name == NAME_ID => "there is no NameID".to_owned(),
        [] | [_] => format!("the attribute {name} is missing or empty"),
        _ => format!("the attribute {name} has several values"),
    };
    let names = claims.keys().filter(|name| !OWN.contains(&name.as_str())).take(MAX_LISTED);
    let names: Vec<_> =
        names.map(|name| format!("{:.100}", name.replace(char::is_control, ""))).collect();
    let names = if names.is_empty() { "none".into() } else { names.join(", ") };
    Err(format!(
        "{problem}, so nothing identifies the person; set subject_claim to an attribute that does (these came: {names})"
    ))
}

/// A profile holds one value for each key, which is an attribute's first.
pub(in crate::upstream) fn first(claim: &Value) -> Option<Value> {
    values(claim).iter().find(|own| *own != "").cloned()
}

/// A key of the profile, from the names that AD FS, Entra ID, Shibboleth, Okta and Google usually give
/// it. Case is ignored, because at some of these an administrator types the names.
pub(in crate::upstream) fn usual_value(claims: &Map<String, Value>, key: &str) -> Option<Value> {
    let among = |names: &[&str]| {
        names.iter().find_map(|name| {
            let mut sent = claims.iter().filter(|(own, _)| own.eq_ignore_ascii_case(name));
            sent.find_map(|(_, claim)| first(claim))
        })
    };
    let name_id_as = |format| claims.get(NAME_ID).filter(|_| has_format(claims, format)).cloned();
    let email = || among(EMAIL).or_else(|| name_id_as(uri::NAME_ID_EMAIL));
    match key {
        "username" => {
            among(USERNAME).or_else(email).or_else(|| name_id_as(uri::NAME_ID_UNSPECIFIED))
        }
        "email" => email(),
        "name" => among(NAME),
        "given_name" => among(GIVEN_NAME),
        "family_name" => among(FAMILY_NAME),
        "phone_number" => among(PHONE_NUMBER),
        _ => None,
    }
}
