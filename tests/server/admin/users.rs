//! Users, their passwords and their roles.

use serde_json::json;
use tokio::task::JoinSet;

use crate::support::{Provider, password_of, text};

#[tokio::test]
async fn a_new_user_signs_in_and_is_found_by_any_of_their_names() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    let body = json!({
        "username": "noor", "password": password_of("noor"),
        "email": "noor@example.com", "email_verified": true,
    });
    let made = operator.change("POST /admin/users", body).await;
    let tokens = provider.app("blog").sign_in(&provider.browser_of("noor"), "openid").await;
    assert_eq!(tokens.id_claims["sub"], made["sub"]);
    for name in [text(&made["id"]), "NOOR", "noor@example.com"] {
        assert_eq!(operator.get(&format!("/admin/users/{name}")).await, made);
    }
    assert_eq!(operator.list("/admin/users?search=NOOR@").await, std::slice::from_ref(&made));
    assert!(!made.to_string().contains("argon2") && made["has_password"] == true);

    let moved =
        operator.change("PATCH /admin/users/noor", json!({ "email": "n@example.org" })).await;
    assert_ne!(moved["email_verified"], true);
    for taken in [json!({ "username": " INES " }), json!({ "email": "Ines@example.com" })] {
        let reply = operator.send("PATCH /admin/users/noor", taken).await;
        reply.assert_problem(409, "taken", "another user has this");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn racing_creations_of_one_username_give_one_user() {
    let provider = Provider::start().await;
    let (operator, before) = (provider.operator(), provider.log().await);
    let spellings = ["zoë", "ZOË", " zoë ", "zoe\u{308}"].into_iter().cycle().take(32);
    let create =
        |name| operator.send("POST /admin/users", json!({ "username": name })).into_future();
    let replies = spellings.map(create).collect::<JoinSet<_>>().join_all().await;
    let lost: Vec<_> = replies.iter().filter(|reply| reply.status != 201).collect();
    assert_eq!(lost.len(), 31);
    for reply in lost {
        reply.assert_problem(409, "taken", "username: another user has this");
    }
    assert_eq!(provider.log().await.since(&before).changes(), ["UserCreated"]);
}

#[tokio::test]
async fn disabling_a_user_ends_their_tokens_and_sessions_for_good() {
    let provider = Provider::start().await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let tokens = blog.sign_in(&browser, "openid offline_access").await;
    let omars = blog.sign_in(&provider.browser_of("omar"), "openid").await;
    for disabled in [true, false] {
        provider
            .operator()
            .change("PATCH /admin/users/ines", json!({ "disabled": disabled }))
            .await;
        blog.assert_ended(&tokens).await;
        assert!(!blog.finds_signed_in(&browser).await && blog.is_active(&omars.access).await);
    }
    blog.sign_in(&browser, "openid").await;
}

#[tokio::test]
async fn a_new_password_ends_every_session_but_the_one_that_set_it() {
    let provider = Provider::start().await;
    let (operator, desk, phone) = (provider.operator(), provider.browser(), provider.browser());
    operator.grant_role("ines", "admin").await;
    let console = operator.console().await;
    let at_desk = console.sign_in(&desk, "openid annal:admin").await;
    let on_phone = console.sign_in(&phone, "openid").await;
    let (route, new) = ("PUT /admin/users/ines/password", json!({ "password": "a new password" }));

    operator.using(&at_desk.access).change(route, new.clone()).await;
    assert!(console.finds_signed_in(&desk).await && console.is_active(&at_desk.access).await);
    console.assert_ended(&on_phone).await;
    let request = console.request();
    let form = phone.login_form(&request).await;
    assert!(phone.submit(&form.as_user("ines")).await.asks("/login"));
    request.finish(&phone.submit(&form.typing("ines", "a new password")).await).await;

    operator.change(route, new).await;
    assert!(operator.list("/admin/sessions").await.is_empty());
    let short = operator.send(route, json!({ "password": "short" })).await;
    short.assert_problem(400, "invalid_request", "password: expected 8 to");
}

#[tokio::test]
async fn a_role_shows_in_the_next_token_and_in_the_lists() {
    let provider = Provider::start().await;
    let (operator, blog, browser) =
        (provider.operator(), provider.app("blog"), provider.browser_of("omar"));
    let before = provider.log().await;
    for route in ["staff", "staff", "refunds?client_id=shop"] {
        operator.grant_role("omar", route).await;
    }
    let log = provider.log().await.since(&before);
    assert_eq!(log.changes(), ["RoleGranted", "PersonalDataRead", "RoleGranted"]);
    assert_eq!(
        log.one("PersonalDataRead")["data"]["route"],
        "PUT /admin/users/{user}/roles/{role}"
    );
    let tokens = blog.sign_in(&browser, "openid roles").await;
    assert_eq!(tokens.access_claims["realm_access"]["roles"], json!(["staff"]));
    assert_eq!(tokens.access_claims["resource_access"]["shop"]["roles"], json!(["refunds"]));
    assert_eq!(operator.list("/admin/users?role=staff").await.len(), 2);
    let roles = [
        json!({ "name": "staff", "client_id": null, "users": 2, "groups": 0 }),
        json!({ "name": "editor", "client_id": "blog", "users": 1, "groups": 0 }),
        json!({ "name": "refunds", "client_id": "shop", "users": 2, "groups": 0 }),
    ];
    assert_eq!(operator.list("/admin/roles").await, roles);

    operator.change("DELETE /admin/users/omar/roles/staff", json!({})).await;
    assert!(!blog.refreshed(&tokens).await.access_claims.to_string().contains("staff"));
}
