//! Stores that went back in time: a database that was rolled back, and a plain copy of `annal.db`.

use super::*;
use crate::support::Process;

const RESTORE: &str = "--store '' --master-key-file data/master.key --data";

#[tokio::test]
async fn a_database_that_was_rolled_back_under_a_running_node_can_be_backed_up_and_restored() {
    let server = Backend::postgres().await;
    let folder = Folder::prepared_in(&server.url()).await;
    let (node, cli) = (Process::start(&mut folder.serve(&[])).await, folder.cli());
    let (admin, size) = (server.admin().await, folder.log().await.records.len());
    // The node is left with a checkpoint that it has yet to save.
    admin.batch_execute("REVOKE UPDATE ON annal_slots FROM annal").await.unwrap();
    node.app("robot").client_credentials("").await.json();
    let roll_back = format!("DELETE FROM annal_records WHERE position >= {size}");
    admin.batch_execute(&roll_back).await.unwrap();
    server.grant().await;
    node.terminate().await.assert_failure(1, "it has lost commits");

    assert_eq!(cli.json("backup one.db").await["records"], size);
    assert_eq!(cli.json(&format!("restore one.db {RESTORE} one")).await["backup_records"], size);
    run(&mut folder.serve(&[])).await.assert_failure(1, "the end was cut off");

    // A node of the first release does write its checkpoint there.
    let later = fs::read_to_string(folder.data().join("checkpoint")).unwrap();
    let save = "UPDATE annal_slots SET value = $1 WHERE name = 'checkpoint'";
    admin.execute(save, &[&later]).await.unwrap();
    cli.run("backup two.db").await.assert_failure(1, "add --ignore-checkpoint");
    cli.output("backup two.db --ignore-checkpoint").await;
    assert_eq!(cli.json(&format!("restore two.db {RESTORE} data")).await["records_lost"], 1);
    assert_eq!(cli.json("log verify --store ''").await["ok"], true);
}

#[tokio::test]
async fn a_copy_of_the_database_file_is_restored_with_a_warning_and_never_called_verified() {
    let provider = Provider::start().await;
    let (cli, before) = (provider.folder.cli(), provider.log().await);
    provider.grow(3).await;
    provider.checkpoint().await;
    let copy = provider.folder.snapshot().await;
    for end in ["wal", "shm"] {
        fs::remove_file(copy.data().join(format!("annal.db-{end}"))).unwrap();
    }
    let restore = format!("restore {} {RESTORE}", copy.data().join("annal.db").display());
    let last_time = &before.records.last().unwrap()["time"];

    let said = cli.output(&format!("{restore} one")).await;
    for words in ["annal.db-wal", text(last_time), "at least 3 records"] {
        assert!(said.contains(words) && !said.contains("Verified"), "{said}");
    }
    let restored = cli.json(&format!("{restore} two")).await;
    assert_eq!((&restored["last_record_time"], &restored["records_lost"]), (last_time, &json!(3)));
    assert!(text(&restored["warning"]).contains("did not make this file"));

    cli.output("backup backup.db").await;
    let restored = cli.json(&format!("restore backup.db {RESTORE} three")).await;
    assert_eq!(restored["backup_records"], before.records.len() + 3);
    assert!(restored["warning"].is_null());
}
