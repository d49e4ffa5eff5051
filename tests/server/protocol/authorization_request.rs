//! Which authorization requests are accepted, and where a refusal goes.

use crate::support::Provider;

#[tokio::test]
async fn a_request_without_state_and_nonce_gets_neither_back() {
    let provider = Provider::start().await;
    let (browser, bare) = (provider.browser(), provider.app("blog").request());
    let bare = bare.without("state").without("nonce");
    // A parameter with no value counts as not sent.
    for url in [bare.url(), bare.with("state", "").with("nonce", "").url()] {
        let reply = browser.carry_on(browser.get(&url).await).await;
        assert_eq!(bare.callback(&reply).keys().collect::<Vec<_>>(), ["code", "iss"]);
        assert_eq!(bare.finish(&reply).await.id_claims.get("nonce"), None);
    }
}

#[tokio::test]
async fn state_and_nonce_come_back_exactly_in_every_response_mode() {
    let provider = Provider::start().await;
    let (browser, text) = (provider.browser(), r#" a+b&c=d#e%41 "<i>'\ Милена "#);
    for mode in ["query", "fragment", "form_post"] {
        let request = provider.app("blog").request().with("response_mode", mode);
        let request = request.with("state", text).with("nonce", text);
        let reply = browser.authorize(&request).await;
        assert_eq!(request.callback(&reply)["state"], text);
        assert_eq!(request.finish(&reply).await.id_claims["nonce"], text);
    }
}

#[tokio::test]
async fn an_unknown_client_or_redirect_uri_gets_a_page_and_never_a_redirect() {
    let provider = Provider::start().await;
    let (browser, request) = (provider.browser(), provider.app("shop").request());
    let page = browser.get(&request.with("client_id", "nobody").url()).await;
    page.assert_error_page("unauthorized_client", "no enabled client has this client_id");
    for name in ["client_id", "redirect_uri"] {
        let page = browser.get(&request.without(name).url()).await;
        page.assert_error_page("invalid_request", &format!("{name} is required"));
    }
    for uri in [
        "https://shop.example/callback/",
        "https://shop.example/callback?x=1",
        "https://shop.example/callback#x",
        "https://shop.example/%63allback",
        "https://shop.example/x/../callback",
        "https://shop.example:443/callback",
        "https://SHOP.example/callback",
        "http://shop.example/callback",
        "https://shop.example@other.example/callback",
        "https://blog.example/callback",
    ] {
        let page = browser.get(&request.with("redirect_uri", uri).url()).await;
        page.assert_error_page("invalid_request", "redirect_uri is not registered");
    }
}

#[tokio::test]
async fn any_other_error_goes_back_to_the_client_and_starts_no_grant() {
    let provider = Provider::start().await;
    let (browser, request) = (provider.browser(), provider.app("shop").request());
    for (name, value, error, cause) in [
        ("response_type", "token", "unsupported_response_type", "must be code"),
        ("response_type", "code id_token", "unsupported_response_type", "not among the client"),
        ("response_mode", "web_message", "invalid_request", "response_mode must be"),
        ("scope", "", "invalid_scope", "scope is required"),
        ("scope", "openid nonsense", "invalid_scope", "not allowed to this client: nonsense"),
        ("scope", "openid \"é\"", "invalid_scope", "printable ASCII"),
        ("prompt", "none login", "invalid_request", "cannot be combined"),
        ("prompt", "never", "invalid_request", "prompt may hold only"),
        ("max_age", "-1", "invalid_request", "max_age must be a whole number"),
        ("claims", "[]", "invalid_request", "claims must be a JSON object"),
        ("id_token_hint", "a.b.c", "invalid_request", "not an ID token of this issuer"),
        ("nonce", &"n".repeat(5000), "invalid_request", "nonce is longer than"),
        ("login_hint", &"h".repeat(5000), "invalid_request", "login_hint is longer than"),
    ] {
        request.with(name, value).assert_refused(&browser, error, cause).await;
    }
    assert_eq!(provider.log().await.count("AuthorizationRequested"), 0);
}

#[tokio::test]
async fn a_client_is_held_to_its_registration() {
    let provider = Provider::start().await;
    let (browser, request) = (provider.browser(), provider.app("strict").request());
    request.without("state").assert_refused(&browser, "invalid_request", "must send state").await;
    let too_much = request.with("scope", "openid profile");
    too_much.assert_refused(&browser, "invalid_scope", "not allowed to this client: profile").await;
    let robot = provider.app("robot").request();
    robot.assert_refused(&browser, "unauthorized_client", "among the client's grant_types").await;

    let tokens = request.with("scope", "openid email").complete(&browser).await;
    assert_eq!(tokens.response.get("refresh_token"), None);
}

#[tokio::test]
async fn scope_names_may_hold_dots_colons_and_slashes() {
    let provider = Provider::start().await;
    let scope = "openid files.read orders:read https://api.example/x";
    let tokens = provider.app("shop").sign_in(&provider.browser(), scope).await;
    assert_eq!(tokens.response["scope"], scope);
}

#[tokio::test]
async fn without_openid_a_request_is_plain_oauth() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let tokens = app.sign_in(&provider.browser(), "orders:read").await;
    assert_eq!(tokens.response.get("id_token"), None);
    assert_eq!(app.refreshed(&tokens).await.response.get("id_token"), None);
    app.userinfo(&tokens.access).await.assert_error(403, "insufficient_scope", "scope openid");
}

