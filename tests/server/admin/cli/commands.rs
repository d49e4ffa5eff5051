//! Each noun, for people and for scripts.

use serde_json::json;

use crate::support::{Credentials, Provider, password_of, text};

#[tokio::test]
async fn every_list_is_a_table_or_the_apis_whole_objects() {
    let provider = Provider::start().await;
    let (cli, operator) = (provider.folder.cli(), provider.operator());
    assert_eq!(cli.output("session list").await, "None.\n");
    assert_eq!(cli.json("session list").await, json!([]));
    provider.app("shop").sign_in(&provider.browser(), "openid").await;
    operator.key_for("ines", "openid").await;
    for (noun, headings, shown) in [
        ("tenant", "SLUG | NAME | ISSUER", "acme | Acme | https://id.example/t/acme"),
        ("client", "CLIENT ID | CLIENT NAME", "shop | The Shop | yes | no"),
        ("user", "USERNAME | NAME | EMAIL", "ines | Ines Varga | ines@example.com | staff | no"),
        ("role", "NAME | CLIENT ID | USERS", "refunds | shop | 1"),
        ("consent", "USERNAME | CLIENT ID | SCOPE", "ines | shop | openid"),
        ("session", "ID | USERNAME", "ines | 2025-06-15T"),
        ("grant", "ID | USERNAME | CLIENT ID", "ines | shop | openid | no"),
        ("key", "KID | ALG | STATUS", "EdDSA | signing"),
        ("api-key", "ID | USERNAME | NAME", "ines | a script | openid"),
    ] {
        let (line, items) =
            (format!("{noun} list"), operator.list(&format!("/admin/{noun}s")).await);
        let table = cli.table(&line).await;
        assert!(table[0].starts_with(headings) && table.concat().contains(shown), "{table:?}");
        assert_eq!((table.len(), cli.json(&line).await), (items.len() + 1, items.into()));
    }
}

#[tokio::test]
async fn a_tenant_and_a_client_are_made_changed_and_removed() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    cli.output("tenant create globex --name 'Globex Ltd' --set code_ttl=2m").await;
    cli.output(r#"tenant update globex --unset code_ttl --set 'scopes=["a"]'"#).await;
    let tenant = cli.json("tenant show globex").await;
    assert_eq!((text(&tenant["name"]), &tenant["scopes"]), ("Globex Ltd", &json!(["a"])));
    assert_eq!(tenant["code_ttl"], cli.json("tenant show").await["code_ttl"]);

    let (cli, job) =
        (cli.with_variable("ANNAL_TENANT", "globex"), provider.app("job").in_tenant("globex"));
    let create = "client create job --secret-stdin --grant-type client_credentials";
    cli.with_input(&job.secret()).output(create).await;
    job.client_credentials("a").await.json();
    let rotated = cli.json("client rotate-secret job --overlap 0").await;
    job.client_credentials("a").await.assert_error(401, "invalid_client", "secret is wrong");
    let job = job.using(Credentials::Basic(text(&rotated["client_secret"]).into()));
    cli.output("client disable job").await;
    job.client_credentials("a").await.assert_error(401, "invalid_client", "is disabled");
    cli.output("client enable job").await;
    cli.output("client update job --name 'The Job'").await;
    assert!(cli.table("client show job").await.contains(&"client_name | The Job".into()));

    cli.run("client delete job").await.assert_failure(2, "Add --yes");
    job.client_credentials("a").await.json();
    assert_eq!(cli.json("client delete job --yes").await, json!({ "done": true }));
    cli.run("client show job").await.assert_failure(1, "there is no such client");
}

#[tokio::test]
async fn a_password_comes_from_standard_input_and_never_from_an_argument() {
    let provider = Provider::start().await;
    let (cli, blog, browser) =
        (provider.folder.cli(), provider.app("blog"), provider.browser_of("noor"));
    cli.run("user create noor").await.assert_failure(2, "standard input is empty");
    cli.run("user create noor --set password=visible").await.assert_failure(2, "standard input");
    cli.with_input(&format!("{}\r\n", password_of("noor"))).output("user create noor").await;
    let tokens = blog.sign_in(&browser, "openid").await;

    cli.with_input("short\n")
        .run("user set-password noor")
        .await
        .assert_failure(1, "expected 8 to");
    cli.with_input(" spaces count \n").output("user set-password noor").await;
    blog.assert_ended(&tokens).await;
    let request = blog.request();
    let form = browser.login_form(&request).await;
    request.finish(&browser.submit(&form.typing("noor", " spaces count ")).await).await;
}

