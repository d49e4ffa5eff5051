//! A Keycloak client, as one of Annal's.

use annal_events::Algorithm;
use serde_json::{Map, Value, json};

use super::{
    client_representation::{Client, is_built_in},
    client_tokens::Tokens,
    client_uris::Uris,
    is_placeholder, lifespans, protections,
    realm::Realm,
    saml,
};
use crate::import::{client::is_stand_in, json::scalar};

pub(super) fn fields(
    mut client: Client,
    realm: &Realm,
    note: &mut impl FnMut(String),
) -> Option<Map<String, Value>> {
    // Keycloak reads every attribute as text, even if a file has a number or a flag there.
    client.attributes.values_mut().for_each(|value| *value = json!(scalar(value)));
    if is_built_in(&client.client_id) {
        note("Keycloak's own clients are not carried over".into());
        return None;
    }
    let mut lost =
        |what: &str| note(format!("client `{:.60}`: {what} is not carried over", client.client_id));
    if is_placeholder(&client.client_id) {
        lost("a client whose id is a placeholder");
        return None;
    }
    if client.is_saml() {
        return saml::fields(&client, realm, note);
    }
    if !client.is_openid() {
        lost("a client of another protocol than OpenID Connect or SAML");
        return None;
    }
    let attribute = |name: &str| client.attribute(name);
    let is_on = |name: &str| client.is_on(name);
    let exact_url = |name: &str| {
        Some(attribute(name)).filter(|url| url.starts_with("http") && !url.contains('$'))
    };
    let jwks_uri = exact_url("jwks.url").filter(|_| is_on("use.jwks.url"));
    let jwks = Some(attribute("jwks.string"))
        .filter(|jwks| jwks_uri.is_none() && is_on("use.jwks.string") && !jwks.is_empty());
    let has_key = !client.public_client
        && client.client_authenticator_type.as_deref() == Some("client-jwt")
        && jwks_uri.or(jwks).is_some();
    let logout_uri = exact_url("backchannel.logout.url");
    let has_other_authentication = !client.public_client
        && client.client_authenticator_type.as_deref().is_some_and(|kind| kind != "client-secret");
    let needs_request_object = !matches!(attribute("request.object.required"), "" | "not required");
    let is_secret_a_stand_in = !client.public_client && is_stand_in(&client.secret);
    for (is_used, what) in [
        (has_other_authentication && !has_key, "its way of authenticating"),
        (is_secret_a_stand_in, "its secret, which is masked or a placeholder,"),
        (needs_request_object && !has_key, "its demand for a request object"),
        (
            !attribute("backchannel.logout.url").is_empty() && logout_uri.is_none(),
            "its relative back-channel logout URL",
        ),
    ] {
        if is_used {
            lost(what);
        }
    }
    protections::of_client(&client).for_each(&mut lost);
    let uris = Uris::of(&client, &mut lost);

    let mut algorithm = |name: &str| {
        let named = Some(attribute(name)).filter(|named| !matches!(*named, "" | "any"))?;
        let known = Algorithm::ALL.into_iter().find(|alg| alg.to_string() == named);
        known.is_none().then(|| lost(&format!("signing with {named:.20}")));
        known
    };

    let signs_in = client.standard_flow_enabled.unwrap_or(true) && !client.bearer_only;
    let has_devices = is_on("oauth2.device.authorization.grant.enabled");
    let grants = [
        ("authorization_code", signs_in),
        ("refresh_token", (signs_in || has_devices) && attribute("use.refresh.tokens") != "false"),
        ("urn:ietf:params:oauth:grant-type:device_code", has_devices),
        ("client_credentials", client.service_accounts_enabled && !client.public_client),
    ];
    let has_secret = !client.public_client
        && !has_other_authentication
        && !is_secret_a_stand_in
        && client.secret.chars().count() >= 16;
    let fields = [
        ("client_id", json!(client.client_id)),
        ("client_name", json!(client.display_name())),
        ("confidential", json!(!client.public_client)),
        ("client_secret", json!(has_secret.then_some(&client.secret))),
        ("disabled", json!(client.enabled == Some(false))),
        ("application_type", json!(if uris.is_native { "native" } else { "web" })),
        ("redirect_uris", json!(uris.redirect)),
        ("post_logout_redirect_uris", json!(uris.after_logout)),
        ("allowed_origins", json!(uris.origins)),
        (
            "grant_types",
            grants.into_iter().filter(|(_, is_used)| *is_used).map(|(grant, _)| grant).collect(),
        ),
        ("token_endpoint_auth_method", json!(has_key.then_some("private_key_jwt"))),
        ("jwks_uri", json!(jwks_uri.filter(|_| has_key))),
        ("jwks", json!(jwks.filter(|_| has_key))),
        ("backchannel_logout_uri", json!(logout_uri)),
        (
            "require_pushed_authorization_requests",
            json!(is_on("require.pushed.authorization.requests")),
        ),
        ("dpop_bound_access_tokens", json!(is_on("dpop.bound.access.tokens"))),
        (
            "tls_client_certificate_bound_access_tokens",
            json!(is_on("tls.client.certificate.bound.access.tokens")),
        ),
        ("require_signed_request_object", json!(needs_request_object && has_key)),
        ("request_object_signing_alg", json!(algorithm("request.object.signature.alg"))),
        (
            "token_endpoint_auth_signing_alg",
            json!(algorithm("token.endpoint.auth.signing.alg").filter(|_| has_key)),
        ),
        ("skip_consent", json!(!client.consent_required)),
        (
            "require_pkce",
            json!(client.public_client || attribute("pkce.code.challenge.method") == "S256"),
        ),
        ("id_token_signed_response_alg", json!(algorithm("id.token.signed.response.alg"))),
        ("access_token_signed_response_alg", json!(algorithm("access.token.signed.response.alg"))),
    ];
    let mut lost = |what: &str, why: &str| {
        note(format!("client `{:.60}`: {what} is not carried over: {why}", client.client_id))
    };
    let tokens =
        Tokens::new(&client, &realm.scopes).fields(&realm.roles, &uris.redirect, &mut lost);
    Some(
        fields
            .into_iter()
            .chain(tokens)
            .chain(lifespans::fields(&client, &mut lost))
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key.to_owned(), value))
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_made_a_client_stricter_is_kept_or_reported() {
        let attributes = json!({
            "use.jwks.url": "true", "jwks.url": "https://bank.example/keys",
            "use.refresh.tokens": false, "request.object.required": "request only",
            "request.object.signature.alg": "PS256", "token.endpoint.auth.signing.alg": "ES256",
        });
        let mut client = json!({
            "clientId": "bank", "clientAuthenticatorType": "client-jwt", "attributes": attributes,
        });
        let mut notes = Vec::new();
        let mut read = |client: &Value| {
            fields(
                serde_json::from_value(client.clone()).unwrap(),
                &Realm::default(),
                &mut |note| notes.push(note),
            )
            .unwrap()
        };
        let kept = read(&client);
        let keys = [
            "require_signed_request_object",
            "request_object_signing_alg",
            "token_endpoint_auth_signing_alg",
            "grant_types",
        ];
        assert_eq!(
            json!(keys.map(|key| &kept[key])),
            json!([true, "PS256", "ES256", ["authorization_code"]])
        );
        client["clientAuthenticatorType"] = json!("client-secret");
        read(&client);
        assert_eq!(notes, ["client `bank`: its demand for a request object is not carried over"]);
    }
}
