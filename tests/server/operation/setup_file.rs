//! Applying a setup file, and applying it again.

use serde_json::json;

use crate::support::{Credentials, Folder, Process, Provider, password_of};

/// A tenant, a client and a user, with the keys that most deployments set.
const TYPICAL: &str = r#"
[[tenants]]
slug = "bakery"
name = "The Bakery"
scopes = ["loaves:read"]          # besides the built-in ones
code_ttl = "90s"
access_token_ttl = "10m"
refresh_reuse_window = "10s"
api_client = "till"
password_login = false

[[tenants.clients]]
client_id = "counter"
client_name = "Bakery Counter"
client_secret = "counter-secret-0123456789"
redirect_uris = ["https://counter.example/callback"]
post_logout_redirect_uris = ["https://counter.example/bye"]
grant_types = ["authorization_code", "refresh_token"]
id_token_signed_response_alg = "RS256"
access_token_signed_response_alg = "RS256"
skip_consent = false

[[tenants.clients]]
client_id = "till"

[[tenants.users]]
username = "bea"
password = "the password of bea"
name = "Bea Lindqvist"
email = "bea@example.com"
email_verified = true
roles = ["baker"]
client_roles = { counter = ["refunds"] }
"#;

#[tokio::test]
async fn a_typical_file_gives_a_working_tenant_and_applies_only_once() {
    let mut provider = Provider::in_folder(Folder::with_setup(TYPICAL), &[]).await;
    let first = provider.log().await;
    assert_eq!(first.one("UserCreated")["actor"], "setup-file");
    provider.advance_seconds(86_400);
    provider.restart().await;
    assert_eq!(provider.log().await.since(&first).types(), [""; 0]);

    let (app, browser) = (provider.app("counter").in_tenant("bakery"), provider.browser_of("bea"));
    let request = app.request().with("scope", "openid profile email roles loaves:read");
    let page = browser.visit(&request.url()).await;
    page.assert_page(200, "The Bakery Sign in to continue to Bakery Counter");
    let tokens = request.finish(&browser.carry_on(page).await).await;
    assert_eq!(tokens.response["expires_in"], 600);
    let user = app.user(&tokens).await;
    assert_eq!(user["name"], "Bea Lindqvist");
    assert_eq!(user["email_verified"], true);
    assert_eq!(user["realm_access"], json!({ "roles": ["baker"] }));
    assert_eq!(user["resource_access"], json!({ "counter": { "roles": ["refunds"] } }));
    browser.get(&app.logout(&tokens).url()).await.assert_redirect(&app.farewell_uri());
}

#[tokio::test]
async fn the_same_values_saved_differently_append_nothing() {
    let mut provider = Provider::start().await;
    let (before, folder) = (provider.log().await, &provider.folder);
    folder.edit_setup(
        r#"shop = ["refunds"], blog = ["editor"]"#,
        r#"blog = ["editor"], shop = ['refunds']"#,
    );
    folder.write_setup(
        &format!("\u{feff}# Saved on Windows\n{}", folder.setup()).replace('\n', "\r\n"),
    );
    provider.restart().await;
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
}

#[tokio::test]
async fn each_edit_appends_its_own_change_and_no_other() {
    let mut provider = Provider::start().await;
    for (old, new, event) in [
        ("\"Example\"", "\"Exemplar\"", "TenantConfigured"),
        ("\"The Shop\"", "\"The Store\"", "ClientConfigured"),
        ("shop-secret-0123456789", "another secret for the shop", "ClientSecretSet"),
        ("\"Nessie\"", "\"Ness\"", "ProfileChanged"),
        ("[\"staff\"]", "[\"staff\", \"admin\"]", "RoleGranted"),
        ("disabled = true", "disabled = false", "UserEnabled"),
    ] {
        let before = provider.log().await;
        provider.reconfigure(old, new).await;
        assert_eq!(provider.log().await.since(&before).types(), [event, "SetupEntryApplied"]);
    }
    let shop = provider.app("shop");
    shop.introspect("x").await.assert_error(401, "invalid_client", "the client secret is wrong");
    let shop = shop.using(Credentials::Basic("another secret for the shop".into()));
    let user = shop.user(&shop.sign_in(&provider.browser(), "openid profile").await).await;
    assert_eq!((&user["nickname"], &user["name"]), (&json!("Ness"), &json!("Ines Varga")));
}

