//! An archive in a folder.

use super::*;

const ARCHIVE: &str = "log archive --to cold --keys-to keys.json";
const RESTORE: &str = "restore cold --keys keys.json --master-key-file data/master.key --data";

async fn grown() -> Provider {
    let provider = Provider::start().await;
    futures_util::future::join_all((0..10).map(|_| provider.grow(60))).await;
    provider.checkpoint().await;
    provider
}

fn objects(provider: &Provider, folder: &str) -> Vec<std::path::PathBuf> {
    let mut all: Vec<_> = fs::read_dir(provider.folder.path(folder))
        .unwrap()
        .map(|own| own.unwrap().path())
        .collect();
    all.sort();
    all
}

#[tokio::test]
async fn moved_segments_are_read_as_before_and_a_missing_archive_is_named() {
    let mut provider = grown().await;
    let cli = provider.folder.cli();
    let answers = async || {
        [
            cli.output("log export").await,
            cli.output("log prove 7").await,
            cli.output("replay --at 300").await,
        ]
    };
    let before = answers().await;
    cli.run("log archive --to cold --keys-to cold/keys.json")
        .await
        .assert_failure(2, "outside the archive");
    assert_eq!(
        cli.with_variable("ANNAL_MASTER_KEY", "none")
            .json(&format!("{ARCHIVE} --before now"))
            .await["moved"],
        512
    );
    assert_eq!(cli.json(ARCHIVE).await["copied"], 0);
    assert_eq!(answers().await, before);
    provider.restart().await;
    cli.output("log verify").await;
    fs::rename(provider.folder.path("cold"), provider.folder.path("moved")).unwrap();
    cli.run("log verify").await.assert_failure(1, "in an archive, which cannot be read");
    cli.with_variable("ANNAL_ARCHIVE", "moved").output("log verify").await;
    let other = grown().await;
    other
        .folder
        .cli()
        .run(&format!("log archive --to {}", provider.folder.path("moved").display()))
        .await
        .assert_failure(1, "another history");
}

#[tokio::test]
async fn a_followed_archive_restores_and_an_erased_person_stays_erased() {
    let provider = grown().await;
    let cli = provider.folder.cli();
    let mut follower = cli.follow(&format!("{ARCHIVE} --keep --follow --interval 1s"));
    follower.next().await;
    let first = fs::read(&objects(&provider, "cold/records")[0]).unwrap();
    cli.output("user erase ines --yes").await;
    let size = provider.log().await.records.len();
    while follower.next().await["records"] != size {}
    assert_eq!(fs::read(&objects(&provider, "cold/records")[0]).unwrap(), first);
    assert_eq!(cli.json(&format!("{RESTORE} new")).await["backup_records"], size);
    let past = cli.output("replay --at 300 --data new --master-key-file data/master.key").await;
    assert!(past.contains("omar") && !past.contains("Varga") && !past.contains("ines "), "{past}");
    cli.run("restore cold --data other").await.assert_failure(2, "--keys");
}

#[tokio::test]
async fn after_a_pruning_the_old_objects_may_expire() {
    let mut provider = grown().await;
    let cli = provider.folder.cli();
    cli.output(&format!("{ARCHIVE} --before now")).await;
    let old = objects(&provider, "cold/records");
    provider.advance_seconds(60 * DAY);
    provider.grow(2).await;
    cli.output("log prune --before now --yes").await;
    provider.checkpoint().await;
    cli.output(ARCHIVE).await;
    old.iter().for_each(|file| fs::remove_file(file).unwrap());
    provider.restart().await;
    cli.output("log verify").await;
    cli.output(&format!("{RESTORE} new")).await;
    provider.stop().await;
    cli.output("store copy --to sqlite:copy.db").await;
}
