//! `annal backup` and `annal restore`.

use super::*;

#[tokio::test]
async fn a_restore_ends_all_that_was_live_begins_an_origin_and_says_what_is_back() {
    let [postgres, kurrent] = Backend::both().await;
    let mut old = Provider::lately(0).await;
    let (cli, blog, browser) = (old.folder.cli(), old.app("blog"), old.browser());
    let acme = blog.in_tenant("acme");
    let (tokens, abroad) = (
        blog.sign_in(&browser, "openid offline_access").await,
        acme.sign_in(&old.browser_of("ines.acme"), "openid").await,
    );
    let (request, link) = (blog.request(), cli.output("user link omar").await);
    let code = request.obtain_code(&browser).await;
    let made =
        cli.with_variable("ANNAL_MASTER_KEY", "none is needed").json("backup backup.db").await;
    let size = old.log().await.records.len();
    assert_eq!(made["records"], size);
    let later = request.redeemed(&code).await;
    cli.output("user erase omar --yes").await;
    old.stop().await;
    cli.save_evidence().await;
    let (backup, now) = (old.folder.path("backup.db"), old.now());
    let served = old.folder.for_store(&format!("sqlite:{}", backup.display()));
    run(&mut served.serve(&[])).await.assert_failure(1, "use `annal restore`");
    cli.run("restore backup.db").await.assert_failure(1, "is not empty, and nothing was changed");

    let mut origins = vec![cli.output("log key").await];
    for url in
        [format!("sqlite:{}", old.folder.path("new.db").display()), postgres.url(), kurrent.url()]
    {
        let folder = old.folder.for_store(&url);
        let (new, stale) = (folder.cli(), old.folder.for_store(&url));
        for folder in [&folder, &stale] {
            fs::copy(old.folder.data().join("checkpoint"), folder.data().join("checkpoint"))
                .unwrap();
        }
        let said = new.output(&format!("restore {}", backup.display())).await;
        let key = new.output("log key").await;
        for words in
            ["at least 2 records", "People who were erased", "Old client secrets", key.trim()]
        {
            assert!(said.contains(words), "{said}");
        }
        assert!(!origins.contains(&key));
        origins.push(key);
        let listed = cli.output(&format!("diff --from {}", size - 1)).await;
        assert!(
            said.contains(&format!("diff --from {} ", size - 1)) && listed.contains("erased"),
            "{listed}"
        );
        run(&mut stale.serve(&[]))
            .await
            .assert_failure(1, "If you restored it, move that file away");

        let node = Provider::in_folder(folder, &[]).await;
        node.advance_seconds(now - node.now());
        blog.site.move_to(node.address());
        blog.assert_ended(&tokens).await;
        blog.assert_ended(&later).await;
        acme.assert_ended(&abroad).await;
        request.redeem(&code).await.assert_invalid_grant("");
        assert!(!blog.finds_signed_in(&browser).await);
        assert!(!node.browser().visit(link.trim()).await.asks("/link"));
        assert_eq!(
            node.operator().using(&old.folder.operator_key()).call("GET /admin/users").await.status,
            401
        );
        assert_eq!(new.json("user show omar").await["username"], "omar");
        blog.sign_in(&browser, "openid").await;

        let log = node.log().await;
        assert_eq!(
            log.types()[size..size + 4],
            ["LogRestored", "OperatorKeyIssued", "TenantRestored", "TenantRestored"]
        );
        assert_eq!(log.count("NeverIssuedTokenPresented"), 0);
        let fate = new.json(&format!("explain {} --tenant acme", abroad.refresh())).await;
        assert!(text(&fate["summary"]).contains("for a restore"), "{fate}");
        node.checkpoint().await;
        new.save_evidence().await;
        for key in ["", "--key log.vkey"] {
            new.output(&format!("log verify --file log.jsonl --checkpoint checkpoint.txt {key}"))
                .await;
        }
        let kept = old.folder.path("checkpoint.txt");
        let damage = new.finding(&format!("log verify --checkpoint {}", kept.display())).await;
        assert!(text(&damage["damage"]["problem"]).contains("from before a restore"), "{damage}");
        let alarm = cli
            .finding(&format!("log watch http://{} --once --key log.vkey", node.address()))
            .await;
        assert!(text(&alarm["problem"]).contains("restored from a backup"), "{alarm}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_of_any_store_is_whole_though_users_come_and_are_erased_meanwhile() {
    let backends = Backend::both().await;
    for url in [None, Some(backends[0].url()), Some(backends[1].url())] {
        let folder = match &url {
            Some(url) => Folder::prepared_in(url).await,
            None => Folder::prepared(),
        };
        let provider = Provider::in_folder(folder, &[]).await;
        let (cli, operator) = (provider.folder.cli(), provider.operator());
        let churn = async {
            for number in 0.. {
                operator
                    .change("POST /admin/users", json!({ "username": format!("u{number}") }))
                    .await;
                provider.grow(5).await;
                operator.call(&format!("DELETE /admin/users/u{number}")).await;
            }
        };
        let backups = async {
            for number in 0..3 {
                cli.output(&format!("backup {number}.db")).await;
            }
        };
        tokio::select! { () = churn => {} () = backups => {} }
        for number in 0..3 {
            cli.output(&format!("restore {number}.db --data new{number} --store '' --master-key-file data/master.key")).await;
        }
    }
}

#[tokio::test]
async fn a_damaged_backup_or_another_file_restores_nothing() {
    let folder = Folder::prepared();
    let (cli, restore) = (folder.cli(), "--data new --master-key-file data/master.key");
    cli.output("backup good.db").await;
    cli.run("backup good.db").await.assert_failure(1, "exists already");
    let good = fs::read(folder.path("good.db")).unwrap();
    for (sql, problem) in [
        ("UPDATE records SET record = replace(record, 'Acme', 'Acne')", "fails authentication"),
        ("DELETE FROM records WHERE position > 30", "the end was cut off"),
        ("DELETE FROM vault WHERE name LIKE 'user-%'", "no event destroyed it"),
    ] {
        cli.write("bad.db", &good);
        rusqlite::Connection::open(folder.path("bad.db")).unwrap().execute_batch(sql).unwrap();
        cli.run(&format!("restore bad.db {restore}")).await.assert_failure(1, problem);
    }
    for (content, problem) in [
        (&b""[..], "not an Annal log"),
        (&[0x1f; 5000], "not an Annal log"),
        (&good[..good.len() / 2], "malformed"),
    ] {
        cli.write("bad.db", content);
        cli.run(&format!("restore bad.db {restore}")).await.assert_failure(1, problem);
    }
    cli.run(&format!("restore absent.db {restore}"))
        .await
        .assert_failure(1, "cannot read absent.db");
    assert!(!folder.path("new").exists());

    folder
        .database()
        .execute_batch("UPDATE records SET record = replace(record, 'Acme', 'Acne')")
        .unwrap();
    cli.run("backup never.db")
        .await
        .assert_failure(1, "no backup was made, since the log is damaged");
    assert!(!folder.path("never.db").exists() && !folder.path("never.db.partial").exists());
}

#[tokio::test]
async fn an_erasure_that_fell_due_after_the_backup_waits_again() {
    let provider = Provider::start().await;
    let (browser, cli) = (provider.browser_of("omar"), provider.folder.cli());
    let page = browser.carry_on(browser.get("/account/data").await).await;
    browser.submit(&page.action("erase").with("username", "omar")).await;
    cli.output("backup backup.db").await;
    let folder =
        provider.folder.for_store(&format!("sqlite:{}", provider.folder.path("new.db").display()));
    folder.cli().output(&format!("restore {}", provider.folder.path("backup.db").display())).await;
    // A restore uses the system's clock, which is long past the delay.
    let omar = Provider::in_folder(folder, &[]).await.operator().get("/admin/users/omar").await;
    assert!(
        text(&omar["erasure_due"]).parse::<jiff::Timestamp>().unwrap().as_second()
            > jsonwebtoken::get_current_timestamp().cast_signed()
    );
}
