//! Which claims about a user each scope releases (OpenID Connect Core §5.4).

use annal_events::{AuthenticationMethod, RequestedClaims, Scopes, Subject};
use annal_projections::{Client, Grant, Session, Tenant, User};
use serde_json::{Map, Value, json};

/// Each scope, with its claims.
pub const BY_SCOPE: [(&str, &[&str]); 5] = [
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
];

/// The `acr` of a login with one factor.
const ONE_FACTOR: &str = "1";
const TWO_FACTORS: &str = "2";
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

/// The claims of the scopes that are `released`, and those that are `named`. A claim that the user
/// does not have is left out.
pub fn of_user(
    user: &User,
    released: impl Fn(&str) -> bool,
    named: &[String],
) -> Map<String, Value> {
    let wanted = BY_SCOPE.iter().flat_map(|(scope, claims)| {
        let is_released = released(scope);
        claims.iter().filter(move |claim| is_released || named.iter().any(|name| name == *claim))
    });
    wanted.filter_map(|claim| Some(((*claim).to_owned(), value(user, claim)?))).collect()
}

fn value(user: &User, claim: &str) -> Option<Value> {
    let profile = &user.profile;
    let text = |field: &Option<Box<str>>| field.as_deref().map(Value::from);
    match claim {
        "name" => text(&profile.name),
        "given_name" => text(&profile.given_name),
        "family_name" => text(&profile.family_name),
        "middle_name" => text(&profile.others.middle_name),
        "nickname" => text(&profile.others.nickname),
        "preferred_username" => {
            text(&profile.others.preferred_username).or(Some(json!(profile.username)))
        }
        "profile" => text(&profile.others.profile),
        "picture" => text(&profile.others.picture),
        "website" => text(&profile.others.website),
        "gender" => text(&profile.others.gender),
        "birthdate" => text(&profile.others.birthdate),
        "zoneinfo" => text(&profile.others.zoneinfo),
        "locale" => text(&profile.others.locale),
        "updated_at" => Some(profile.updated_at.map_or(user.updated.seconds(), i64::from).into()),
        "email" => text(&profile.email),
        "email_verified" => profile.email.as_ref().map(|_| profile.email_verified.into()),
        "address" => profile.others.address.as_ref().map(|address| json!(address)),
        "phone_number" => text(&profile.others.phone_number),
        "phone_number_verified" => profile
            .others
            .phone_number
            .as_ref()
            .map(|_| profile.others.phone_number_verified.into()),
        "realm_access" => Some(json!({ "roles": user.roles.tenant })),
        "resource_access" => {
            let by_client = user.roles.clients.iter();
            Some(
                by_client
                    .map(|(client, roles)| (client.to_string(), json!({ "roles": roles })))
                    .collect(),
            )
        }
        _ => None,
    }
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
