//! Rules on the path and the method, public paths, and preflights.

use super::*;
use crate::account::enrol_totp;

const ADMIN_IS_FOR_STAFF: &str = r#"!request.path.startsWith("/admin") || "staff" in user.roles"#;
const DISGUISES: [&str; 23] = [
    "/public/../admin",
    "/public/%2e%2e/admin",
    "/public/.%2E/admin",
    "/public/..%2fadmin",
    "/public%2f..%2fadmin",
    "/public/%252e%252e/admin",
    "/public/..;/admin",
    "/public/..\\admin",
    "/public//../admin",
    "/admin/../public",
    "/admin/..%2fpublic",
    "//public/admin",
    "/./admin",
    "/%61dmin",
    "/;x/admin",
    "/;%2Fx/admin/users",
    "/;%5Cx/admin",
    "/;\\x/admin",
    "/%3B%252Fx/admin",
    "/x/../admin/%2e%2e/y",
    "/x/../admin/.%2E/y",
    "/x/../admin/%2e/../y",
    "/admin?/public",
];

#[tokio::test]
async fn no_spelling_of_a_path_gains_anything() {
    let provider =
        with_wiki(json!({ "public_paths": ["/public"], "access_rule": ADMIN_IS_FOR_STAFF })).await;
    let (stranger, omar, ines) = (
        provider.visitor("omar"),
        provider.admitted("omar").await,
        provider.admitted("ines").await,
    );
    for path in DISGUISES {
        assert_eq!([stranger.status(path).await, omar.status(path).await], [401, 403], "{path}");
    }
    for (visitor, path, status) in [
        (&stranger, "/public", 200),
        (&stranger, "/public/a/b?x=../..", 200),
        (&stranger, "/publicity", 401),
        (&omar, "/projects/a%2Fb", 200),
        (&omar, "/projects/a%2Fb;v=1/c", 200),
        (&ines, "/admin", 200),
        (&ines, "/public/../admin", 200),
    ] {
        assert_eq!(visitor.status(path).await, status, "{path}");
    }
}

#[tokio::test]
async fn a_refused_page_says_so_and_its_cause_is_counted() {
    let provider =
        with_wiki(json!({ "access_rule": ADMIN_IS_FOR_STAFF, "access_contact": "<the desk>" }))
            .await;
    let omar = provider.admitted("omar").await;
    let page = omar.navigate("/admin").await;
    page.assert_page(403, "the rules of The Wiki do not let this account open this page");
    page.assert_page(403, "ask <the desk>");
    assert!(page.attributes("link", "href").iter().all(|href| href.starts_with(&provider.url)));
    assert_eq!(omar.behind_nginx().navigate("/admin").await.status, 403);
    assert_eq!(omar.status("/").await, 200);
    let refusals = provider.operator().get("/admin/clients/wiki/refusals").await;
    assert_eq!(
        json!([refusals[0]["cause"], refusals[0]["count"]]),
        json!(["proxy_access_refused", 2])
    );
}

#[tokio::test]
async fn a_rule_sees_the_method_and_the_address_of_each_request() {
    let rule = r#"request.method in ["GET", "HEAD"] || request.address == "192.0.2.7""#;
    let provider = with_wiki(json!({ "access_rule": rule })).await;
    let omar = provider.admitted("omar").await;
    assert_eq!(omar.fetch("DELETE", "/a").await.status, 403);
    assert_eq!(omar.fetch("DELETE", "/a").at("192.0.2.7").await.status, 200);
    let unsaid =
        provider.get("/forward-auth/nginx").header("x-original-url", "https://wiki.example/a");
    let reply = unsaid.header("cookie", &omar.cookie()).await;
    assert!(reply.status == 403 && reply.body.contains("X-Forwarded-Method"), "{reply:?}");
}

#[tokio::test]
async fn one_path_can_ask_for_a_second_factor() {
    let provider = with_wiki(
        json!({ "access_rule": r#"!request.path.startsWith("/admin") || request.acr == "2""# }),
    )
    .await;
    let visitor = provider.admitted("ines").await;
    assert_eq!(visitor.status("/admin").await, 401);
    let page = visitor.sign_in("/admin").await;
    let code = crate::support::Totp::shown_on(&page).at(provider.now());
    let codes = visitor.browser.submit(&page.form("/enrol").with("otp", &code)).await;
    let back = visitor.browser.submit(&codes.form("/enrol/done")).await;
    assert_eq!(visitor.come_back(&back).await.status, 200);
    assert_eq!(visitor.status("/admin").await, 200);
}

#[tokio::test]
async fn a_cookie_of_one_factor_is_renewed_once_its_user_has_two() {
    let provider = with_wiki(json!({})).await;
    let visitor = provider.admitted("ines").await;
    enrol_totp(&provider, &visitor.browser).await;
    assert_eq!(visitor.status("/").await, 401);
    assert_eq!(visitor.open("/").await.status, 200);
}

#[tokio::test]
async fn preflights_pass_only_where_the_operator_says_so() {
    let provider = with_wiki(json!({ "pass_preflights": true })).await;
    let visitor = provider.visitor("ines");
    let ask = |method| {
        visitor
            .fetch(method, "/orders")
            .header("origin", "https://shop.example")
            .header("access-control-request-method", "PUT")
    };
    let passed = ask("OPTIONS").await;
    assert_eq!((passed.status, passed.header("remote-user")), (200, Some("")));
    assert_eq!(
        [ask("PUT").await.status, visitor.fetch("OPTIONS", "/orders").await.status],
        [401, 401]
    );
}
