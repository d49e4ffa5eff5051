//! Where each endpoint is served.

use crate::support::{PUBLIC_URL, Provider, Tokens};

#[tokio::test]
async fn the_whole_flow_works_under_keycloaks_names_in_both_kinds_of_tenant() {
    let provider = Provider::start().await;
    let blog = provider.app("blog");
    for (app, username) in [(blog.in_tenant("acme"), "ines.acme"), (blog, "ines")] {
        let route = |name: &str| format!("/protocol/openid-connect/{name}");
        let (browser, mut request) = (provider.browser_of(username), app.request());
        request.form.action = app.endpoint(&route("auth"));
        let code = request.obtain_code(&browser).await;
        let fields = [
            ("grant_type", "authorization_code"),
            ("code", &code),
            ("redirect_uri", &app.redirect_uri),
            ("code_verifier", request.verifier.as_ref().unwrap()),
        ];
        let tokens = Tokens::read(&app, &app.post(&route("token"), &fields).await).await;

        assert_eq!(provider.get(&app.endpoint(&route("certs"))).await.json(), app.jwks().await);
        let user = provider.get(&app.endpoint(&route("userinfo"))).bearer(&tokens.access).await;
        assert_eq!(user.json(), app.user(&tokens).await);
        let token = [("token", tokens.access.as_str())];
        assert_eq!(app.post(&route("introspect"), &token).await.json()["active"], true);
        assert_eq!(app.post(&route("revoke"), &token).await.status, 200);
        assert!(!app.is_active(&tokens.access).await);

        let mut logout = app.logout(&tokens);
        logout.action = app.endpoint(&route("logout"));
        browser.get(&logout.url()).await.assert_redirect(&app.farewell_uri());
        app.assert_ended(&tokens).await;
    }
}

#[tokio::test]
async fn the_metadata_is_also_where_rfc_8414_puts_it() {
    let provider = Provider::start().await;
    let blog = provider.app("blog");
    for (app, path) in [(blog.in_tenant("acme"), "/t/acme"), (blog, "")] {
        let reply = provider.get(&format!("/.well-known/oauth-authorization-server{path}")).await;
        assert_eq!(reply.json(), app.metadata().await);
    }
}

#[tokio::test]
async fn the_issuer_is_never_taken_from_a_header() {
    let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
    let call = provider.get("/.well-known/openid-configuration").header("host", "other.example");
    let reply = call.header("x-forwarded-host", "other.example").await;
    assert_eq!(reply.json()["issuer"], PUBLIC_URL);
    assert!(!reply.body.contains("other.example"));
}

#[tokio::test]
async fn an_unknown_tenant_or_route_is_not_found() {
    let provider = Provider::start().await;
    for path in [
        "/t/nobody/.well-known/openid-configuration",
        "/t/default/.well-known/openid-configuration",
        "/.well-known/oauth-authorization-server/t/nobody",
        "/t/acme/t/acme/authorize",
        "/t/acme/healthz",
        "/t/demo/app",
        "/assets/setup.toml",
    ] {
        provider.get(path).await.assert_page(404, "Page not found");
    }
}
