//! The segments in one file, as runs of sorted postings.
//!
//! A run holds one segment, or the merged segments of a whole volume. Its heading is written after
//! its other rows, and the runs that it replaces are removed after that. So the file is whole at
//! every moment, to a reader and after a crash.

use std::{cell::RefCell, ops::Range};

use annal_events::{Hash, Tree};
use annal_journal::Log;
use annal_system::Error;
use serde::{Deserialize, Serialize};

use super::{
    posting::{SEGMENT, VOLUME, index_of, stem},
    rows::Rows,
    segment::{OpenSegment, Segment},
    table::{Table, key},
};

const PARTS: usize = (VOLUME / SEGMENT) as usize;

#[derive(Serialize, Deserialize)]
pub struct Run {
    records: Range<u64>,
    /// The leaf of the record before, which ties the runs to one history.
    before: Hash,
    pub postings: Table<1>,
    pub users: Table<4>,
}

/// The id of a run's heading, which its tables follow. Volumes stand before all single segments.
fn heading_id(start: u64, length: u64) -> i64 {
    let id = ((start / SEGMENT) << 24).cast_signed();
    if length == VOLUME { i64::MIN + id } else { id }
}

pub struct Runs {
    rows: Rows,
    pub segments: Vec<Segment>,
    runs: RefCell<Vec<Run>>,
}

impl Runs {
    pub fn empty(rows: Rows) -> Self {
        Self { rows, segments: Vec::new(), runs: RefCell::default() }
    }

    /// Those in the file, as far as its headings can be read.
    fn read(rows: Rows) -> Self {
        let (runs, segments) = {
            let _one_state = rows.lock();
            read_headings(&rows)
        };
        Self { rows, segments, runs: runs.into() }
    }

    /// The same, unless there are none, or they are not of this log as it now is.
    pub async fn of(log: &Log, rows: Rows) -> Option<Self> {
        let runs = Self::read(rows);
        let newest = runs.segments.last()?;
        let line = log.store.read_each(vec![newest.records.end - 1]).await.ok()?;
        (Tree::leaf_of_stored(line.concat()) == newest.last).then_some(runs)
    }

    /// The index after its last record.
    pub fn end(&self) -> u64 {
        self.segments.last().map_or(0, |segment| segment.records.end)
    }

    pub fn add(
        &mut self,
        OpenSegment { segment, postings, users, .. }: OpenSegment,
    ) -> Result<(), Error> {
        let records = segment.records.clone();
        let postings = Table::of(&self.rows, heading_id(records.start, SEGMENT) + 1, postings)?;
        let users = Table::of(&self.rows, postings.end(), users)?;
        let before = self.segments.last().map(|segment| segment.last).unwrap_or_default();
        let run = Run { records, before, postings, users };
        write_heading(&self.rows, &run, std::slice::from_ref(&segment))?;
        self.runs.get_mut().push(run);
        self.segments.push(segment);
        Ok(())
    }

    /// Merges the segments of each whole volume. The file must begin with the log.
    pub fn merge(&mut self) -> Result<(), Error> {
        let (rows, runs) = (&self.rows, self.runs.get_mut());
        for (number, segments) in self.segments.as_chunks::<PARTS>().0.iter().enumerate() {
            let records = number as u64 * VOLUME..(number as u64 + 1) * VOLUME;
            let parts = runs.get(number..number + PARTS).unwrap_or_default();
            let Some(first) = parts.first().filter(|first| first.records != records) else {
                continue;
            };
            let id = heading_id(records.start, VOLUME);
            let postings = Table::merge(rows, id + 1, parts.iter().map(|run| &run.postings))?;
            let users = Table::merge(rows, postings.end(), parts.iter().map(|run| &run.users))?;
            let run = Run { records: records.clone(), before: first.before, postings, users };
            write_heading(rows, &run, segments)?;
            runs.splice(number..number + PARTS, [run]);
        }
        self.rows.remove(0..heading_id(self.end() / VOLUME * VOLUME, SEGMENT))
    }

    /// The entries of `table` for these sorted hashes and the records in `range`, with their indexes.
    pub fn find<const N: usize>(
        &self,
        table: fn(&Run) -> &Table<N>,
        hashes: &[u64],
        range: Range<u64>,
    ) -> Result<Vec<(u64, [u64; N])>, Error> {
        let _one_state = self.rows.lock();
        let look = || {
            let mut found = Vec::new();
            for run in self.runs.borrow().iter() {
                let start = run.records.start.max(range.start);
                let end = run.records.end.min(range.end).min(self.end());
                if start < end {
                    let first = |hash: &u64| stem(*hash) + start % VOLUME;
                    let keys = hashes.iter().map(|hash| first(hash)..first(hash) + (end - start));
                    let entries = table(run).find(&self.rows, keys)?.into_iter();
                    found.extend(entries.map(|entry| (index_of(key(&entry), start), entry)));
                }
            }
            Ok(found)
        };
        look().or_else(|_: Error| {
            self.follow_merges();
            look()
        })
    }

    /// A server may have merged the runs since they were read.
    fn follow_merges(&self) {
        let (runs, segments) = read_headings(&self.rows);
        if segments.starts_with(&self.segments) {
            self.runs.replace(runs);
        }
    }
}

fn write_heading(rows: &Rows, run: &Run, segments: &[Segment]) -> Result<(), Error> {
    let heading = serde_cbor_2::to_vec(&(run, segments)).map_err(Error::new)?;
    rows.put(heading_id(run.records.start, run.records.end - run.records.start), &[], &heading)?;
    rows.commit()
}

fn read_headings(rows: &Rows) -> (Vec<Run>, Vec<Segment>) {
    let (mut runs, mut segments) = (Vec::new(), Vec::<Segment>::new());
    loop {
        let (start, before) =
            segments.last().map(|segment| (segment.records.end, segment.last)).unwrap_or_default();
        let read = |length: u64| {
            let heading = rows.get(heading_id(start, length), &[]).ok()??;
            let (run, own): (Run, Vec<Segment>) = serde_cbor_2::from_slice(&heading).ok()?;
            (run.before == before).then_some((run, own))
        };
        let Some((run, own)) = read(VOLUME).or_else(|| read(SEGMENT)) else {
            return (runs, segments);
        };
        runs.push(run);
        segments.extend(own);
    }
}

#[cfg(test)]
mod tests;
