use std::path::{Path, PathBuf};

use annal_events::{Digest, DigestKey, Key, Time};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rusqlite::{Connection, OpenFlags};
use tempfile::TempDir;

use super::*;
use crate::forensics::index::posting::posting;

/// The highest and lowest hashes are among them.
const HASHES: [u64; 5] = [0, 1 << 20, 1 << 40, 1 << 63, u64::MAX];
/// One record in so many has each hash. The first fills several rows of a volume.
const STEPS: [u64; 5] = [97, 1021, SEGMENT - 1, VOLUME - 1, 2003];

fn file() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("index.db");
    (folder, file)
}

fn open(file: &Path) -> Runs {
    let key = DigestKey::new(&Key::new([7; 32]));
    Runs::read(Rows::create(file, OpenFlags::default(), &key).unwrap())
}

fn sql(file: &Path, sql: &str) {
    Connection::open(file).unwrap().execute_batch(sql).unwrap();
}

fn segment_rows(file: &Path) -> u32 {
    let count = "SELECT count(*) FROM rows WHERE id >= 0";
    Connection::open(file).unwrap().query_row(count, [], |row| row.get(0)).unwrap()
}

fn expected(which: usize, range: Range<u64>) -> Vec<u64> {
    let step = STEPS[which];
    (range.start.next_multiple_of(step)..range.end).step_by(step as usize).collect()
}

fn open_segment(start: u64) -> OpenSegment {
    let mut open_segment = OpenSegment::new(start);
    open_segment.segment.records.end += SEGMENT;
    open_segment.segment.last = Digest::of(start.to_string()).0;
    open_segment.segment.blocks.push((Time::from_millis(1), Time::from_millis(2)));
    for (which, hash) in HASHES.into_iter().enumerate() {
        for index in expected(which, start..start + SEGMENT) {
            open_segment.postings.push([posting(hash, index)]);
            open_segment.users.extend((which > 0).then_some([posting(hash, index), index, 2, 3]));
        }
    }
    open_segment
}

fn grow(runs: &mut Runs, end: u64) {
    (runs.end()..end)
        .step_by(SEGMENT as usize)
        .for_each(|start| runs.add(open_segment(start)).unwrap());
}

fn find(runs: &Runs, which: usize, range: Range<u64>) -> Result<Vec<u64>, Error> {
    let found = runs.find(|run| &run.postings, &[HASHES[which]], range)?;
    Ok(found.into_iter().map(|(index, _)| index).collect())
}

fn assert_finds_all(runs: &Runs) {
    let (mut random, end) = (StdRng::seed_from_u64(1), runs.end());
    for which in 0..HASHES.len() {
        assert_eq!(find(runs, which, 0..u64::MAX).unwrap(), expected(which, 0..end));
        for _ in 0..8 {
            let start = random.random_range(0..end);
            let range = start..random.random_range(start..=end);
            assert_eq!(find(runs, which, range.clone()).unwrap(), expected(which, range));
        }
    }
    let mut users = runs.find(|run| &run.users, &HASHES[1..3], 0..end).unwrap();
    users.sort_unstable();
    let mut wanted = [expected(1, 0..end), expected(2, 0..end)].concat();
    wanted.sort_unstable();
    assert!(users.iter().all(|(index, entry)| entry[1..] == [*index, 2, 3]));
    assert!(users.iter().map(|(index, _)| *index).eq(wanted));
}

#[test]
fn merging_changes_no_answer_even_for_a_reader_that_opened_before() {
    let (_folder, file) = file();
    let mut runs = open(&file);
    grow(&mut runs, VOLUME - SEGMENT);
    let early = open(&file);
    grow(&mut runs, 2 * VOLUME + 3 * SEGMENT);
    assert_finds_all(&runs);

    runs.merge().unwrap();
    let late = open(&file);
    assert_eq!((late.runs.borrow().len(), late.end()), (2 + 3, runs.end()));
    [&runs, &early, &late].into_iter().for_each(assert_finds_all);
    assert_eq!(segment_rows(&file), 3 * 3, "a heading and two tables for each after the volumes");
}

#[test]
fn a_merge_that_was_cut_short_loses_nothing_and_the_next_one_cleans_up() {
    let ((_folder, file), (_other, unmerged)) = (file(), file());
    let mut runs = open(&file);
    grow(&mut runs, VOLUME);
    std::fs::copy(&file, &unmerged).unwrap();
    runs.merge().unwrap();
    let restore =
        format!("ATTACH '{}' AS old; INSERT INTO rows SELECT * FROM old.rows", unmerged.display());
    sql(&file, &restore);
    assert_eq!(open(&file).runs.borrow().len(), 1, "cut before the segments were removed");
    open(&file).merge().unwrap();
    assert_eq!(segment_rows(&file), 0);
    sql(&file, &restore);
    sql(&file, &format!("DELETE FROM rows WHERE id = {}", i64::MIN));

    let mut runs = open(&file);
    assert_eq!(runs.runs.borrow().len(), PARTS, "cut before the heading was written");
    assert_finds_all(&runs);
    grow(&mut runs, 2 * VOLUME);
    runs.merge().unwrap();
    assert_eq!(open(&file).runs.borrow().len(), 2);
    assert_finds_all(&open(&file));
}

#[test]
fn a_damaged_row_stops_a_merge_and_a_lookup() {
    let (_folder, file) = file();
    let mut runs = open(&file);
    grow(&mut runs, VOLUME);
    let row = heading_id(5 * SEGMENT, SEGMENT) + 1;
    sql(&file, &format!("UPDATE rows SET content = substr(content, 1, 40) WHERE id = {row}"));
    assert!(runs.merge().unwrap_err().to_string().contains("the index is damaged"));
    drop(runs);
    assert!(find(&open(&file), 0, 0..VOLUME).is_err());
    assert_eq!(find(&open(&file), 0, 0..SEGMENT).unwrap(), expected(0, 0..SEGMENT));
}

#[test]
fn rows_of_another_edition_or_history_are_not_taken() {
    let ((_folder, file), (_other, other)) = (file(), file());
    grow(&mut open(&file), 3 * SEGMENT);
    let (mut runs, mut first) = (open(&other), open_segment(0));
    first.postings.remove(0);
    first.segment.last = [9; 32];
    runs.add(first).unwrap();
    let take = |id: i64| {
        let insert = "INSERT OR REPLACE INTO rows SELECT * FROM other.rows";
        sql(&file, &format!("ATTACH '{}' AS other; {insert} WHERE id = {id}", other.display()));
    };
    take(1);
    assert!(find(&open(&file), 0, 0..SEGMENT).is_err());
    take(0);
    assert_eq!(open(&file).end(), SEGMENT, "the later runs do not follow that one");
}

/// A file that was stored with another layout, and the same purpose in its MACs, would hide records.
#[test]
fn the_layout_is_that_of_stored_indexes() {
    let (_folder, file) = file();
    let mut runs = open(&file);
    grow(&mut runs, VOLUME + SEGMENT);
    runs.merge().unwrap();
    let all = "SELECT group_concat(id || hex(content)) FROM (SELECT * FROM rows ORDER BY id)";
    let rows: String =
        Connection::open(&file).unwrap().query_row(all, [], |row| row.get(0)).unwrap();
    assert_eq!(Digest::of(rows).to_string(), "LW2TrLoeYjzBX7sXOsYDZdFh1v9WWlmLxrDWeCTYz5M");
}
