//! The server's behaviour and the client's pitfalls, over real gRPC.

use annal_test_stores::kurrent::{Fault, Kurrent};

use crate::{
    Batch, Location, PAGE, Store, StoreError,
    contract::{batch, key, open},
};

#[tokio::test]
async fn an_append_of_unknown_outcome_is_stored_once_when_it_is_sent_again() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    let faults =
        [Fault::CutBeforeCommit, Fault::CutAfterCommit, Fault::TimeoutThenCommit, Fault::Silence];
    for (at, fault) in (0..).zip(faults) {
        server.faults().appends.push_back(("-log", fault));
        let same = batch(at * 2, &[&format!("{fault:?}"), &at.to_string()], &[]);
        assert!(matches!(store.append(same.clone()).await, Err(StoreError::Failed(_))));
        store.append(same.clone()).await.unwrap();
        assert_eq!(store.read(at * 2, 10).await.unwrap(), same.records);
    }
}

#[tokio::test]
async fn it_follows_a_change_of_leader_and_outlives_a_failed_connection() {
    let first = Kurrent::start().await;
    let second = first.follower().await;
    let store = open(&second.url()).await;
    store.append(batch(0, &["a"], &[])).await.unwrap();
    (first.faults().leader, second.faults().leader) = (Some(second.address), None);
    store.append(batch(1, &["b"], &[])).await.unwrap();

    // The leader dies. The client that was sent to it would stay there.
    (first.faults().leader, second.faults().leader) = (None, Some(first.address));
    assert_eq!(store.size().await.unwrap(), 2);
    drop(first);
    assert!(store.size().await.is_err() && store.size().await.is_err());
    second.faults().leader = None;
    assert_eq!(store.read(0, 10).await.unwrap(), ["a", "b"]);
}

#[tokio::test]
async fn a_subscription_that_is_cut_or_ended_with_ok_begins_again() {
    let server = Kurrent::start().await;
    let (store, writer) = (open(&server.url()).await, open(&server.url()).await);
    let mut sizes = store.shared().unwrap().announcements();
    for (at, end) in (0..).zip([Kurrent::end_subscriptions, Kurrent::cut_connections, |_: &_| {}]) {
        server.subscribed(at as usize + 1).await;
        writer.append(batch(at, &[&at.to_string()], &[])).await.unwrap();
        sizes.wait_for(|size| *size == at + 1).await.unwrap();
        end(&server);
    }
}

#[tokio::test]
async fn a_destroyed_key_is_hidden_at_once_and_gone_after_a_scavenge() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    store.append(batch(0, &["a"], &["one"])).await.unwrap();
    server.streams().set_metadata("annal.key-one", r#"{"$acl":{"$r":"annal"}}"#);
    store.destroy(vec!["one".into()]).await.unwrap();
    let is_on_disk = || server.streams().on_disk().any(|event| event.data == key("").wrapped);
    assert!(store.keys().await.unwrap().is_empty() && is_on_disk());
    server.streams().scavenge();
    assert!(store.keys().await.unwrap().is_empty() && !is_on_disk());
    let metadata = server.streams().visible("$$annal.key-one")[1].data.clone();
    assert_eq!(metadata, br#"{"$acl":{"$r":"annal"},"$maxCount":1}"#);
}

#[tokio::test]
async fn a_key_that_a_lost_append_left_is_the_one_that_counts() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    let shared = store.shared().unwrap();
    shared.keep_keys(&[key("day")]).await.unwrap();
    let later = crate::WrappedKey { wrapped: vec![9], ..key("day") };
    assert_eq!(shared.keep_keys(&[later]).await.unwrap(), Some(vec![key("day")]));
}

