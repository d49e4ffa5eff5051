//! What answers while a node replays its log, and while its store is down.

use std::fs;

use annal::{Clock, Server};

use crate::support::{Backend, Folder, Provider, eventually};

#[tokio::test]
async fn a_liveness_probe_is_answered_while_the_log_is_read() {
    let postgres = Backend::postgres().await;
    let folder = Folder::prepared_in(&postgres.url()).await;
    // The replay begins with the vault, and so cannot get on while this lock is held.
    let holder = postgres.admin().await;
    holder.batch_execute("BEGIN; LOCK annal_vault").await.unwrap();
    let starting = tokio::spawn(Server::start(folder.flags(&[]), Clock::system()));

    let address = eventually("the server wrote its address", async || {
        fs::read_to_string(folder.data().join("server.address")).ok().filter(|it| !it.is_empty())
    })
    .await;
    let http = reqwest::Client::builder().no_proxy().build().unwrap();
    let get =
        |path: &str| tokio::spawn(http.get(format!("http://{}{path}", address.trim())).send());
    let waiting = get("/.well-known/jwks.json");
    assert_eq!(get("/healthz").await.unwrap().unwrap().status(), 200);
    assert_eq!(get("/readyz").await.unwrap().unwrap().status(), 503);
    assert!(!starting.is_finished());

    holder.batch_execute("COMMIT").await.unwrap();
    let server = starting.await.unwrap().unwrap();
    assert_eq!(waiting.await.unwrap().unwrap().status(), 200);
    assert_eq!(get("/readyz").await.unwrap().unwrap().status(), 200);
    server.stop().await.unwrap();
}

#[tokio::test]
async fn the_metadata_and_the_keys_are_served_while_the_store_is_down() {
    let mut postgres = Backend::postgres().await;
    let provider = Provider::in_folder(Folder::prepared_in(&postgres.url()).await, &[]).await;
    let blog = provider.app("blog").in_tenant("acme");
    let before = (blog.metadata().await, blog.jwks().await);

    postgres.crash();
    provider.until_readiness(503).await;
    assert_eq!((blog.metadata().await, blog.jwks().await), before);
    provider.get("/protocol/openid-connect/certs").await.assert_not_stored();
    assert_eq!(provider.get("/t/newer/.well-known/jwks.json").await.status, 503);
    assert_eq!(blog.introspect("x").await.status, 503);
}
