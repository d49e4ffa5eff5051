//! The log records everything that happened, and gives away nothing.

use std::collections::HashMap;

use crate::support::{Credentials, Folder, Process, Provider, Tokens, digest, password_of};

#[tokio::test]
async fn every_step_is_an_event_with_its_actor() {
    let provider = Provider::start().await;
    let (app, browser, before) = (provider.app("shop"), provider.browser(), provider.log().await);
    let request = app.request();
    let form = browser.login_form(&request).await;
    browser.post(&form.typing("ines", "a wrong guess")).await;
    let code = request.code(&browser.carry_on(browser.post(&form.as_user("ines")).await).await);
    request.redeeming_with(None).redeem(&code).await;
    let first = request.redeemed(&code).await;
    let second = app.refreshed(&first).await;
    app.refreshed(&first).await;
    app.revoke(&second.access).await;
    app.revoke(second.refresh()).await;
    browser.get(&app.logout(&second).url()).await;

    let log = provider.log().await.since(&before);
    let user = format!("user:{}", log.one("SessionStarted")["user"].as_str().unwrap());
    let actors = log.records.iter().map(|record| record["actor"].as_str().unwrap());
    let expected = [
        ("AuthorizationRequested", "anonymous"),
        ("LoginFailed", "anonymous"),
        ("SessionStarted", &user),
        ("UserIdentified", &user),
        ("ConsentGiven", &user),
        ("CodeIssued", &user),
        ("CodeRefused", "client:shop"),
        ("CodeRedeemed", "client:shop"),
        ("RefreshRotated", "client:shop"),
        ("RefreshRetried", "client:shop"),
        ("AccessTokenRevoked", "client:shop"),
        ("GrantRevoked", "client:shop"),
        ("SessionEnded", &user),
    ];
    assert_eq!(log.types().into_iter().zip(actors).collect::<Vec<_>>(), expected);
    assert!(log.records.iter().all(|record| record.get("source").is_some()));

    assert_eq!(log.one("CodeIssued")["data"]["code"], digest(&code));
    for (event, tokens) in [("CodeRedeemed", &first), ("RefreshRotated", &second)] {
        let issued = &log.one(event)["data"]["tokens"];
        assert_eq!(issued["access_token"]["digest"], digest(&tokens.access));
        assert_eq!(issued["id_token"]["digest"], digest(tokens.id()));
    }
}

#[tokio::test]
async fn a_record_names_its_request_time_and_place() {
    let provider = Provider::start().await;
    provider.app("shop").sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(20);
    let reply = provider.app("robot").client_credentials("").await;

    let log = provider.log().await;
    let record = log.one("ClientCredentialsGranted");
    assert_eq!(record["request"].as_str(), reply.header("x-request-id"));
    assert_eq!(record["time"], "2025-06-15T15:07:00.000Z");
    let mut versions = HashMap::new();
    for (index, record) in log.records.iter().enumerate() {
        let version = versions.entry(record["stream"].as_str().unwrap()).or_insert(0);
        *version += 1;
        assert_eq!(record["version"], *version);
        assert_eq!(record["schema"], 1);
        assert!(record["after"].as_str().unwrap().starts_with(&format!("{index}:")));
        assert!(record["mac"].is_string() && record["tenant"].is_string());
    }
}

#[tokio::test]
async fn the_export_is_the_stored_bytes_and_needs_no_key_or_server() {
    let folder = Folder::prepared();
    std::fs::remove_file(folder.data().join("master.key")).unwrap();
    let (log, database) = (folder.log().await, folder.database());
    let mut select = database.prepare("SELECT record FROM records ORDER BY position").unwrap();
    let stored = select.query_map([], |row| row.get::<_, String>(0)).unwrap();
    assert_eq!(log.text, stored.map(|line| line.unwrap() + "\n").collect::<String>());
    assert_eq!(log.types()[0], "LogStarted");
}

/// Each is long or odd enough not to turn up by chance in base64.
const PERSONAL: [&str; 14] = [
    "\"ines\"",
    "Ines Varga",
    "ines@example.com",
    "+36 1 555 0100",
    "12 Quince Lane",
    "1984-02-29",
    "varga.example",
    "203.0.113.9",
    "Quokka Browser",
    "a hinted name",
    "a mistyped name",
    "a telling state",
    "a telling nonce",
    "a wrong guess",
];

#[tokio::test]
async fn no_secret_or_personal_data_is_in_the_export_the_database_or_the_servers_own_log() {
    let folder = Folder::with_setup(&Folder::prepared().setup());
    let flags = ["--log-level", "debug", "--trusted-proxy", "127.0.0.1"];
    let server = Process::start(&mut folder.serve(&flags)).await;
    let browser = server.browser().with_header("x-forwarded-for", "203.0.113.9");
    let (app, browser) = (server.app("shop"), browser.with_header("user-agent", "Quokka Browser"));
    let request = app.request().with("scope", "openid profile email address phone");
    let request = request.with("login_hint", "a hinted name").with("state", "a telling state");
    let request = request.with("nonce", "a telling nonce");

    let form = browser.login_form(&request).await;
    for username in ["a mistyped name", "ines@example.com"] {
        browser.post(&form.typing(username, "a wrong guess")).await.assert_page(200, "incorrect");
    }
    let code = request.obtain_code(&browser).await;
    let first = request.redeemed(&code).await;
    let second = app.refreshed(&first).await;
    app.user(&second).await;

    let mut secrets = vec![code.clone(), app.secret(), password_of("ines")];
    secrets.extend(request.verifier.clone());
    secrets.extend(
        ["annal_session_default", "annal_browser_default"].map(|it| browser.cookie(it).unwrap()),
    );
    let parts = |tokens: &Tokens| {
        let signature = |jwt: &str| jwt.rsplit('.').next().unwrap().to_owned();
        [signature(&tokens.access), signature(tokens.id()), tokens.refresh().to_owned()]
    };
    secrets.extend([parts(&first), parts(&second)].concat());
    let master_key = std::fs::read_to_string(folder.data().join("master.key")).unwrap();
    secrets.push(master_key.trim().to_owned());
    // A password hash, and how every PKCS #8 key of 2048-bit RSA goes on after its length.
    secrets.extend(["$argon2", "ADANBgkqhkiG9w0BAQEFAASC"].map(String::from));

    let wrong =
        app.using(Credentials::Post("a wrong guess".into())).refresh(second.refresh()).await;
    wrong.assert_error(401, "invalid_client", "secret is wrong");
    server.get(&format!("/userinfo?access_token={}", second.access)).await;
    server.get("/t/ines@example.com/authorize").await;
    request.redeem(&code).await.assert_invalid_grant("already used");
    browser.get(&app.logout(&second).url()).await.assert_redirect(&app.farewell_uri());

    // The write-ahead log exists only while the server runs.
    let mut places = folder.files();
    assert!(places.iter().any(|(name, bytes)| name == "annal.db-wal" && !bytes.is_empty()));
    let stderr = server.terminate().await.stderr;
    assert!(stderr.contains("secret_wrong") && stderr.contains("DEBUG"), "{stderr}");
    places.extend(folder.files());
    places.retain(|(name, _)| name != "master.key");
    places.push(("standard error".into(), stderr.into()));
    places.push(("the export".into(), folder.log().await.text.into()));
    for (place, bytes) in places {
        let text = String::from_utf8_lossy(&bytes);
        for secret in secrets.iter().map(String::as_str).chain(PERSONAL) {
            assert!(!text.contains(secret), "{place} holds {secret:?}");
        }
    }
}
