//! `annal log verify`, on a store and on an export.

use std::{
    fs::{self, Permissions},
    os::unix::fs::{MetadataExt, PermissionsExt},
};

use annal_events::{CheckpointSigner, Key, TimeOrdered};
use serde_json::{Value, json};
use tokio::process::Command;

use super::branch;
use crate::support::{Folder, Provider, annal, run, text};

const EXPORT: &str = "log verify --file log.jsonl --checkpoint checkpoint.txt --key log.vkey";

fn counts(report: &Value) -> [usize; 3] {
    ["records", "covered", "uncovered"].map(|key| report[key].as_u64().unwrap() as usize)
}

#[tokio::test]
async fn a_store_verifies_with_or_without_a_server_and_says_whose_key_it_used() {
    let mut provider = Provider::start().await;
    provider.app("shop").sign_in(&provider.browser(), "openid").await;
    provider.checkpoint().await;
    let (cli, size) = (provider.folder.cli(), provider.log().await.records.len());
    let live = cli.json("log verify").await;
    assert_eq!((counts(&live), &live["key_from_log"]), ([size, size, 0], &json!(true)));
    provider.stop().await;
    assert_eq!(cli.json("log verify").await, live);

    cli.save_evidence().await;
    let warning = "The public key was taken from this log itself";
    assert!(cli.output("log verify").await.contains(warning));
    assert!(!cli.output("log verify --key log.vkey").await.contains(warning));
}

#[tokio::test]
async fn an_export_verifies_with_no_secret_and_says_what_no_checkpoint_covers() {
    let (early, late) = (Folder::prepared(), branch(3).await);
    let (cli, size) = (early.cli(), early.log().await.records.len());
    cli.save_evidence().await;
    fs::remove_dir_all(early.data()).unwrap();
    assert_eq!(counts(&cli.json(EXPORT).await), [size, size, 0]);
    cli.write("log.jsonl", late.log().await.text);
    assert_eq!(counts(&cli.json(EXPORT).await), [size + 3, size, 3]);
    assert!(cli.output(EXPORT).await.contains("none yet covers the last 3"));
    cli.run("log verify --file log.jsonl").await.assert_failure(2, "add --checkpoint FILE");
    cli.run("log verify --file log.jsonl --key x").await.assert_failure(2, "NAME+ID+BASE64");
}

#[tokio::test]
async fn a_cut_with_both_checkpoints_removed_shows_only_against_one_kept_elsewhere() {
    let folder = branch(3).await;
    let (cli, size) = (folder.cli(), folder.log().await.records.len() - 2);
    cli.save_evidence().await;
    folder.cut(size);
    assert_eq!(counts(&cli.json("log verify").await), [size, 0, size]);
    assert!(cli.output("log verify").await.contains("WARNING: there is no checkpoint"));
    let other = CheckpointSigner::new(TimeOrdered::from_bytes([1; 16]), &Key::new([2; 32]));
    let report = cli.finding(&format!("log verify --key {}", other.verifier())).await;
    assert!(text(&report["damage"]["problem"]).contains("not the log of the key"), "{report}");
    let damage = &cli.finding("log verify --checkpoint checkpoint.txt").await["damage"];
    assert!(damage["index"] == size && text(&damage["problem"]).contains("the end was cut off"));
    assert!(text(&damage["problem"]).contains("is in checkpoint.txt"));
}

#[tokio::test]
async fn an_export_of_another_branch_or_log_does_not_verify() {
    let (folder, fork) = (branch(2).await, branch(2).await);
    let cli = folder.cli();
    cli.save_evidence().await;
    cli.write("log.jsonl", fork.log().await.text);
    let exit = cli.run(EXPORT).await;
    assert!(exit.code == Some(1) && exit.stdout.starts_with("DAMAGED: the first"), "{exit:?}");

    let note = cli.output("log checkpoint").await;
    cli.write("checkpoint.txt", note.replace("annal/", "other/"));
    let report = cli.finding(EXPORT).await;
    assert!(text(&report["damage"]["problem"]).contains("a checkpoint of another log"), "{report}");
}

#[tokio::test]
async fn files_that_a_windows_shell_or_an_editor_saved_verify() {
    let folder = Folder::prepared();
    let cli = folder.cli();
    cli.save_evidence().await;
    let expected = cli.json(EXPORT).await;
    let files = ["log.jsonl", "checkpoint.txt", "log.vkey"];
    let texts = files.map(|file| fs::read_to_string(folder.path(file)).unwrap());
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}\r\n", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| format!("\n  {}", text.replace('\n', " \n  ")).into(),
        |text| text.trim_end().into(),
    ];
    for form in forms {
        files.iter().zip(&texts).for_each(|(file, text)| cli.write(file, form(text)));
        assert_eq!(cli.json(EXPORT).await, expected);
    }
}

#[tokio::test]
async fn a_file_that_is_no_checkpoint_is_a_failure_and_no_damage() {
    let folder = Folder::prepared();
    let (cli, note) = (folder.cli(), folder.cli().output("log checkpoint").await);
    cli.save_evidence().await;
    // The last is what a shell makes of the dash when it reads a program's output as code page 437.
    for text in ["", "{}", &note.replace('\u{2014}', "ΓÇö")] {
        cli.write("checkpoint.txt", text);
        for line in [EXPORT, "log verify --checkpoint checkpoint.txt"] {
            cli.run(line)
                .await
                .assert_failure(1, "checkpoint.txt cannot be used: it is not a signed");
        }
    }
}

#[tokio::test]
async fn every_question_is_answered_from_a_copy_that_cannot_be_written() {
    let folder = branch(1).await;
    let set_mode = |path, mode| fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
    let before = folder.files();
    before.iter().for_each(|(name, _)| set_mode(folder.data().join(name), 0o444));
    set_mode(folder.data(), 0o555);
    set_mode(folder.path(""), 0o755);
    // Modes do not bind root, so root's commands run as nobody, from a place that nobody can reach.
    let (is_root, binary) = (folder.data().metadata().unwrap().uid() == 0, folder.path("annal"));
    let mut link = Command::new("sh");
    link.args(["-c", r#"ln "$0" "$1" || cp "$0" "$1""#]).arg(annal(&[]).as_std().get_program());
    assert_eq!(run(link.arg(&binary)).await.code, Some(0));

    for line in [
        "log verify",
        "log export",
        "log checkpoint",
        "log key",
        "log prove 3",
        "log search",
        "log tail",
        "replay --at now",
        "diff --from 0",
        "timeline --user ines",
        "impact --client robot",
        &format!("explain {}", folder.operator_key()),
    ] {
        let mut command = Command::new(&binary);
        command.args(line.split(' ')).env_clear().env("ANNAL_DATA", folder.data());
        let exit = run(if is_root { command.uid(65534).gid(65534) } else { &mut command }).await;
        assert!(exit.code == Some(0) && !exit.stdout.is_empty(), "{line}: {exit:?}");
    }
    set_mode(folder.data(), 0o700);
    assert!(folder.files() == before);
}
