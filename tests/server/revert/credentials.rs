//! A revert takes credentials away, and never gives one back.

use super::*;

async fn can_sign_in(provider: &Provider, username: &str, password: &str) -> bool {
    let browser = provider.browser();
    let form = browser.login_form(&provider.app("blog").request()).await;
    !browser.submit(&form.typing(username, password)).await.is_page()
}

#[tokio::test]
async fn neither_the_old_password_nor_the_new_one_works_and_keys_and_links_end() {
    let provider = Provider::start().await;
    let (operator, from) = (provider.operator(), latest(&provider).await);
    operator
        .change("PUT /admin/users/ines/password", json!({ "password": "quince jam on rye" }))
        .await;
    let key = operator.key_for("ines", "annal:keys").await;
    let link = operator
        .change("POST /admin/users/omar/links", json!({ "purpose": "reset_password" }))
        .await;
    assert_eq!(provider.browser().visit(text(&link["url"])).await.status, 200);

    let report = revert(&operator, json!({ "from": from })).await;
    assert_eq!(rows(&report, "not_undone"), ["ines password"]);
    assert!(!can_sign_in(&provider, "ines", "quince jam on rye").await);
    assert!(!can_sign_in(&provider, "ines", &password_of("ines")).await);
    assert!(can_sign_in(&provider, "omar", &password_of("omar")).await);
    assert_eq!(operator.using(text(&key["key"])).call("GET /api-keys").await.status, 401);
    assert_ne!(provider.browser().visit(text(&link["url"])).await.status, 200);
}

#[tokio::test]
async fn enabling_a_user_or_a_client_again_revives_no_session_token_or_key() {
    let provider = Provider::start().await;
    let (operator, blog, spa) =
        (provider.operator(), provider.app("blog"), provider.public_app("spa"));
    let (ines, omar) = (provider.browser(), provider.browser_of("omar"));
    let hers = blog.sign_in(&ines, "openid offline_access").await;
    let his = spa.sign_in(&omar, "openid").await;
    let key = operator.key_for("ines", "annal:keys").await;
    let from = latest(&provider).await;
    operator.change("PATCH /admin/users/ines", json!({ "disabled": true })).await;
    operator.delete("/admin/clients/spa").await;

    revert(&operator, json!({ "from": from })).await;
    blog.assert_ended(&hers).await;
    assert_eq!(spa.userinfo(&his.access).await.status, 401);
    assert!(!blog.finds_signed_in(&ines).await);
    assert_eq!(operator.using(text(&key["key"])).call("GET /api-keys").await.status, 401);
    spa.sign_in(&ines, "openid").await;
}

#[tokio::test]
async fn a_clients_secret_is_ended_and_the_old_one_stays_dead() {
    let provider = Provider::start().await;
    let (operator, robot) = (provider.operator(), provider.app("robot"));
    let from = latest(&provider).await;
    let theirs = "a secret that the intruder chose";
    operator.change("PATCH /admin/clients/robot", json!({ "client_secret": theirs })).await;
    let report = revert(&operator, json!({ "from": from })).await;
    assert_eq!(rows(&report, "not_undone").len(), 1, "{report:#}");
    assert!(!report.to_string().contains(theirs));
    for secret in [theirs, &robot.secret()] {
        let form = [
            ("grant_type", "client_credentials"),
            ("client_id", "robot"),
            ("client_secret", secret),
        ];
        assert_eq!(provider.post("/token").form(&form).await.status, 401);
    }
}

#[tokio::test]
async fn an_erased_person_stays_erased_and_a_new_one_is_only_disabled() {
    let provider = Provider::start().await;
    let (operator, from) = (provider.operator(), latest(&provider).await);
    operator.change("PATCH /admin/users/ines", json!({ "name": "X" })).await;
    operator.change("DELETE /admin/users/ines", json!({})).await;
    operator
        .change("POST /admin/users", json!({ "username": "mallory", "roles": ["admin"] }))
        .await;
    let report = revert(&operator, json!({ "from": from })).await;
    assert!(text(&report["not_undone"][0]["reason"]).contains("erased"), "{report:#}");
    assert!(!report.to_string().contains("Varga"));
    assert_eq!(operator.call("GET /admin/users/ines").await.status, 404);
    assert_eq!(operator.get("/admin/users/mallory").await["disabled"], true);
}

