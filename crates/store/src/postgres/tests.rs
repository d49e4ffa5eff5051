//! What only a real PostgreSQL shows: statistics, standbys, several hosts and poolers.

use std::sync::Arc;

use annal_system::random;
use annal_test_stores::{PgBouncer, Postgres, Relay};

use crate::{
    Batch, Location, WrappedKey, append_with_retries,
    contract::{batch, open},
};

async fn refusal(url: &str) -> String {
    let location = Location::parse("", url).unwrap();
    location.open_to_write(random::id(Default::default())).await.err().unwrap().to_string()
}

#[tokio::test]
async fn a_database_whose_statistics_hold_keys_is_mended_by_its_owner() {
    let server = Postgres::start().await;
    let (owner, admin) = (open(&server.owner_url()).await, server.admin().await);
    server.grant().await;
    let init = async |url: String| Location::parse("", &url).unwrap().init().await;
    let sampled = "SELECT count(*) FROM pg_stats WHERE attname = 'wrapped'";
    let is_sampled = async || admin.query_one(sampled, &[]).await.unwrap().get::<_, i64>(0) > 0;
    for by_init in [true, false] {
        let new = |_| WrappedKey { name: random::name(), wrapped: random::bytes::<60>().into() };
        let keys: Vec<_> = (0..3).map(new).collect();
        owner.append(Arc::new(Batch { keys: keys.clone(), ..Batch::default() })).await.unwrap();
        admin.batch_execute("ANALYZE annal_vault").await.unwrap();
        assert!(!is_sampled().await);
        // As the first release made the table.
        let old = "ALTER TABLE annal_vault ALTER wrapped SET STATISTICS -1; ANALYZE annal_vault";
        admin.batch_execute(old).await.unwrap();

        let node = open(&server.url()).await;
        node.destroy(vec![keys[0].name.clone()]).await.unwrap();
        assert!(init(server.url()).await.unwrap_err().to_string().contains("the tables' owner"));
        assert!(is_sampled().await);
        if by_init {
            init(server.owner_url()).await.unwrap();
        } else {
            open(&server.owner_url()).await;
        }
        admin.batch_execute("ANALYZE annal_vault").await.unwrap();
        server.vacuum_as_documented().await;
        let files = server.table_files();
        let is_on_disk = |key: &WrappedKey| memchr::memmem::find(&files, &key.wrapped).is_some();
        assert!(!is_sampled().await && !is_on_disk(&keys[0]) && is_on_disk(&keys[1]));
        // A running node's grants and prepared statements still work.
        node.destroy(vec![keys[1].name.clone()]).await.unwrap();
    }
}

#[tokio::test]
async fn a_commit_that_stopped_waiting_for_the_standby_counts_only_once_the_standby_has_it() {
    let server = Postgres::start().await;
    Location::parse("", &server.owner_url()).unwrap().init().await.unwrap();
    server.grant().await;
    let (writer, other) = (open(&server.url()).await, open(&server.url()).await);
    let (standby, admin) = (server.synchronous_standby().await, server.admin().await);
    let waiting = |count: usize, word: &str| {
        format!(
            "SELECT count(*) = {count} FROM pg_stat_activity WHERE usename = 'annal'
            AND (wait_event = 'SyncRep' OR wait_event_type = 'Lock') AND query LIKE '%{word}%'"
        )
    };
    for (at, function) in (0..).zip(["pg_terminate_backend", "pg_cancel_backend"]) {
        standby.set_receiving(false).await;
        let (one, same) = (writer.clone(), batch(at, &[function], &[]));
        let mut write = tokio::spawn(async move { append_with_retries(&*one, &same).await });
        server.until(&waiting(1, "pg_notify")).await;
        let end =
            format!("SELECT {function}(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
        admin.batch_execute(&end).await.unwrap();
        server.until(&format!("SELECT count(*) > {at} FROM annal_records")).await;

        let reader = other.clone();
        let mut read = tokio::spawn(async move { reader.read(at, 1).await });
        let both_wait = waiting(2, "barrier");
        tokio::select! {
            outcome = &mut write => panic!("the writer did not wait: {outcome:?}"),
            outcome = &mut read => panic!("the other node did not wait: {outcome:?}"),
            () = server.until(&both_wait) => standby.set_receiving(true).await,
        }
        write.await.unwrap().unwrap();
        assert_eq!(read.await.unwrap().unwrap(), [function]);
    }

    // Confirmed records are read without the standby, and a standby that is named first is passed over.
    let hosts = format!("{},{}", standby.address(), server.address());
    let third = open(&server.url().replace(&server.address().to_string(), &hosts)).await;
    third.append(batch(2, &["c"], &[])).await.unwrap();
    standby.set_receiving(false).await;
    let (own, confirmed) = (third.read(0, 9).await, other.read(0, 2).await);
    standby.set_receiving(true).await;
    assert_eq!((own.unwrap().len(), confirmed.unwrap().len()), (3, 2));
}

#[tokio::test]
async fn a_host_that_accepts_and_hangs_is_passed_over() {
    let server = Postgres::start().await;
    let relay = Relay::start(server.address()).await;
    relay.hang();
    let (own, url) = (server.address().to_string(), server.owner_url());
    let store = open(&url.replace(&own, &format!("{},{own}", relay.address))).await;
    store.append(batch(0, &["a"], &[])).await.unwrap();

    let closed = Relay::start(server.address()).await;
    closed.set_open(false);
    let wrong = url.replace(&own, &format!("{},{own}", closed.address)).replace("OWNER", "hunter2");
    let said = refusal(&wrong).await;
    assert!(
        said.contains("host 1: ") && said.contains("host 2: password authentication"),
        "{said}"
    );
}

#[tokio::test]
async fn pgbouncer_works_in_session_mode_and_is_refused_in_the_others() {
    let server = Postgres::start().await;
    for (at, order) in (0..).zip(["server_round_robin = 0", "server_round_robin = 1"]) {
        let pooler = PgBouncer::start(&server, order).await;
        open(&pooler.url("session")).await.append(batch(at, &["a"], &[])).await.unwrap();
        for mode in ["transaction", "statement"] {
            // With one session in the pool, and then with several.
            let url = pooler.url(mode);
            let mut said = vec![refusal(&url).await];
            said.extend(futures_util::future::join_all([&*url; 3].map(refusal)).await);
            assert!(said.iter().all(|said| said.contains("pool_mode = session")), "{said:?}");
        }
    }
}
