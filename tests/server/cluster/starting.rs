//! Nodes that start: together, over TLS, and with something wrong.

use annal_test_stores::{Postgres, kurrent::Kurrent};
use futures_util::future::join_all;

use super::*;
use crate::support::{Pki, run};

#[tokio::test]
async fn nodes_that_start_together_on_an_empty_store_begin_one_log() {
    let (postgres, kurrent) = (Postgres::start().await, Kurrent::start().await);
    for url in [postgres.owner_url(), kurrent.url()] {
        let folders = [(); 3].map(|()| Folder::prepared().for_store(&url));
        folders
            .iter()
            .for_each(|folder| std::fs::remove_file(folder.data().join("operator.key")).unwrap());
        let nodes = join_all(folders.map(|folder| Provider::in_folder(folder, &[]))).await;
        let (log, alone) = (nodes[0].log().await, Folder::prepared().log().await);
        assert_eq!(log.types(), alone.types());
        let has_key = |node: &&Provider| node.folder.data().join("operator.key").exists();
        let [first] = nodes.iter().filter(has_key).collect::<Vec<_>>()[..] else {
            panic!("one has the key")
        };
        let cli =
            nodes[1].folder.cli().with_variable("ANNAL_API_KEY", &first.folder.operator_key());
        assert_eq!(cli.json("user show omar").await["username"], "omar");
    }
}

#[tokio::test]
async fn postgres_is_reached_over_tls_only_with_a_certificate_that_is_trusted() {
    let (mut server, pki) = (Backend::postgres().await, Pki::create());
    let folder = Folder::prepared_in(&server.url()).await;
    let cli = folder.cli();
    cli.write("own.pem", pki.0.pem());
    cli.write("other.pem", Pki::create().0.pem());
    let url = |server: &Postgres, roots: &str| {
        format!("{}?sslmode=verify-full&sslrootcert={}", server.url(), folder.path(roots).display())
    };
    cli.run(&format!("log key --store {}", url(&server, "own.pem")))
        .await
        .assert_failure(1, "does not support TLS");
    let own = pki.issue("db");
    server.serve_tls(&own.pem, &own.key).await;
    for wrong in
        [url(&server, "other.pem"), url(&server, "own.pem").replace("127.0.0.1", "localhost")]
    {
        cli.run(&format!("log key --store {wrong}")).await.assert_failure(1, "certificate");
    }
    let node = Provider::in_folder(folder.for_store(&url(&server, "own.pem")), &[]).await;
    node.grow(1).await;
    let sql = "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE usename = 'annal'";
    assert!(server.admin().await.query_one(sql, &[]).await.unwrap().get::<_, bool>(0));
}

#[tokio::test]
async fn a_wrong_password_a_missing_master_key_and_an_altered_record_stop_the_start() {
    let server = Backend::postgres().await;
    let keyless = Folder::prepared().for_store(&server.url());
    std::fs::remove_file(keyless.data().join("master.key")).unwrap();
    run(&mut keyless.serve(&[])).await.assert_failure(1, "--master-key-file");
    server.admin().await.batch_execute("TRUNCATE annal_log").await.unwrap();

    let folder = Folder::prepared_in(&server.url()).await;
    let exit =
        run(&mut folder.for_store(&server.url().replace("NODE-", "hunter2")).serve(&[])).await;
    exit.assert_failure(
        1,
        "cannot open the PostgreSQL store: the store failed: password authentication failed",
    );
    assert!(!exit.stderr.contains("hunter2"));
    let sql = "UPDATE annal_records SET record = replace(record, 'Example', 'Exemple')";
    server.admin().await.batch_execute(sql).await.unwrap();
    run(&mut folder.serve(&[])).await.assert_failure(1, "fails authentication");
    server.admin().await.batch_execute("TRUNCATE annal_records").await.unwrap();
    run(&mut folder.serve(&[])).await.assert_failure(1, "no records");
}
