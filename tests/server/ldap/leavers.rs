//! People whom the directory removes or locks.

use super::*;

#[tokio::test]
async fn a_leaver_loses_sessions_tokens_keys_and_groups() {
    let (company, slapd) = company().await;
    let (browser, blog) = (company.browser_of("bram"), company.app("blog"));
    let tokens = blog.sign_in(&browser, "openid offline_access").await;
    let (colleague, api) = (company.sign_in("wanda").await, company.operator());
    company.sync().await;
    api.grant_role("bram", "admin").await;
    let with_key = api.using(text(&api.key_for("bram", "annal:admin").await["key"]));
    with_key.get("/admin/users").await;

    slapd.modify(&removal(&dn("bram")));
    assert_eq!(changes(&company.sync().await), ["disabled bram"]);
    blog.assert_ended(&tokens).await;
    assert!(!blog.finds_signed_in(&browser).await);
    assert_eq!(with_key.call("GET /admin/users").await.status, 401);
    assert_eq!(company.groups_of("bram").await, json!([]));
    company.try_login("bram", &password_of("bram")).await.assert_page(200, WRONG);
    blog.refreshed(&colleague).await;
    company.assert_sync_appends_nothing().await;
}

#[tokio::test]
async fn a_lock_in_the_directory_or_the_access_rule_disables_until_it_is_lifted() {
    let (company, slapd) = company().await;
    company.sync().await;
    let lock = |how| change(&dn("bram"), how, "pwdAccountLockedTime", "000001010000Z");
    slapd.modify(&lock("add"));
    assert_eq!(changes(&company.sync().await), ["disabled bram"]);
    company.assert_shut_out("bram").await;
    slapd.modify(&lock("delete"));
    company.configure(json!({ "access_rule": "'workshop' in claims.groups" })).await;
    assert_eq!(changes(&company.sync().await), ["disabled odile", "enabled bram"]);
    company.assert_shut_out("odile").await;
    assert_eq!(company.groups_of("bram").await, json!(["glazers", "workshop"]));
    company.assert_sync_appends_nothing().await;
}

#[tokio::test]
async fn a_newcomer_with_a_leavers_name_gets_a_new_account() {
    let (company, slapd) = company().await;
    company.sync().await;
    company.operator().grant_role("odile", "buyer").await;
    let leaver = company.account("odile").await;
    slapd.modify(&[removal(&dn("odile")), person("odile")].concat());
    // Until a sync has seen that the first has left, the name is hers.
    company.try_login("odile", &password_of("odile")).await.assert_page(200, "no account here");

    assert_eq!(changes(&company.sync().await), ["created odile", "disabled odile"]);
    assert_ne!(company.sign_in("odile").await.id_claims["sub"], leaver["sub"]);
    assert_eq!(company.account("odile").await["roles"], json!([]));
    assert!(company.is_disabled(text(&leaver["id"])).await);
    company.assert_sync_appends_nothing().await;
}

/// Of ten people who were synced, the directory has lost `user0`, `user1` and `user2`.
pub async fn with_many_leavers() -> (Company, Slapd) {
    let (company, slapd) = company_of(&crowd(10)).await;
    company.sync().await;
    slapd.modify(&["user0", "user1", "user2"].map(|name| removal(&dn(name))).concat());
    (company, slapd)
}

#[tokio::test]
async fn too_many_leavers_stop_the_sync_until_that_many_are_confirmed() {
    let (company, slapd) = with_many_leavers().await;
    slapd.modify(&person("bram"));
    let stopped = company.try_sync(json!({})).await;
    assert_eq!((text(&stopped["outcome"]), &stopped["confirm"]), ("stopped", &json!(3)));
    assert_says(text(&stopped["cause"]), "disable 3 of 10 users, which is more than 20%");
    assert!(!company.is_disabled("user0").await && !company.has_account("bram").await);

    slapd.modify(&removal(&dn("user3")));
    assert_eq!(company.try_sync(json!({ "confirm": 3 })).await["confirm"], 4);
    assert!(!company.is_disabled("user0").await);
    assert_eq!(company.try_sync(json!({ "confirm": 4 })).await["counts"]["disabled"], 4);
    assert!(company.is_disabled("user3").await && company.has_account("bram").await);
}

