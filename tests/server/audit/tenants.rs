//! Deleting a tenant.

use super::*;

#[tokio::test]
async fn a_deleted_tenant_has_no_key_left_and_the_log_still_verifies() {
    let mut provider = Provider::with_flags(&["--rules", "on"]).await;
    let (cli, blog) = (provider.folder.cli(), provider.app("blog").in_tenant("acme"));
    let tokens = blog.sign_in(&provider.browser_of("ines.acme"), "openid").await;
    let (acme, id) =
        (provider.operator().in_tenant("acme"), text(&blog.user(&tokens).await["sub"]).to_owned());
    acme.change("PATCH /admin/users/ines.acme", json!({ "legal_hold": true })).await;
    cli.run("tenant delete acme --yes").await.assert_failure(1, "legal hold");
    acme.change("PATCH /admin/users/ines.acme", json!({ "legal_hold": false })).await;
    cli.run("tenant delete acme").await.assert_failure(2, "cannot be undone");
    cli.run("tenant delete default --yes").await.assert_failure(1, "cannot be deleted");
    cli.output("tenant delete acme --yes").await;

    assert_eq!(blog.userinfo(&tokens.access).await.status, 404);
    let sql = "SELECT count(*) FROM vault WHERE (name LIKE '%acme%' OR instr(name, ?)) AND wrapped != zeroblob(length(wrapped))";
    assert_eq!(provider.folder.database().query_row(sql, [id], |row| row.get::<_, u32>(0)), Ok(0));
    assert!(!cli.output("log search --json").await.contains("Ines at Acme"));
    assert_eq!(cli.run("tenant create acme").await.code, Some(1));
    let setup = provider.folder.setup();
    provider.folder.write_setup(setup.split_once("# A second tenant").unwrap().0);
    for check in [
        "log verify",
        "log prune --before now --yes",
        "log verify",
        "access report --signed q1",
        "backup backup.db",
    ] {
        provider.restart().await;
        cli.output(check).await;
    }
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
}
