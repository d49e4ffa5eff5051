//! `annal master-key rotate`.

use super::*;
use crate::support::Cluster;

const NEW: &str = "bmV3IG5ldyBuZXcgbmV3IG5ldyBuZXcgbmV3IG5ldyA=";

#[tokio::test]
async fn one_node_stops_gets_a_new_key_and_no_record_changes() {
    let mut provider = Provider::start().await;
    let (cli, blog, rotate) =
        (provider.folder.cli(), provider.app("blog"), "master-key rotate --new-key-file new.key");
    let tokens = blog.sign_in(&provider.browser(), "openid").await;
    cli.run(rotate).await.assert_failure(1, "stop it first");
    provider.stop().await;
    cli.run("master-key rotate").await.assert_failure(2, "--new-key-file");
    let before = provider.log().await;
    let sql = "SELECT wrapped FROM vault WHERE name = 'mac'";
    let old: Vec<u8> = provider.folder.database().query_row(sql, [], |row| row.get(0)).unwrap();

    let done = cli.json(rotate).await;
    assert!(
        done["keys"] == done["rewrapped"] && cli.json(rotate).await["rewrapped"] == 0,
        "{done}"
    );
    assert!(
        provider
            .folder
            .files()
            .iter()
            .all(|(_, bytes)| !bytes.windows(old.len()).any(|some| some == old))
    );
    run(&mut provider.folder.serve(&[])).await.assert_failure(1, "not the master key of this log");
    fs::rename(provider.folder.path("new.key"), provider.folder.data().join("master.key")).unwrap();
    // That start left the system's time here, which is years from the test's.
    fs::remove_file(provider.folder.data().join("clock")).unwrap();
    provider.resume().await;
    assert_eq!(provider.log().await.text, before.text);
    assert_eq!(blog.user(&blog.refreshed(&tokens).await).await["sub"], tokens.id_claims["sub"]);
}

#[tokio::test]
async fn the_manuals_command_works_from_any_folder() {
    let folder = Folder::prepared();
    fs::rename(folder.data().join("master.key"), folder.path("old.key")).unwrap();
    let manual = include_str!("../../../docs/operations/backups.md");
    let line = manual.lines().find_map(|line| line.strip_prefix("annal master-key ")).unwrap();
    let line = line.replace("/var/lib/annal", folder.data().to_str().unwrap());
    let cli = folder.cli().with_variable("ANNAL_DATA", "elsewhere");
    assert_ne!(cli.json(&format!("master-key {line}")).await["rewrapped"], 0);
}

#[tokio::test]
async fn several_nodes_change_it_one_at_a_time_and_serve_throughout() {
    for backend in Backend::both().await {
        let mut cluster = Cluster::start(&backend.url(), &[]).await;
        let cli = cluster.nodes[0].folder.cli();
        cli.run("master-key rotate --new-key-file x.key")
            .await
            .assert_failure(1, "a node is running");
        let old = fs::read_to_string(cluster.nodes[0].folder.data().join("master.key")).unwrap();
        for (step, keys) in [format!("{old}{NEW}\n"), format!("\u{feff}{NEW}\r\n{old}"), NEW.into()]
            .iter()
            .enumerate()
        {
            if step == 2 {
                assert_ne!(cli.json("master-key rotate").await["rewrapped"], 0);
            }
            for place in 0..3 {
                fs::write(cluster.nodes[place].folder.data().join("master.key"), keys).unwrap();
                cluster.nodes[place].restart().await;
                for (maker, node) in cluster.nodes.iter().enumerate() {
                    let name = format!("u{step}{place}{maker}");
                    node.operator().change("POST /admin/users", json!({ "username": name })).await;
                    cluster.nodes[(maker + 1) % 3]
                        .operator()
                        .get(&format!("/admin/users/{name}"))
                        .await;
                }
            }
        }
        assert_eq!(cli.json("log verify").await["ok"], true);
    }
}
