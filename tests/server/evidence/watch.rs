//! `annal log watch`.

use std::{fs, net::SocketAddr};

use annal_events::{CheckpointSigner, Key, TimeOrdered};
use tokio::net::{TcpListener, TcpStream};

use super::branch;
use crate::support::{Folder, Provider, Site, text};

fn once(provider: &Provider) -> String {
    format!("log watch http://{} --once", provider.address())
}

/// One loopback address that leads to wherever `site` is at the time.
async fn relay(site: Site) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        while let Ok((mut near, _)) = listener.accept().await {
            let mut far = TcpStream::connect(site.address()).await.unwrap();
            tokio::spawn(async move { tokio::io::copy_bidirectional(&mut near, &mut far).await });
        }
    });
    address
}

#[tokio::test]
async fn growth_passes_and_a_shrunk_or_forked_log_raises_the_alarm() {
    let provider = Provider::start().await;
    let (cli, size) = (provider.folder.cli(), provider.log().await.records.len());
    let first = cli.run(&once(&provider)).await;
    assert!(first.code == Some(0) && first.stderr.contains("trusting the key"), "{first:?}");
    provider.grow(2).await;
    let good = provider.checkpoint().await;
    assert_eq!(cli.json(&once(&provider)).await["size"], size + 2);

    let kept = |name: &str| fs::read_to_string(provider.folder.path(name)).unwrap();
    for (records, problem) in [(1, "has shrunk"), (2, "has forked"), (5, "has forked")] {
        let other = Provider::in_folder(branch(records).await, &[]).await;
        let alarm = cli.finding(&once(&other)).await;
        assert!(alarm["status"] == "alarm" && text(&alarm["problem"]).contains(problem), "{alarm}");
        assert!(kept("annal-watch.txt").ends_with(&good));
        assert_eq!(kept("annal-watch.txt.conflict"), other.checkpoint().await);
    }
    assert_eq!(cli.json(&once(&provider)).await["status"], "consistent");
    let fork = branch(2).await;
    fork.cli().write("kept.txt", kept("annal-watch.txt"));
    let damage = &fork.cli().finding("log verify --checkpoint kept.txt").await["damage"];
    assert!(text(&damage["problem"]).contains("the history was rewritten"), "{damage}");
}

#[tokio::test]
async fn a_checkpoint_by_another_key_raises_the_alarm() {
    let provider = Provider::start().await;
    let (cli, log) = (provider.folder.cli(), provider.log().await);
    let own = text(&log.records[0]["data"]["log"]).parse().unwrap();
    for (log, problem) in
        [(own, "no good signature"), (TimeOrdered::from_bytes([1; 16]), "of another log")]
    {
        let key = CheckpointSigner::new(log, &Key::new([2; 32])).verifier().to_string();
        let alarm = cli.finding(&format!("{} --key {key}", once(&provider))).await;
        assert!(text(&alarm["problem"]).contains(problem), "{alarm}");
        assert!(!provider.folder.path("annal-watch.txt").exists());
    }
}

#[tokio::test]
async fn an_answer_that_is_no_checkpoint_is_a_failure_and_no_alarm() {
    let provider = Provider::start().await;
    let line = format!("log watch http://{}/elsewhere --once", provider.address());
    provider.folder.cli().run(&line).await.assert_failure(1, "it answered 404");
}

#[tokio::test]
async fn left_running_it_reports_growth_and_exits_when_a_backup_takes_over() {
    let mut provider = Provider::start().await;
    let (size, address) = (provider.log().await.records.len(), relay(Site::clone(&provider)).await);
    let mut watcher =
        provider.folder.cli().follow(&format!("log watch http://{address} --interval 1s"));
    assert_eq!(watcher.next().await["size"], size);
    provider.grow(1).await;
    assert_eq!(watcher.next().await["size"], size + 1);

    let restored = Provider::in_folder(Folder::prepared(), &[]).await;
    provider.move_to(restored.address());
    provider.stop().await;
    let shrunk = format!("the log has shrunk from {} records to {size}", size + 1);
    assert_eq!(watcher.next().await["problem"], shrunk);
    assert_eq!(watcher.exit_code().await, Some(1));
}
