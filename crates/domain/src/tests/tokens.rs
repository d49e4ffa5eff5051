//! A grant, from its code to its end; and the questions that the projections answer about it.

use annal_events::*;
use annal_projections::{CodeStatus, GrantTokens as LiveTokens};
use serde_json::json;

use crate::{
    grant::*,
    secret::Secret,
    testing::{World, client, names, scopes},
    token::access_token::AccessToken,
};

fn generation(world: &World, generation: u32) -> Option<IssuedRefreshToken> {
    Some(IssuedRefreshToken { generation, expires: world.after(TimeSpan::days(30)) })
}

fn code_status(world: &World, grant: GrantId) -> CodeStatus {
    let tenant_state = world.domain.tenant_state(&world.caller.tenant).unwrap();
    tenant_state.code_status(tenant_state.grant(grant).unwrap(), world.domain.now())
}

#[tokio::test]
async fn a_code_is_redeemed_once_and_its_replay_revokes_what_it_bought() {
    let world = World::new().await;
    let grant = world.code(world.session().await, json!({})).await;
    assert_eq!(code_status(&world, grant), CodeStatus::Redeemable);

    let (tokens, events) = world.when(world.redeem(grant)).await;
    let tokens = tokens.unwrap();
    assert_eq!(
        events,
        [CodeRedeemed { tokens: world.account_of(&tokens, generation(&world, 1)) }.into()]
    );
    assert_eq!((code_status(&world, grant), world.is_live(&tokens)), (CodeStatus::Spent, true));

    let by_another = RedeemCode { client: client("shop"), ..world.redeem(grant) };
    assert_eq!(
        world.refused(by_another).await,
        (TokenRefusal::Code(CodeFault::OtherClient), vec![])
    );
    assert_eq!(
        world.refused(world.redeem(grant)).await,
        (TokenRefusal::CodeReused, vec![CodeReuseDetected {}.into()])
    );
    assert!(!world.is_live(&tokens));
    assert_eq!(world.refused(world.redeem(grant)).await, (TokenRefusal::CodeDead, vec![]));
}

#[tokio::test]
async fn a_code_dies_at_its_time_or_with_its_session_even_if_offline() {
    let world = World::new().await;
    let session = world.session().await;
    let early = world.code(session, json!({})).await;
    world.pass(TimeSpan::seconds(59));
    let offline = world.code(session, json!({ "scope": "offline_access" })).await;
    assert_eq!(code_status(&world, early), CodeStatus::Redeemable);
    world.pass(TimeSpan::seconds(1));
    assert_eq!(world.refused(world.redeem(early)).await, (TokenRefusal::CodeDead, vec![]));
    world.given(world.logout(session)).await;
    assert_eq!(world.refused(world.redeem(offline)).await, (TokenRefusal::CodeDead, vec![]));
}

#[tokio::test]
async fn a_wrong_request_is_recorded_three_times_and_leaves_the_code_usable() {
    let world = World::new().await;
    let grant = world.code(world.session().await, json!({})).await;
    let with_verifier = |verifier: Option<String>| RedeemCode {
        verifier: verifier.map(Secret::new),
        ..world.redeem(grant)
    };
    let cases = [
        (RedeemCode { client: client("shop"), ..world.redeem(grant) }, CodeFault::OtherClient),
        (
            RedeemCode { redirect_uri: "https://shop.example/".into(), ..world.redeem(grant) },
            CodeFault::RedirectUriMismatch,
        ),
        (with_verifier(None), CodeFault::VerifierMissing),
        (with_verifier(Some("x".repeat(42))), CodeFault::VerifierMalformed),
        (with_verifier(Some("x".repeat(43))), CodeFault::VerifierWrong),
    ];
    for (count, (command, reason)) in cases.into_iter().enumerate() {
        let recorded = if count < 3 { vec![CodeRefused { reason }.into()] } else { vec![] };
        assert_eq!(world.refused(command).await, (TokenRefusal::Code(reason), recorded));
    }
    assert!(world.is_live(&world.given(world.redeem(grant)).await));

    let plain = world.code(world.session().await, json!({ "code_challenge": null })).await;
    assert_eq!(
        world.refused(world.redeem(plain)).await.0,
        TokenRefusal::Code(CodeFault::VerifierUnexpected)
    );
}

