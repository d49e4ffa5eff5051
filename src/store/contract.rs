//! What every store must do.

use std::sync::Arc;

use super::{Batch, Store, StoreError, WrappedKey};

fn batch(at: u64, records: &[&str], keys: &[&str]) -> Arc<Batch> {
    let key = |name: &&str| WrappedKey { name: (*name).into(), wrapped: vec![0, 255] };
    let records = records.iter().map(|record| (*record).into()).collect();
    Arc::new(Batch { at, records, keys: keys.iter().map(key).collect() })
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
    store.append(batch(2, &["c"], &[])).await.unwrap();

    let log = store.log_id();
    drop(store);
    let store = open();
    assert_eq!(store.log_id(), log);
    assert_eq!(store.read(0, 10).await.unwrap(), ["{ \"a\" : 1.0 }", "Милена", "c"]);
    assert_eq!(store.read(1, 1).await.unwrap(), ["Милена"]);
    assert!(store.read(3, 10).await.unwrap().is_empty());
    assert_eq!(store.keys().await.unwrap(), batch(0, &[], &["one"]).keys);
}
