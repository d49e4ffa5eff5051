//! The RP-Initiated Logout plan. Each test's comment names its `oidcc-rp-initiated-logout` modules;
//! the one about discovery is among the tests of the Config plan.

use jsonwebtoken::{EncodingKey, Header};

use crate::support::{App, Browser, Form, Provider, Tokens, encode};

struct SignedIn {
    provider: Provider,
    app: App,
    browser: Browser,
    tokens: Tokens,
    /// With the hint, the URI and a long `state`.
    logout: Form,
}

impl SignedIn {
    async fn start() -> Self {
        let provider = Provider::start().await;
        let (app, browser) = (provider.app("suite"), provider.browser());
        let tokens = app.sign_in(&browser, "openid").await;
        let logout =
            app.logout(&tokens).with("state", &"aZ9 -._~!$&'()*+,;=:@/?#%\"<>\\|".repeat(3));
        Self { provider, app, browser, tokens, logout }
    }

    async fn assert_signed_out(&self) {
        assert!(!self.app.finds_signed_in(&self.browser).await);
        self.app.assert_ended(&self.tokens).await;
        assert_eq!(self.provider.log().await.reasons("SessionEnded"), ["logout"]);
    }

    async fn assert_refuses(&self, logout: &Form, cause: &str) {
        self.browser.get(&logout.url()).await.assert_error_page("invalid_request", cause);
        assert!(self.app.finds_signed_in(&self.browser).await);
    }
}

/// The module with no suffix.
#[tokio::test]
async fn a_full_request_logs_out_and_redirects_with_its_state_alone() {
    let suite = SignedIn::start().await;
    let location = suite.browser.get(&suite.logout.url()).await.location().unwrap();
    assert_eq!(&location[..url::Position::AfterPath], "https://suite.example/bye");
    let state = ("state".into(), suite.logout.get("state").unwrap().into());
    assert_eq!(location.query_pairs().collect::<Vec<_>>(), [state]);
    suite.assert_signed_out().await;
}

/// no-state
#[tokio::test]
async fn without_state_the_redirect_has_none() {
    let suite = SignedIn::start().await;
    let reply = suite.browser.get(&suite.logout.without("state").url()).await;
    reply.assert_redirect("https://suite.example/bye");
    suite.assert_signed_out().await;
}

/// bad-post-logout-redirect-uri, query-added-to-post-logout-redirect-uri
#[tokio::test]
async fn an_unregistered_uri_is_refused() {
    let suite = SignedIn::start().await;
    for uri in ["https://suite.example/other", "https://suite.example/bye?foo=bar"] {
        let logout = suite.logout.with("post_logout_redirect_uri", uri);
        suite.assert_refuses(&logout, "is not among the post_logout_redirect_uris").await;
    }
}

/// modified-id-token-hint, bad-id-token-hint
#[tokio::test]
async fn a_hint_that_the_provider_did_not_sign_is_refused() {
    let suite = SignedIn::start().await;
    let [header, payload, signature] = suite.tokens.id().split('.').collect::<Vec<_>>()[..] else {
        panic!("not a JWT");
    };
    let mut claims = suite.tokens.id_claims.clone();
    let key = EncodingKey::from_secret(suite.app.secret().repeat(2).as_bytes()).unwrap();
    let by_client = jsonwebtoken::encode(&Header::default(), &claims, &key).unwrap();
    let unsigned = format!("{}.{payload}.", encode(r#"{"alg":"none"}"#));
    claims["sub"] = "someone-else".into();
    let altered = format!("{header}.{}.{signature}", encode(claims.to_string()));

    for hint in [unsigned, by_client, altered, format!("{header}.{payload}.")] {
        let logout = suite.logout.with("id_token_hint", &hint);
        suite.assert_refuses(&logout, "id_token_hint is not an ID token of this issuer").await;
    }
}

/// no-id-token-hint
#[tokio::test]
async fn a_uri_without_a_hint_is_not_returned_to() {
    let suite = SignedIn::start().await;
    let logout = suite.logout.without("id_token_hint");
    let page = suite.browser.get(&logout.url()).await;
    assert!(suite.app.finds_signed_in(&suite.browser).await);
    let done = suite.browser.submit(&page.form("/logout/confirm").allow()).await;
    done.assert_page(200, "You are signed out");
}

/// no-post-logout-redirect-uri
#[tokio::test]
async fn a_hint_without_a_uri_ends_on_the_signed_out_page() {
    let suite = SignedIn::start().await;
    let page = suite.browser.visit(&suite.logout.without("post_logout_redirect_uri").url()).await;
    page.assert_page(200, "You are signed out");
    suite.assert_signed_out().await;
}

/// no-params, only-state
#[tokio::test]
async fn with_neither_hint_nor_uri_the_person_confirms_and_is_signed_out() {
    for url in ["/logout", "/logout?state=abc"] {
        let suite = SignedIn::start().await;
        let form = suite.browser.get(url).await.form("/logout/confirm");
        suite.browser.submit(&form.allow()).await.assert_page(200, "You are signed out");
        suite.assert_signed_out().await;
    }
}
