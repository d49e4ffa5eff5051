//! The modules for DPoP.

use super::*;

#[tokio::test]
async fn a_code_is_bound_by_a_pushed_proof_or_by_dpop_jkt() {
    let plan = Plan::start(PLAIN).await;
    let (app, now) = (&plan.one.app, plan.provider.now());
    let (key, other) = (app.dpop.as_ref().unwrap(), Key::new("ES256"));
    let push = |request: &Authorization, key: &Key| {
        request.push().header("dpop", &key.proof(app, "POST /par", None))
    };
    let named = app.request().with("dpop_jkt", &key.thumbprint());
    // ensure-mismatched-dpop-jkt-fails.
    push(&named, &other).await.assert_error(400, "invalid_dpop_proof", "dpop_jkt");
    // ensure-token-endpoint-fails-with-mismatched-dpop-proof-jkt, -dpop-jkt; ensure-dpopproof-at-par-
    // endpoint-binding-success; ensure-dpop-auth-code-binding-success.
    let plain = app.request();
    for (request, call) in
        [(&plain, push(&plain, key)), (&named, named.push()), (&named, push(&named, key))]
    {
        let code = request.code_by(&plan.browser, &request.pushed(&call.await)).await;
        request
            .redeemed_by(&app.proving(Some(&other)))
            .redeem(&code)
            .await
            .assert_invalid_grant("bound to a DPoP key");
        request.redeemed(&code).await;
    }
    // check-dpop-proof-nbf-exp; ensure-dpopproof-with-iat-10seconds-before-succeeds, -after-.
    for claims in [
        json!({ "nbf": now, "exp": now + 60 }),
        json!({ "iat": now - 10 }),
        json!({ "iat": now + 8 }),
    ] {
        let key = key.with_claims(claims);
        let request = app.proving(Some(&key)).request();
        request.pushed(&push(&request, &key).await);
        plan.succeeds(&plan.one, &request).await;
    }
}

/// dpop-negative-tests.
#[tokio::test]
async fn the_resource_takes_only_a_whole_and_new_proof() {
    let plan = Plan::start(PLAIN).await;
    let (key, now) = (Key::new("PS256"), plan.provider.now());
    let app = plan.one.app.proving(Some(&key));
    let token = plan.succeeds(&plan.one, &app.request()).await.access;
    let proof = |key: &Key| key.proof(&app, "GET /userinfo", Some(&token));
    let send = |proofs: &[String]| {
        let call = app.site.get("/userinfo").header("authorization", &format!("DPoP {token}"));
        proofs.iter().fold(call, |call, proof| call.header("DPOP", proof))
    };
    let (header, claims) =
        (|changes| proof(&key.with_header(changes)), |changes| proof(&key.with_claims(changes)));
    let good = proof(&key);
    for good in [
        good.clone(),
        header(json!({ "other": 1 })),
        claims(json!({ "other": 1 })),
        claims(json!({ "htu": "https://id.example/userinfo?a=b#c" })),
        claims(json!({ "htu": "HTTPS://ID.EXAMPLE:443/userinfo" })),
    ] {
        send(&[good]).await.json();
    }

    let mut bad = vec![
        (good.clone(), "has been used"),
        ("a.b".into(), "not a signed JWT"),
        (
            format!(
                "{}.{}",
                proof(&key).rsplit_once('.').unwrap().0,
                good.rsplit_once('.').unwrap().1
            ),
            "did not sign",
        ),
        (header(json!({ "typ": "JWT" })), "typ"),
        (header(json!({ "alg": "none" })), "alg"),
        (header(json!({ "alg": "RS256" })), "RS256"),
        (header(json!({ "jwk": edited(key.jwk.clone(), &json!({ "d": "AQAB" })) })), "private"),
        (claims(json!({ "htm": "POST" })), "htm"),
        (claims(json!({ "htu": "https://id.example/token" })), "htu"),
        (claims(json!({ "ath": "x" })), "ath"),
        (claims(json!({ "iat": now - 3600 })), "too old"),
        (claims(json!({ "iat": now + 3600 })), "in the future"),
    ];
    bad.extend(["typ", "alg", "jwk"].map(|name| (header(json!({ name: null })), name)));
    bad.extend(
        ["jti", "htm", "htu", "iat", "ath"].map(|name| (claims(json!({ name: null })), name)),
    );
    for (proof, cause) in bad {
        let reply = send(&[proof]).await;
        reply.assert_error(401, "invalid_dpop_proof", cause);
        assert!(reply.header("www-authenticate").unwrap().starts_with("DPoP "));
    }
    send(&[]).await.assert_error(401, "invalid_dpop_proof", "needs one");
    send(&[proof(&key), proof(&key)]).await.assert_error(401, "invalid_dpop_proof", "send one");
    send(&[proof(&Key::new("ES256"))]).await.assert_error(401, "invalid_token", "another DPoP key");
    app.proving(None).userinfo(&token).header("dpop", &proof(&key)).await.assert_error(
        401,
        "invalid_token",
        "Authorization: DPoP",
    );
}
