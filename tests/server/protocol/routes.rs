//! Where each endpoint is served.

use reqwest::Method;

use crate::support::{Browser, Call, Credentials, Form, PUBLIC_URL, Provider, Reply, Tokens};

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

/// `/token`, `/introspect` and `/authorize` bypass the router, and Keycloak's names for them do not.
/// A layer that is added to the router alone makes the tests below fail.
const KEYCLOAK: &str = "/protocol/openid-connect";

/// The members and parameters whose values are new in each answer.
const FRESH: [&str; 5] = ["access_token", "refresh_token", "id_token", "code", "request"];

/// The one difference: the router's CORS layer adds these even to a request with no `Origin`. No
/// browser sends such a POST, and no cache keeps its answer, so the bypass leaves them out.
const UNUSED_CORS_HEADERS: [&str; 3] = [
    "access-control-allow-credentials: true",
    "access-control-expose-headers: www-authenticate,retry-after,deprecation,dpop-nonce",
    "vary: origin, access-control-request-method, access-control-request-headers",
];

/// The status, headers and body, with a placeholder for what is new in each answer.
fn comparable(reply: &Reply) -> (u16, Vec<String>, String) {
    let mut fresh = vec![reply.header("x-request-id").unwrap().to_owned()];
    fresh.extend(reply.header("date").map(str::to_owned));
    if let Ok(json) = serde_json::from_str::<serde_json::Value>(&reply.body) {
        fresh.extend(FRESH.iter().filter_map(|name| Some(json[name].as_str()?.to_owned())));
    }
    if let Some(location) = reply.location() {
        let pairs = location.query_pairs().filter(|(name, _)| FRESH.contains(&name.as_ref()));
        fresh.extend(pairs.map(|(_, value)| value.into_owned()));
    }
    let cookies = reply.set_cookies().into_iter().filter_map(|line| line.split(['=', ';']).nth(1));
    fresh.extend(cookies.filter(|value| !value.is_empty()).map(str::to_owned));
    let mask =
        |text: &str| fresh.iter().fold(text.to_owned(), |text, value| text.replace(value, "*"));
    let mut headers: Vec<_> = reply
        .headers
        .iter()
        .map(|(name, value)| format!("{name}: {}", mask(value.to_str().unwrap())))
        .collect();
    if reply.header("access-control-allow-origin").is_none() {
        headers.retain(|line| !UNUSED_CORS_HEADERS.contains(&line.as_str()));
    }
    headers.sort();
    (reply.status, headers, mask(&reply.body))
}

/// Both answers have this status, and are the same.
async fn assert_agree(case: &str, status: u16, [direct, routed]: [Call; 2]) {
    let (direct, routed) = (direct.await, routed.await);
    assert_eq!(direct.status, status, "{case}: {direct:?}");
    assert_eq!(comparable(&direct), comparable(&routed), "{case}");
}

#[tokio::test]
async fn the_token_and_introspection_endpoints_answer_the_same_with_and_without_the_router() {
    let provider = Provider::start().await;
    let blog = provider.app("blog");
    for (app, username) in [(blog.in_tenant("acme"), "ines.acme"), (blog, "ines")] {
        let browser = provider.browser_of(username);
        let tokens = [app.sign_in(&browser, "openid").await, app.sign_in(&browser, "openid").await];
        let spellings = |route: &str| [route.to_owned(), format!("{KEYCLOAK}{route}")];
        let refreshes = [0, 1].map(|one| {
            let fields =
                [("grant_type", "refresh_token"), ("refresh_token", tokens[one].refresh())];
            app.post(&spellings("/token")[one], &fields)
        });
        assert_agree("a refresh", 200, refreshes).await;

        let impostor = app.using(Credentials::Basic("not-the-secret".into()));
        let (live, unknown) = (("token", tokens[0].access.as_str()), ("token", "unknown"));
        let (refresh, stale) = (("grant_type", "refresh_token"), ("refresh_token", "unknown"));
        for (case, status, app, route, fields) in [
            ("a live token", 200, &app, "/introspect", &[live][..]),
            ("an unknown token", 200, &app, "/introspect", &[unknown]),
            ("no token", 400, &app, "/introspect", &[]),
            ("two tokens", 400, &app, "/introspect", &[live, unknown]),
            ("a wrong secret", 401, &impostor, "/introspect", &[live]),
            ("an unknown refresh token", 400, &app, "/token", &[refresh, stale]),
            ("an unknown grant type", 400, &app, "/token", &[("grant_type", "unknown")]),
            ("no grant type", 400, &app, "/token", &[]),
            ("a wrong secret", 401, &impostor, "/token", &[refresh, stale]),
        ] {
            let calls = spellings(route).map(|route| app.post(&route, fields));
            assert_agree(&format!("{case} at {route}"), status, calls).await;
        }

        for route in ["/token", "/introspect"] {
            let urls = spellings(route).map(|route| app.endpoint(&route));
            let json = |url: &String| provider.post(url).body("application/json", "{");
            assert_agree("a body that is no form", 400, urls.each_ref().map(json)).await;
            let from_script = |url: &String| json(url).header("origin", "https://blog.example");
            assert_agree("a script's request", 400, urls.each_ref().map(from_script)).await;
            let get = |url: &String| provider.call(Method::GET, url);
            assert_agree("the wrong method", 405, urls.each_ref().map(get)).await;
        }
    }
}

#[tokio::test]
async fn the_authorization_endpoint_answers_the_same_with_and_without_the_router() {
    let provider = Provider::start().await;
    let blog = provider.app("blog");
    for (app, username) in [(blog.in_tenant("acme"), "ines.acme"), (blog, "ines")] {
        let (known, stranger) = (provider.browser_of(username), provider.browser());
        app.sign_in(&known, "openid").await;
        let request = app.request();
        let elsewhere = request.with("redirect_uri", "https://other.example/callback");
        let cases: [(&str, u16, &Browser, _); 7] = [
            ("a session", 303, &known, request.clone()),
            ("no session", 303, &stranger, request.clone()),
            ("no session, and no page allowed", 303, &stranger, request.with("prompt", "none")),
            ("no response type", 303, &known, request.without("response_type")),
            (
                "an error by form_post",
                200,
                &stranger,
                request.with("prompt", "none").with("response_mode", "form_post"),
            ),
            ("an unknown client", 400, &known, request.with("client_id", "unknown")),
            ("an unregistered redirect URI", 400, &known, elsewhere),
        ];
        for (case, status, browser, request) in cases {
            let routed =
                Form { action: app.endpoint(&format!("{KEYCLOAK}/auth")), ..request.form.clone() };
            assert_agree(case, status, [request.url(), routed.url()].map(|url| browser.get(&url)))
                .await;
        }
    }
}
