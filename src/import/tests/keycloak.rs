//! Keycloak's realm files.

use serde_json::{Value, json};

use super::{column, noted, read, rows, rows_of};

fn with_client(mut client: Value) -> String {
    client["clientId"] = json!("app");
    json!({ "realm": "acme", "clients": [client] }).to_string()
}

#[test]
fn at_level_1_groups_and_composites_become_plain_roles_even_in_a_circle() {
    let realm = json!({
        "realm": "acme",
        "roles": { "realm": [
            { "name": "lead", "composites": { "realm": ["staff"], "client": { "shop": ["refunds"], "account": ["view-profile"] } } },
            { "name": "staff", "composites": { "realm": ["lead"] } },
        ] },
        "groups": [{ "name": "sales", "realmRoles": ["lead"], "subGroups": [{ "name": "north", "realmRoles": ["north"] }] }],
        "users": [{ "id": "f:1", "username": "ines", "enabled": true, "email": null, "groups": ["/sales/north"] }],
    });
    let mut parsed = read(&realm.to_string()).unwrap();
    parsed.reduce_to_level_1();
    assert!(!parsed.needs_level_2());
    let [(_, user)] = rows_of(parsed).try_into().unwrap();
    assert_eq!((&user["sub"], &user["roles"]), (&json!("f:1"), &json!(["lead", "north", "staff"])));
    assert_eq!(user["client_roles"], json!({ "shop": ["refunds"] }));
}

