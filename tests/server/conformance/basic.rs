//! The Basic plan, which is also the Form Post Basic plan in its other response mode. Each test's
//! comment names its `oidcc-` modules.

use serde_json::{Value, json};

use crate::support::{App, Authorization, Browser, Credentials, Provider, Tokens, encode};

const PROFILE: &str = "name given_name family_name middle_name nickname preferred_username \
                       profile picture website gender birthdate zoneinfo locale updated_at";
const EMAIL: &str = "email email_verified";
const PHONE: &str = "phone_number phone_number_verified";
const PROTOCOL: &str = "iss sub aud exp iat nbf jti auth_time nonce acr amr azp sid at_hash";

struct Suite {
    provider: Provider,
    app: App,
    browser: Browser,
    mode: Option<&'static str>,
}

impl Suite {
    async fn start(mode: Option<&'static str>) -> Self {
        let provider = Provider::start().await;
        Self { app: provider.app("suite"), browser: provider.browser(), provider, mode }
    }

    fn request(&self) -> Authorization {
        self.request_of(&self.app)
    }

    fn request_of(&self, app: &App) -> Authorization {
        let request = app.request().without_pkce();
        self.mode.iter().fold(request, |request, mode| request.with("response_mode", mode))
    }

    /// The code, the tokens and UserInfo all pass their checks.
    async fn succeeds(&self, request: &Authorization) -> (Tokens, Value) {
        let tokens = request.complete(&self.browser).await;
        let mut claims = tokens.id_claims.as_object().unwrap().keys();
        let extra = claims.find(|claim| !PROTOCOL.split(' ').any(|known| known == *claim));
        assert_eq!(extra, None, "the ID token has a claim that belongs in UserInfo");
        let user = request.app.user(&tokens).await;
        (tokens, user)
    }

    /// After one login, `request` gets the same user and login without a page.
    async fn assert_same_login(&self, first: &Tokens, request: &Authorization) {
        self.provider.advance_seconds(5);
        let second = request.complete_unseen(&self.browser).await;
        assert_eq!(second.id_claims["sub"], first.id_claims["sub"]);
        assert_eq!(second.id_claims["auth_time"], first.id_claims["auth_time"]);
    }

    /// `seconds` after one login, `request` asks for another.
    async fn assert_new_login(&self, seconds: u64, request: &Authorization) {
        let (first, _) = self.succeeds(&self.request()).await;
        self.provider.advance_seconds(seconds);
        let form = self.browser.login_form(request).await;
        let second = request.finish(&self.browser.submit(&form.as_user("ines")).await).await;
        let earlier = first.id_claims["auth_time"].as_u64().unwrap();
        assert_eq!(second.id_claims["auth_time"], earlier + seconds);
    }
}

#[track_caller]
fn assert_claims(user: &Value, expected: &str) {
    let mut found: Vec<&str> = user.as_object().unwrap().keys().map(String::as_str).collect();
    let mut expected: Vec<&str> = expected.split(' ').chain(["sub"]).collect();
    found.sort_unstable();
    expected.sort_unstable();
    assert_eq!(found, expected);
}