#[tokio::test]
async fn a_retry_gets_the_same_successor_and_does_not_extend_the_window() {
    let world = World::new().await;
    let first = world.tokens(world.session().await, "openid").await;
    let (second, events) = world.when(world.refresh(&first)).await;
    let (second, successor) = (second.unwrap(), generation(&world, 2));
    assert_eq!(events, [RefreshRotated { tokens: world.account_of(&second, successor) }.into()]);

    world.pass(TimeSpan::seconds(9));
    let (retried, events) = world.when(world.refresh(&first)).await;
    let retried = retried.unwrap();
    assert_eq!(events, [RefreshRetried { tokens: world.account_of(&retried, successor) }.into()]);
    assert_eq!(retried.refresh_token, second.refresh_token);

    world.pass(TimeSpan::seconds(1));
    let reused =
        (TokenRefusal::RefreshTokenReused, vec![RefreshReuseDetected { generation: 1 }.into()]);
    assert_eq!(world.refused(world.refresh(&first)).await, reused);
    assert_eq!(
        world.refused(world.refresh(&second)).await,
        (TokenRefusal::RefreshTokenDead, vec![])
    );
    assert!(![first, second, retried].iter().any(|tokens| world.is_live(tokens)));
}

#[tokio::test]
async fn there_is_no_retry_with_a_strict_window_or_once_the_successor_is_used() {
    for (window, rotations) in [("0s", 1), ("10s", 2)] {
        let world = World::new().await;
        world.given(world.configure_tenant(json!({ "refresh_reuse_window": window }))).await;
        let mut chain = vec![world.tokens(world.session().await, "openid").await];
        for at in 0..rotations {
            chain.push(world.given(world.refresh(&chain[at])).await);
        }
        assert_eq!(
            world.refused(world.refresh(&chain[0])).await.0,
            TokenRefusal::RefreshTokenReused
        );
    }
}

#[tokio::test]
async fn a_grant_stays_small_and_still_knows_its_first_refresh_token() {
    let world = World::new().await;
    let mut chain = vec![world.tokens(world.session().await, "email").await];
    for at in 0..LiveTokens::MAX_ACCESS_TOKENS {
        chain.push(world.given(world.refresh(&chain[at])).await);
    }
    assert!(!world.is_live(&chain[0]) && chain[1..].iter().all(|tokens| world.is_live(tokens)));
    assert_eq!(world.refused(world.refresh(&chain[0])).await.0, TokenRefusal::RefreshTokenReused);
}

#[tokio::test]
async fn a_refresh_narrows_one_access_token_and_never_widens() {
    let world = World::new().await;
    let tokens = world.tokens(world.session().await, "openid email").await;
    let asking =
        |tokens, scope| RotateRefreshToken { scopes: Some(scopes(scope)), ..world.refresh(tokens) };
    assert_eq!(
        world.refused(asking(&tokens, "email phone")).await,
        (TokenRefusal::ScopeNotGranted("phone".into()), vec![])
    );
    let by_another = RotateRefreshToken { client: client("shop"), ..world.refresh(&tokens) };
    assert_eq!(world.refused(by_another).await, (TokenRefusal::OtherClient, vec![]));

    let narrow = world.given(asking(&tokens, "email")).await;
    assert_eq!((narrow.scope.as_ref().unwrap().as_str(), &narrow.id_token), ("email", &None));
    let whole = world.given(world.refresh(&narrow)).await;
    assert_eq!(whole.scope.as_ref().unwrap().as_str(), "openid email");
    world.given(world.configure_client("office", json!({ "scope": "openid" }))).await;
    assert_eq!(world.given(world.refresh(&whole)).await.scope.as_ref().unwrap().as_str(), "openid");
}

#[tokio::test]
async fn logout_is_one_event_and_spares_only_offline_grants() {
    let world = World::new().await;
    let session = world.session().await;
    let (online, offline) =
        (world.tokens(session, "openid").await, world.tokens(session, "offline_access").await);
    assert_eq!(names(&world.when(world.logout(session)).await.1), ["SessionEnded"]);
    assert_eq!((world.is_live(&online), world.is_live(&offline)), (false, true));
    assert_eq!(
        world.refused(world.refresh(&online)).await,
        (TokenRefusal::RefreshTokenDead, vec![])
    );

    world.pass(TimeSpan::days(29));
    let renewed = world.given(world.refresh(&offline)).await;
    assert!(!world.is_live(&offline) && world.is_live(&renewed));
    world.pass(TimeSpan::days(30));
    assert_eq!(
        world.refused(world.refresh(&renewed)).await,
        (TokenRefusal::RefreshTokenDead, vec![])
    );
}

#[tokio::test]
async fn enabling_a_user_or_client_again_revives_nothing() {
    let world = World::new().await;
    let of_user = world.tokens(world.session().await, "offline_access").await;
    world.given(world.change_ines(json!({ "disabled": true }))).await;
    world.given(world.change_ines(json!({ "disabled": false }))).await;
    assert!(!world.is_live(&of_user));

    let of_client = world.tokens(world.session().await, "offline_access").await;
    assert!(world.is_live(&of_client));
    world.given(world.configure_client("office", json!({ "disabled": true }))).await;
    world.given(world.configure_client("office", json!({ "disabled": false }))).await;
    assert!(!world.is_live(&of_client));
}

