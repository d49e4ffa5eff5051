//! Checking the settings that say who may use a client, what it is told, and for how long.

use std::collections::BTreeSet;

use annal_events::{ClaimMappings, ClientId, ClientSettings, GrantType, SubjectType, TimeSpan};
use annal_projections::{Expression, Field};
use url::Url;

use crate::{
    command::patch::{FieldError, Patch, check_each, check_line, require},
    public_url::is_loopback,
};

const MAX_CLAIMS: usize = 200;

/// The claims that the protocols give a meaning to, in a token or in an introspection response.
pub const PROTOCOL_CLAIMS: &[&str] = &[
    "_claim_names",
    "_claim_sources",
    "acr",
    "act",
    "active",
    "amr",
    "api_key_id",
    "at_hash",
    "aud",
    "auth_time",
    "azp",
    "c_hash",
    "client_id",
    "cnf",
    "events",
    "exp",
    "iat",
    "iss",
    "jti",
    "may_act",
    "nbf",
    "nonce",
    "s_hash",
    "scope",
    "sid",
    "sub",
    "token_type",
];

/// An expression is checked only when it is set, so that no other change is ever held up by one.
pub(super) fn check_client(
    id: &ClientId,
    settings: &mut ClientSettings,
    patch: &Patch,
    has_secret: bool,
) -> Result<(), FieldError> {
    check_roles("allowed_roles", &settings.allowed_roles)?;
    if let Some(rule) = settings.access_rule.as_ref().filter(|_| patch.has("access_rule")) {
        Expression::new(rule)
            .check_as_condition()
            .map_err(|problem| FieldError::new("access_rule", problem))?;
    }
    if patch.has("claims") {
        check_claims("claims", &settings.claims)?;
    }
    settings.access_contact.iter().try_for_each(|text| check_line("access_contact", text, 255))?;
    check_each("groups_filter", settings.groups_filter.iter().flatten(), 1000, |key, name| {
        check_line(key, name, 255)
    })?;
    let (month, decade) = (TimeSpan::days(30), TimeSpan::days(3650));
    for (key, value, most) in [
        ("access_token_ttl", settings.access_token_ttl, month),
        ("id_token_ttl", settings.id_token_ttl, month),
        ("refresh_token_ttl", settings.refresh_token_ttl, decade),
        ("grant_ttl", settings.grant_ttl, decade),
    ] {
        let range = TimeSpan::seconds(1)..=most;
        require(
            value.is_none_or(|value| range.contains(&value)),
            key,
            &format!("expected 1s to {most}"),
        )?;
    }
    let is_confidential = has_secret || settings.needs_no_secret();
    require(
        settings.powers.is_empty()
            || (is_confidential && settings.grant_types.contains(&GrantType::ClientCredentials)),
        "powers",
        "only a client with a secret or a key, and with the client_credentials grant, can have powers",
    )?;
    settle_sector(id, settings)
}

/// OpenID Connect Core §8.1. The sector is stored, so that no later redirect URI changes every `sub`.
fn settle_sector(id: &ClientId, settings: &mut ClientSettings) -> Result<(), FieldError> {
    if let Some(sector) = &settings.sector_identifier {
        return check_line("sector_identifier", sector, 255);
    }
    if settings.subject_type != Some(SubjectType::Pairwise) {
        return Ok(());
    }
    let urls = settings.redirect_uris.iter().filter_map(|uri| Url::parse(uri).ok());
    let on_the_web =
        urls.filter(|url| matches!(url.scheme(), "http" | "https") && !is_loopback(url));
    let mut hosts: BTreeSet<String> =
        on_the_web.filter_map(|url| Some(url.host_str()?.to_owned())).collect();
    require(
        hosts.len() <= 1,
        "sector_identifier",
        "it is required, since the redirect URIs have several hosts",
    )?;
    settings.sector_identifier = Some(hosts.pop_first().unwrap_or_else(|| id.to_string()));
    Ok(())
}

pub(crate) fn check_roles(key: &str, roles: &[String]) -> Result<(), FieldError> {
    check_each(key, roles, 1000, |key, role| {
        check_line(key, role, 255)?;
        require(role.trim() == role, key, "a role cannot begin or end with a space")
    })
}

pub fn check_claims(under: &str, claims: &ClaimMappings) -> Result<(), FieldError> {
    require(claims.len() <= MAX_CLAIMS, under, &format!("expected at most {MAX_CLAIMS} claims"))?;
    for (name, mapping) in claims {
        // A token's claims are read back without unescaping their names.
        check_line(under, name, 255)?;
        require(
            !name.contains(['"', '\\']),
            under,
            "a claim's name cannot hold quotes or backslashes",
        )?;
        let key = &format!("{under}.{name}");
        require(
            !PROTOCOL_CLAIMS.contains(&name.as_str()),
            key,
            "this claim belongs to the protocol, and cannot be mapped",
        )?;
        require(
            mapping.targets().is_none_or(|targets| !targets.is_empty()),
            key,
            "`in` needs id_token, userinfo or access_token",
        )?;
        let expression = Expression::new(mapping.source());
        expression.check().map_err(|problem| FieldError::new(key, problem))?;
        require(
            !expression.reads(|field| field == Field::Address),
            key,
            "only an access rule can read `request.address`",
        )?;
        require(
            !expression.reads(Field::is_of_proxied_request),
            key,
            "only an access rule can read `request.path` and `request.method`",
        )?;
    }
    Ok(())
}
