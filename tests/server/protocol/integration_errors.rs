//! An integrator's common errors: what the answer says, and where the refusals can be read.

use serde_json::json;

use crate::support::{Credentials, Form, Provider, column, text};

#[tokio::test]
async fn the_answer_names_the_error_and_the_setting_that_allows_it() {
    let provider = Provider::start().await;
    let (blog, strict, browser) =
        (provider.app("blog"), provider.app("strict"), provider.browser());
    for app in [&blog, &provider.public_app("spa")] {
        app.request()
            .without_pkce()
            .assert_refused(&browser, "invalid_request", "require_pkce = false")
            .await;
    }
    strict
        .request()
        .without("state")
        .assert_refused(&browser, "invalid_request", "require_state")
        .await;
    let long = blog.request().with("scope", &"x".repeat(300));
    long.assert_refused(&browser, "invalid_scope", "ignore_unknown_scopes").await;
    for (uri, difference) in [
        ("https://blog.example/callback/", "a trailing slash"),
        ("http://blog.example/callback", "its TLS proxy"),
        ("https://blog.example:8443/callback", "its port"),
        ("https://blog.example/callback?next=1", "belongs in state"),
        ("/callback", "not an absolute URI"),
    ] {
        browser
            .get(&blog.called_back_at(uri).request().url())
            .await
            .assert_error_page("invalid_request", difference);
    }
    for (app, hint) in [
        (
            strict.using(Credentials::Post(strict.secret())),
            "token_endpoint_auth_method: client_secret_basic",
        ),
        (blog.using(Credentials::Post(format!("\"{}\"", blog.secret()))), "quotes"),
        (blog.using(Credentials::Basic(format!("{}\n", blog.secret()))), "a line break"),
    ] {
        app.refresh("x").await.assert_error(401, "invalid_client", hint);
    }
    blog.post("/token", &[("grant_type", "password")]).await.assert_error(
        400,
        "unsupported_grant_type",
        "password_login",
    );
}

#[tokio::test]
async fn refusals_are_recorded_with_their_client_and_shown_on_its_page() {
    let mut provider = Provider::start().await;
    let (blog, browser, operator) = (provider.app("blog"), provider.browser(), provider.operator());
    browser.get(&blog.request().without_pkce().url()).await;
    provider.app("nonesuch").refresh("x").await;
    provider.restart().await;
    let log = provider.log().await;
    let mut recorded: Vec<_> = log
        .all("RequestsRefused")
        .iter()
        .map(|it| json!([it["client"], it["data"]["counts"]]).to_string())
        .collect();
    recorded.sort();
    assert_eq!(recorded, [r#"["blog",{"pkce":1}]"#, r#"[null,{"client_unknown":1}]"#]);

    // These are not in the log yet.
    provider.advance_seconds(60);
    browser.get(&blog.request().without_pkce().url()).await;
    blog.introspect("x").header("origin", "https://other.example").await.json();
    let refusals = provider.folder.cli().json("client refusals blog").await;
    assert_eq!(column(&refusals, "cause"), ["origin_not_allowed", "pkce"]);
    assert!(
        refusals[1]["count"] == 2 && text(&refusals[1]["advice"]).contains("require_pkce"),
        "{refusals}"
    );
    assert_eq!(operator.in_tenant("acme").get("/admin/clients/blog/refusals").await, json!([]));

    operator.grant_role("ines", "auditor").await;
    browser
        .carry_on(browser.get("/console/clients/blog").await)
        .await
        .assert_page(200, "Add it to allowed_origins");
}

#[tokio::test]
async fn a_logout_that_names_no_client_still_offers_to_sign_out() {
    let provider = Provider::start().await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let tokens = blog.sign_in(&browser, "openid").await;
    let logout = Form { action: blog.endpoint("/logout"), fields: Vec::new() };

    let refused = browser
        .get(&blog.logout(&tokens).with("post_logout_redirect_uri", "https://other.example").url())
        .await;
    refused.assert_page(400, "You have not been signed out");
    assert!(refused.attributes("a", "href").contains(&"/logout".to_owned()));

    let page =
        browser.get(&logout.with("post_logout_redirect_uri", &blog.farewell_uri()).url()).await;
    page.assert_page(200, "You will not be sent back");
    browser
        .submit(&page.form("/logout/confirm").allow())
        .await
        .assert_page(200, "You are signed out");
    blog.assert_ended(&tokens).await;
}
