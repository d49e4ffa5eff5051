//! Any one change to the records is caught, and placed. The cases are the same at each run.

use annal_events::ChainHead;
use proptest::{prelude::*, sample::Index, strategy::ValueTree, test_runner::TestRunner};

use super::branch;
use crate::support::text;

const CASES_OF_EACH_KIND: usize = 8;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Edit,
    Drop,
    /// A made-up record, whose anchor fits the place.
    Insert,
    Duplicate,
    Swap,
    Cut,
    CutInsideRecord,
}

/// Each kind at the first record, at the last, and at random ones.
fn cases(size: usize) -> Vec<(Kind, usize, Index)> {
    use Kind::*;
    let (mut runner, mut cases) = (TestRunner::deterministic(), Vec::new());
    for kind in [Edit, Drop, Insert, Duplicate, Swap, Cut, CutInsideRecord] {
        for case in 0..CASES_OF_EACH_KIND {
            let (at, other) = (0..size, any::<Index>()).new_tree(&mut runner).unwrap().current();
            cases.push((kind, [0, size - 1].get(case).copied().unwrap_or(at), other));
        }
    }
    cases
}

/// The changed records, and the index of the first that differs.
fn mutated(original: &[String], (kind, at, other): (Kind, usize, Index)) -> (Vec<String>, usize) {
    let (mut lines, size) = (original.to_vec(), original.len());
    let byte = other.index(lines[at].len() - 1) + 1;
    match kind {
        Kind::Edit => {
            let new = if &lines[at][byte..=byte] == "1" { "2" } else { "1" };
            lines[at].replace_range(byte..=byte, new);
        }
        Kind::Drop => _ = lines.remove(at),
        Kind::Insert => {
            lines.insert(at, original[at].replace("\"time\":\"2025", "\"time\":\"2024"))
        }
        Kind::Duplicate => lines.insert(other.index(size + 1), original[at].clone()),
        Kind::Swap => lines.swap(at, (at + 1 + other.index(size - 1)) % size),
        Kind::Cut => lines.truncate(at),
        Kind::CutInsideRecord => {
            lines.truncate(at + 1);
            lines[at].truncate(byte);
        }
    }
    let first = lines.iter().zip(original).take_while(|(one, other)| one == other).count();
    (lines, first)
}

#[tokio::test]
async fn in_the_database_the_first_changed_record_is_named() {
    let folder = branch(5).await;
    let original: Vec<String> = folder.log().await.text.lines().map(str::to_owned).collect();
    let mut database = folder.database();
    for case in cases(original.len()) {
        let ((lines, first), change) = (mutated(&original, case), database.transaction().unwrap());
        change.execute("DELETE FROM records", []).unwrap();
        for row in (0_i64..).zip(&lines) {
            change.execute("INSERT INTO records VALUES (?, ?)", row).unwrap();
        }
        change.commit().unwrap();
        let report = folder.cli().finding("log verify").await;
        assert!(
            report["damage"]["index"] == first && report["records"] == first,
            "{case:?}: {report}"
        );
    }
}

#[tokio::test]
async fn in_an_export_the_line_is_named_as_closely_as_no_secret_allows() {
    let folder = branch(5).await;
    let (cli, log) = (folder.cli(), folder.log().await);
    cli.save_evidence().await;
    let original: Vec<String> = log.text.lines().map(str::to_owned).collect();
    for case in cases(original.len()) {
        let (lines, first) = mutated(&original, case);
        cli.write("log.jsonl", lines.join("\n"));
        let anchor = |lines: &[String]| ChainHead::of_line(lines.get(first)?);
        let expected = match (anchor(&lines), anchor(&original)) {
            // The last covered record has no successor to vouch for the ones before it.
            (Some(new), Some(old)) if new == old && first == original.len() - 1 => 0,
            // An altered anchor looks just like an altered record before it.
            (Some(new), Some(old)) if new != old && new.size() == old.size() => {
                first.saturating_sub(1)
            }
            _ => first,
        };
        let verify = "log verify --file log.jsonl --checkpoint checkpoint.txt --key log.vkey";
        let damage = &cli.finding(verify).await["damage"];
        assert!(
            damage["index"] == expected && damage["line"] == expected + 1,
            "{case:?}: {damage}"
        );
        assert!(text(&damage["problem"]).contains("line ") || lines.is_empty(), "{damage}");
    }
}
