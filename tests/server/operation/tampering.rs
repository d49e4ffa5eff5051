//! Someone who can write to the database cannot change history unnoticed.

use crate::support::{Folder, Provider, run};

/// A stopped server's folder, whose log has a revocation followed by other records. Returns the
/// revocation's index too.
async fn history() -> (Folder, usize) {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    assert_eq!(app.revoke(tokens.refresh()).await.status, 200);
    for _ in 0..2 {
        provider.app("robot").client_credentials("").await.json();
    }
    provider.stop().await;
    let index = provider.log().await.types().iter().position(|name| *name == "GrantRevoked");
    (provider.folder, index.unwrap())
}

/// After `sql`, a copy of the folder does not start, says `message`, and gains no record.
async fn assert_refused(original: &Folder, sql: &str, message: &str) {
    let folder = original.copy();
    folder.database().execute_batch(sql).unwrap();
    let count = || -> i64 {
        folder.database().query_row("SELECT count(*) FROM records", [], |row| row.get(0)).unwrap()
    };
    let before = count();
    run(&mut folder.serve(&[])).await.assert_failure(1, message);
    assert_eq!(count(), before, "{sql}");
}

fn unacceptable(index: usize, why: &str) -> String {
    format!("record {index} of the log cannot be accepted: {why}")
}

#[tokio::test]
async fn a_forged_record_stops_the_start() {
    let (folder, at) = history().await;
    let last = at + 2;
    for (index, forged) in [
        (at, "replace(record, 'client:blog', 'client:shop')"),
        (at, "record || ' '"),
        (at, "'not JSON'"),
        (last, "replace(record, 'files.read', 'files.edit')"),
    ] {
        let sql = format!("UPDATE records SET record = {forged} WHERE position = {index}");
        assert_refused(&folder, &sql, &unacceptable(index, "it fails authentication")).await;
    }
}

#[tokio::test]
async fn a_removed_record_stops_the_start_even_if_the_gap_is_closed() {
    let (folder, at) = history().await;
    let remove = format!("DELETE FROM records WHERE position = {at};");
    assert_refused(&folder, &remove, &format!("record {at} is missing")).await;

    let close =
        format!("{remove} UPDATE records SET position = position - 1 WHERE position > {at}");
    let moved = format!("it was written as record {}", at + 1);
    assert_refused(&folder, &close, &unacceptable(at, &moved)).await;
    assert_refused(
        &folder,
        "DELETE FROM records",
        "it has a vault or a checkpoint, and no records",
    )
    .await;
}

#[tokio::test]
async fn swapped_records_stop_the_start() {
    let (folder, at) = history().await;
    let next = at + 1;
    let sql = format!(
        "UPDATE records SET position = -1 WHERE position = {at};
         UPDATE records SET position = {at} WHERE position = {next};
         UPDATE records SET position = {next} WHERE position = -1;"
    );
    assert_refused(&folder, &sql, &unacceptable(at, &format!("it was written as record {next}")))
        .await;
}

#[tokio::test]
async fn a_copy_of_a_genuine_record_stops_the_start() {
    let (folder, at) = history().await;
    let (redeemed, end) = (at - 1, at + 3);
    let sql = format!(
        "INSERT INTO records SELECT {end}, record FROM records WHERE position = {redeemed}"
    );
    let moved = format!("it was written as record {redeemed}");
    assert_refused(&folder, &sql, &unacceptable(end, &moved)).await;
}

#[tokio::test]
async fn a_genuine_record_from_another_branch_of_the_log_stops_the_start() {
    let ((folder, at), (branch, _)) = (history().await, history().await);
    let record = branch.log().await.text.lines().nth(at + 1).unwrap().to_owned();
    let sql = format!("UPDATE records SET record = '{record}' WHERE position = {}", at + 1);
    assert_refused(&folder, &sql, &unacceptable(at + 1, "the records before it are not the ones"))
        .await;
}

#[tokio::test]
async fn a_deleted_or_exchanged_vault_key_stops_the_start() {
    let (folder, _) = history().await;
    for (name, message) in [
        ("mac", "its key mac is missing"),
        ("secrets", "its key secrets is missing"),
        ("tenant-acme", "the vault has no key tenant-acme"),
        ("user-%", "the vault has no key user-"),
        ("day-%", "the vault has no key day-default:2025-06-15"),
    ] {
        let one = format!("SELECT min(name) FROM vault WHERE name LIKE '{name}'");
        assert_refused(&folder, &format!("DELETE FROM vault WHERE name = ({one})"), message).await;
    }
    let sql = "UPDATE vault SET wrapped = (SELECT wrapped FROM vault WHERE name = 'tenant-default')
               WHERE name = 'tenant-acme'";
    assert_refused(&folder, sql, "its key tenant-acme is missing, altered,").await;
}

#[tokio::test]
async fn a_newer_format_or_another_programs_database_stops_the_start() {
    let folder = Folder::prepared();
    assert_refused(&folder, "PRAGMA user_version = 99", "format 99, which is newer").await;
    assert_refused(&folder, "PRAGMA application_id = 1", "it is not an Annal log").await;
}
