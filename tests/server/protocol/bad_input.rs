//! Requests that cannot be read.

use reqwest::Method;
use serde_json::json;

use crate::support::{Provider, decode, encode};

const FORM: &str = "application/x-www-form-urlencoded";
const BACK_CHANNEL: [&str; 3] = ["/token", "/introspect", "/revoke"];

#[tokio::test]
async fn a_repeated_parameter_is_refused_even_with_the_same_value() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let request = app.request();
    let repeating = |name: &str| {
        let mut form = request.form.clone();
        form.fields.push((name.into(), form.get(name).unwrap().into()));
        browser.get(&form.url())
    };
    for name in ["client_id", "redirect_uri"] {
        repeating(name).await.assert_error_page("invalid_request", &format!("{name} is repeated"));
    }
    for name in ["scope", "nonce", "response_type", "code_challenge"] {
        let cause = format!("{name} is repeated");
        request.assert_error(&repeating(name).await, "invalid_request", &cause);
    }
    let reply = repeating("state").await;
    request.without("state").assert_error(&reply, "invalid_request", "state is repeated");

    for route in BACK_CHANNEL {
        let reply = app.post(route, &[("token", "a"), ("token", "a")]).await;
        reply.assert_error(400, "invalid_request", "token is repeated");
    }
    let page = browser.get("/logout?state=a&state=a").await;
    page.assert_error_page("invalid_request", "state is repeated");
    let reply = app.userinfo("one").bearer("two").await;
    reply.assert_error(400, "invalid_request", "Authorization header is repeated");
}

#[tokio::test]
async fn an_oversize_body_is_refused() {
    let provider = Provider::start().await;
    let body = format!("a={}", "x".repeat(64 * 1024));
    for route in BACK_CHANNEL.into_iter().chain(["/userinfo"]) {
        let reply = provider.post(route).body(FORM, body.clone()).await;
        reply.assert_error(413, "invalid_request", "the body is larger than");
    }
    for route in ["/authorize", "/login", "/consent", "/logout"] {
        let page = provider.post(route).body(FORM, body.clone()).await;
        page.assert_page(413, "the body is larger than");
    }
}

#[tokio::test]
async fn a_body_that_is_not_a_utf8_form_is_refused() {
    let provider = Provider::start().await;
    let many: String = (0..1000).map(|index| format!("p{index}=1&")).collect();
    for (media_type, body, cause) in [
        ("application/json", &br#"{"client_id":"spa"}"#[..], "the Content-Type must be"),
        (FORM, b"client_id=%FF%FE", "not UTF-8"),
        (FORM, b"client_id=\xe9", "not UTF-8"),
        (FORM, many.as_bytes(), "more than 100 parameters"),
    ] {
        for route in BACK_CHANNEL {
            let reply = provider.post(route).body(media_type, body).await;
            reply.assert_error(400, "invalid_request", cause);
        }
        let page = provider.post("/authorize").body(media_type, body).await;
        page.assert_error_page("invalid_request", cause);
    }
}

#[tokio::test]
async fn a_state_that_could_not_come_back_unchanged_gets_a_page() {
    let provider = Provider::start().await;
    let url = provider.app("blog").request().without("state").url();
    for (state, cause) in [("%FF", "not UTF-8"), ("a%0D%0Ab", "control"), ("a%00b", "control")] {
        let page = provider.get(&format!("{url}&state={state}")).await;
        page.assert_error_page("invalid_request", cause);
    }
}

#[tokio::test]
async fn a_form_may_name_its_charset_and_carry_empty_pairs() {
    let provider = Provider::start().await;
    let body = "&grant_type=client_credentials&&client_id=robot&scope=&\
                client_secret=robot-secret-0123456789&";
    let media_type = "Application/X-WWW-Form-Urlencoded; charset=UTF-8";
    assert_eq!(provider.post("/token").body(media_type, body).await.json()["token_type"], "Bearer");
}

#[tokio::test]
async fn a_token_request_is_told_what_it_lacks() {
    let provider = Provider::start().await;
    let (app, code) = (provider.app("blog"), ("grant_type", "authorization_code"));
    for (route, fields, missing) in [
        ("/token", &[][..], "grant_type"),
        ("/token", &[code], "code"),
        ("/token", &[code, ("code", "x")], "redirect_uri"),
        ("/token", &[("grant_type", "refresh_token")], "refresh_token"),
        ("/introspect", &[], "token"),
        ("/revoke", &[], "token"),
    ] {
        let cause = format!("the parameter {missing} is required");
        app.post(route, fields).await.assert_error(400, "invalid_request", &cause);
    }
    let reply = app.post("/token", &[("grant_type", "password")]).await;
    reply.assert_error(400, "unsupported_grant_type", "grant_type must be one of");
}

#[tokio::test]
async fn a_wrong_method_is_told_the_right_ones() {
    let provider = Provider::start().await;
    for route in BACK_CHANNEL {
        for method in [Method::GET, Method::PUT] {
            let reply = provider.call(method, route).await;
            reply.assert_error(405, "invalid_request", "does not take that HTTP method");
            assert_eq!(reply.header("allow"), Some("POST"));
        }
    }
}

#[tokio::test]
async fn a_made_up_token_with_thousands_of_scopes_is_simply_refused() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let (tokens, before) = (app.sign_in(&provider.browser(), "openid").await, provider.log().await);
    let [header, _, signature] = tokens.access.split('.').collect::<Vec<_>>().try_into().unwrap();
    assert!(String::from_utf8(decode(header)).unwrap().contains("at+jwt"));
    let scopes: Vec<String> = (0..2500).map(|number| format!("{number:x}")).collect();
    let claims = json!({ "jti": tokens.access_claims["jti"], "scope": scopes.join(" ") });
    let token = format!("{header}.{}.{signature}", encode(claims.to_string()));
    assert!(!app.is_active(&token).await);
    app.userinfo(&token).await.assert_error(401, "invalid_token", "was revoked");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}
