//! What a Keycloak realm or client has and Annal's will not. Each gets a note, since someone may
//! be relying on it to keep people out or to keep data back.

use serde_json::{Value, json};

use super::client_representation::Client;
use crate::import::json::{self, Members};

/// Attributes of a client, any of which turns a protection on.
const ATTRIBUTES: [(&str, &str); 8] = [
    ("default.acr.values", "its default ACR (see require_second_factor)"),
    (
        "id.token.encrypted.response.alg user.info.encrypted.response.alg \
         authorization.encrypted.response.alg request.object.encryption.alg",
        "its encryption of tokens, responses or request objects",
    ),
    (
        "user.info.response.signature.alg authorization.signed.response.alg",
        "its signing of UserInfo or authorization responses",
    ),
    (
        "client.offline.session.idle.timeout client.offline.session.max.lifespan \
         oauth2.device.code.lifespan",
        "its own lifetime of offline sessions or device codes",
    ),
    ("client.secret.expiration.time", "the expiry of its secret"),
    ("client.use.lightweight.access.token.enabled", "its lightweight access tokens"),
    ("standard.token.exchange.enabled", "token exchange"),
    ("oidc.ciba.grant.enabled", "the CIBA grant"),
];

pub(super) fn of_client(client: &Client) -> impl Iterator<Item = &'static str> {
    let is_set =
        |name: &str| !matches!(client.attribute(name), "" | "0" | "false" | "any" | "unsigned");
    let settings = [
        (client.implicit_flow_enabled, "the implicit flow"),
        (client.direct_access_grants_enabled, "the password grant"),
        (client.authorization_services_enabled, "authorization services"),
        (
            !client.public_client && client.attribute("pkce.code.challenge.method") == "plain",
            "its demand for PKCE with the method plain (see require_pkce)",
        ),
        (
            client.frontchannel_logout == Some(true) && is_set("frontchannel.logout.url"),
            "its front-channel logout",
        ),
        (
            !client.admin_url.is_empty() && !is_set("backchannel.logout.url"),
            "logout through its admin URL",
        ),
    ];
    let attributes = ATTRIBUTES.map(|(names, what)| (names.split(' ').any(is_set), what));
    let own = settings.into_iter().chain(attributes);
    own.filter_map(|(is_used, what)| is_used.then_some(what)).chain(of_login(client))
}

/// What a client of either protocol may demand of a login.
pub(super) fn of_login(client: &Client) -> impl Iterator<Item = &'static str> {
    let settings = [
        (
            client.authentication_flow_binding_overrides.values().any(|flow| flow != ""),
            "its authentication flow override (see require_second_factor)",
        ),
        (
            !matches!(client.attribute("minimum.acr.value"), "" | "0"),
            "its minimum ACR (see require_second_factor)",
        ),
    ];
    settings.into_iter().filter_map(|(is_used, what)| is_used.then_some(what))
}

/// Each with the member of the realm that it stands at.
pub(super) fn of_realm(
    realm: &Members,
) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    let get = |name: &str| -> Value {
        realm.get(name).and_then(|value| json::parse(value, name).ok()).unwrap_or_default()
    };
    let any = |list: Option<&Value>, holds: &dyn Fn(&Value) -> bool| {
        list.and_then(Value::as_array).is_some_and(|items| items.iter().any(holds))
    };
    let says = |item: &Value, key: &str, value: Value| item.get(key) == Some(&value);
    // In the browser's stock flow, `forms`, the second factor is a step that is only conditional.
    let requires_code = |flow: &Value| {
        says(flow, "alias", json!("forms"))
            && any(flow.get("authenticationExecutions"), &|step| {
                says(step, "requirement", json!("REQUIRED"))
                    && !says(step, "authenticator", json!("auth-username-password-form"))
            })
    };
    let is_text = |name: &str, usual: &str| get(name).as_str().is_some_and(|text| text != usual);
    let checks = [
        ("enabled", get("enabled") == false, "that the whole realm is disabled"),
        (
            "passwordPolicy",
            is_text("passwordPolicy", ""),
            "the realm's password policy (see password_min_length)",
        ),
        (
            "bruteForceProtected",
            get("bruteForceProtected") == true,
            "the realm's lockout after wrong passwords (Annal throttles guesses instead)",
        ),
        (
            "verifyEmail",
            get("verifyEmail") == true,
            "the realm's demand for a verified email address",
        ),
        (
            "browserFlow",
            is_text("browserFlow", "browser"),
            "the realm's own browser flow (see require_second_factor)",
        ),
        (
            "authenticationFlows",
            any(Some(&get("authenticationFlows")), &requires_code),
            "a flow that requires a second factor (see require_second_factor)",
        ),
        (
            "requiredActions",
            any(Some(&get("requiredActions")), &|action| {
                says(action, "defaultAction", json!(true)) && says(action, "enabled", json!(true))
            }),
            "an action that the realm requires of every new user",
        ),
        (
            "clientPolicies",
            any(get("clientPolicies").get("policies"), &|policy| {
                !says(policy, "enabled", json!(false))
            }),
            "a client policy of the realm (see profile)",
        ),
    ];
    checks.into_iter().filter_map(|(member, is_used, what)| is_used.then_some((member, what)))
}
