//! Each form does what the admin API would, in its user's name.

use serde_json::json;

use super::{admitted, settings};
use crate::support::{Credentials, Reply, text};

fn secret(page: &Reply) -> String {
    page.texts(".secret code").remove(0)
}

#[tokio::test]
async fn a_user_is_invited_given_a_role_disabled_and_erased() {
    let (provider, browser) = admitted().await;
    let before = provider.log().await;
    let form = browser.visit("/console/new-user").await.action("create");
    let form = form.with("how", "link").with("name", "Nia Bell").with("roles", "a, b");
    let refused = browser.submit(&form.with("username", " INES ")).await;
    refused.assert_page(409, "another user");
    assert_eq!(refused.action("create").get("name"), Some("Nia Bell"));

    let link = secret(&browser.submit(&form.with("username", "nia")).await);
    provider.browser().visit(&link).await.assert_page(200, "Set up your account");
    let page = browser.visit("/console/users/nia").await;
    let page = browser.confirm(&page, "revoke-role", "Take the role a from nia?").await;
    let page = browser.submit(&settings(&page).with("email", "nia@example.com")).await;
    let nia = provider.operator().get("/admin/users/nia").await;
    assert_eq!(
        (&nia["roles"], text(&nia["email"]), text(&nia["name"])),
        (&json!(["b"]), "nia@example.com", "Nia Bell")
    );

    let page = browser.confirm(&page, "disable", "Disable nia?").await;
    let page = browser.confirm(&page, "erase", "Erase nia for good?").await;
    assert!(!page.body.contains("Nia Bell") && page.actions("save").is_empty());
    let (log, omar) =
        (provider.log().await.since(&before), provider.operator().get("/admin/users/omar").await);
    for change in
        ["UserCreated", "LinkIssued", "RoleRevoked", "ProfileChanged", "UserDisabled", "UserErased"]
    {
        assert_eq!(log.one(change)["actor"], format!("user:{}", text(&omar["id"])));
    }
}

#[tokio::test]
async fn a_new_client_works_with_what_is_shown_and_a_refused_form_keeps_what_was_typed() {
    let (provider, browser) = admitted().await;
    let form = browser
        .visit("/console/new-client")
        .await
        .action("create")
        .with("kind", "web")
        .with("client_id", "wiki/1");
    let refused = browser.submit(&form.with("redirect_uris", "https://wiki.example/#x")).await;
    assert_eq!(refused.attributes("[aria-invalid]", "name"), ["redirect_uris"]);
    assert_eq!(
        (refused.status, refused.texts("textarea[name=redirect_uris]")),
        (400, vec!["https://wiki.example/#x".into()])
    );

    assert_eq!(refused.texts("textarea:not([name=redirect_uris])").concat(), "");

    let made = browser.submit(&form.with("redirect_uris", "https://wiki.example/cb\r\n")).await;
    let app = provider
        .app("wiki/1")
        .called_back_at("https://wiki.example/cb")
        .using(Credentials::Post(secret(&made)));
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    let page = browser.visit(&made.attributes(".slim a", "href")[0]).await;
    assert_eq!(
        page.texts(".copyable code")[..3],
        [&provider.url, &app.endpoint("/.well-known/openid-configuration"), "wiki/1"]
    );
    browser.confirm(&page, "disable", "Disable wiki/1?").await.assert_page(200, "Disabled.");
    assert!(!provider.app("blog").is_active(&tokens.access).await);
}

#[tokio::test]
async fn a_form_of_settings_changes_only_what_was_edited() {
    let (provider, browser) = admitted().await;
    let operator = provider.operator();
    for (page, object, key) in [
        ("settings", "tenants/default", "name"),
        ("clients/strict", "clients/strict", "client_name"),
        ("users/ines", "users/ines", "name"),
    ] {
        let form = settings(&browser.visit(&format!("/console/{page}")).await);
        let meanwhile =
            operator.change(&format!("PATCH /admin/{object}"), json!({ key: "Meanwhile" })).await;
        browser.submit(&form).await.assert_page(200, "Saved.");
        assert_eq!(operator.get(&format!("/admin/{object}")).await, meanwhile);
    }
    let form = settings(&browser.visit("/console/settings").await).with("name", "Kept");
    let refused = browser.submit(&form.with("code_ttl", "soon")).await;
    refused.assert_page(400, "Check “Code lifetime”");
    browser.submit(&settings(&refused).with("code_ttl", "2m")).await.assert_page(200, "Saved.");
    let tenant = operator.get("/admin/tenants/default").await;
    assert_eq!((text(&tenant["name"]), text(&tenant["code_ttl"])), ("Kept", "2m"));
}

#[tokio::test]
async fn api_keys_and_signing_keys_are_made_and_ended() {
    let (provider, browser) = admitted().await;
    let form = browser.visit("/console/api-keys").await.action("create");
    let key = secret(
        &browser
            .submit(&form.with("user", "ines").with("name", "report").with("scopes", "orders:read"))
            .await,
    );
    let (app, page) = (provider.app("blog"), browser.visit("/console/api-keys").await);
    assert!(app.is_active(&key).await && !page.body.contains(&key));
    browser.confirm(&page, "revoke", "Revoke this API key?").await;
    assert!(!app.is_active(&key).await);

    let tokens = app.sign_in(&provider.browser(), "openid").await;
    let page = browser.submit(&browser.visit("/console/keys").await.action("rotate")).await;
    assert!(app.is_active(&tokens.access).await);
    browser.confirm(&page, "emergency", "Replace all signing keys at once?").await;
    assert!(!app.is_active(&tokens.access).await);
}