#[tokio::test]
async fn the_command_lists_them_and_needs_yes() {
    let (company, _slapd) = with_many_leavers().await;
    let cli = company.folder.cli();
    assert_says(&cli.run("upstream sync staff --dry-run").await.stdout, "would stop and ask");
    let refused = cli.run("upstream sync staff").await;
    refused.assert_failure(2, "Add --yes");
    assert_says(&refused.stderr, "user2");
    assert!(!company.is_disabled("user2").await);
    assert_eq!(cli.json("upstream sync staff --yes").await["counts"]["disabled"], 3);
    assert!(company.is_disabled("user2").await);
}

#[tokio::test]
async fn a_filter_that_finds_nobody_or_no_group_stops_the_sync() {
    let mut entries = crowd(12);
    entries.push(group("all", &Vec::from_iter((0..12).map(|own| dn(&format!("user{own}"))))));
    let (company, _slapd) = company_of(&entries).await;
    company.sync().await;
    for (key, words) in [("user_filter", "disable 12 of 12"), ("group_filter", "leave 12 of 12")] {
        company.configure(json!({ key: "(cn=misspelt)" })).await;
        assert_says(text(&company.try_sync(json!({})).await["cause"]), words);
        company.configure(json!({ key: null })).await;
    }
    assert_eq!(company.sync().await["changes"], json!([]));
}

#[tokio::test]
async fn someone_who_fails_the_access_rule_is_disabled_even_if_their_mapping_fails() {
    let (company, slapd) = company().await;
    company.configure(json!({ "attributes": { "room": "int(claims.roomNumber)" } })).await;
    company.sync().await;
    slapd.modify(&change(&dn("odile"), "add", "roomNumber", "the attic"));
    assert_eq!(company.sync().await["counts"]["skipped"], 1);
    company.configure(json!({ "access_rule": "'workshop' in claims.groups" })).await;
    assert_eq!(changes(&company.sync().await), ["disabled odile"]);
}

#[tokio::test]
async fn an_administrator_who_was_linked_by_address_is_disabled_on_leaving() {
    let (company, slapd) = company().await;
    let local = json!({ "username": "b", "email": "bram@kiln.example", "email_verified": true, "roles": ["admin"] });
    let local = company.operator().change("POST /admin/users", local).await;
    let trusting =
        json!({ "link_by_email": true, "trust_email": true, "domains": ["kiln.example"] });
    company.configure(trusting).await;
    assert_eq!(company.sync().await["counts"]["skipped"], 1);
    company.configure(json!({ "gives_power": true })).await;
    assert_eq!(changes(&company.sync().await), ["linked bram"]);

    slapd.modify(&removal(&dn("bram")));
    company.sync().await;
    assert!(company.is_disabled(text(&local["id"])).await);
}

#[tokio::test(flavor = "multi_thread")]
async fn drill_a_sync_that_disabled_five_thousand_people_is_undone() {
    let mut entries = crowd(5000);
    entries.extend([person("bram"), group("glazers", &[dn("user7"), dn("bram")])]);
    let (company, _slapd) = company_of(&entries).await;
    company.sync().await;
    company.advance_seconds(3600);
    company.configure(json!({ "user_filter": "(uid=bram)" })).await;
    let cli = company.folder.cli();
    cli.output("upstream sync staff --yes").await;
    assert!(company.is_disabled("user4999").await);

    // The cause is undone first, or the next sync would do the same again.
    cli.output("revert --since '10m ago' --actor operator --yes").await;
    let plan = cli.output("revert --since '10m ago' --source staff --dry-run").await;
    assert!(plan.contains("Conflicts, which stay as they are: 0. Not undone: 0."), "{plan}");
    let before = company.log().await;
    cli.output("revert --since '10m ago' --source staff --yes").await;
    assert_eq!(company.log().await.since(&before).count("UserEnabled"), 5000);
    assert_eq!(company.groups_of("user7").await, json!(["glazers"]));
    company.sign_in("user4999").await;
    company.assert_sync_appends_nothing().await;
}
