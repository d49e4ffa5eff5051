//! One segment of the index, and how records become its postings.

use std::ops::Range;

use annal_events::{Hash, Record, StreamId, Time, Tree};
use annal_journal::{Log, LogError, RecordBatch};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::posting::{Mention, Posting, SEGMENT, UserPosting, posting};
use crate::forensics::{DestroyedKeys, Filter, Term};

/// The span of time is kept for each so many records.
const BLOCK: u64 = 256;
/// An earliest time that is after any, and a latest that is before any.
const NO_TIME: (Time, Time) = (Time::MAX, Time::EPOCH);

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Segment {
    pub records: Range<u64>,
    /// The earliest and the latest time in each block.
    pub(super) blocks: Vec<(Time, Time)>,
    /// The leaf of its last record, which depends on every record before it.
    pub(super) last: Hash,
}

impl Segment {
    pub fn overlaps(&self, range: &Range<u64>, filter: &Filter) -> bool {
        self.records.start < range.end
            && range.start < self.records.end
            && self.blocks.iter().any(|(earliest, latest)| filter.overlaps(*earliest, *latest))
    }

    pub fn ends_before(&self, time: Option<Time>) -> bool {
        self.blocks.iter().all(|(_, latest)| Some(*latest) < time)
    }

    pub fn may_be_in_time(&self, index: u64, filter: &Filter) -> bool {
        let block = self.blocks.get((index % SEGMENT / BLOCK) as usize);
        block.is_none_or(|(earliest, latest)| filter.overlaps(*earliest, *latest))
    }
}

/// A segment in memory, with the postings of its records so far.
pub struct OpenSegment {
    pub segment: Segment,
    pub postings: Vec<Posting>,
    pub users: Vec<UserPosting>,
    hashes: HashMap<Term, u64>,
}

impl OpenSegment {
    pub fn new(start: u64) -> Self {
        let segment = Segment { records: start..start, blocks: Vec::new(), last: Hash::default() };
        Self { segment, postings: Vec::new(), users: Vec::new(), hashes: HashMap::default() }
    }

    /// Passes over pruned records. A block that has only such overlaps no time.
    fn skip_to(&mut self, index: u64) {
        let Segment { records, blocks, .. } = &mut self.segment;
        if records.end < index {
            records.end = index;
            blocks.resize((index - records.start).div_ceil(BLOCK) as usize, NO_TIME);
        }
    }

    /// Adds the next record. It gets an address or a name only from fields that are open.
    pub fn add(&mut self, record: &Record, log: &Log) {
        let (index, time, key) = (self.segment.records.end, record.time, &log.secrets);
        match self.segment.blocks.last_mut().filter(|_| !index.is_multiple_of(BLOCK)) {
            Some(block) => *block = (block.0.min(time), block.1.max(time)),
            None => self.segment.blocks.push((time, time)),
        }
        for term in Term::of(record) {
            let mention =
                |user, name| Mention::entry(log, posting(term.hash(key), index), user, name);
            match (&term, &record.stream) {
                (Term::Name(name), StreamId::User(id)) => self.users.push(mention(*id, Some(name))),
                (Term::Erasure, StreamId::User(id)) => self.users.push(mention(*id, None)),
                _ if term.is_common() => {
                    let hash = self.hashes.entry(term).or_insert_with_key(|term| term.hash(key));
                    self.postings.push([posting(*hash, index)]);
                }
                _ => self.postings.push([posting(term.hash(key), index)]),
            }
        }
        self.segment.records.end += 1;
    }

    /// As [`OpenSegment::scan`], but fetches no key, and so leaves out addresses and names. Such a
    /// segment is never stored.
    pub async fn skim(&mut self, log: &Log, end: u64) -> Result<(), LogError> {
        let mut scan = log.scan(self.segment.records.end..end);
        while let Some(RecordBatch { reads, .. }) = scan.next().await? {
            for read in reads {
                self.skip_to(read.index);
                self.add(&read.record, log);
            }
        }
        self.skip_to(end);
        Ok(())
    }

    /// Adds the records up to `end` from the log.
    pub async fn scan(
        &mut self,
        log: &Log,
        end: u64,
        destroyed: &mut DestroyedKeys,
    ) -> Result<(), LogError> {
        let mut scan = log.scan(self.segment.records.end..end);
        while let Some(RecordBatch { reads, leaves, .. }) = scan.next().await? {
            log.fetch_keys_of(reads).await?;
            for read in reads {
                log.open_event(read)?;
                // A key taken out for a while must not leave its records out of the index for good.
                destroyed.excuse(log, read).await?;
                log.open_source(read.index, &mut read.record)?;
                self.skip_to(read.index);
                self.add(&read.record, log);
            }
            self.segment.last = leaves.last().copied().unwrap_or(self.segment.last);
        }
        if self.segment.records.end < end {
            self.skip_to(end);
            self.segment.last =
                Tree::leaf_of_stored(log.store.read_each(vec![end - 1]).await?.concat());
        }
        Ok(())
    }
}