#[tokio::test]
async fn a_native_client_may_choose_its_loopback_port_and_must_then_keep_to_it() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let request =
        provider.public_app("native").called_back_at("http://127.0.0.1:49731/cb").request();
    let code = request.obtain_code(&browser).await;
    for uri in ["http://127.0.0.1/cb", "http://127.0.0.1:49732/cb"] {
        let reply = request.with("redirect_uri", uri).redeem(&code).await;
        reply.assert_invalid_grant("redirect_uri_mismatch");
    }
    request.redeemed(&code).await;

    for uri in ["http://127.0.0.1:49731/cb/", "http://localhost:49731/cb"] {
        let page = browser.get(&request.with("redirect_uri", uri).url()).await;
        page.assert_error_page("invalid_request", "redirect_uri is not registered");
    }
}

/// Finds the longest `state` that is accepted, and sends it. Every answer's head is measured as it
/// is read.
async fn assert_longest_state_fits(public_url: &str) {
    let provider = Provider::with_flags(&["--url", public_url]).await;
    let request = provider.app("blog").request();
    for unit in ["s", "/"] {
        let browser = provider.browser();
        let with_state = |length: usize| request.with("state", &unit.repeat(length));
        let (mut accepted, mut refused) = (1, 8192);
        while refused - accepted > 1 {
            let length = (accepted + refused) / 2;
            let reply = browser.get(&with_state(length).url()).await;
            *(if reply.status == 303 { &mut accepted } else { &mut refused }) = length;
        }
        assert!(accepted >= 512, "a state of only {accepted} characters fits");
        let page = browser.get(&with_state(refused).url()).await;
        page.assert_error_page("invalid_request", "state is");

        // The two longest answers: a code with a new cookie, and an error that quotes the request.
        with_state(accepted).complete(&browser).await;
        let wordy = with_state(accepted).with("scope", &"/".repeat(1000));
        wordy.assert_refused(&browser, "invalid_scope", "the scope is unknown").await;
    }
}

#[tokio::test]
async fn the_longest_state_leaves_response_headers_under_4_kib() {
    assert_longest_state_fits(&format!("https://id.example/{}", "a".repeat(181))).await;
}

#[tokio::test]
async fn headers_stay_under_4_kib_even_if_the_issuer_triples_when_it_is_encoded() {
    assert_longest_state_fits(&format!("https://id.example/{}", "+".repeat(181))).await;
}

#[tokio::test]
async fn a_loopback_port_that_is_padded_with_zeros_is_refused() {
    let provider = Provider::start().await;
    let (request, before) = (provider.public_app("native").request(), provider.log().await);
    for zeros in [1, 1000] {
        let uri = format!("http://127.0.0.1:{}49731/cb", "0".repeat(zeros));
        let page = provider.browser().get(&request.with("redirect_uri", &uri).url()).await;
        page.assert_error_page("invalid_request", "redirect_uri is not registered");
    }
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn offline_access_alone_is_no_scope_for_a_client_that_cannot_refresh() {
    let provider = Provider::start().await;
    let change = serde_json::json!({ "grant_types": ["authorization_code"] });
    provider.operator().change("PATCH /admin/clients/blog", change).await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let request = app.request().with("scope", "offline_access");
    request.assert_refused(&browser, "invalid_scope", "offline_access alone").await;
    assert_eq!(app.sign_in(&browser, "openid offline_access").await.response["scope"], "openid");
}
