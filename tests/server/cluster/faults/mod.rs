//! Three nodes on PostgreSQL under mixed load, while one thing after another fails.
//!
//! `ANNAL_TEST_OPERATIONS` and `ANNAL_TEST_SEED` choose a longer run, or another. The seed fixes the
//! faults and each client's choices, and not how they interleave.

mod clients;
mod history;
mod receiver;

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use annal_test_stores::{Cut, Relay};
use clients::{Clients, Counts, add_gateway};
use history::{Answer, Breach, check};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

use super::*;
use crate::support::{Listener, Site};

const CLIENTS: u64 = 12;

#[derive(Clone, Copy, Debug)]
enum Fault {
    Kill,
    Pause,
    CrashDatabase,
    Cut(Cut),
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Returns once `count` has grown by so many.
async fn after(clients: &Clients, more: u64, count: impl Fn(&Counts) -> u64) {
    let (mut counts, until) = (clients.counts.subscribe(), count(&clients.counts.borrow()) + more);
    let reached = counts.wait_for(|counts| count(counts) >= until);
    tokio::time::timeout(std::time::Duration::from_secs(120), reached)
        .await
        .expect("the nodes do not recover")
        .unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_promises_hold_while_nodes_the_database_and_connections_fail() {
    let (operations, seed) =
        (setting("ANNAL_TEST_OPERATIONS", 3000), setting("ANNAL_TEST_SEED", 1));
    let mut database = Backend::postgres().await;
    let (first, relay) =
        (Folder::prepared_in(&database.url()).await, Relay::start(database.address()).await);
    first.edit_setup(
        "slug = \"default\"",
        "slug = \"default\"\nrefresh_reuse_window = \"0s\"\naccess_token_ttl = \"1h\"",
    );
    add_gateway(&first);
    let mut receiver = Listener::start().await;
    receiver.answer("200 OK", "");
    receiver::add_webhook(&first, &receiver);
    let folders = [(); 3].map(|()| first.for_store(&database.url_at(relay.address)));
    let start = async |node: usize| {
        let flags = ["--rate-limit", "off", "--rules", "on", "--allow-outbound", "127.0.0.1"];
        Process::start(&mut folders[node].serve(&flags)).await
    };
    let mut nodes = vec![start(0).await, start(1).await, start(2).await];
    let clients = Arc::new(Clients::new(nodes.iter().map(|node| &**node), first.operator_key()));

    let (is_over, mut load) = (Arc::new(AtomicBool::new(false)), JoinSet::new());
    for number in 0..CLIENTS {
        let (clients, is_over, browser) = (clients.clone(), is_over.clone(), nodes[0].browser());
        load.spawn(async move {
            let browsers: Vec<_> =
                clients.nodes.iter().map(|app| browser.through(&app.site)).collect();
            let mut random = StdRng::seed_from_u64(seed * 1000 + number);
            while !is_over.load(Ordering::Relaxed) {
                clients.step(&browsers, &mut random).await;
            }
        });
    }

    let (mut random, mut done) = (StdRng::seed_from_u64(seed), BTreeMap::<String, u64>::new());
    let mut faults = [
        Fault::Kill,
        Fault::Pause,
        Fault::CrashDatabase,
        Fault::Cut(Cut::BeforeCommit),
        Fault::Cut(Cut::AfterCommit),
    ];
    let between = (operations / 10).min(800);
    while clients.counts.borrow().answered < operations {
        faults.shuffle(&mut random);
        for fault in faults {
            after(&clients, between, |counts| counts.answered).await;
            let node = random.random_range(0..3);
            match fault {
                Fault::Kill => {
                    nodes.remove(node).kill().await;
                    nodes.insert(node, start(node).await);
                    clients.nodes[node].site.move_to(nodes[node].address());
                }
                Fault::Pause => {
                    nodes[node].signal("STOP").await;
                    after(&clients, CLIENTS, |counts| counts.unanswered).await;
                    nodes[node].signal("CONT").await;
                }
                Fault::CrashDatabase => {
                    database.crash();
                    after(&clients, 50, |counts| counts.unavailable).await;
                    database.recover().await;
                }
                Fault::Cut(cut) => relay.cut(cut),
            }
            *done.entry(format!("{fault:?}")).or_default() += 1;
        }
    }
    after(&clients, between, |counts| counts.answered).await;
    is_over.store(true, Ordering::Relaxed);
    load.join_all().await;
    for (place, node) in nodes.iter().enumerate() {
        node.until_readiness(200).await;
        clients.checkpoint(place).await.unwrap();
    }
    let received = receiver::until_all_is_sent(&mut receiver, &nodes[0], &first).await;
    for node in nodes {
        assert_eq!(node.terminate().await.code, Some(0));
    }

    let (log, report) = (first.log().await, first.cli().json("log verify").await);
    receiver::check(&received, &log);
    let history = clients.history.lock().unwrap();
    let count = |is: fn(&Answer) -> bool| history.iter().filter(|entry| is(&entry.answer)).count();
    let seen = [
        ("codes", count(|answer| matches!(answer, Answer::Code(_)))),
        ("token sets", count(|answer| matches!(answer, Answer::Tokens { .. }))),
        ("exchanges", count(|answer| matches!(answer, Answer::Exchanged(_)))),
        (
            "derived tokens honoured",
            count(|answer| matches!(answer, Answer::Honoured(token) if token.parent.is_some())),
        ),
        ("revocations", count(|answer| matches!(answer, Answer::Revoked { .. }))),
        ("tokens honoured", count(|answer| matches!(answer, Answer::Honoured(_)))),
        ("checkpoints", count(|answer| matches!(answer, Answer::Checkpoint(_)))),
        ("codes reused", log.count("CodeReuseDetected")),
        ("refresh tokens reused", log.count("RefreshReuseDetected")),
        ("cuts", relay.cuts_made()),
    ];
    println!(
        "seed {seed}: {:?}, {} records, {done:?}, {seen:?}",
        *clients.counts.borrow(),
        log.records.len()
    );
    assert_eq!(check(&history, &log), BTreeMap::new());
    assert!(
        seen.iter().all(|(_, count)| *count > 0) && report["uncovered"] == 0,
        "{seen:?} {report}"
    );
}

/// Two nodes that were given a copy of the log each, and so keep no promise together.
#[tokio::test]
async fn the_checker_finds_each_promise_that_a_split_log_breaks() {
    let folder = Folder::prepared();
    add_gateway(&folder);
    let mut one = Provider::in_folder(folder, &[]).await;
    let clients = Clients::new([&*one, &one.balancing(Vec::new())], one.folder.operator_key());
    let browser = one.browser();
    let mut grants = Vec::new();
    for _ in 0..4 {
        grants.push(clients.redeem(0, &clients.code(&browser).await.unwrap()).await.unwrap());
    }
    let derived = clients.exchange(0, &grants[0].access).await.unwrap();
    let code = clients.code(&browser).await.unwrap();
    one.stop().await;
    let other = Provider::in_folder(one.folder.copy(), &[]).await;
    clients.nodes[1].site.move_to(Site::address(&other));
    one.resume().await;
    let breaches = async || {
        let log = one.log().await;
        check(&clients.history.lock().unwrap(), &log).into_iter().collect::<Vec<_>>()
    };
    assert_eq!(breaches().await, []);

    for node in 0..2 {
        clients.redeem(node, &code).await.unwrap();
        clients.refresh(node, &grants[3]).await.unwrap();
    }
    assert_eq!(breaches().await, [(Breach::AnswerWithoutEvent, 2), (Breach::TookEffectTwice, 2)]);
    for (width, grant) in grants[..3].iter().enumerate() {
        clients.revoke(0, grant, width).await;
        clients.present(1, &grant.access, width == 0).await;
    }
    other.checkpoint().await;
    clients.checkpoint(1).await;
    assert_eq!(
        breaches().await[2..],
        [(Breach::HonouredAfterRevocation, 3), (Breach::OtherRoot, 1)]
    );
    clients.present(1, &derived, false).await;
    clients.exchange(1, &derived).await.unwrap();
    let found = breaches().await;
    assert_eq!(
        [&found[0], &found[2]],
        [&(Breach::AnswerWithoutEvent, 3), &(Breach::HonouredAfterRevocation, 5)]
    );
}
