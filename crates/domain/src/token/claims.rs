//! Which claims each scope stands for (OpenID Connect Core §5.4), and the `acr` of a login.

use annal_events::{AuthenticationMethod, RequestedClaims, Scopes, Subject};
use annal_projections::{Client, GROUPS_SCOPE, Grant, ONE_FACTOR, Session, TWO_FACTORS, Tenant};

/// Each scope, with its claims.
pub const BY_SCOPE: [(&str, &[&str]); 6] = [
    (
        "profile",
        &[
            "name",
            "given_name",
            "family_name",
            "middle_name",
            "nickname",
            "preferred_username",
            "profile",
            "picture",
            "website",
            "gender",
            "birthdate",
            "zoneinfo",
            "locale",
            "updated_at",
        ],
    ),
    ("email", &["email", "email_verified"]),
    ("address", &["address"]),
    ("phone", &["phone_number", "phone_number_verified"]),
    ("roles", &["realm_access", "resource_access"]),
    (GROUPS_SCOPE, &["groups"]),
];

pub const ACR_VALUES: [&str; 2] = [ONE_FACTOR, TWO_FACTORS];

pub fn acr(subject: &Subject) -> &str {
    let reached =
        if subject.amr.contains(&AuthenticationMethod::Mfa) { TWO_FACTORS } else { ONE_FACTOR };
    subject.acr.as_deref().unwrap_or(reached)
}

/// The `acr` for a client that accepts only the lower one, which two factors satisfy too.
pub fn lower_acr(asked: &[String], session: &Session) -> Option<String> {
    (asked == [ONE_FACTOR] && session.is_multi_factor()).then(|| ONE_FACTOR.to_owned())
}

/// Whether the values asked for call for a second factor. Where one would do, nobody must enrol.
pub fn asks_second_factor(asked: &[String]) -> bool {
    asked == [TWO_FACTORS]
}

pub fn scope_of(claim: &str) -> Option<&'static str> {
    BY_SCOPE.iter().find(|(_, claims)| claims.contains(&claim)).map(|(scope, _)| *scope)
}

/// What a user must have allowed: the scopes asked for, and those of the claims asked for by name.
pub fn needing_consent(scopes: &Scopes, named: Option<&RequestedClaims>) -> Scopes {
    let Some(named) = named else { return scopes.clone() };
    let implied = named.id_token.iter().chain(&named.userinfo).filter_map(|claim| scope_of(claim));
    scopes.union(&implied.collect())
}

/// The claims that a grant asked for by name, less those whose scope its client has since lost.
pub fn still_allowed(grant: &Grant, client: &Client, tenant: &Tenant) -> Option<RequestedClaims> {
    let mut named = RequestedClaims::clone(grant.claims.as_ref()?);
    for claims in [&mut named.id_token, &mut named.userinfo] {
        claims
            .retain(|claim| scope_of(claim).is_some_and(|scope| client.may_request(scope, tenant)));
    }
    Some(named)
}