#[tokio::test]
async fn a_client_revokes_one_access_token_or_the_whole_grant() {
    let world = World::new().await;
    let first = world.tokens(world.session().await, "openid").await;
    let second = world.given(world.refresh(&first)).await;
    let AccessToken { grant, digest, .. } =
        AccessToken::of_jwt(first.access_token.expose()).unwrap();

    assert_eq!(
        world.refused(RevokeGrant { grant, client: Some(client("shop")) }).await,
        (TokenRefusal::OtherClient, vec![])
    );
    let (_, events) =
        world.when(RevokeAccessToken { grant, digest, client: client("office") }).await;
    assert_eq!(events, [AccessTokenRevoked { digest }.into()]);
    assert_eq!((world.is_live(&first), world.is_live(&second)), (false, true));

    let revoke = || RevokeGrant { grant, client: Some(client("office")) };
    assert_eq!(world.when(revoke()).await, (Ok(true), vec![GrantRevoked {}.into()]));
    assert_eq!(world.when(revoke()).await, (Ok(false), vec![]));
    assert!(!world.is_live(&second));
}

#[tokio::test]
async fn only_a_confidential_client_gets_a_token_of_its_own() {
    let world = World::new().await;
    let command = |id: &str, scope: Option<&str>| {
        let client =
            world.domain.tenant_state(&world.caller.tenant).unwrap().client(id).cloned().unwrap();
        GrantClientCredentials {
            grant_type: annal_events::GrantType::ClientCredentials,
            grant: world.id(),
            client,
            scopes: scope.map(scopes),
            token_request: Default::default(),
        }
    };
    let (tokens, events) = world.when(command("office", None)).await;
    let tokens = tokens.unwrap();
    assert_eq!(
        (tokens.scope.as_ref().unwrap().as_str(), &tokens.id_token, &tokens.refresh_token),
        ("orders", &None, &None)
    );
    assert_eq!(
        events,
        [ClientCredentialsGranted {
            client: client("office"),
            client_epoch: 0,
            tokens: world.account_of(&tokens, None)
        }
        .into()]
    );
    assert_eq!(
        world.refused(command("office", Some("x"))).await,
        (TokenRefusal::ScopeNotAllowed("x".into()), vec![])
    );
    assert_eq!(
        world.refused(command("shop", None)).await,
        (TokenRefusal::GrantTypeNotAllowed, vec![])
    );
}

#[tokio::test]
async fn a_token_signed_with_our_key_but_issued_by_no_event_is_not_live() {
    let world = World::new().await;
    let mut tokens = world.tokens(world.session().await, "openid").await;
    let jwt = annal_jose::Jwt::parse(tokens.access_token.expose()).unwrap();
    let mut claims: serde_json::Value = jwt.claims().unwrap();
    claims["scope"] = json!("openid email");
    let tenant = world.domain.tenant_state(&world.caller.tenant).unwrap().tenant().clone();
    let key = tenant.signing_key(Algorithm::EdDSA, world.domain.now()).unwrap();
    let signer = annal_jose::Signer::new(key.alg, key.private_key.as_ref().unwrap()).unwrap();
    tokens.access_token = Secret::new(annal_jose::sign(key, &signer, "at+jwt", &claims).unwrap());
    assert!(annal_jose::Jwt::parse(tokens.access_token.expose()).unwrap().is_signed_by(&tenant));
    assert!(!world.is_live(&tokens));
}

#[tokio::test]
async fn dead_grants_and_sessions_leave_memory_as_the_log_goes_on() {
    let world = World::new().await;
    for _ in 0..50 {
        world.tokens(world.session().await, "openid").await;
    }
    let mut kept = world.tokens(world.session().await, "offline_access").await;
    world.pass(TimeSpan::days(8));
    for _ in 0..40 {
        world.pass(TimeSpan::seconds(10));
        kept = world.given(world.refresh(&kept)).await;
    }
    let tenant_state = world.domain.tenant_state(&world.caller.tenant).unwrap();
    assert_eq!((tenant_state.grants().count(), tenant_state.sessions().count()), (1, 0));
}

#[tokio::test]
async fn what_dies_with_its_user_leaves_memory_once_its_session_would_have_ended() {
    let world = World::new().await;
    let offline = world.tokens(world.session().await, "offline_access").await;
    world.given(world.change_ines(json!({ "disabled": true }))).await;
    assert!(!world.is_live(&offline));
    world.pass(TimeSpan::days(8));
    for number in 0..20 {
        world.pass(TimeSpan::seconds(10));
        world.given(world.configure_tenant(json!({ "name": format!("Acme {number}") }))).await;
    }
    let tenant_state = world.domain.tenant_state(&world.caller.tenant).unwrap();
    assert_eq!((tenant_state.grants().count(), tenant_state.sessions().count()), (0, 0));
}
