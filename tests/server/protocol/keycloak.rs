//! What applications that were written for Keycloak send.

use serde_json::json;

use crate::support::{App, Credentials, Form, Provider};

const LOGOUT: &str = "/protocol/openid-connect/logout";

#[tokio::test]
async fn a_posted_refresh_token_ends_its_grant_and_its_session() {
    let provider = Provider::start().await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let blog = blog.using(Credentials::Post(blog.secret()));
    let tokens = blog.sign_in(&browser, "openid offline_access").await;
    let form = [("refresh_token", tokens.refresh())];

    provider.app("shop").post(LOGOUT, &form).await.assert_invalid_grant("another client");
    blog.using(Credentials::Post("wrong".into())).post(LOGOUT, &form).await.assert_error(
        401,
        "invalid_client",
        "wrong",
    );
    blog.post(LOGOUT, &[("refresh_token", "made-up")]).await.assert_invalid_grant("not issued");
    let in_url =
        provider.get(&format!("/logout?client_id=blog&refresh_token={}", tokens.refresh())).await;
    in_url.assert_error(400, "invalid_request", "POST");
    assert!(blog.is_active(&tokens.access).await && blog.finds_signed_in(&browser).await);

    for _twice in 0..2 {
        let reply = blog.post(LOGOUT, &form).header("origin", "https://blog.example").await;
        assert_eq!((reply.status, reply.header("location")), (204, None));
        assert_eq!(reply.header("access-control-allow-origin"), Some("https://blog.example"));
    }
    blog.assert_ended(&tokens).await;
    assert!(!blog.finds_signed_in(&browser).await);
    assert_eq!(provider.log().await.one("SessionEnded")["actor"], "client:blog");
}

#[tokio::test]
async fn a_secret_that_is_posted_is_never_copied_into_a_redirect_or_a_page() {
    let provider = Provider::start().await;
    let blog = provider.app("blog");
    let logout =
        Form { action: blog.endpoint("/logout"), fields: Vec::new() }.with("client_id", "blog");
    let long = blog.request().with("nonce", &"%".repeat(1000)).form;
    for form in [logout, blog.request().form, long] {
        let form = ["client_secret", "client_assertion", "password", "access_token"]
            .into_iter()
            .fold(form, |form, name| form.with(name, "not-for-a-url"));
        let reply = provider.browser().post_cross_site(&form).await;
        assert!(
            format!("{reply:?}").contains("client_id")
                && !format!("{reply:?}").contains("not-for-a-url"),
            "{reply:?}"
        );
    }
}

#[tokio::test]
async fn a_tenant_can_keep_its_keycloak_issuer() {
    let provider = Provider::start().await;
    provider
        .get("/realms/acme/.well-known/openid-configuration")
        .await
        .assert_page(404, "keycloak_issuer");
    for (slug, username, old_path) in [("acme", "ines.acme", "/t/acme"), ("default", "ines", "")] {
        let route = format!("PATCH /admin/tenants/{slug}");
        let tenant = provider.operator().change(&route, json!({ "keycloak_issuer": true })).await;
        let blog =
            App { issuer: format!("{}/realms/{slug}", provider.url), ..provider.app("blog") };
        assert_eq!([&tenant["issuer"], &blog.metadata().await["issuer"]], [&json!(blog.issuer); 2]);

        let browser = provider.browser_of(username);
        let tokens = blog.refreshed(&blog.sign_in(&browser, "openid").await).await;
        assert!(blog.finds_signed_in(&browser).await);
        let answer = blog
            .post("/protocol/openid-connect/token/introspect", &[("token", &tokens.access)])
            .await
            .json();
        assert_eq!((&answer["active"], &answer["iss"]), (&json!(true), &json!(blog.issuer)));

        browser
            .get(&format!("{old_path}/account?a=b"))
            .await
            .assert_redirect(&format!("/realms/{slug}/account?a=b"));
        let by_old_path = App { issuer: format!("{}{old_path}", provider.url), ..blog.clone() };
        assert_eq!(
            by_old_path.post(LOGOUT, &[("refresh_token", tokens.refresh())]).await.status,
            204
        );
        assert!(
            provider
                .folder
                .cli()
                .output(&format!("user list --tenant {slug}"))
                .await
                .contains(username)
        );
    }
    assert_eq!(
        [provider.get("/healthz").await.status, provider.get("/checkpoint").await.status],
        [200; 2]
    );
}

#[tokio::test]
async fn a_spent_refresh_token_revokes_its_grant_and_signs_nobody_out() {
    let provider = Provider::start().await;
    let (spa, browser) = (provider.public_app("spa"), provider.browser());
    let old = spa.sign_in(&browser, "openid").await;
    let new = spa.refreshed(&old).await;
    provider.advance_seconds(60);
    spa.post(LOGOUT, &[("refresh_token", old.refresh())]).await.assert_invalid_grant("has expired");
    spa.assert_ended(&new).await;
    assert!(spa.finds_signed_in(&browser).await);
}
