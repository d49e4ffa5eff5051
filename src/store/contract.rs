//! What every store must do.

use std::sync::Arc;

use super::{Batch, Store, StoreError, WrappedKey};

fn batch(at: u64, records: &[&str], keys: &[&str]) -> Arc<Batch> {
    let key = |name: &&str| WrappedKey { name: (*name).into(), wrapped: vec![0, 255] };
    let records = records.iter().map(|record| (*record).into()).collect();
    Arc::new(Batch { at, records, keys: keys.iter().map(key).collect(), destroyed: vec![] })
}

/// `open` opens the same store each time, which is empty at first.
pub async fn check<S: Store>(open: impl Fn() -> S) {
    let store = open();
    assert!(store.read(0, 10).await.unwrap().is_empty());
    store.append(batch(0, &["{ \"a\" : 1.0 }", "Милена"], &["one"])).await.unwrap();

    for at in [0, 1, 3] {
        let misplaced = store.append(batch(at, &["x"], &["two"])).await;
        assert!(matches!(misplaced, Err(StoreError::Conflict)), "an append at {at}");
    }
    let replacing_a_key = store.append(batch(2, &["x"], &["two", "one"])).await;
    assert!(replacing_a_key.is_err());
    store.probe().await.unwrap();
    assert_eq!(store.checkpoint().await.unwrap(), None);
    store.save_checkpoint("note".into()).await.unwrap();
    store.append(batch(2, &["c"], &["gone"])).await.unwrap();
    store
        .append(Arc::new(Batch { at: 3, destroyed: vec!["gone".into()], ..Batch::default() }))
        .await
        .unwrap();
    store.scrub().await.unwrap();

    let log = store.log_id();
    drop(store);
    let store = open();
    assert_eq!(store.log_id(), log);
    assert_eq!(store.read(0, 10).await.unwrap(), ["{ \"a\" : 1.0 }", "Милена", "c"]);
    assert_eq!(store.read(1, 1).await.unwrap(), ["Милена"]);
    assert!(store.read(3, 10).await.unwrap().is_empty());
    assert_eq!(store.read_each(vec![2, 1]).await.unwrap(), ["c", "Милена"]);
    assert!(matches!(store.read_each(vec![3]).await, Err(StoreError::Gap(3))));
    assert_eq!(
        (store.size().await.unwrap(), store.checkpoint().await.unwrap()),
        (3, Some("note".into()))
    );
    assert_eq!(store.key("one".into()).await.unwrap(), Some(vec![0, 255]));
    assert_eq!(store.key("gone".into()).await.unwrap(), None);
    assert_eq!(store.keys().await.unwrap(), batch(0, &[], &["one"]).keys);
}
