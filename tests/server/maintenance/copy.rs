//! `annal store copy`.

use super::*;

#[tokio::test]
async fn a_deployment_moves_through_every_store_with_its_tokens_and_its_root() {
    let [postgres, kurrent] = Backend::both().await;
    let mut provider = Provider::start().await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let mut tokens = blog.sign_in(&browser, "openid").await;
    let home = provider.folder.data().join("annal.db");
    let (home, mut retired) = (format!("sqlite:{}", home.display()), Vec::new());
    provider.folder.cli().output("user create noor --no-password").await;

    // The last move is back to the first store, which holds the beginning of the log and old keys.
    for (url, erased) in [(postgres.url(), "omar"), (kurrent.url(), "dora"), (home, "noor")] {
        let cli = provider.folder.cli().with_variable("ANNAL_TO_STORE", &url);
        let running = cli.run("store copy").await;
        assert!(running.code == Some(1) && running.stderr.contains("stop"), "{running:?}");
        provider.stop().await;
        let (note, log) = (cli.output("log checkpoint").await, provider.log().await);
        let copied = cli.json("store copy").await;
        assert_eq!(copied, json!({ "records": log.records.len(), "root": note.lines().nth(2) }));
        assert_eq!(cli.json("store copy").await, copied);

        let next = Provider::in_folder(provider.folder.for_store(&url), &[]).await;
        assert_eq!((next.log().await.text, next.checkpoint().await), (log.text, note));
        blog.site.move_to(next.address());
        tokens = blog.refreshed(&tokens).await;
        next.folder.cli().output(&format!("user erase {erased} --yes")).await;
        retired.push(std::mem::replace(&mut provider, next));
    }
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn another_history_a_damaged_source_and_a_copy_cut_short_are_refused() {
    let [mut one, mut other] = [Provider::start().await, Provider::start().await];
    for provider in [&mut one, &mut other] {
        provider.grow(2).await;
        provider.stop().await;
    }
    let (cli, before) = (one.folder.cli(), other.log().await);
    let onto_other =
        format!("store copy --to sqlite:{}", other.folder.data().join("annal.db").display());
    cli.run(&onto_other)
        .await
        .assert_failure(1, "another history of this one; nothing was changed");
    assert_eq!(other.log().await.text, before.text);

    cli.output("store copy --to sqlite:copy.db").await;
    let copy = one.folder.path("copy.db");
    rusqlite::Connection::open(&copy)
        .unwrap()
        .execute_batch("DELETE FROM records WHERE position > 20")
        .unwrap();
    let moved = one.folder.for_store(&format!("sqlite:{}", copy.display()));
    run(&mut moved.serve(&[])).await.assert_failure(1, "the end was cut off");
    cli.output("store copy --to sqlite:copy.db").await;
    Provider::in_folder(moved, &[]).await.stop().await;

    one.folder
        .database()
        .execute_batch("UPDATE records SET record = record || ' ' WHERE position = 9")
        .unwrap();
    cli.run("store copy --to sqlite:never.db")
        .await
        .assert_failure(1, "the source does not verify: record 9");
    assert!(!one.folder.path("never.db").exists());
}

#[tokio::test]
async fn a_source_that_was_rolled_back_behind_the_folders_checkpoint_is_refused() {
    let mut provider = Provider::start().await;
    let earlier = provider.folder.snapshot().await;
    provider.grow(2).await;
    provider.stop().await;
    fs::copy(provider.folder.data().join("checkpoint"), earlier.data().join("checkpoint")).unwrap();
    earlier
        .cli()
        .run("store copy --to sqlite:never.db")
        .await
        .assert_failure(1, "the end was cut off");
}