fn unsigned_jwt(claims: &Value) -> String {
    format!("{}.{}.", encode(r#"{"alg":"none"}"#), encode(claims.to_string()))
}

/// server, idtoken-signature
async fn the_default_request_succeeds_with_rs256(suite: Suite) {
    let (tokens, user) = suite.succeeds(&suite.request()).await;
    let header = jsonwebtoken::decode_header(tokens.id()).unwrap();
    assert_eq!(header.alg, jsonwebtoken::Algorithm::RS256);
    assert_eq!(user, json!({ "sub": tokens.id_claims["sub"] }));
}

/// response-type-missing
async fn a_missing_response_type_is_refused(suite: Suite) {
    let request = suite.request().without("response_type");
    request.assert_refused(&suite.browser, "invalid_request", "response_type is required").await;
}

/// userinfo-get, userinfo-post-header, userinfo-post-body
async fn userinfo_answers_a_get_and_both_kinds_of_post(suite: Suite) {
    let (tokens, user) = suite.succeeds(&suite.request()).await;
    let post = || suite.provider.post("/userinfo");
    assert_eq!(post().bearer(&tokens.access).await.json(), user);
    assert_eq!(post().form(&[("access_token", &tokens.access)]).await.json(), user);
}

/// ensure-request-without-nonce-succeeds-for-code-flow
async fn a_request_needs_no_nonce(suite: Suite) {
    let (tokens, _) = suite.succeeds(&suite.request().without("nonce")).await;
    assert_eq!(tokens.id_claims.get("nonce"), None);
}

/// scope-profile, scope-email, scope-address, scope-phone, scope-all
async fn each_scope_releases_its_claims_and_no_others(suite: Suite) {
    for (scope, claims) in [
        ("openid profile", PROFILE),
        ("openid email", EMAIL),
        ("openid address", "address"),
        ("openid phone", PHONE),
        ("openid profile email address phone", &[PROFILE, EMAIL, "address", PHONE].join(" ")),
    ] {
        assert_claims(&suite.succeeds(&suite.request().with("scope", scope)).await.1, claims);
    }
}

/// alternate-happy-flow
async fn the_order_of_scopes_and_parameters_does_not_matter(suite: Suite) {
    let mut request = suite.request().with("scope", "email openid");
    request.form.fields.reverse();
    assert_claims(&suite.succeeds(&request).await.1, EMAIL);
}

/// display-page, display-popup, ensure-request-with-unknown-parameter-succeeds, ui-locales,
/// claims-locales
async fn optional_and_unknown_parameters_do_no_harm(mut suite: Suite) {
    for (name, value) in [
        ("display", "page"),
        ("display", "popup"),
        ("extra", "foobar"),
        ("ui_locales", "se"),
        ("claims_locales", "se"),
    ] {
        suite.browser = suite.provider.browser();
        assert_eq!(
            suite.succeeds(&suite.request().with(name, value)).await.0.response["scope"],
            "openid"
        );
    }
}

/// prompt-login
async fn prompt_login_asks_for_the_password_again(suite: Suite) {
    suite.assert_new_login(1, &suite.request().with("prompt", "login")).await;
}

/// prompt-none-not-logged-in
async fn prompt_none_without_a_login_is_login_required(suite: Suite) {
    let request = suite.request().with("prompt", "none").with("state", &"aZ09-._~".repeat(16));
    request.assert_refused(&suite.browser, "login_required", "must sign in").await;
}

/// prompt-none-logged-in
async fn prompt_none_after_a_login_shows_no_page(suite: Suite) {
    let (first, _) = suite.succeeds(&suite.request()).await;
    suite.assert_same_login(&first, &suite.request().with("prompt", "none")).await;
}

/// max-age-1
async fn a_login_older_than_max_age_is_repeated(suite: Suite) {
    suite.assert_new_login(2, &suite.request().with("max_age", "1")).await;
}

/// max-age-10000
async fn a_login_younger_than_max_age_is_kept(suite: Suite) {
    let (first, _) = suite.succeeds(&suite.request().with("max_age", "15000")).await;
    suite.assert_same_login(&first, &suite.request().with("max_age", "10000")).await;
}

/// id-token-hint
async fn a_hint_of_the_signed_in_user_shows_no_page(suite: Suite) {
    let (first, _) = suite.succeeds(&suite.request()).await;
    let request = suite.request().with("prompt", "none").with("id_token_hint", first.id());
    suite.assert_same_login(&first, &request).await;
}

/// login-hint
async fn a_login_hint_is_filled_in_and_binds_nobody(suite: Suite) {
    let request = suite.request().with("login_hint", "buffy@id.example");
    assert_eq!(suite.browser.login_form(&request).await.get("username"), Some("buffy@id.example"));
    suite.succeeds(&request).await;
}

/// ensure-request-with-acr-values-succeeds
async fn acr_is_one_of_the_values_asked_for(suite: Suite) {
    let advertised = suite.app.metadata().await["acr_values_supported"].take();
    let values: Vec<String> = serde_json::from_value(advertised).unwrap();
    let (tokens, _) = suite.succeeds(&suite.request().with("acr_values", &values.join(" "))).await;
    assert!(values.iter().any(|value| tokens.id_claims["acr"] == *value), "{tokens:?}");
}

/// codereuse, codereuse-30seconds
async fn a_replayed_code_is_refused_and_ends_its_tokens(suite: Suite) {
    for seconds in [0, 30] {
        let request = suite.request();
        let code = request.obtain_code(&suite.browser).await;
        let tokens = request.redeemed(&code).await;
        suite.provider.advance_seconds(seconds);
        suite.app.user(&tokens).await;
        request.redeem(&code).await.assert_invalid_grant("the code was already used");
        suite.app.assert_ended(&tokens).await;
    }
}

/// ensure-registered-redirect-uri
async fn an_unregistered_redirect_uri_gets_a_page(suite: Suite) {
    let request = suite.request().with("redirect_uri", "https://suite.example/callback/more");
    let page = suite.browser.get(&request.url()).await;
    page.assert_error_page("invalid_request", "redirect_uri is not registered");
    assert_eq!(page.texts("form"), [""; 0]);
}

/// ensure-post-request-succeeds
async fn a_request_may_come_by_post(suite: Suite) {
    let request = suite.request();
    let reply = suite.browser.carry_on(suite.browser.post_cross_site(&request.form).await).await;
    suite.app.user(&request.finish(&reply).await).await;
}

/// server-client-secret-post
async fn the_secret_may_come_in_the_form(suite: Suite) {
    let app = suite.app.using(Credentials::Post(suite.app.secret()));
    assert_eq!(suite.succeeds(&suite.request_of(&app)).await.0.id_claims["aud"], "suite");
}

/// unsigned-request-object-supported-correctly-or-rejected-as-unsupported, and its request-uri twin
async fn request_objects_are_refused_rather_than_ignored(suite: Suite) {
    let object = unsigned_jwt(&json!({ "state": "inner", "nonce": "inner" }));
    for (name, value, error, cause) in [
        ("request", object.as_str(), "invalid_request_object", "its alg must be"),
        ("request_uri", "urn:example:request", "request_uri_not_supported", "is not supported"),
    ] {
        let request = suite.request().without("state").without("nonce").with(name, value);
        request.assert_refused(&suite.browser, error, cause).await;
    }
}

/// ensure-request-object-with-redirect-uri
async fn a_request_object_does_not_excuse_a_bad_redirect_uri(suite: Suite) {
    let object = unsigned_jwt(&json!({ "redirect_uri": suite.app.redirect_uri }));
    let request = suite.request().with("request", &object);
    let request = request.with("redirect_uri", "https://suite.example/callback_invalid");
    let page = suite.browser.get(&request.url()).await;
    page.assert_error_page("invalid_request_object", "its alg must be");
}

/// claims-essential
async fn an_essential_claim_is_in_userinfo_alone(suite: Suite) {
    let request = suite.request().with("claims", r#"{"userinfo":{"name":{"essential":true}}}"#);
    assert_claims(&suite.succeeds(&request).await.1, "name");
}

/// refresh-token
async fn each_client_can_refresh_only_its_own_tokens(suite: Suite) {
    let second = suite.provider.app("suite2");
    let second = second.called_back_at("https://suite2.example/callback?dummy1=lorem&dummy2=ipsum");
    for (app, other) in [(&suite.app, &second), (&second, &suite.app)] {
        let request = suite.request_of(app).with("scope", "openid offline_access");
        let (old, _) = suite.succeeds(&request.with("prompt", "consent")).await;
        suite.provider.advance_seconds(1);
        let new = app.refreshed(&old).await;
        assert_eq!(new.id_claims["iat"], old.id_claims["iat"].as_u64().unwrap() + 1);
        other.refresh(new.refresh()).await.assert_invalid_grant("issued to another client");
        app.user(&new).await;
    }
}

/// ensure-request-with-valid-pkce-succeeds
async fn a_client_that_needs_no_pkce_may_use_it(suite: Suite) {
    // RFC 7636, appendix B.
    let request = suite.request().with_verifier("dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk");
    let challenge = request.form.get("code_challenge");
    assert_eq!(challenge, Some("E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"));
    suite.succeeds(&request).await;
}

macro_rules! in_both_response_modes {
    ($($test:ident),+ $(,)?) => {
        in_both_response_modes!(query, None; $($test)+);
        in_both_response_modes!(form_post, Some("form_post"); $($test)+);
    };
    ($plan:ident, $mode:expr; $($test:ident)+) => {
        mod $plan {
            $(
                #[tokio::test]
                async fn $test() {
                    super::$test(super::Suite::start($mode).await).await;
                }
            )+
        }
    };
}

in_both_response_modes!(
    the_default_request_succeeds_with_rs256,
    a_missing_response_type_is_refused,
    userinfo_answers_a_get_and_both_kinds_of_post,
    a_request_needs_no_nonce,
    each_scope_releases_its_claims_and_no_others,
    the_order_of_scopes_and_parameters_does_not_matter,
    optional_and_unknown_parameters_do_no_harm,
    prompt_login_asks_for_the_password_again,
    prompt_none_without_a_login_is_login_required,
    prompt_none_after_a_login_shows_no_page,
    a_login_older_than_max_age_is_repeated,
    a_login_younger_than_max_age_is_kept,
    a_hint_of_the_signed_in_user_shows_no_page,
    a_login_hint_is_filled_in_and_binds_nobody,
    acr_is_one_of_the_values_asked_for,
    a_replayed_code_is_refused_and_ends_its_tokens,
    an_unregistered_redirect_uri_gets_a_page,
    a_request_may_come_by_post,
    the_secret_may_come_in_the_form,
    request_objects_are_refused_rather_than_ignored,
    a_request_object_does_not_excuse_a_bad_redirect_uri,
    an_essential_claim_is_in_userinfo_alone,
    each_client_can_refresh_only_its_own_tokens,
    a_client_that_needs_no_pkce_may_use_it,
);
