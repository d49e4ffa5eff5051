//! A destroyed key is gone from every file, and stays gone.

use serde_json::json;

use super::{ADDRESS, Life};
use crate::support::{Folder, Provider, text};

const DAY: u64 = 86_400;

fn wrapped(folder: &Folder, name: &str) -> Vec<u8> {
    let select = "SELECT wrapped FROM vault WHERE name = ?";
    folder.database().query_row(select, [name], |row| row.get(0)).unwrap()
}

/// The files that hold any part of `key`, while the server runs.
async fn holders(provider: &Provider, key: &[u8]) -> Vec<String> {
    provider.checkpoint().await;
    let holds =
        |bytes: &[u8]| key.chunks_exact(20).any(|part| bytes.windows(20).any(|own| own == part));
    let files = provider.folder.snapshot().await.files().into_iter();
    files.filter(|(_, bytes)| holds(bytes)).map(|(name, _)| name).collect()
}

#[tokio::test]
async fn no_file_holds_the_key_once_the_command_has_answered() {
    let life = Life::live().await;
    // A new key goes into the same page, which puts a second copy in the write-ahead log.
    life.provider.operator().change("POST /admin/users", json!({ "username": "noor" })).await;
    let key = wrapped(&life.provider.folder, &format!("user-{}", life.id));
    assert_eq!(holders(&life.provider, &key).await.len(), 2);
    life.erase().await;
    assert_eq!(holders(&life.provider, &key).await, [""; 0]);
}

#[tokio::test]
async fn a_crash_before_the_scrub_is_completed_at_the_next_start() {
    let Life { provider, id, .. } = Life::live().await;
    let key = wrapped(&provider.folder, &format!("user-{id}"));
    // An open read keeps the old pages in place, and so holds the erasure half-way.
    let reader = provider.folder.database();
    reader.execute_batch("BEGIN; SELECT count(*) FROM vault").unwrap();
    let reply = provider.operator().call("DELETE /admin/users/ines").await;
    reply.assert_problem(503, "erasure_unfinished", "a copy of their key is still");
    assert!(!holders(&provider, &key).await.is_empty());

    let restarted = Provider::in_folder(provider.folder.snapshot().await, &[]).await;
    assert_eq!(holders(&restarted, &key).await, [""; 0]);
    assert_eq!(restarted.log().await.count("UserErased"), 1);
}

#[tokio::test]
async fn a_key_that_is_put_back_from_a_backup_is_refused_and_destroyed_again() {
    let mut life = Life::live().await;
    let name = format!("user-{}", life.id);
    let key = wrapped(&life.provider.folder, &name);
    life.erase().await;
    life.provider.stop().await;
    let restore = "UPDATE vault SET wrapped = ? WHERE name = ?";
    life.provider.folder.database().execute(restore, (&key, &name)).unwrap();

    life.assert_forgotten().await;
    let problem = format!("the key {name} was destroyed, and is back in the vault");
    assert_eq!(life.cli.finding("log verify").await["damage"]["problem"], problem);
    let restarted = Provider::in_folder(life.provider.folder.copy(), &[]).await;
    assert_eq!(holders(&restarted, &key).await, [""; 0]);
    assert_eq!(
        restarted.operator().get(&format!("/admin/users/{}", life.id)).await["username"],
        ""
    );
    restarted.folder.cli().output("log verify").await;
}

#[tokio::test]
async fn a_key_that_is_missing_with_no_event_is_damage() {
    let folder = Folder::prepared();
    let (cli, log) = (folder.cli(), folder.log().await);
    let index = log.last("UserCreated");
    let name = text(&log.records[index]["stream"]);
    let wipe = "UPDATE vault SET wrapped = zeroblob(length(wrapped)) WHERE name = ?";
    folder.database().execute(wipe, [name]).unwrap();
    let problem = format!("the vault has no key {name}, and no event destroyed it");
    let damage = &cli.finding("log verify").await["damage"];
    assert!(damage["index"] == index && text(&damage["problem"]).contains(&problem), "{damage}");
    cli.run("replay --at now").await.assert_failure(1, &problem);
}

#[tokio::test]
async fn a_day_key_is_destroyed_once_all_of_its_day_is_older_than_the_retention() {
    let Life { mut provider, cli, .. } = Life::live().await;
    provider.configure_tenant("anonymous_data_retention = \"2d\"").await;
    let stranger = provider.browser().at("203.0.113.9");
    let form = stranger.login_form(&provider.app("blog").request()).await;
    stranger.submit(&form.typing("olaf", "a guess")).await;
    let key = wrapped(&provider.folder, "day-default:2025-06-15");

    provider.advance_seconds(3 * DAY - provider.now() % DAY - 1);
    provider.restart().await;
    let failure = cli.search("--type LoginFailed").await.remove(1);
    assert!(failure["address"] == "203.0.113.9" && text(&failure["sentence"]).contains("olaf"));

    provider.advance_seconds(1);
    provider.restart().await;
    assert_eq!(provider.log().await.one("DayKeyDestroyed")["data"]["day"], "2025-06-15");
    assert_eq!(holders(&provider, &key).await, [""; 0]);
    let [known, unknown] = cli.search("--type LoginFailed").await.try_into().unwrap();
    assert!(unknown["address"].is_null() && !unknown.to_string().contains("olaf"), "{unknown}");
    assert_eq!(known["address"], ADDRESS, "a user's own key outlives the day's");
    cli.output("log verify").await;
}
