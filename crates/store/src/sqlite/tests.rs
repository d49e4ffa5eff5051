//! What the stores' shared contract does not cover.

use annal_events::TimeOrdered;

use super::*;

#[test]
fn every_commit_is_synced() {
    let folder = tempfile::tempdir().unwrap();
    let store = Sqlite::open(&folder.path().join("log"), LogId::from_bytes([1; 16])).unwrap();
    let level: u32 = store
        .writer
        .connection
        .lock()
        .pragma_query_value(None, "synchronous", |row| row.get(0))
        .unwrap();
    assert_eq!(level, 2, "FULL");
}

#[tokio::test]
async fn a_destroyed_key_leaves_no_copy_in_any_file() {
    // Older files have the smaller pages.
    for page in [4096, PAGE_BYTES] {
        destroy_keys_in_pages_of(page).await;
    }
}

async fn destroy_keys_in_pages_of(page: u32) {
    let folder = tempfile::tempdir().unwrap();
    let open = || Sqlite::open(&folder.path().join("log"), LogId::from_bytes([1; 16])).unwrap();
    drop(open());
    let resize = format!("PRAGMA journal_mode = DELETE; PRAGMA page_size = {page}; VACUUM");
    Connection::open(folder.path().join("log")).unwrap().execute_batch(&resize).unwrap();
    let store = open();
    let size =
        store.writer.connection.lock().pragma_query_value(None, "page_size", |row| row.get(0));
    assert_eq!(size, Ok(page));
    let new_key = |_| WrappedKey {
        name: (0..4).map(|_| annal_system::random::name()).collect::<String>()[..40].into(),
        wrapped: annal_system::random::bytes::<60>().into(),
    };
    let keys: Vec<WrappedKey> = (0..1500).map(new_key).collect();
    for some in keys.chunks(50) {
        store.append(Arc::new(Batch { keys: some.into(), ..Batch::default() })).await.unwrap();
    }
    let destroyed = keys.iter().step_by(2).map(|key| key.name.clone()).collect();
    store.append(Arc::new(Batch { destroyed, ..Batch::default() })).await.unwrap();
    store.scrub().await.unwrap();

    let files = std::fs::read_dir(folder.path())
        .unwrap()
        .map(|file| std::fs::read(file.unwrap().path()).unwrap());
    let bytes: Vec<u8> = files.flatten().collect();
    let found: std::collections::HashSet<&[u8]> = bytes.windows(12).collect();
    for (place, key) in keys.iter().enumerate() {
        assert_eq!(key.wrapped.chunks(12).any(|piece| found.contains(piece)), place % 2 == 1);
    }
}

#[tokio::test]
async fn many_keys_at_once_come_in_the_order_of_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let store = Sqlite::open(&folder.path().join("log"), LogId::from_bytes([1; 16])).unwrap();
    let key = |number: usize| WrappedKey {
        name: number.to_string(),
        wrapped: format!("key {number}").into(),
    };
    let keys = (0..2 * keys::MANY).step_by(2).map(key).collect();
    store.append(Arc::new(Batch { keys, ..Batch::default() })).await.unwrap();
    let numbers = (0..2 * keys::MANY).rev();
    let names: Vec<String> = numbers.clone().map(|number| key(number).name).collect();
    let expected: Vec<_> =
        numbers.map(|number| (number % 2 == 0).then(|| key(number).wrapped)).collect();
    let at_once = |log| keys::each_at_once(&folder.path().join("log"), log, &names);
    let reader = Sqlite::open_read_only(&folder.path().join("log")).unwrap();
    assert_eq!(reader.each_key(names.clone()).await.unwrap(), expected);
    assert_eq!(at_once(store.log), Some(expected));
    assert_eq!(at_once(LogId::from_bytes([2; 16])), None, "another log in its place");
}
