//! Having checkpoints cosigned, by `annal log witness`.

use super::*;
use crate::support::Follower;

struct Witness {
    process: Follower,
    address: String,
    key: String,
}

async fn witness(cli: &Cli, name: &str) -> Witness {
    cli.write("log.vkey", cli.output("log key").await);
    let mut process = cli.follow(&format!(
        "log witness --log log.vkey --listen 127.0.0.1:0 --state {name} --name {name}"
    ));
    let greeting = process.next().await;
    let key = text(&greeting["key"]).to_owned();
    Witness { process, address: format!("{} {key}", text(&greeting["url"])), key }
}

async fn witnessed(provider: &Provider) {
    let size = provider.log().await.records.len().to_string();
    eventually("the log was witnessed", async || {
        (provider.get("/checkpoint/witnessed").await.body.lines().nth(1) == Some(&size))
            .then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_quorum_says_by_when_a_record_existed_and_a_witness_that_is_down_stops_nothing() {
    let mut provider = Provider::start().await;
    let cli = provider.folder.cli();
    assert_eq!(provider.get("/checkpoint/witnessed").await.status, 404);
    let (one, two, down) =
        (witness(&cli, "one").await, witness(&cli, "two").await, witness(&cli, "down").await);
    drop(down.process);
    provider
        .restart_with(&[
            "--witness",
            &one.address,
            "--witness",
            &two.address,
            "--witness",
            &down.address,
            "--witness-interval",
            "1s",
        ])
        .await;
    provider.grow(3).await;
    assert_eq!(cli.json("access report --signed q1").await["witnessed"], true);
    witnessed(&provider).await;
    cli.save_evidence().await;
    cli.write("witnessed.txt", cli.output("log checkpoint --witnessed").await);

    let demand = format!("--witness {} --witness {} --witness {}", one.key, two.key, down.key);
    let watch = format!("log watch http://{} --once", provider.address());
    for check in [
        "log verify",
        "log verify --file log.jsonl --checkpoint witnessed.txt",
        "log prove 3",
        &watch,
        "access verify q1 --file log.jsonl --key log.vkey",
    ] {
        let found = cli.json(&format!("{check} {demand}")).await;
        assert!(
            found["witnessed"]["by"].is_string()
                && found["witnessed"]["witnesses"].as_array().unwrap().len() == 2,
            "{check}: {found}"
        );
        assert_eq!(cli.run(&format!("{check} {demand} --quorum 3")).await.code, Some(1), "{check}");
    }
    cli.run(&format!("log verify --witness {0} --witness {0}", one.key))
        .await
        .assert_failure(2, "given twice");
}

#[tokio::test]
async fn a_history_that_is_rewritten_with_the_master_key_is_caught() {
    let mut provider = Provider::start().await;
    let mut auditor = witness(&provider.folder.cli(), "auditor").await;
    let flags = ["--witness", &auditor.address, "--witness-interval", "1s"];
    provider.restart_with(&flags).await;
    witnessed(&provider).await;
    provider.stop().await;
    let earlier = provider.folder.copy();
    provider.resume().await;
    provider.operator().grant_role("omar", "admin").await;
    witnessed(&provider).await;
    provider.stop().await;

    // Every MAC and checkpoint of this history is good, and it has no such role.
    let mut forged = Provider::in_folder(earlier, &[]).await;
    forged.grow(5).await;
    forged.restart_with(&flags).await;
    let cli = forged.folder.cli();
    cli.output("log verify").await;
    assert_eq!(auditor.process.next().await["status"], "alarm");
    let found = cli.finding(&format!("log verify --witness '{}'", auditor.address)).await;
    assert!(text(&found["damage"]["problem"]).contains("the history was rewritten"), "{found}");
    let last = forged.log().await.records.len() - 1;
    cli.run(&format!("log prove {last} --witness {}", auditor.key))
        .await
        .assert_failure(1, "has been cosigned by enough");
}

#[tokio::test]
async fn lines_that_a_stranger_adds_to_a_checkpoint_are_not_kept() {
    let provider = Provider::start().await;
    let (auditor, note) =
        (witness(&provider.folder.cli(), "auditor").await, provider.checkpoint().await);
    let url = format!("{}/add-checkpoint", auditor.address.split(' ').next().unwrap());
    let (size, client) =
        (note.lines().nth(1).unwrap(), reqwest::Client::builder().no_proxy().build().unwrap());
    let padding = format!("\u{2014} stranger {}\n", "A".repeat(65_480 - note.len()));
    for (body, status) in [
        (format!("old 0\n\n{note}{padding}"), 200),
        (format!("old {size}\n{}=\n\n{note}", "A".repeat(43)), 422),
        (format!("old {size}\n\n{note}"), 200),
    ] {
        assert_eq!(client.post(&url).body(body).send().await.unwrap().status(), status);
    }
    assert_eq!(fs::read_dir(provider.folder.path("auditor")).unwrap().count(), 3);
}