#[tokio::test]
async fn what_an_actor_did_with_a_link_or_a_key_that_they_made_is_theirs() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let from = latest(&provider).await;
    let first = omar.using(text(&omar.key_for("ines", "openid annal:keys").await["key"]));
    let second =
        first.change("POST /api-keys", json!({ "name": "b", "scopes": ["annal:keys"] })).await;
    revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert_eq!(operator.using(text(&second["key"])).call("GET /api-keys").await.status, 401);

    let link =
        omar.change("POST /admin/users/ines/links", json!({ "purpose": "reset_password" })).await;
    let browser = provider.browser();
    let form = browser.visit(text(&link["url"])).await.form("");
    browser.submit(&form.with("password", "quince jam on rye")).await;
    assert!(can_sign_in(&provider, "ines", "quince jam on rye").await);
    revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert!(!can_sign_in(&provider, "ines", "quince jam on rye").await);
}

#[tokio::test]
async fn tokens_that_were_got_with_an_added_secret_end_and_a_rotation_does_not_hide_it() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let (from, theirs) = (latest(&provider).await, "a secret that the intruder chose");
    for client in ["robot", "plum"] {
        omar.change(&format!("PATCH /admin/clients/{client}"), json!({ "client_secret": theirs }))
            .await;
    }
    let form =
        [("grant_type", "client_credentials"), ("client_id", "robot"), ("client_secret", theirs)];
    let token = provider.post("/token").form(&form).await.json()["access_token"].clone();
    let rotated = operator.change("POST /admin/clients/plum/secret", json!({})).await;
    let introspect = async |secret: &str| {
        let form = [("token", "x"), ("client_id", "plum"), ("client_secret", secret)];
        provider.post("/introspect").form(&form).await.status
    };
    assert_eq!(introspect(theirs).await, 200);
    let report = revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert!(rows(&report, "changes").contains(&"plum previous_secret".into()), "{report:#}");
    assert_eq!(introspect(theirs).await, 401);
    assert_eq!(introspect(text(&rotated["client_secret"])).await, 200);
    let again = revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert_eq!((&again["changes"], &again["conflicts"]), (&json!([]), &json!([])));
    let robot = operator
        .change(
            "PATCH /admin/clients/robot",
            json!({ "client_secret": provider.app("robot").secret() }),
        )
        .await;
    assert_eq!(robot["disabled"], false);
    assert!(!provider.app("robot").is_active(text(&token)).await);
}

#[tokio::test]
async fn a_removed_key_stays_removed_and_a_client_with_none_is_disabled() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    let [first, second, theirs] =
        [(); 3].map(|()| crate::support::Key::new("EdDSA").jwks()["keys"][0].clone());
    for (id, keys) in
        [("one", json!([first])), ("two", json!([first, second])), ("gone", json!([first]))]
    {
        let client = json!({ "client_id": id, "grant_types": ["client_credentials"], "jwks": { "keys": keys } });
        operator.change("POST /admin/clients", client).await;
    }
    let from = latest(&provider).await;
    operator.change("PATCH /admin/clients/one", json!({ "jwks": { "keys": [theirs] } })).await;
    operator
        .change("PATCH /admin/clients/two", json!({ "jwks": { "keys": [second, theirs] } }))
        .await;
    operator.delete("/admin/clients/gone").await;

    let report = revert(&operator, json!({ "from": from })).await;
    assert_eq!(
        (rows(&report, "not_undone").len(), &report["conflicts"]),
        (3, &json!([])),
        "{report:#}"
    );
    for (id, keys, disabled) in
        [("one", json!([]), true), ("two", json!([second]), false), ("gone", json!([]), true)]
    {
        let client = operator.get(&format!("/admin/clients/{id}")).await;
        assert_eq!(
            (&client["jwks"]["keys"], &client["disabled"]),
            (&keys, &json!(disabled)),
            "{id}"
        );
        assert_eq!(client["confidential"], true);
    }
    let enable = json!({ "disabled": false });
    assert_eq!(operator.send("PATCH /admin/clients/one", enable).await.status, 400);
    operator
        .change(
            "PATCH /admin/clients/one",
            json!({ "disabled": false, "jwks": { "keys": [second] } }),
        )
        .await;
}

