//! `annal log archive`.

use super::*;
use crate::support::eventually;

#[tokio::test]
async fn archived_records_are_read_as_before_by_every_command_and_every_node() {
    let postgres = Backend::postgres().await;
    for is_shared in [false, true] {
        let folder =
            if is_shared { Folder::prepared_in(&postgres.url()).await } else { Folder::prepared() };
        let mut provider = Provider::in_folder(folder, &[]).await;
        let (cli, app) = (provider.folder.cli(), provider.app("blog"));
        let tokens = app.sign_in(&provider.browser(), "openid").await;
        futures_util::future::join_all((0..10).map(|_| provider.grow(52))).await;
        provider.checkpoint().await;
        let questions = [
            "log export",
            "log prove 7",
            "replay --at 300",
            "timeline --user ines",
            &format!("explain {}", tokens.refresh()),
        ]
        .map(str::to_owned);
        let answers = async || {
            futures_util::future::join_all(questions.iter().map(|line| cli.output(line))).await
        };
        let before = answers().await;

        let mut archiver = cli.clone();
        if is_shared {
            cli.run("log archive")
                .await
                .assert_failure(1, "nothing is lost: the store failed: permission denied");
            archiver = cli.with_variable("ANNAL_STORE", &postgres.archiver_url());
        }
        for (moment, moved, archived) in
            [("2020-01-01", 0, 0), ("300", 256, 256), ("now", 256, 512), ("now", 0, 512)]
        {
            let done = archiver
                .with_variable("ANNAL_MASTER_KEY", "none is needed")
                .json(&format!("log archive --before {moment}"))
                .await;
            assert_eq!(
                (&done["moved"], &done["archived"], &done["shrunk"]),
                (&json!(moved), &json!(archived), &json!(false))
            );
            assert!(
                done["bytes_after"].as_u64().unwrap() * 3 <= done["bytes_before"].as_u64().unwrap()
            );
        }
        assert_eq!(answers().await, before);
        assert_eq!(cli.json("log verify").await["ok"], true);
        cli.output("backup backup.db").await;
        assert_eq!(cli.output("log export --store sqlite:backup.db").await, before[0]);
        provider.restart().await;
        app.refreshed(&tokens).await;
    }
}

#[tokio::test]
async fn the_server_compresses_what_is_a_week_old_and_a_command_beside_it_does_not_fail() {
    const DAY: u64 = 86_400;
    let mut provider = Provider::with_flags(&["--archive-after", "7d"]).await;
    let segments = |provider: &Provider| -> u32 {
        let sql = "SELECT count(*) FROM segments";
        provider.folder.database().query_row(sql, [], |row| row.get(0)).unwrap()
    };
    for _ in 0..2 {
        futures_util::future::join_all((0..10).map(|_| provider.grow(52))).await;
        provider.advance_seconds(4 * DAY);
    }
    let (cli, before) = (provider.folder.cli(), provider.folder.cli().output("log export").await);
    eventually("the older half was archived", async || (segments(&provider) == 2).then_some(()))
        .await;
    provider.restart().await;
    assert_eq!(segments(&provider), 2);
    provider.advance_seconds(4 * DAY);
    let runs =
        futures_util::future::join_all((0..3).map(|_| cli.json("log archive --before now"))).await;
    assert!(runs.iter().all(|done| done["archived"] == 1024), "{runs:?}");
    assert!(cli.output("log export").await.starts_with(&before[..before.len() * 9 / 10]));
    cli.output("log verify").await;
    cli.run("serve --archive-after soon").await.assert_failure(2, "such as 7d, or off");
}

#[tokio::test]
async fn with_no_server_the_file_shrinks_and_a_damaged_segment_is_named() {
    let mut provider = Provider::start().await;
    futures_util::future::join_all((0..10).map(|_| provider.grow(52))).await;
    provider.stop().await;
    let size = || fs::metadata(provider.folder.data().join("annal.db")).unwrap().len();
    let before = size();
    assert_eq!(provider.folder.cli().json("log archive").await["shrunk"], true);
    assert!(size() < before * 2 / 3);
    for sql in [
        "DELETE FROM segments WHERE number = 1",
        "UPDATE segments SET records = substr(records, 1, 900) WHERE number = 1",
        "UPDATE segments SET records = (SELECT records FROM segments WHERE number = 0)",
    ] {
        let folder = provider.folder.copy();
        folder.database().execute_batch(sql).unwrap();
        assert_eq!(folder.cli().finding("log verify").await["damage"]["index"], 256, "{sql}");
        run(&mut folder.serve(&[])).await.assert_failure(1, "record 256");
    }
}

#[tokio::test]
async fn kurrentdb_says_that_it_has_none() {
    let server = annal_test_stores::kurrent::Kurrent::start().await;
    let folder = Folder::prepared_in(&server.url()).await;
    for line in ["log archive", "serve --archive-after 7d"] {
        folder.cli().run(line).await.assert_failure(2, "only the SQLite and PostgreSQL");
    }
}
