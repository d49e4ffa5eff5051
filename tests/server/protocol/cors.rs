//! What an application in a browser may call.

use reqwest::Method;

use crate::support::{Provider, Reply, Site};

const SPA: &str = "https://spa.example";
const ALLOW_ORIGIN: &str = "access-control-allow-origin";

async fn preflight(site: &Site, route: &str, origin: &str) -> Reply {
    site.call(Method::OPTIONS, route)
        .header("origin", origin)
        .header("access-control-request-method", "POST")
        .header("access-control-request-headers", "authorization,content-type,dpop")
        .await
}

#[tokio::test]
async fn preflights_allow_authorization_and_dpop_on_every_endpoint_that_a_browser_app_calls() {
    let provider = Provider::start().await;
    for prefix in ["", "/protocol/openid-connect"] {
        for name in ["token", "userinfo", "revoke", "introspect"] {
            let reply = preflight(&provider, &format!("{prefix}/{name}"), SPA).await;
            assert!((200..300).contains(&reply.status), "{reply:?}");
            assert_eq!(reply.header(ALLOW_ORIGIN), Some(SPA));
            assert!(reply.header("access-control-allow-methods").unwrap().contains("POST"));
            let allowed = reply.header("access-control-allow-headers").unwrap();
            for header in ["authorization", "content-type", "dpop"] {
                assert!(allowed.split(',').any(|it| it.trim() == header), "{allowed}");
            }
        }
    }
}

#[tokio::test]
async fn an_origin_that_no_client_of_the_tenant_has_is_not_allowed() {
    let provider = Provider::start().await;
    for (route, origin) in [
        ("/token", "https://other.example"),
        ("/token", "http://spa.example"),
        ("/token", "https://spa.example:8443"),
        ("/userinfo", "https://spa.example.other.example"),
        ("/userinfo", "null"),
        ("/t/acme/token", SPA),
    ] {
        assert_eq!(
            preflight(&provider, route, origin).await.header(ALLOW_ORIGIN),
            None,
            "{origin}"
        );
        let reply = provider.post(route).header("origin", origin).await;
        assert_eq!((reply.status, reply.header(ALLOW_ORIGIN)), (401, None), "{origin}");
    }
}

#[tokio::test]
async fn an_app_can_read_both_answers_and_refusals() {
    let provider = Provider::start().await;
    let app = provider.public_app("spa");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    let answer = app.refresh(tokens.refresh()).header("origin", SPA).await;
    assert_eq!((answer.status, answer.header(ALLOW_ORIGIN)), (200, Some(SPA)));
    assert!(answer.header("vary").unwrap().contains("origin"));

    let refusal = app.userinfo("stale").header("origin", SPA).await;
    assert_eq!((refusal.status, refusal.header(ALLOW_ORIGIN)), (401, Some(SPA)));
    assert!(refusal.header("access-control-expose-headers").unwrap().contains("www-authenticate"));
}

#[tokio::test]
async fn metadata_and_keys_are_open_to_every_origin_and_pages_to_none() {
    let provider = Provider::start().await;
    for route in ["/.well-known/openid-configuration", "/.well-known/jwks.json"] {
        let reply = provider.get(route).header("origin", "https://other.example").await;
        assert_eq!((reply.status, reply.header(ALLOW_ORIGIN)), (200, Some("*")));
        let reply = preflight(&provider, route, "https://other.example").await;
        assert_eq!((reply.status, reply.header(ALLOW_ORIGIN)), (200, Some("*")));
    }
    let browser = provider.browser().with_header("origin", SPA);
    let login = browser.visit(&provider.public_app("spa").request().url()).await;
    assert_eq!((login.asks("/login"), login.header(ALLOW_ORIGIN)), (true, None));
}