/// The other writer here is `--demo`, which renames its client after the file is applied.
#[tokio::test]
async fn a_key_that_did_not_change_in_the_file_does_not_undo_a_change_made_elsewhere() {
    let folder = Folder::prepared();
    folder.write_setup(
        r#"[[tenants]]
        slug = "demo"
        [[tenants.clients]]
        client_id = "annal-demo-app"
        client_name = "From the file"
        require_state = false"#,
    );
    let mut provider = Provider::in_folder(folder, &["--demo"]).await;
    provider.stop().await;
    provider.folder.edit_setup("require_state = false", "require_state = true");
    let provider = Provider::in_folder(provider.folder, &[]).await;

    let log = provider.log().await;
    let settings = &log.all("ClientConfigured").pop().unwrap()["data"]["settings"];
    assert_eq!(settings["require_state"], true);
    assert_eq!(settings["client_name"], "Demo App");
}

#[tokio::test]
async fn a_removed_key_returns_to_its_default() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    provider.configure_tenant("access_token_ttl = \"1h\"").await;
    assert_eq!(app.sign_in(&browser, "openid").await.response["expires_in"], 3600);

    for line in ["access_token_ttl = \"1h\"", "skip_consent = true", "nickname = \"Nessie\""] {
        provider.folder.edit_setup(line, "");
    }
    provider.restart().await;
    assert!(browser.visit(&app.request().url()).await.asks("/consent"));
    let tokens = app.sign_in(&browser, "openid profile").await;
    assert_eq!(tokens.response["expires_in"], 300);
    assert_eq!(app.user(&tokens).await.get("nickname"), None);
}

#[tokio::test]
async fn a_removed_entry_is_not_deleted() {
    let mut provider = Provider::start().await;
    let before = provider.log().await;
    provider.folder.write_setup("");
    provider.restart().await;
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
    provider
        .app("blog")
        .in_tenant("acme")
        .sign_in(&provider.browser_of("ines.acme"), "openid")
        .await;
}

#[tokio::test]
async fn a_password_is_only_the_initial_one() {
    let mut provider = Provider::start().await;
    let before = provider.log().await;
    provider.reconfigure("\"the password of ines\"", "\"a later password\"").await;
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);

    let (request, browser) = (provider.app("blog").request(), provider.browser());
    let form = browser.login_form(&request).await;
    browser.submit(&form.typing("ines", "a later password")).await.assert_page(200, "incorrect");
    request.finish(&browser.submit(&form.as_user("ines")).await).await;
}

#[tokio::test]
async fn secrets_may_come_from_variables() {
    let folder = Folder::prepared();
    folder
        .edit_setup("client_secret = \"blog-secret-0123456789\"", "client_secret_env = \"SECRET\"");
    folder.edit_setup("password = \"the password of omar\"", "password_env = \"FIRST_PASSWORD\"");
    folder.edit_setup("username = \"omar\"", "username = \"eve\"");

    let mut first = folder.serve(&[]);
    first.env("SECRET", "the first of two secrets\n").env("FIRST_PASSWORD", password_of("eve"));
    // Once the user exists, their variable is no longer needed.
    let mut second = folder.serve(&[]);
    second.env("SECRET", "the second of two secrets");
    for (mut serve, secret) in
        [(first, "the first of two secrets"), (second, "the second of two secrets")]
    {
        let server = Process::start(&mut serve).await;
        let app = server.app("blog").using(Credentials::Post(secret.into()));
        app.sign_in(&server.browser_of("eve"), "openid").await;
        assert!(!server.terminate().await.stderr.contains("of two secrets"));
    }
    assert_eq!(folder.log().await.count("ClientSecretSet"), 2);
}
