//! The modules about the token endpoint and the resource, in every variant.

use super::*;
use crate::support::Credentials;

const NO_KEY: &[&str] = &["invalid_request", "invalid_dpop_proof", "invalid_client"];

#[tokio::test]
async fn a_code_needs_its_client_its_verifier_and_a_key_and_works_once_in_a_minute() {
    for variant in VARIANTS {
        let plan = Plan::start(variant).await;
        let (one, two) = (&plan.one, &plan.two);
        plan.provider
            .operator()
            .change("PATCH /admin/tenants/default", json!({ "code_ttl": "15m" }))
            .await;
        let request = one.app.request();
        let code = plan.code(one, &request).await;
        // ensure-client-id-in-token-endpoint.
        let posing = App { id: "two".into(), ..one.app.clone() };
        assert_refused(&request.redeemed_by(&posing).redeem(&code).await, &["invalid_client"]);
        // ensure-holder-of-key-required.
        assert_refused(&request.redeemed_by(&plan.keyless(&one.app)).redeem(&code).await, NO_KEY);
        // ensure-authorization-code-is-bound-to-client, ensure-pkce-code-verifier-required,
        // incorrect-pkce-code-verifier-rejected.
        request.redeemed_by(&two.app).redeem(&code).await.assert_invalid_grant("another client");
        request
            .redeeming_with(None)
            .redeem(&code)
            .await
            .assert_invalid_grant("code_verifier is required");
        request
            .redeeming_with(Some(&"v".repeat(43)))
            .redeem(&code)
            .await
            .assert_invalid_grant("does not match");
        // attempt-reuse-authorization-code-after-one-second.
        let tokens = request.redeemed(&code).await;
        plan.provider.advance_seconds(1);
        request.redeem(&code).await.assert_invalid_grant("already used");
        one.app.assert_ended(&tokens).await;
        // ensure-token-endpoint-fails-with-expired-auth-code.
        let code = plan.code(one, &request).await;
        plan.provider.advance_seconds(62);
        request.redeem(&code).await.assert_invalid_grant("expired");
    }
}

#[tokio::test]
async fn a_token_works_only_with_its_key_and_a_refresh_token_does_not_rotate() {
    for variant in VARIANTS {
        let plan = Plan::start(variant).await;
        let (one, two) = (&plan.one.app, &plan.two.app);
        let tokens = plan.succeeds(&plan.two, &two.request()).await;
        // happy-flow, at the resource.
        for accept in
            ["application/json;charset=UTF-8", "application/json, application/*+json, */*"]
        {
            let reply = two.userinfo(&tokens.access).header("accept", accept).await;
            assert!(reply.status == 200 && reply.header("date").is_some(), "{reply:?}");
        }
        assert_eq!(
            two.site.get(&format!("/userinfo?access_token={}", tokens.access)).await.status,
            400
        );
        for app in [one, &plan.keyless(two)] {
            app.userinfo(&tokens.access).await.assert_error(401, "invalid_token", "is bound to");
        }
        // access-token-type-header-case-sensitivity.
        let call = match &two.dpop {
            Some(key) => two
                .site
                .get("/userinfo")
                .header("dpop", &key.proof(two, "GET /userinfo", Some(&tokens.access))),
            None => two.site.get("/userinfo"),
        };
        let scheme = if variant.uses_dpop { "dpOp" } else { "bEARER" };
        call.header("authorization", &format!("{scheme} {}", tokens.access)).await.json();

        // refresh-token.
        for _ in 0..2 {
            plan.provider.advance_seconds(30);
            let app = two.proving(variant.uses_dpop.then(|| Key::new("EdDSA")).as_ref());
            let new = app.refreshed(&tokens).await;
            assert_eq!(new.refresh(), tokens.refresh());
            app.user(&new).await;
        }
        let nameless = two.using(Credentials::None).through(&plan.bare);
        assert_refused(&nameless.refresh(tokens.refresh()).await, &["invalid_client"]);
        assert_refused(&plan.keyless(two).refresh(tokens.refresh()).await, NO_KEY);
        one.refresh(tokens.refresh()).await.assert_invalid_grant("another client");
        plan.provider.folder.cli().output("log verify").await;
    }
}
