//! What every store must do.

use std::sync::Arc;

use annal_events::{CheckpointSigner, LogId, Tree};
use annal_system::random;
use annal_test_stores::{Postgres, kurrent::Kurrent};
use futures_util::future::join_all;

use crate::{Batch, Location, MAX_BATCH, Slot, Store, StoreError, WrappedKey, encoded_size};

pub fn key(name: &str) -> WrappedKey {
    WrappedKey { name: name.into(), wrapped: vec![0, 255] }
}

pub fn batch(at: u64, records: &[&str], keys: &[&str]) -> Arc<Batch> {
    let records = records.iter().map(|record| (*record).into()).collect();
    Arc::new(Batch {
        at,
        records,
        keys: keys.iter().copied().map(key).collect(),
        destroyed: vec![],
    })
}

fn new_log() -> LogId {
    random::id(Default::default())
}

pub async fn open(url: &str) -> Arc<dyn Store> {
    Location::parse("", url).unwrap().open_to_write(new_log()).await.unwrap()
}

fn note(size: usize) -> String {
    let signer = CheckpointSigner::new(
        annal_events::TimeOrdered::from_bytes([1; 16]),
        &annal_events::Key::new([1; 32]),
    );
    signer.sign(&(0..size).map(|_| Tree::leaf("")).collect()).note
}

/// The store at `url` is empty at first.
async fn check(url: &str) {
    let location = Location::parse("", url).unwrap();
    assert!(location.open_to_read().await.err().unwrap().to_string().contains("there is no log"));
    let store = open(url).await;
    assert!(store.read(0, 10).await.unwrap().is_empty());
    store.append(batch(0, &["{ \"a\" : 1.0 }", "Милена"], &["one"])).await.unwrap();

    for at in [0, 1, 3] {
        for misplaced in [batch(at, &["x"], &[]), batch(at, &["x"], &["two"])] {
            assert!(matches!(store.append(misplaced).await, Err(StoreError::Conflict)), "at {at}");
        }
    }
    let other_key = vec![WrappedKey { wrapped: vec![7], ..key("one") }];
    let replacing_a_key =
        Batch { at: 2, records: vec!["x".into()], keys: other_key, destroyed: vec![] };
    assert!(store.append(replacing_a_key.into()).await.is_err());
    store.probe().await.unwrap();
    assert_eq!(store.checkpoint().await.unwrap(), None);
    store.save_checkpoint(note(2)).await.unwrap();
    store.append(batch(2, &[], &["gone", "later"])).await.unwrap();
    let destroying =
        Batch { at: 2, records: vec!["c".into()], keys: vec![], destroyed: vec!["gone".into()] };
    store.append(destroying.into()).await.unwrap();
    store.destroy(["later", "gone", "never"].map(Into::into).into()).await.unwrap();
    // Neither a destroyed key nor one that has changed since it was read is replaced.
    store.rewrap(vec![(key("one"), vec![1, 1]), (key("gone"), vec![2, 2])]).await.unwrap();
    store.rewrap(vec![(key("one"), vec![3, 3])]).await.unwrap();
    assert!(store.append(batch(3, &["x"], &["gone"])).await.is_err());
    store.scrub().await.unwrap();

    let log = store.log_id();
    drop(store);
    for store in [open(url).await, location.open_to_read().await.unwrap()] {
        assert_eq!(store.log_id(), log);
        assert_eq!(store.read(0, 10).await.unwrap(), ["{ \"a\" : 1.0 }", "Милена", "c"]);
        assert_eq!(store.read(1, 1).await.unwrap(), ["Милена"]);
        assert!(store.read(3, 10).await.unwrap().is_empty());
        assert_eq!(store.read_each(vec![2, 1, 2]).await.unwrap(), ["c", "Милена", "c"]);
        assert!(matches!(store.read_each(vec![2, 3]).await, Err(StoreError::Gap(3))));
        assert_eq!(
            (store.size().await.unwrap(), store.checkpoint().await.unwrap()),
            (3, Some(note(2)))
        );
        assert_eq!(store.key("one".into()).await.unwrap(), Some(vec![1, 1]));
        assert_eq!(store.key("gone".into()).await.unwrap(), None);
        let names = ["gone", "one", "never"].map(String::from).into();
        assert_eq!(store.each_key(names).await.unwrap(), [None, Some(vec![1, 1]), None]);
        assert_eq!(store.keys().await.unwrap(), [WrappedKey { wrapped: vec![1, 1], ..key("one") }]);
    }

    let store = open(url).await;
    let line = |number: usize| format!("{number:>300}");
    let records: Vec<_> = (0..MAX_BATCH / encoded_size(&line(0))).map(line).collect();
    store
        .append(Batch { at: 3, records: records.clone(), ..Batch::default() }.into())
        .await
        .unwrap();
    assert_eq!(store.read(3, usize::from(u16::MAX)).await.unwrap(), records);
}

