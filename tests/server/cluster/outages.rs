//! A store that is unreachable, loses an answer, forgets, or is full.

use annal_test_stores::{
    Cut, Relay,
    kurrent::{Fault, Kurrent},
};

use super::*;

/// `cut_off` parts the node from its store, or joins them again. The other node is never parted.
async fn assert_outage(node: &Provider, other: &Provider, cut_off: impl Fn(bool)) {
    let (blog, browser) = (node.app("blog"), node.browser());
    let tokens = blog.sign_in(&browser, "openid").await;
    cut_off(true);
    assert_eq!(other.app("blog").revoke(tokens.refresh()).await.status, 200);
    let page = browser.get(&blog.request().url()).header("accept", "text/html").await;
    page.assert_page(503, "Please try again");
    let api = node.operator().call("GET /admin/users").await;
    api.assert_problem(503, "temporarily_unavailable", "");
    let calls = [
        blog.introspect(&tokens.access),
        blog.userinfo(&tokens.access),
        blog.refresh(tokens.refresh()),
        node.get("/t/new/userinfo"),
        node.get("/checkpoint"),
        node.get("/readyz"),
    ];
    for reply in race(calls).await.iter().chain([&page, &api]) {
        assert_eq!((reply.status, reply.header("retry-after")), (503, Some("1")), "{reply:?}");
    }
    assert_eq!(node.get("/healthz").await.status, 200);
    cut_off(false);
    node.until_readiness(200).await;
    blog.assert_ended(&tokens).await;
    blog.sign_in(&browser, "openid").await;
}

#[tokio::test]
async fn a_node_without_its_store_answers_nothing_and_recovers_by_itself() {
    let server = Backend::postgres().await;
    let (folder, relay) =
        (Folder::prepared_in(&server.url()).await, Relay::start(server.address()).await);
    let node = Provider::in_folder(folder.for_store(&server.url_at(relay.address)), &[]).await;
    assert_outage(&node, &Provider::in_folder(folder, &[]).await, |is_cut| relay.set_open(!is_cut))
        .await;

    let server = Kurrent::start().await;
    let (folder, twin) = (Folder::prepared_in(&server.url()).await, server.follower().await);
    twin.faults().leader = None;
    let node = Provider::in_folder(folder.for_store(&twin.url()), &[]).await;
    assert_outage(&node, &Provider::in_folder(folder, &[]).await, |is_cut| {
        twin.faults().is_down = is_cut
    })
    .await;
}

/// The redemption that `arm` makes fail is answered all the same, and is in the log once.
async fn assert_resolved(node: &Provider, arm: impl Fn()) {
    let request = node.app("blog").request();
    let (code, before) = (request.obtain_code(&node.browser()).await, node.log().await);
    arm();
    request.redeemed(&code).await;
    assert_eq!(node.log().await.since(&before).types(), ["CodeRedeemed"]);
}

#[tokio::test]
async fn an_append_whose_outcome_is_unknown_is_settled_by_reading() {
    let server = Backend::postgres().await;
    let relay = Relay::start(server.address()).await;
    let node =
        Provider::in_folder(Folder::prepared_in(&server.url_at(relay.address)).await, &[]).await;
    for cut in [Cut::BeforeCommit, Cut::AfterCommit] {
        assert_resolved(&node, || relay.cut(cut)).await;
    }
    assert_eq!(relay.cuts_made(), 2);

    let server = Kurrent::start().await;
    let node = Provider::in_folder(Folder::prepared_in(&server.url()).await, &[]).await;
    for fault in [Fault::CutBeforeCommit, Fault::CutAfterCommit, Fault::TimeoutThenCommit] {
        assert_resolved(&node, || server.faults().appends.push_back(("annal-log", fault))).await;
        assert!(server.faults().appends.is_empty());
    }
    // The key outlives the record that destroys it, until the node finishes the job.
    let name = format!("key-user-{}", text(&node.operator().get("/admin/users/omar").await["id"]));
    server.faults().appends.push_back((name.leak(), Fault::CutBeforeCommit));
    node.folder.cli().output("user erase omar --yes").await;
    assert!(server.faults().appends.is_empty());
    assert_eq!(node.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_store_that_has_lost_a_revocation_is_not_believed() {
    let server = Backend::postgres().await;
    let folder = Folder::prepared_in(&server.url()).await;
    let node = Process::start(&mut folder.serve(&[])).await;
    let (blog, admin) = (node.app("blog"), server.admin().await);
    let tokens = blog.sign_in(&node.browser(), "openid").await;
    assert_eq!(blog.revoke(tokens.refresh()).await.status, 200);
    let last = folder.log().await.last("GrantRevoked");
    admin
        .batch_execute(&format!("DELETE FROM annal_records WHERE position = {last}"))
        .await
        .unwrap();
    assert_eq!(blog.introspect(&tokens.access).await.status, 503);
    admin
        .batch_execute(&format!("INSERT INTO annal_records VALUES ({last}, 'another')"))
        .await
        .unwrap();
    node.exit().await.assert_failure(1, "the store has lost commits");
}

/// The limit on a file's size stands in for the disk: writes beyond it fail.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_gives_503_and_then_sqlite_recovers_with_nothing_lost() {
    let folder = Folder::prepared();
    let mut serve = tokio::process::Command::new("sh");
    serve
        .args(["-c", r#"trap '' XFSZ; exec "$0" serve "$@""#])
        .arg(crate::support::annal(&[]).as_std().get_program());
    let node = Process::start(serve.args(folder.flags(&[])).env_clear().kill_on_drop(true)).await;
    let limit = |bytes| {
        rlimit::prlimit(
            node.id().cast_signed(),
            rlimit::Resource::FSIZE,
            Some((bytes, rlimit::INFINITY)),
            None,
        )
        .unwrap()
    };
    limit(folder.data().join("annal.db-wal").metadata().unwrap().len() + 100_000);

    let (robot, mut issued) = (node.app("robot"), Vec::new());
    let refusal = loop {
        match robot.client_credentials("").await {
            reply if reply.status == 200 => issued.push(reply.json()),
            reply => break reply,
        }
    };
    refusal.assert_error(503, "temporarily_unavailable", "");
    assert!(issued.len() > 1 && refusal.header("retry-after").is_some());
    limit(4096);
    assert_eq!(robot.client_credentials("").await.status, 503);
    assert_eq!(node.get("/readyz").await.status, 503);
    assert!(robot.is_active(text(&issued[0]["access_token"])).await);

    limit(rlimit::INFINITY);
    node.until_readiness(200).await;
    issued.push(robot.client_credentials("").await.json());
    assert_eq!(node.terminate().await.code, Some(0));
    let log = folder.log().await;
    assert_eq!(log.count("ClientCredentialsGranted"), issued.len());
    assert!(
        issued
            .iter()
            .all(|one| log.text.contains(&crate::support::digest(text(&one["access_token"]))))
    );
    assert_eq!(folder.cli().json("log verify").await["uncovered"], 0);
}