#[test]
fn an_otp_key_is_its_own_bytes_unless_it_is_marked_as_base32() {
    let otp = |data: Value| json!({ "type": "otp", "secretData": r#"{"value":"GEZDGNBVGY3TQOJQ"}"#, "credentialData": data.to_string() });
    let credentials = [
        otp(json!({ "subType": "totp", "digits": 8, "period": 60, "algorithm": "HmacSHA256" })),
        otp(
            json!({ "subType": "totp", "digits": 6, "period": 30, "algorithm": "HmacSHA1", "secretEncoding": "BASE32" }),
        ),
    ];
    let [(_, user)] =
        rows(&json!({ "users": [{ "username": "ines", "credentials": credentials }] }).to_string())
            .try_into()
            .unwrap();
    let expected = json!([
        { "secret": data_encoding::BASE32_NOPAD.encode(b"GEZDGNBVGY3TQOJQ"), "algorithm": "sha256", "digits": 8, "period": 60 },
        { "secret": "GEZDGNBVGY3TQOJQ", "algorithm": "sha1", "digits": 6, "period": 30 },
    ]);
    assert_eq!(user["totp"], expected);
}

#[test]
fn roles_that_cannot_be_resolved_are_not_lost_in_silence() {
    let users = |user: Value| json!({ "realm": "acme", "users": [user] }).to_string();
    let member = users(json!({ "username": "ines", "groups": ["/sales"] }));
    assert!(
        rows(&member)[0].1.as_str().unwrap().starts_with("groups: `/sales` is not in this export")
    );
    let exported = users(json!({ "username": "ines", "realmRoles": ["default-roles-acme"] }));
    assert!(read(&exported).err().unwrap().contains("`acme-realm.json`"));
    let by_hand = users(json!({ "username": "ines", "realmRoles": ["lead"] }));
    assert_eq!(noted(&by_hand, "does not define"), [1]);
}

#[test]
fn a_placeholder_or_a_short_password_is_left_out_and_its_user_or_client_is_not() {
    for (value, cause) in [
        (json!("${ADMIN_PASSWORD}"), "placeholder"),
        (json!("${ADMIN_PASSWORD:a long default}"), "placeholder"),
        (json!("admin"), "fewer than 8"),
        (json!(1234), "fewer than 8"),
    ] {
        let user =
            json!({ "username": "ines", "credentials": [{ "type": "password", "value": value }] });
        let realm = json!({ "realm": "acme", "users": [user] }).to_string();
        assert_eq!((column(&realm, "password"), noted(&realm, cause)), (json!([null]), vec![1]));
    }
    for secret in ["${BACKEND_CLIENT_SECRET}", "$(env:BACKEND_SECRET)", "********************"] {
        let realm = with_client(json!({ "secret": secret }));
        assert_eq!(column(&realm, "client_secret"), json!([null]), "{secret}");
        assert_eq!(
            (column(&realm, "confidential"), noted(&realm, "its secret")),
            (json!([true]), vec![1])
        );
    }
    let hex = "5f4dcc3b5aa765d61d8327deb882cf99";
    assert_eq!(column(&with_client(json!({ "secret": hex })), "client_secret"), json!([hex]));
}

#[test]
fn a_loopback_client_is_native() {
    for (uris, is_public, expected) in [
        (json!(["http://127.0.0.1/cb"]), false, "native"),
        (json!(["https://app.example/cb", "http://localhost"]), true, "native"),
        (json!(["http://[::1]:8250/cb", "com.example.app:/cb"]), true, "native"),
        (json!(["http://localhost:3000/cb"]), false, "web"),
        (json!(["https://app.example/cb", "http://localhost:3000/cb"]), true, "web"),
        (json!(["http://localhost.example/cb"]), true, "web"),
    ] {
        let realm = with_client(json!({ "redirectUris": uris, "publicClient": is_public }));
        assert_eq!(column(&realm, "application_type"), json!([expected]), "{uris}");
    }
    let any_port = with_client(json!({ "redirectUris": ["http://localhost:*/cb"] }));
    assert_eq!(column(&any_port, "redirect_uris"), json!([["http://localhost/cb"]]));
}

#[test]
fn an_absent_list_of_logout_uris_means_the_redirect_uris() {
    let (callback, bye) = ("https://app.example/cb", "https://app.example/bye");
    for (listed, expected) in [
        (json!(null), json!([callback])),
        (json!(""), json!([callback])),
        (json!("+"), json!([callback])),
        (json!("-"), json!([])),
        (json!(bye), json!([bye])),
        (json!(format!("{bye}##+")), json!([bye, callback])),
    ] {
        let attributes = json!({ "post.logout.redirect.uris": listed });
        let realm = with_client(json!({ "redirectUris": [callback], "attributes": attributes }));
        assert_eq!(column(&realm, "post_logout_redirect_uris")[0], expected, "{listed}");
    }
}

#[test]
fn a_repeated_key_a_null_and_a_quoted_flag_read_as_in_keycloak() {
    let realm = r#"{"realm": "acme", "groups": null, "users": [{"username": "old"}],
        "roles": {"realm": [], "realm": [{"name": "a", "name": "lead", "composites": {"realm": ["staff"]}}]},
        "users": [{"email": "i@example.com", "enabled": false, "enabled": "true", "realmRoles": ["lead"]}]}"#;
    let [(_, user)] = rows(realm).try_into().unwrap();
    assert_eq!((&user["username"], &user["disabled"]), (&json!("i@example.com"), &json!(false)));
    assert_eq!(user["roles"], json!(["lead", "staff"]));
    assert_eq!(noted(realm, "`users` is repeated"), [1]);
}

#[test]
fn every_protection_that_is_dropped_gets_a_note() {
    let attribute = |name: &str, value: &str| json!({ "attributes": { name: value } });
    for (client, words) in [
        (json!({ "authenticationFlowBindingOverrides": { "browser": "1f" } }), "flow override"),
        (json!({ "defaultClientScopes": ["sales"] }), "the client scope `sales`"),
        (
            json!({ "protocolMappers": [{ "protocolMapper": "oidc-sha256-pairwise-sub-mapper" }] }),
            "pairwise",
        ),
        (attribute("minimum.acr.value", "2"), "minimum ACR"),
        (attribute("default.acr.values", "gold"), "default ACR"),
        (attribute("id.token.encrypted.response.alg", "RSA-OAEP"), "encryption"),
        (attribute("access.token.lifespan", "-1"), "`access.token.lifespan`"),
        (attribute("client.offline.session.idle.timeout", "60"), "lifetime"),
        (attribute("pkce.code.challenge.method", "plain"), "PKCE"),
    ] {
        assert_eq!(noted(&with_client(client), words), [1], "{words}");
    }
    let plain = json!({ "fullScopeAllowed": true, "authenticationFlowBindingOverrides": { "browser": "" } });
    assert_eq!(noted(&with_client(plain), "client `app`"), [0; 0]);

    let code = json!({ "authenticator": "auth-otp-form", "requirement": "REQUIRED" });
    let required = json!({ "flowAlias": "Conditional OTP", "requirement": "REQUIRED" });
    let conditional = json!({ "flowAlias": "Conditional OTP", "requirement": "CONDITIONAL" });
    let flows = |step: Value| json!([{ "alias": "forms", "authenticationExecutions": [step] }]);
    for (member, value, words, count) in [
        ("enabled", json!(false), "realm is disabled", 1),
        ("passwordPolicy", json!("length(12)"), "password policy", 1),
        ("browserFlow", json!("with OTP"), "browser flow", 1),
        ("browserFlow", json!("browser"), "browser flow", 0),
        ("clientPolicies", json!({ "policies": [{ "enabled": true }] }), "client policy", 1),
        ("authenticationFlows", flows(code), "second factor", 1),
        ("authenticationFlows", flows(required), "second factor", 1),
        ("authenticationFlows", flows(conditional), "second factor", 0),
    ] {
        let realm = json!({ "realm": "acme", member: value }).to_string();
        assert_eq!(noted(&realm, words).len(), count, "{realm}");
    }
}

#[test]
fn master_is_passed_over_where_there_is_one_other_realm() {
    let realm = |name: &str| json!({ "realm": name, "users": [{ "username": name }] });
    let export = json!([realm("master"), realm("acme")]).to_string();
    assert_eq!(
        (column(&export, "username"), noted(&export, "`master`")),
        (json!(["acme"]), vec![1])
    );
}