/// The same, for what several nodes need.
async fn check_shared(url: &str) {
    let nodes = join_all([url; 4].map(open)).await;
    assert!(nodes.iter().all(|node| node.log_id() == nodes[0].log_id()));
    let mut announced: Vec<_> =
        nodes.iter().map(|node| node.shared().unwrap().announcements()).collect();

    let write = async |(number, node): (usize, &Arc<dyn Store>)| {
        let mut written = Vec::new();
        for round in 0..15 {
            let lines = [0, 1].map(|half| format!("{number} {round} {half}"));
            loop {
                let at = node.size().await.unwrap();
                match node.append(batch(at, &[&lines[0], &lines[1]], &[])).await {
                    Ok(()) => break written.extend((at..).zip(lines)),
                    Err(StoreError::Conflict) => node.shared().unwrap().take_turn().await.unwrap(),
                    Err(cause) => panic!("{cause}"),
                }
            }
        }
        written
    };
    let mut written = join_all(nodes.iter().enumerate().map(write)).await.concat();
    written.sort();
    assert_eq!((0..).zip(nodes[0].read(0, 1000).await.unwrap()).collect::<Vec<_>>(), written);

    // A turn that its node never uses holds the others up for a moment only.
    nodes[1].shared().unwrap().take_turn().await.unwrap();
    let mut size = 120;
    while *announced[3].borrow_and_update() <= 120 {
        nodes[0].shared().unwrap().take_turn().await.unwrap();
        nodes[0].append(batch(size, &[&size.to_string()], &[])).await.unwrap();
        size += 1;
        assert!(size < 1000, "no append was announced");
    }
    nodes[1].shared().unwrap().end_turn().await;

    for revision in 0..3 {
        let swaps =
            nodes.iter().map(|node| node.shared().unwrap().swap("duty", revision, "é".into()));
        assert_eq!(
            join_all(swaps).await.into_iter().filter(|won| *won.as_ref().unwrap()).count(),
            1
        );
    }
    assert_eq!(
        nodes[2].shared().unwrap().slot("duty").await.unwrap(),
        Slot { revision: 3, value: "é".into() }
    );
    join_all(nodes.iter().zip([3, 9, 5, 1]).map(|(node, size)| node.save_checkpoint(note(size))))
        .await;
    assert_eq!(nodes[0].checkpoint().await.unwrap(), Some(note(9)));
}

#[tokio::test]
async fn sqlite_keeps_the_contract() {
    let folder = tempfile::tempdir().unwrap();
    check(&format!("sqlite:{}", folder.path().join("log").display())).await;
}

#[tokio::test]
async fn postgres_keeps_the_contract_under_a_role_that_cannot_change_a_record() {
    let server = Postgres::start().await;
    let unprepared = Location::parse("", &server.url()).unwrap().open_to_write(new_log()).await;
    assert!(unprepared.err().unwrap().to_string().contains("`annal store init`"));
    Location::parse("", &server.owner_url()).unwrap().init().await.unwrap();
    server.grant().await;
    check(&server.url()).await;

    let admin = server.admin().await;
    for sql in [
        "UPDATE annal_records SET record = ''",
        "DELETE FROM annal_records",
        "TRUNCATE annal_records",
        "DROP TABLE annal_records",
    ] {
        let refusal = admin.batch_execute(&format!("SET ROLE annal; {sql}")).await.unwrap_err();
        assert_eq!(refusal.code().unwrap().code(), "42501", "{sql}");
    }
    admin.batch_execute("DELETE FROM annal_records WHERE position = 1").await.unwrap();
    assert!(matches!(open(&server.url()).await.read(1, 5).await, Err(StoreError::Gap(1))));
    admin
        .batch_execute("TRUNCATE annal_log, annal_records, annal_vault, annal_slots")
        .await
        .unwrap();
    check_shared(&server.url()).await;
}

#[tokio::test]
async fn postgres_nodes_that_start_together_make_the_tables_once() {
    check_shared(&Postgres::start().await.owner_url()).await;
}

#[tokio::test]
async fn kurrent_keeps_the_contract() {
    let own = Kurrent::start().await;
    let url = std::env::var("ANNAL_TEST_KURRENTDB_URL").unwrap_or_else(|_| own.url());
    let joint = if url.contains('?') { '&' } else { '?' };
    let fresh =
        || format!("{url}{joint}streamPrefix=annaltest{}", u64::from_be_bytes(random::bytes()));
    check(&fresh()).await;
    check_shared(&fresh()).await;
}
