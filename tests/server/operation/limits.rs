//! Rate limits, and whose address they count against. The clock stands still, so no bucket drains
//! until a test says so. Forwarded addresses are only ever text in a header.

use serde_json::json;

use crate::support::{Credentials, Provider, Reply};

const BEHIND_PROXIES: [&str; 4] =
    ["--trusted-proxy", "127.0.0.1", "--trusted-proxy", "192.0.2.0/24"];
const FORWARDED: &str = "x-forwarded-for";

/// Repeats a request until it gets a 429. Returns how many passed, and that answer.
async fn until_limited<Call: IntoFuture<Output = Reply>>(call: impl Fn() -> Call) -> (u64, Reply) {
    for passed in 0..5000 {
        let reply = call().await;
        if reply.status == 429 {
            return (passed, reply);
        }
    }
    panic!("there is no limit");
}

#[tokio::test]
async fn password_guesses_slow_down_whether_or_not_the_user_exists() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    let form = browser.login_form(&request).await;
    for username in ["nobody", "ines"] {
        let (passed, page) =
            until_limited(|| browser.post(&form.typing(username, "a guess"))).await;
        page.assert_page(429, "Too many wrong passwords");
        assert_eq!((passed, page.retry_after()), (10, 60));
    }
    assert_eq!(provider.log().await.count("LoginFailed"), 20);
    // A colleague at the same address is not held up.
    provider.app("blog").sign_in(&provider.browser_of("omar"), "openid").await;

    // The right password must wait too, or the limit would not slow the search for it.
    provider.advance_seconds(59);
    let page = browser.post(&form.as_user("ines").with("username", " INES")).await;
    assert_eq!(page.retry_after(), 1);
    provider.advance_seconds(1);
    request.finish(&browser.submit(&page.form("/login").as_user("ines")).await).await;
}

#[tokio::test]
async fn a_stranger_who_guesses_from_one_network_does_not_lock_the_owner_out() {
    let provider = Provider::with_flags(&BEHIND_PROXIES).await;
    let (app, stranger) =
        (provider.app("blog"), provider.browser().with_header(FORWARDED, "203.0.113.9"));
    let guess = stranger.login_form(&app.request()).await.typing("ines", "a guess");
    until_limited(|| stranger.post(&guess)).await.1.assert_page(429, "Too many wrong passwords");
    app.sign_in(&provider.browser().with_header(FORWARDED, "198.51.100.7"), "openid").await;
}

#[tokio::test]
async fn anonymous_authorization_requests_are_limited_and_signed_in_ones_go_on() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    app.sign_in(&browser, "openid").await;
    let url = app.request().url();
    let (passed, page) = until_limited(|| provider.get(&url)).await;
    assert!(passed >= 500, "an office needs more than {passed}");
    page.assert_page(429, "Too many requests have come from your network");
    assert_eq!(provider.log().await.count("AuthorizationRequested") as u64, passed + 1);

    app.request().complete_unseen(&browser).await;
    provider.advance_seconds(page.retry_after());
    assert!(provider.browser().visit(&url).await.asks("/login"));
}

#[tokio::test]
async fn a_flood_of_refusals_is_limited_and_becomes_one_event_by_the_time_the_server_stops() {
    let mut provider = Provider::start().await;
    let before = provider.log().await;
    let (passed, reply) = until_limited(|| provider.app("nobody").refresh("x")).await;
    reply.assert_error(429, "temporarily_unavailable", "too many refused requests");
    provider.get("/authorize").await.assert_page(429, "Too many requests");
    assert_eq!(provider.app("robot").client_credentials("").await.status, 200);

    provider.advance_seconds(reply.retry_after());
    let reply = provider.app("nobody").refresh("x").await;
    reply.assert_error(401, "invalid_client", "no client has this client_id");
    provider.stop().await;

    let log = provider.log().await.since(&before);
    assert_eq!(log.types(), ["ClientCredentialsGranted", "RequestsRefused"]);
    let counts = json!({ "client_unknown": passed + 1, "rate_limited": 2 });
    assert_eq!(log.one("RequestsRefused")["data"]["counts"], counts);
}

/// Guesses at a client's secret with this `X-Forwarded-For` until that caller is limited.
async fn exhaust(provider: &Provider, forwarded: &str) -> Reply {
    let guesser = provider.app("robot").using(Credentials::Basic("a guess".into()));
    until_limited(|| guesser.client_credentials("").header(FORWARDED, forwarded)).await.1
}

async fn is_limited(provider: &Provider, forwarded: &str) -> bool {
    let reply = provider.app("robot").client_credentials("").header(FORWARDED, forwarded).await;
    assert!([200, 429].contains(&reply.status), "{reply:?}");
    reply.status == 429
}

#[tokio::test]
async fn the_caller_is_the_nearest_forwarded_address_that_is_no_trusted_proxy() {
    let mut provider = Provider::with_flags(&BEHIND_PROXIES).await;
    exhaust(&provider, "203.0.113.9:50412").await;
    exhaust(&provider, "[2001:db8::1]:443").await;
    for (forwarded, expected) in [
        ("203.0.113.9", true),
        ("203.0.113.9:1, 192.0.2.7", true),
        ("198.51.100.1, 203.0.113.9, 192.0.2.7", true),
        ("::ffff:203.0.113.9", true),
        ("2001:db8::1", true),
        ("2001:db8::ffff", true),
        ("203.0.113.10", false),
        ("203.0.113.9, 198.51.100.1", false),
        ("2001:db8:0:1::1", false),
    ] {
        assert_eq!(is_limited(&provider, forwarded).await, expected, "{forwarded}");
    }
    provider.stop().await;
    assert_eq!(provider.log().await.count("RequestsRefused"), 2, "one for each source");
}

#[tokio::test]
async fn a_forwarded_address_from_an_untrusted_peer_is_no_way_round_a_limit() {
    let provider = Provider::with_flags(&["--trusted-proxy", "192.0.2.0/24"]).await;
    let reply = exhaust(&provider, "203.0.113.9").await;
    reply.assert_error(429, "temporarily_unavailable", "see Retry-After");
    assert!(is_limited(&provider, "198.51.100.1").await);
    provider.advance_seconds(reply.retry_after());
    assert!(!is_limited(&provider, "198.51.100.1").await);
}

#[tokio::test]
async fn limits_can_be_switched_off() {
    let provider = Provider::with_flags(&["--rate-limit", "off"]).await;
    let guesser = provider.app("robot").using(Credentials::Basic("a guess".into()));
    for _ in 0..100 {
        guesser.client_credentials("").await.assert_error(401, "invalid_client", "secret is wrong");
    }
}

#[tokio::test]
async fn the_right_password_of_a_disabled_account_is_throttled_too() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let attempt =
        || async { browser.post(&browser.login_form(&app.request()).await.as_user("dora")).await };
    let (passed, page) = until_limited(attempt).await;
    page.assert_page(429, "Too many wrong passwords");
    assert_eq!(passed, 10);
    assert_eq!(provider.log().await.reasons("LoginFailed"), ["account_disabled"; 10]);
}
