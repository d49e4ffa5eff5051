//! Someone else's client, the `openidconnect` crate, against the binary.

use std::convert::Infallible;

use openidconnect::{
    AccessTokenHash, AuthorizationCode, ClientId, ClientSecret, CsrfToken, HttpRequest,
    HttpResponse, IntrospectionUrl, IssuerUrl, LogoutRequest, Nonce, OAuth2TokenResponse,
    PkceCodeChallenge, PostLogoutRedirectUrl, ProviderMetadataWithLogout, RedirectUrl,
    RequestTokenError, RevocationUrl, Scope, TokenIntrospectionResponse, TokenResponse,
    core::{CoreAuthenticationFlow, CoreClient, CoreErrorResponseType, CoreUserInfoClaims},
};

use crate::support::{App, Folder, Process, Site};

/// The crate's HTTP client.
async fn send(site: &Site, request: HttpRequest) -> Result<HttpResponse, Infallible> {
    let (head, body) = request.into_parts();
    let mut call = site.call(head.method, &head.uri.to_string());
    for (name, value) in &head.headers {
        call = match (name.as_str(), value.to_str().unwrap()) {
            ("content-type", media_type) => call.body(media_type, body.clone()),
            (name, value) => call.header(name, value),
        };
    }
    let reply = call.await;
    let mut response = HttpResponse::new(reply.body.into_bytes());
    *response.status_mut() = reply.status.try_into().unwrap();
    *response.headers_mut() = reply.headers;
    Ok(response)
}

/// From discovery to logout. `app` only supplies the client's registration.
async fn use_everything(app: &App, username: &str) {
    let http = |request| send(&app.site, request);
    let issuer = IssuerUrl::new(app.issuer.clone()).unwrap();
    let metadata = ProviderMetadataWithLogout::discover_async(issuer, &http).await.unwrap();
    let end_session = metadata.additional_metadata().end_session_endpoint.clone().unwrap();
    // The crate's metadata has no member for these two.
    let listed = app.metadata().await;
    let endpoint = |name: &str| listed[name].as_str().unwrap().to_owned();
    let (id, secret) = (ClientId::new(app.id.clone()), ClientSecret::new(app.secret()));
    let client = CoreClient::from_provider_metadata(metadata, id, Some(secret))
        .set_redirect_uri(RedirectUrl::new(app.redirect_uri.clone()).unwrap())
        .set_introspection_url(IntrospectionUrl::new(endpoint("introspection_endpoint")).unwrap())
        .set_revocation_url(RevocationUrl::new(endpoint("revocation_endpoint")).unwrap());

    let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
    let flow = CoreAuthenticationFlow::AuthorizationCode;
    let (url, state, nonce) = client
        .authorize_url(flow, CsrfToken::new_random, Nonce::new_random)
        .add_scopes(["profile", "email", "address", "phone"].map(|it| Scope::new(it.into())))
        .set_pkce_challenge(challenge)
        .url();
    let browser = app.site.browser_of(username);
    let callback = browser.carry_on(browser.get(url.as_str()).await).await.location().unwrap();
    let parameter = |name: &str| callback.query_pairs().find(|(it, _)| it == name).unwrap().1;
    assert_eq!(parameter("state"), *state.secret());

    let exchange = client.exchange_code(AuthorizationCode::new(parameter("code").into())).unwrap();
    let tokens = exchange.set_pkce_verifier(verifier).request_async(&http).await.unwrap();
    let (id_token, verifier) = (tokens.id_token().unwrap(), client.id_token_verifier());
    let claims = id_token.claims(&verifier, &nonce).unwrap();
    let (algorithm, key) = (id_token.signing_alg().unwrap(), id_token.signing_key(&verifier));
    let at_hash = AccessTokenHash::from_token(tokens.access_token(), algorithm, key.unwrap());
    assert_eq!(claims.access_token_hash(), Some(&at_hash.unwrap()));

    let request = client.user_info(tokens.access_token().clone(), Some(claims.subject().clone()));
    let user: CoreUserInfoClaims = request.unwrap().request_async(&http).await.unwrap();
    assert_eq!(user.email().unwrap().as_str(), "ines@example.com");

    let refresh = client.exchange_refresh_token(tokens.refresh_token().unwrap()).unwrap();
    let fresh = refresh.request_async(&http).await.unwrap();
    let no_nonce = |_: Option<&Nonce>| Ok(());
    let fresh_claims = fresh.id_token().unwrap().claims(&verifier, no_nonce).unwrap();
    assert_eq!(fresh_claims.subject(), claims.subject());

    let introspect = || client.introspect(fresh.access_token()).request_async(&http);
    let answer = introspect().await.unwrap();
    assert_eq!((answer.active(), answer.sub()), (true, Some(claims.subject().as_str())));
    let revoke = client.revoke_token(fresh.access_token().into()).unwrap();
    revoke.request_async(&http).await.unwrap();
    assert!(!introspect().await.unwrap().active());

    let logout = LogoutRequest::from(end_session)
        .set_id_token_hint(id_token)
        .set_post_logout_redirect_uri(PostLogoutRedirectUrl::new(app.farewell_uri()).unwrap())
        .set_state(CsrfToken::new("done".into()));
    let reply = browser.get(logout.http_get_url().as_str()).await;
    reply.assert_redirect(&format!("{}?state=done", app.farewell_uri()));
    let refresh = client.exchange_refresh_token(fresh.refresh_token().unwrap()).unwrap();
    let Err(RequestTokenError::ServerResponse(refusal)) = refresh.request_async(&http).await else {
        panic!("the refresh token outlived the logout");
    };
    assert_eq!(refusal.error(), &CoreErrorResponseType::InvalidGrant);
    assert!(refusal.error_description().unwrap().contains("its sign-in has ended"));
}

#[tokio::test]
async fn it_goes_from_discovery_to_logout_in_both_kinds_of_tenant() {
    let folder = Folder::prepared();
    let server = Process::start(&mut folder.serve(&[])).await;
    use_everything(&server.app("shop"), "ines").await;
    use_everything(&server.app("blog").in_tenant("acme"), "ines.acme").await;
    assert_eq!(folder.log().await.count("SessionEnded"), 2);
}

#[tokio::test]
async fn it_verifies_the_other_algorithms_too() {
    let folder = Folder::prepared();
    let server = Process::start(&mut folder.serve(&[])).await;
    for id in ["ps256", "es256", "eddsa"] {
        use_everything(&server.app(id), "ines").await;
    }
    assert_eq!(folder.log().await.count("SessionEnded"), 3);
}
