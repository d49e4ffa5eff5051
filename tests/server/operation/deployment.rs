//! Behind a proxy, under a path of a shared host.

use crate::support::{Provider, Reply};

/// The name and sorted attributes of the only cookie that `reply` sets, without its lifetime.
fn cookie(reply: &Reply) -> (&str, Vec<&str>) {
    let [line] = reply.set_cookies()[..] else { panic!("expected one cookie: {reply:?}") };
    let attributes = line.split("; ").skip(1).filter(|it| !it.starts_with("Max-Age="));
    let mut attributes: Vec<_> = attributes.collect();
    attributes.sort_unstable();
    (line.split('=').next().unwrap(), attributes)
}

#[tokio::test]
async fn endpoints_forms_assets_and_cookies_follow_the_path_of_the_public_url() {
    let provider = Provider::with_flags(&["--url", "https://example.org/sso/"]).await;
    let blog = provider.app("blog");
    for (app, path, username) in
        [(blog.in_tenant("acme"), "/sso/t/acme", "ines.acme"), (blog, "/sso", "ines")]
    {
        let (issuer, metadata) = (format!("https://example.org{path}"), app.metadata().await);
        assert_eq!(metadata["issuer"], issuer);
        assert_eq!(metadata["token_endpoint"], format!("{issuer}/token"));
        let rfc_8414 = format!("/.well-known/oauth-authorization-server{path}");
        assert_eq!(provider.get(&rfc_8414).await.json(), metadata);

        let (request, browser) = (app.request(), provider.browser());
        let redirect = browser.get(&request.url()).await;
        let page = browser.get(redirect.location().unwrap().as_str()).await;
        assert_eq!(page.url.path(), format!("{path}/login"));
        assert_eq!(page.form("/login").action, format!("{issuer}/login"));
        for asset in [page.attributes("link", "href"), page.attributes("img", "src")].concat() {
            assert!(asset.starts_with(&format!("{path}/assets/")), "{asset}");
            assert_eq!(provider.get(&asset).await.status, 200);
        }
        let signed_in = browser.post(&page.form("/login").as_user(username)).await;
        for (name, attributes) in [cookie(&redirect), cookie(&signed_in)] {
            assert!(name.starts_with("__Secure-"), "{name}");
            assert_eq!(attributes, ["HttpOnly", &format!("Path={path}"), "SameSite=Lax", "Secure"]);
        }
        app.user(&request.finish(&signed_in).await).await;

        let form = browser.get(&app.endpoint("/logout")).await.form("/logout/confirm");
        let page = browser.submit(&form.allow()).await;
        page.assert_page(200, "You are signed out");
        assert_eq!(page.url.as_str(), format!("{issuer}/signed-out"));
    }
}

#[tokio::test]
async fn a_proxy_may_strip_the_path() {
    let provider = Provider::with_flags(&["--url", "https://example.org/sso/"]).await;
    let metadata = provider.get("/t/acme/.well-known/openid-configuration").await.json();
    assert_eq!(metadata["issuer"], "https://example.org/sso/t/acme");
    let reply = provider.get(&provider.app("blog").request().url().replacen("/sso", "", 1)).await;
    assert_eq!(reply.location().unwrap().path(), "/sso/login");
}

#[tokio::test]
async fn cookies_are_as_strict_as_the_public_url_allows() {
    for (url, name, attributes) in [
        (
            "https://id.example",
            "__Host-annal_session_default",
            "HttpOnly Path=/ SameSite=Lax Secure",
        ),
        ("http://localhost:8080", "annal_session_default", "HttpOnly Path=/ SameSite=Lax"),
    ] {
        let provider = Provider::with_flags(&["--url", url]).await;
        let reply = provider.browser().authorize(&provider.app("blog").request()).await;
        assert_eq!(cookie(&reply), (name, attributes.split(' ').collect()));
    }
}
