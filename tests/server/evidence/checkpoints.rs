//! Checkpoints and proofs. Go's own verifier checks them too, in `tests/go`.

use std::fs;

use annal_events::{Checkpoint, Hash, VerifierKey};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::branch;
use crate::support::{Provider, run, text};

/// RFC 6962 §2.1, as it is written.
fn root(lines: &[&str]) -> Hash {
    if let [line] = lines {
        return Sha256::digest([&[0], line.as_bytes()].concat()).into();
    }
    let (left, right) = lines.split_at(lines.len().next_power_of_two() / 2);
    Sha256::digest([&[1], &root(left)[..], &root(right)[..]].concat()).into()
}

fn hashes(proof: &Value) -> Vec<Hash> {
    let read = |hash: &Value| STANDARD.decode(text(hash)).unwrap().try_into().unwrap();
    proof["hashes"].as_array().unwrap().iter().map(read).collect()
}

#[tokio::test]
async fn a_checkpoint_follows_new_events_and_a_clean_stop() {
    let mut provider = Provider::start().await;
    let cli = provider.folder.cli();
    let key = cli.output("log key").await;
    assert_eq!(provider.get("/checkpoint/key").await.body, key);
    provider.grow(1).await;
    let served = provider.checkpoint().await;
    assert_eq!(cli.output("log checkpoint").await, served);

    provider.grow(3).await;
    provider.stop().await;
    let (last, log) = (cli.output("log checkpoint").await, provider.log().await);
    assert_eq!(fs::read_to_string(provider.folder.data().join("checkpoint")).unwrap(), last);
    let lines: Vec<_> = log.text.lines().collect();
    for (note, size) in [(served, lines.len() - 3), (last, lines.len())] {
        let checkpoint = key.parse::<VerifierKey>().unwrap().open(&note).unwrap();
        assert_eq!((checkpoint.size, checkpoint.root), (size as u64, root(&lines[..size])));
    }
}

#[tokio::test]
async fn the_server_proves_that_its_log_extends_every_earlier_one() {
    let provider = Provider::start().await;
    let new = Checkpoint::unverified(&provider.checkpoint().await).unwrap();
    let log = provider.log().await;
    let lines: Vec<_> = log.text.lines().collect();
    for size in 1..=lines.len() {
        let old = Checkpoint { size: size as u64, root: root(&lines[..size]), ..new.clone() };
        let proof =
            hashes(&provider.get(&format!("/checkpoint/consistency?from={size}")).await.json());
        assert!(new.extends(&old, &proof), "{size}");
        assert!(!new.extends(&Checkpoint { root: [7; 32], ..old }, &proof), "{size}");
    }
    for query in ["", "from=x", "from=-1", "from=5&to=4", "from=1&to=100000"] {
        let reply = provider.get(&format!("/checkpoint/consistency?{query}")).await;
        reply.assert_error(400, "invalid_request", &format!("up to {}", new.size));
    }
}

#[tokio::test]
async fn a_record_is_proved_against_the_latest_checkpoint_or_one_that_was_kept() {
    let mut provider = Provider::start().await;
    let (cli, old) = (provider.folder.cli(), provider.checkpoint().await);
    cli.write("old.txt", &old);
    let live = cli.output("log prove 0").await;
    provider.grow(1).await;
    provider.stop().await;
    assert_eq!(cli.output("log prove 0 --checkpoint old.txt").await, live);
    assert!(live.starts_with("c2sp.org/tlog-proof@v1\nindex 0\n"), "{live}");
    assert!(live.ends_with(&format!("=\n\n{old}")), "{live}");

    let log = provider.log().await;
    let last = log.records.len() - 1;
    let proof = cli.json(&format!("log prove {last}")).await;
    assert_eq!(proof["record"], log.text.lines().last().unwrap());
    let beyond = cli.run(&format!("log prove {last} --checkpoint old.txt")).await;
    beyond.assert_failure(1, &format!("and so not record {last}"));
    cli.write("fork.txt", branch(1).await.cli().output("log checkpoint").await);
    cli.run("log prove 0 --checkpoint fork.txt").await.assert_failure(1, "history was rewritten");
}

#[tokio::test]
async fn the_server_refuses_a_log_that_contradicts_either_of_its_checkpoints() {
    let original = branch(2).await;
    let size = original.log().await.records.len();
    let own = original.cli().output("log checkpoint").await;
    let forked = branch(2).await.cli().output("log checkpoint").await;
    let lowered = own.replace(&format!("\n{size}\n"), &format!("\n{}\n", size - 1));
    for (kept, note, problem) in [
        (size - 1, &own, "the end was cut off"),
        (size, &forked, "the history was rewritten"),
        (size - 1, &lowered, "no good signature"),
    ] {
        for is_in_store in [true, false] {
            let folder = original.copy();
            folder.cut(kept);
            let file = folder.data().join("checkpoint");
            let place = if is_in_store {
                folder.database().execute("UPDATE log SET checkpoint = ?", [note]).unwrap();
                "the store"
            } else {
                fs::write(&file, note).unwrap();
                file.to_str().unwrap()
            };
            let exit = run(&mut folder.serve(&[])).await;
            exit.assert_failure(1, &format!("the log contradicts the checkpoint in {place}"));
            exit.assert_failure(1, problem);
            let damage = &folder.cli().finding("log verify").await["damage"];
            assert!(text(&damage["problem"]).contains(problem), "{damage}");
        }
    }
}