#[tokio::test]
async fn a_user_and_their_roles_are_changed() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    cli.output("user update omar --email omar@example.com --email-verified --role a --role b")
        .await;
    cli.output("role revoke omar@example.com a").await;
    cli.output("role grant omar refunds --client shop").await;
    assert_eq!(cli.json("user disable omar").await["disabled"], true);
    let omar = cli.json("user enable omar").await;
    assert_eq!(
        (&omar["roles"], &omar["client_roles"]),
        (&json!(["b"]), &json!({ "shop": ["refunds"] }))
    );
    assert!(omar["email_verified"] == true && omar["disabled"] == false);
    assert_eq!(cli.json("user list --role b").await, json!([omar]));
}

#[tokio::test]
async fn unusual_names_are_accepted_and_shown_as_text() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    for name in ["Милена", "O'Dwyer", "<b>x</b>", "=1+1", "a/b?c#d%2F"] {
        let quoted = shell_words::quote(name);
        cli.output(&format!("user create {quoted} --name {quoted} --no-password")).await;
        let user = cli.json(&format!("role grant {quoted} {quoted}")).await;
        assert_eq!([&user["username"], &user["name"], &user["roles"][0]], [name; 3]);
        let table = cli.table(&format!("user list --search {quoted}")).await;
        assert_eq!(table[1..], [format!("{name} | {name} | {name} | no | {}", text(&user["id"]))]);
    }
}

#[tokio::test]
async fn grants_consents_and_sessions_are_ended() {
    let provider = Provider::start().await;
    let (cli, shop, browser) = (provider.folder.cli(), provider.app("shop"), provider.browser());
    let omars = shop.sign_in(&provider.browser_of("omar"), "openid").await;
    for command in [
        "grant revoke GRANT",
        "consent withdraw ines shop",
        "session end SID",
        "session end --user ines",
    ] {
        let tokens = shop.sign_in(&browser, "openid").await;
        let grants = cli.json("grant list --user ines --client shop").await;
        let (grant, sid) = (text(&grants[0]["id"]), text(&tokens.id_claims["sid"]));
        assert_eq!(cli.json(&format!("grant show {grant}")).await["session"], sid);
        assert_eq!(cli.json(&format!("session show {sid}")).await["username"], "ines");
        cli.output(&command.replace("GRANT", grant).replace("SID", sid)).await;
        shop.assert_ended(&tokens).await;
    }
    cli.run("session end --user ''").await.assert_failure(2, "--user cannot be empty");
    cli.run("session end --user ' '").await.assert_failure(1, "no such user");
    assert!(shop.is_active(&omars.access).await);
}

#[tokio::test]
async fn signing_keys_and_api_keys_are_made_and_ended() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    let published = cli.json("key rotate --alg EdDSA --notice 1h").await;
    assert_eq!(published[4]["status"], "next");
    let withdraw = format!("key withdraw {}", text(&published[4]["kid"]));
    for line in [withdraw.as_str(), "key rotate --alg ES256 --emergency"] {
        cli.run(line).await.assert_failure(2, "Add --yes");
        cli.output(&format!("{line} --yes")).await;
    }
    assert_eq!(provider.log().await.count("SigningKeyWithdrawn"), 2);

    let create = "api-key create ines --name deploy --scope orders:read --expires-in 90d";
    let exit = cli.run(create).await;
    assert!(
        exit.stdout.contains("annalkey_") && exit.stderr.contains("not shown again"),
        "{exit:?}"
    );
    let key = cli.json(create).await;
    assert!(provider.app("blog").is_active(text(&key["key"])).await);
    cli.output(&format!("api-key revoke {}", text(&key["id"]))).await;
    assert!(!provider.app("blog").is_active(text(&key["key"])).await);
}