#[tokio::test]
async fn each_aggregate_gets_its_records_once_however_the_copying_is_cut() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    let line = |stream: &str, version: u64| {
        format!(r#"{{"type":"T{version}","stream":"{stream}","version":{version}}}"#)
    };
    store
        .append(batch(0, &[&line("grant-a", 1), &line("user-b", 1), &line("grant-a", 2)], &[]))
        .await
        .unwrap();
    server.faults().appends.push_back(("slot-filled", Fault::CutBeforeCommit));
    assert!(store.shared().unwrap().maintain().await.is_err());
    store.append(batch(3, &[&line("grant-a", 3)], &[])).await.unwrap();
    while store.shared().unwrap().maintain().await.unwrap() {}

    let streams = server.streams();
    let seen = |name| {
        streams
            .visible(name)
            .into_iter()
            .map(|event| (event.metadata["type"].clone(), event.data.clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        seen("annal.grant-a"),
        [1, 2, 3].map(|version| (format!("T{version}"), line("grant-a", version).into_bytes()))
    );
    assert_eq!(seen("annal.user-b").len(), 1);
}

#[tokio::test]
async fn hidden_records_a_tombstone_and_a_wrong_password_are_named() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    store.append(batch(0, &["a", "b"], &[])).await.unwrap();
    server.streams().set_metadata("annal-log", r#"{"$tb":1}"#);
    assert!(matches!(store.read(0, 10).await, Err(StoreError::Gap(0))));
    server.streams().tombstone("annal-log");
    assert!(store.size().await.unwrap_err().to_string().contains("deleted for good"));
    let wrong = Location::parse("", &server.url().replace("change", "other")).unwrap();
    assert!(wrong.open_to_read().await.err().unwrap().to_string().contains("access was denied"));
}

#[tokio::test]
async fn a_client_that_is_replaced_after_a_failure_closes_its_connection() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    server.faults().is_down = true;
    for _ in 0..3 {
        store.size().await.unwrap_err();
    }
    server.connections_fall_to(0).await;
    server.faults().is_down = false;
    store.size().await.unwrap();
    drop(store);
    server.connections_fall_to(0).await;
}

#[tokio::test]
async fn gossip_is_sent_with_the_password() {
    let leader = Kurrent::start().await;
    let seeds = [leader.follower().await, leader.follower().await];
    let listed = format!("{},{}", seeds[0].address, seeds[1].address);
    let by_seeds = leader.url().replace(&leader.address.to_string(), &listed);
    for (at, url) in (0..).zip([by_seeds, seeds[0].url().replace("esdb:", "esdb+discover:")]) {
        open(&url).await.append(batch(at, &[&at.to_string()], &[])).await.unwrap();
    }
}

/// The names in the vault, and how many events of `$all` were gone over to find them.
async fn list(server: &Kurrent, store: &dyn Store) -> (Vec<String>, usize) {
    server.streams().scanned = 0;
    let names = store.keys().await.unwrap().into_iter().map(|key| key.name).collect();
    (names, server.streams().scanned)
}

#[tokio::test]
async fn the_vault_is_listed_from_its_index_and_only_what_came_since_is_scanned() {
    let server = Kurrent::start().await;
    (0..500).for_each(|_| server.streams().set_metadata("another-application", "{}"));
    let store = open(&server.url()).await;
    let reader = Location::parse("", &server.url()).unwrap().open_to_read().await.unwrap();
    let grow = async |keys: &[&str]| {
        let at = store.size().await.unwrap();
        let records = (at..at + 200).map(|index| index.to_string()).collect();
        let keys = keys.iter().copied().map(key).collect();
        store.append(Batch { at, records, keys, destroyed: vec![] }.into()).await.unwrap();
    };
    let check = async |store: &dyn Store, expected: &[&str], events: std::ops::Range<usize>| {
        let (names, scanned) = list(&server, store).await;
        assert!(names == expected && events.contains(&scanned), "{names:?} after {scanned}");
    };
    grow(&["a", "b"]).await;
    // Only a store that is open for writing saves what it found.
    check(&*reader, &["a", "b"], 200..450).await;
    check(&*store, &["a", "b"], 200..450).await;
    check(&*reader, &["a", "b"], 0..10).await;

    // Appends do not touch the index, just as the first release's do not.
    grow(&["c"]).await;
    store.destroy(vec!["a".into()]).await.unwrap();
    check(&*reader, &["b", "c"], 200..450).await;
    open(&server.url()).await.shared().unwrap().maintain().await.unwrap();
    server.streams().scavenge();
    check(&*reader, &["b", "c"], 0..10).await;

    server.streams().set_metadata("annal.vault-names", r#"{"$tb":1}"#);
    check(&*store, &["b", "c"], 400..900).await;
    check(&*reader, &["b", "c"], 0..10).await;
    let elsewhere = r#"{"origin":1,"commit":7,"prepare":7,"lists":{"start":0,"end":0}}"#;
    let shared = store.shared().unwrap();
    let revision = shared.slot("vault-index").await.unwrap().revision;
    assert!(shared.swap("vault-index", revision, elsewhere.into()).await.unwrap());
    check(&*reader, &["b", "c"], 400..900).await;
}

#[tokio::test]
async fn a_vault_of_several_pages_is_listed_whole() {
    let server = Kurrent::start().await;
    let store = open(&server.url()).await;
    let keys: Vec<_> = (0..PAGE + 2).map(|number| key(&format!("{number:04}"))).collect();
    store.shared().unwrap().keep_keys(&keys).await.unwrap();
    for _scanned_and_then_indexed in 0..2 {
        assert!(store.keys().await.unwrap() == keys);
    }
}