#[tokio::test]
async fn a_chats_url_is_not_brought_back_and_the_intruders_goes() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    for id in ["diverted", "deleted"] {
        let webhook = json!({ "id": id, "format": "chat", "types": ["UserErased"], "url": "https://chat.example/hooks/old" });
        operator.change("POST /admin/webhooks", webhook).await;
    }
    let from = latest(&provider).await;
    operator
        .change("PATCH /admin/webhooks/diverted", json!({ "secret_url": "https://evil.example/x" }))
        .await;
    operator.delete("/admin/webhooks/deleted").await;

    let report = revert(&operator, json!({ "from": from })).await;
    assert_eq!(rows(&report, "not_undone").len(), 2, "{report:#}");
    for id in ["diverted", "deleted"] {
        let path = format!("/admin/webhooks/{id}");
        let webhook = operator.get(&path).await;
        assert_eq!(
            (&webhook["destination"], &webhook["disabled"]),
            (&Value::Null, &json!(true)),
            "{report:#}"
        );
        let route = format!("PATCH {path}");
        assert_eq!(operator.send(&route, json!({ "disabled": false })).await.status, 400);
        operator
            .change(&route, json!({ "disabled": false, "url": "https://chat.example/hooks/new" }))
            .await;
    }
}

#[tokio::test]
async fn an_address_that_was_never_verified_is_not_marked_so() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let from = latest(&provider).await;
    omar.change("PATCH /admin/users/ines", json!({ "email": "ines@evil.example" })).await;
    operator.change("PATCH /admin/users/ines", json!({ "email": "ceo@example.com" })).await;
    let report = revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert_eq!(rows(&report, "conflicts"), ["ines email"]);
    assert_ne!(operator.get("/admin/users/ines").await["email_verified"], true);
}

#[tokio::test]
async fn a_link_to_an_upstream_that_was_removed_stays_removed() {
    let provider = Provider::with_flags(&["--allow-outbound", "127.0.0.1"]).await;
    let (operator, corp, visitor) =
        (provider.operator(), crate::support::StandIn::start().await, provider.browser());
    let upstream =
        json!({ "id": "corp", "issuer": corp.url, "client_id": "annal", "create_users": true });
    operator.change("POST /admin/upstreams", upstream).await;
    let redirect = visitor.get("/upstreams/corp/start?request=account").await;
    corp.sign_in(&visitor, &redirect, &json!({ "preferred_username": "linked" })).await;
    operator.change("PATCH /admin/users/linked", json!({ "source": null })).await;
    let from = latest(&provider).await;
    operator.change("DELETE /admin/users/linked/identities/corp", json!({})).await;
    let report = revert(&operator, json!({ "from": from })).await;
    assert_eq!(
        (rows(&report, "not_undone"), &report["changes"]),
        (vec!["linked identities.corp".into()], &json!([]))
    );
}

#[tokio::test]
async fn a_new_client_that_someone_else_has_changed_stays_without_its_makers_secret() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let (from, theirs) = (latest(&provider).await, provider.app("backdoor"));
    let client = json!({ "client_id": "backdoor", "client_secret": theirs.secret(), "grant_types": ["client_credentials"] });
    omar.change("POST /admin/clients", client).await;
    operator
        .change("PATCH /admin/clients/backdoor", json!({ "client_name": "What is this?" }))
        .await;
    theirs.client_credentials("").await.json();
    for changes in [1, 0] {
        let report = revert(&operator, json!({ "from": from, "source": "user:omar" })).await;
        assert_eq!(
            (rows(&report, "changes").len(), rows(&report, "conflicts").len()),
            (changes, 1),
            "{report:#}"
        );
    }
    assert_eq!(theirs.client_credentials("").await.status, 401);
}

#[tokio::test]
async fn a_webhooks_header_goes_to_no_other_host_and_an_intruders_secret_stops_signing() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let webhook = json!({ "id": "siem", "url": "https://siem.example/", "authorization": "Bearer 1", "disabled": true });
    operator.change("POST /admin/webhooks", webhook).await;
    let route = "PATCH /admin/webhooks/siem";
    omar.send(route, json!({ "url": "https://evil.example/" })).await.assert_problem(
        400,
        "invalid_request",
        "give it again",
    );
    for is_rotated_since in [false, true] {
        let from = latest(&provider).await;
        let theirs = omar.change(route, json!({ "rotate_secret": true })).await;
        if is_rotated_since {
            operator.change(route, json!({ "rotate_secret": true })).await;
        }
        revert(&operator, json!({ "from": from, "actor": "omar" })).await;
        let mut state = annal_projections::State::default();
        provider
            .folder
            .master_key_holder()
            .records()
            .iter()
            .for_each(|own| state.apply(own).unwrap());
        let own = state.tenant_state("default").unwrap().webhook("siem").unwrap();
        let signing: Vec<_> = own.secrets(annal_events::Time::EPOCH).collect();
        assert!(signing.len() == 1 && *signing[0].0 != *text(&theirs["secret"]));
    }
}
