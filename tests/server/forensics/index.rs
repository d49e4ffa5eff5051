//! `index.db` makes answers quicker, and never different.

use std::{fs, ops::Range};

use serde_json::{Value, json};

use super::{AWAY, HOME, refresh_at, sign_in_at};
use crate::support::{Folder, Provider, eventually, text};

/// The file holds only whole segments of this many records.
const SEGMENT: usize = 8192;
/// The row that completes the second segment.
const SECOND_HEADING: i64 = 1 << 24;

async fn import(provider: &Provider, numbers: Range<usize>) {
    let users: Vec<Value> =
        numbers.map(|number| json!({ "username": format!("u{number}") })).collect();
    for batch in users.chunks(2000) {
        provider.operator().change("POST /admin/import", json!({ "users": batch })).await;
    }
}

async fn answers(folder: &Folder, questions: &[String]) -> Vec<Value> {
    let mut answers = Vec::new();
    for question in questions {
        answers.push(folder.cli().json(question).await);
    }
    answers
}

#[tokio::test]
async fn answers_are_the_same_with_it_and_without_it_and_a_bad_one_hides_nothing() {
    let mut provider = Provider::lately(60).await;
    let first = sign_in_at(&provider, "shop", "ines", HOME).await;
    import(&provider, 0..SEGMENT).await;
    let second = refresh_at(&provider, "shop", &first, AWAY).await;
    provider.stop().await;
    let (folder, cli) = (&provider.folder, provider.folder.cli());
    let file = folder.data().join("index.db");
    let questions = [
        "timeline --user ines".to_owned(),
        format!("explain {}", second.access),
        format!("timeline --address {HOME}"),
    ];
    let _absent = fs::remove_file(&file);
    let expected = answers(folder, &questions).await;
    assert!(!file.exists(), "a question writes nothing");
    assert_eq!(expected[1]["events"].as_array().unwrap().len(), 7);
    cli.output("log reindex").await;
    assert_eq!(answers(folder, &questions).await, expected);
    let good = fs::read(&file).unwrap();

    // Rows that are emptied, removed or exchanged stop the answer.
    for sql in [
        "UPDATE rows SET content = substr(content, 1, 32) WHERE id > 0",
        "DELETE FROM rows WHERE id > 0",
        "UPDATE rows SET content = (SELECT content FROM rows WHERE id = 1) WHERE id > 1",
    ] {
        rusqlite::Connection::open(&file).unwrap().execute_batch(sql).unwrap();
        cli.run(&questions[0]).await.assert_failure(1, "`annal log reindex` builds it again");
        fs::write(&file, &good).unwrap();
    }
    // A file that is no index is passed over.
    fs::write(&file, "not a database").unwrap();
    assert_eq!(cli.json(&questions[0]).await, expected[0]);

    // So is the index of another branch of the log, which lacks Omar's login.
    folder.cut(SEGMENT - 20);
    let mut fork = Provider::in_folder(folder.copy(), &[]).await;
    fork.app("blog").sign_in(&fork.browser_of("omar"), "openid").await;
    fork.grow(20).await;
    fork.stop().await;
    fs::write(fork.folder.data().join("index.db"), &good).unwrap();
    assert_eq!(fork.folder.cli().search("--user omar --type SessionStarted").await.len(), 1);
}

/// The rows of the index file, as far as it can be read just now.
fn rows(folder: &Folder) -> Vec<(i64, Vec<u8>)> {
    let read = || {
        let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
        let index = rusqlite::Connection::open_with_flags(folder.data().join("index.db"), flags)?;
        let mut select = index.prepare("SELECT id, content FROM rows ORDER BY id")?;
        select.query_map([], |row| row.try_into())?.collect::<rusqlite::Result<_>>()
    };
    read().unwrap_or_default()
}

#[tokio::test]
async fn a_server_writes_the_same_one_as_reindex_and_damage_hides_nothing_before_it() {
    let mut provider = Provider::lately(60).await;
    import(&provider, 0..SEGMENT).await;
    // The server sees this second segment from its start, and so does not read it back.
    let tokens = sign_in_at(&provider, "shop", "ines", HOME).await;
    refresh_at(&provider, "shop", &tokens, AWAY).await;
    import(&provider, SEGMENT..2 * SEGMENT).await;
    eventually("the second segment was indexed", async || {
        rows(&provider.folder).into_iter().find(|(id, _)| *id == SECOND_HEADING)
    })
    .await;
    provider.stop().await;
    let (folder, cli) = (&provider.folder, provider.folder.cli());
    let own = rows(folder);
    fs::remove_file(folder.data().join("index.db")).unwrap();
    cli.output("log reindex").await;
    assert!(rows(folder) == own);

    let before = cli.json("replay --at 99").await;
    let damage = "UPDATE records SET record = replace(record, 'User', 'Usar') WHERE position = 100";
    assert_eq!(folder.database().execute(damage, []), Ok(1));
    assert_eq!(cli.json("replay --at 99").await, before);
    assert_eq!(cli.search("--since 99 --limit 1").await[0]["index"], 99);
    cli.run("replay --at 101").await.assert_failure(1, "record 100 of the log");
}

#[tokio::test]
async fn a_name_is_found_without_reading_other_users_and_never_after_an_erasure() {
    let mut provider = Provider::lately(60).await;
    let operator = provider.operator();
    let id_of = async |name: &str| {
        text(&operator.get(&format!("/admin/users/{name}")).await["id"]).to_owned()
    };
    let (ines, omar) = (id_of("ines").await, id_of("omar").await);
    let select = "SELECT name, wrapped FROM vault WHERE name = 'user-' || ?";
    let key: (String, Vec<u8>) =
        provider.folder.database().query_row(select, [&omar], |row| row.try_into()).unwrap();
    import(&provider, 0..SEGMENT).await;
    // The first segment is indexed while Omar has a name, and the second holds his erasure.
    provider.folder.cli().output("log reindex").await;
    operator.change("PATCH /admin/users/ines", json!({ "username": "varga" })).await;
    operator.change("DELETE /admin/users/omar", json!({})).await;
    import(&provider, SEGMENT..2 * SEGMENT).await;
    provider.stop().await;
    let (database, cli) = (provider.folder.database(), provider.folder.cli());
    let user_named = async |name: &str| {
        cli.json(&format!("timeline --tenant default --user {name}")).await[0]["user"].clone()
    };
    let assert_forgotten = async || {
        let asked = cli.run("timeline --tenant default --user omar").await;
        asked.assert_failure(1, "no user has or had that name");
        let timeline = cli.json(&format!("timeline --user {omar}")).await;
        assert!(timeline[0]["user"] == omar && timeline[0]["username"].is_null(), "{timeline}");
    };
    assert_forgotten().await;
    database.execute("UPDATE vault SET wrapped = ?2 WHERE name = ?1", key).unwrap();
    assert_forgotten().await;

    // Some sixteen others share the index's ten bits of each name.
    cli.output("log reindex").await;
    assert_forgotten().await;
    let damage = format!(
        "UPDATE records SET record = replace(record, 'User', 'Usar') WHERE position < {}
         AND record LIKE '%UserCreated%tenant___default%' AND record NOT LIKE '%{ines}%'",
        2 * SEGMENT - 1
    );
    assert!(database.execute(&damage, []).unwrap() > SEGMENT);
    for name in ["ines", "VARGA", "ines@example.com"] {
        assert_eq!(user_named(name).await, ines, "{name}");
    }
    cli.run("timeline --user u7").await.assert_failure(1, "fails authentication");
}
