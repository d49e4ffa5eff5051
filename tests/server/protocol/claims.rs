//! Which claims go where.

use serde_json::json;

use crate::support::Provider;

#[tokio::test]
async fn scope_claims_are_in_the_id_token_unless_the_client_wants_it_minimal() {
    let provider = Provider::start().await;
    let (browser, scope) = (provider.browser(), "openid profile email");
    for (id, is_minimal) in [("blog", false), ("suite", true)] {
        let app = provider.app(id);
        let tokens = app.sign_in(&browser, scope).await;
        let user = app.user(&tokens).await;
        for (claim, value) in [
            ("name", json!("Ines Varga")),
            ("preferred_username", json!("ines")),
            ("email", json!("ines@example.com")),
            ("email_verified", json!(true)),
        ] {
            assert_eq!(user[claim], value);
            assert_eq!(tokens.id_claims.get(claim), (!is_minimal).then_some(&value), "{id}");
            assert_eq!(tokens.access_claims.get(claim), None);
        }
    }
}

#[tokio::test]
async fn a_claim_that_the_user_lacks_is_left_out() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let scope = "openid profile email address phone";
    let user = app.user(&app.sign_in(&provider.browser_of("omar"), scope).await).await;
    let claims: Vec<_> = user.as_object().unwrap().keys().collect();
    assert_eq!(claims, ["preferred_username", "updated_at", "sub"]);
}

#[tokio::test]
async fn roles_are_in_both_tokens_and_userinfo_only_with_their_scope() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let by_client = json!({ "blog": { "roles": ["editor"] }, "shop": { "roles": ["refunds"] } });

    let tokens = app.sign_in(&browser, "openid roles").await;
    for claims in [&tokens.id_claims, &tokens.access_claims, &app.user(&tokens).await] {
        assert_eq!(claims["realm_access"], json!({ "roles": ["staff"] }));
        assert_eq!(claims["resource_access"], by_client);
    }
    let tokens = app.sign_in(&browser, "openid profile").await;
    for claims in [&tokens.id_claims, &tokens.access_claims, &app.user(&tokens).await] {
        assert_eq!((claims.get("realm_access"), claims.get("resource_access")), (None, None));
    }
}

#[tokio::test]
async fn a_refresh_carries_the_roles_that_the_user_has_by_then() {
    let mut provider = Provider::start().await;
    let app = provider.app("blog");
    let tokens = app.sign_in(&provider.browser(), "openid roles").await;
    provider.reconfigure(r#"roles = ["staff"]"#, r#"roles = ["alumni"]"#).await;
    assert_eq!(
        app.refreshed(&tokens).await.access_claims["realm_access"]["roles"],
        json!(["alumni"])
    );
}

#[tokio::test]
async fn a_claim_asked_for_by_name_needs_consent_to_its_scope_and_comes_alone() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("shop"), provider.browser());
    app.sign_in(&browser, "openid").await;
    let claims = json!({
        "id_token": { "email": null, "no_such_claim": { "essential": true } },
        "userinfo": { "phone_number": { "essential": true } },
    });
    let request = app.request().with("claims", &claims.to_string());
    let silent = request.with("prompt", "none");
    silent.assert_refused(&browser, "consent_required", "must consent").await;

    let page = browser.visit(&request.url()).await;
    assert_eq!(page.texts(".scopes code"), ["openid", "email", "phone"]);
    let tokens = request.finish(&browser.submit(&page.form("/consent").allow()).await).await;
    assert_eq!(tokens.response["scope"], "openid");
    for tokens in [&app.refreshed(&tokens).await, &tokens] {
        assert_eq!(tokens.id_claims["email"], "ines@example.com");
        assert_eq!(tokens.id_claims.get("phone_number"), None);
        let user = json!({ "sub": tokens.id_claims["sub"], "phone_number": "+36 1 555 0100" });
        assert_eq!(app.user(tokens).await, user);
    }
}

#[tokio::test]
async fn naming_a_claim_is_no_way_round_the_scopes_that_a_client_may_have() {
    let provider = Provider::start().await;
    let app = provider.app("strict");
    let requested = json!({ "name": null, "realm_access": null, "email": null });
    let claims = json!({ "id_token": requested, "userinfo": requested }).to_string();
    let tokens = app.request().with("claims", &claims).complete(&provider.browser()).await;
    for claims in [&tokens.id_claims, &app.user(&tokens).await] {
        assert_eq!(claims["email"], "ines@example.com");
        assert_eq!((claims.get("name"), claims.get("realm_access")), (None, None));
    }
}

#[tokio::test]
async fn an_acr_that_cannot_be_met_fails_only_if_it_is_essential() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    let essential = r#"{"id_token":{"acr":{"essential":true,"values":["gold"]}}}"#;
    let essential = request.with("claims", essential);
    essential.assert_refused(&browser, "unmet_authentication_requirements", "essential acr").await;

    let tokens = request.with("acr_values", "gold").complete(&browser).await;
    assert_eq!(
        (&tokens.id_claims["acr"], &tokens.id_claims["amr"]),
        (&json!("1"), &json!(["pwd"]))
    );
}

#[tokio::test]
async fn a_claim_that_was_asked_for_by_name_goes_when_the_client_loses_its_scope() {
    let provider = Provider::start().await;
    let (app, named) = (provider.app("blog"), json!({ "email": null, "name": null }));
    let claims = json!({ "id_token": named, "userinfo": named }).to_string();
    let tokens = app.request().with("claims", &claims).complete(&provider.browser()).await;
    assert_eq!(app.user(&tokens).await["email"], "ines@example.com");
    let narrower = json!({ "scope": "openid profile" });
    provider.operator().change("PATCH /admin/clients/blog", narrower).await;
    for claims in [app.user(&tokens).await, app.refreshed(&tokens).await.id_claims] {
        assert_eq!((claims.get("email"), &claims["name"]), (None, &json!("Ines Varga")));
    }
}
