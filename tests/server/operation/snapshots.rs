//! Starts from a snapshot.

use std::{fs, os::unix::fs::FileExt};

use annal_journal::snapshot::file_in;
use serde_json::json;

use crate::support::{Folder, Process, Provider, run};

const ALWAYS: [&str; 2] = ["--snapshot-after", "1"];

/// A stopped server's folder, with a snapshot of all its records.
async fn with_snapshot(tens_of_records: usize) -> Folder {
    let mut provider = Provider::with_flags(&ALWAYS).await;
    futures_util::future::join_all((0..10).map(|_| provider.grow(tens_of_records))).await;
    provider.stop().await;
    assert!(file_in(&provider.folder.data()).exists());
    provider.folder.copy()
}

#[tokio::test]
async fn what_was_spent_revoked_or_live_stays_so_and_the_file_can_be_deleted() {
    let mut provider = Provider::with_flags(&ALWAYS).await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let (mut live, revoked) =
        (app.sign_in(&browser, "openid profile").await, app.sign_in(&browser, "openid").await);
    app.revoke(revoked.refresh()).await;
    let key = provider.operator().key_for("ines", "openid").await;
    for is_deleted in [false, true] {
        let request = app.request();
        let code = request.obtain_code(&browser).await;
        provider.stop().await;
        if is_deleted {
            fs::remove_file(file_in(&provider.folder.data())).unwrap();
        }
        provider.resume().await;
        request.redeemed(&code).await;
        live = app.refreshed(&live).await;
        assert_eq!(live.id_claims["nickname"], "Nessie");
        app.assert_ended(&revoked).await;
        assert!(app.is_active(key["key"].as_str().unwrap()).await);
        let taken =
            provider.operator().send("POST /admin/users", json!({ "username": "INES" })).await;
        assert_eq!(taken.status, 409);
    }
    provider.checkpoint().await;
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn one_is_prepared_beside_a_running_server_and_an_older_version_keeps_its_own() {
    let mut provider = Provider::with_flags(&["--snapshot-after", "0"]).await;
    let older = provider.folder.data().join("snapshot");
    fs::write(&older, "the snapshot of an earlier version").unwrap();
    let prepared = provider.folder.cli().json("upgrade prepare").await;
    assert_eq!(prepared["records"], provider.log().await.types().len());
    provider.grow(1).await;
    provider.stop().await;

    let server = Process::start(&mut provider.folder.serve(&ALWAYS)).await;
    server.wait_for_output("the records before the snapshot are whole").await;
    let said = server.terminate().await.stderr;
    assert!(!said.contains("cannot be used"), "{said}");
    assert_eq!(fs::read_to_string(older).unwrap(), "the snapshot of an earlier version");
}

#[tokio::test]
async fn a_damaged_one_is_reported_and_replaced() {
    let folder = with_snapshot(1).await;
    fs::write(file_in(&folder.data()), "not a snapshot").unwrap();
    for is_reported in [true, false] {
        let said = Process::start(&mut folder.serve(&ALWAYS)).await.terminate().await.stderr;
        assert_eq!(said.contains("the snapshot cannot be used"), is_reported, "{said}");
    }
}

#[tokio::test]
async fn it_hides_no_change_to_an_old_record_the_vault_or_the_end_of_the_log() {
    // The check of the checkpoint reads the last block of 1,024 records again.
    let whole = with_snapshot(100).await;
    for (sql, problems) in [
        (
            "UPDATE records SET record = replace(record, 'Acme', 'Acne')",
            ["the log is damaged at or just before record", "fails authentication"],
        ),
        (
            "DELETE FROM records WHERE position = 9",
            ["the log is damaged at or just before record 9", "record 9 is missing"],
        ),
        (
            "DELETE FROM records WHERE position = (SELECT max(position) FROM records)",
            ["the end was cut off"; 2],
        ),
        ("DELETE FROM vault WHERE name LIKE 'user-%'", ["no event destroyed it"; 2]),
        ("DELETE FROM vault WHERE name LIKE 'day-%'", ["no event destroyed it"; 2]),
    ] {
        let folder = whole.copy();
        folder.database().execute_batch(sql).unwrap();
        for problem in problems {
            let exit = run(&mut folder.serve(&[])).await;
            assert!(exit.code == Some(1) && exit.stderr.contains(problem), "{sql}: {exit:?}");
        }
    }
}

#[tokio::test]
async fn nor_does_it_hide_a_page_that_cannot_be_read() {
    let folder = with_snapshot(120).await;
    let sql = "SELECT pgoffset, pgsize FROM dbstat WHERE name = 'records' AND pagetype = 'leaf'
               ORDER BY path LIMIT 1 OFFSET 20";
    let (offset, size): (u32, u32) =
        folder.database().query_row(sql, [], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
    let file = fs::File::options().write(true).open(folder.data().join("annal.db")).unwrap();
    file.write_all_at(&vec![0; size as usize], offset.into()).unwrap();
    for problem in ["the log is damaged at or just before record", "malformed"] {
        let exit = run(&mut folder.serve(&[])).await;
        assert!(exit.code == Some(1) && exit.stderr.contains(problem), "{exit:?}");
    }
}
