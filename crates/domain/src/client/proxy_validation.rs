//! Checking the settings of an application behind a reverse proxy.

use std::collections::HashMap;

use annal_events::{ClientId, ClientSettings};
use annal_projections::{Expression, Field, TenantState, web_origin};
use url::Url;

use super::validation::check_web_endpoint;
use crate::{
    command::patch::{FieldError, check_each, check_line, require},
    forward_auth::{RESERVED_HEADERS, header_of_claim, path},
};

const MAX_ORIGINS: usize = 200;
const MAX_PUBLIC_PATHS: usize = 200;

pub(super) fn check(settings: &ClientSettings, needs_tls: bool) -> Result<(), FieldError> {
    check_each("protected_origins", &settings.protected_origins, MAX_ORIGINS, |key, origin| {
        let url = Url::parse(origin).ok().filter(|url| url.path() == "/" && url.query().is_none());
        require(
            url.is_some() && !origin.contains('*'),
            key,
            "expected an origin such as https://wiki.example, with no path or wildcard",
        )?;
        check_web_endpoint(key, origin, needs_tls)
    })?;
    check_each("public_paths", &settings.public_paths, MAX_PUBLIC_PATHS, |key, prefix| {
        check_line(key, prefix, 1024)?;
        require(
            !prefix.contains(['*', '?'])
                && path::readings(prefix).is_some_and(|all| all == [prefix]),
            key,
            "expected a decoded path such as /health, with no wildcard or query; all below it is public too",
        )
    })?;
    if !settings.protected_origins.is_empty() {
        return check_headers(settings);
    }
    let rule = settings.access_rule.as_deref().map(Expression::new);
    require(
        !rule.is_some_and(|rule| rule.reads(Field::is_of_proxied_request)),
        "access_rule",
        "only a client with protected_origins has `request.path` and `request.method`",
    )?;
    let own = [
        ("public_paths", !settings.public_paths.is_empty()),
        ("pass_preflights", settings.pass_preflights),
        ("proxy_jwt", settings.proxy_jwt),
    ];
    own.into_iter()
        .try_for_each(|(key, is_set)| require(!is_set, key, "it needs protected_origins"))
}

fn check_headers(settings: &ClientSettings) -> Result<(), FieldError> {
    let mut taken = HashMap::new();
    for claim in settings.claims.keys() {
        let (key, header) = (format!("claims.{claim}"), header_of_claim(claim));
        let is_free = header != "remote" && !RESERVED_HEADERS.contains(&header.as_str());
        require(is_free, &key, "this name gives no header of its own; choose another")?;
        if let Some(other) = taken.insert(header, claim) {
            return Err(FieldError::new(
                key,
                format!("it would have the same header as `{other}`"),
            ));
        }
    }
    Ok(())
}

/// A proxy names only the origin, and a SAML request only its entity ID.
pub(super) fn check_unique(
    id: &ClientId,
    settings: &ClientSettings,
    tenant_state: &TenantState,
) -> Result<(), FieldError> {
    let origins = settings.protected_origins.iter().filter_map(|origin| web_origin(origin));
    let by_origin = origins.map(|own| ("protected_origins", tenant_state.client_protecting(&own)));
    let entity_id = settings.saml.iter().map(|saml| &saml.entity_id);
    let by_entity = entity_id.map(|own| ("saml.entity_id", tenant_state.client_of_entity(own)));
    for (key, holder) in by_origin.chain(by_entity) {
        if let Some(other) = holder.filter(|holder| holder.id != *id) {
            let problem =
                format!("the client {} has this already; change or disable that first", other.id);
            return Err(FieldError::new(key, problem));
        }
    }
    Ok(())
}
