//! Finding records by [`Term`] without reading the log. The file is safe to delete.
//!
//! The log is cut into segments of a fixed number of records. A segment's postings are sorted and
//! stored in 256 rows, by the first byte of their hash, so writing only appends and a lookup reads
//! one row a segment. Every row exists and has a MAC: whoever edits the file cannot hide a record.

mod live;
mod rows;
mod segment;

use std::{collections::BTreeSet, path::Path};

use annal_events::DigestKey;
pub use live::Drafts;
use rows::Rows;
use rusqlite::OpenFlags;
pub(super) use segment::SEGMENT;
use segment::{Draft, PLACE, Segment};

use super::{Destructions, Filter, Term};
use crate::{Error, journal::Log, private_file::write_private, progress::Progress};

/// How the records after the whole segments are taken in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tail {
    /// Like any others, for an index that answers many questions.
    Opened,
    /// Without fetching their keys, which is a large part of one question's time. Any of them
    /// may then have an address, and any profile a name.
    Closed,
}

pub struct Index {
    /// Those that are whole.
    segments: Vec<Segment>,
    /// The file and how many of the segments it holds.
    stored: Option<(Rows, usize)>,
    temporary: Rows,
    /// The records after the whole segments.
    tail: Draft,
    how: Tail,
    key: DigestKey,
}

impl Index {
    pub(super) async fn open(
        log: &Log,
        file: &Path,
        how: Tail,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let rows = Rows::open(file, OpenFlags::SQLITE_OPEN_READ_ONLY, log).ok();
        let mut segments = match &rows {
            Some(rows) => rows.segments_of(log).await,
            None => Vec::new(),
        };
        let stored = rows.map(|rows| (rows, segments.len()));
        let temporary = Rows::create(Path::new(""), OpenFlags::default(), log)?;
        let size = log.store.size().await?;
        extend(&temporary, &mut segments, log, size, None, progress).await?;
        let tail = Draft::new(segments.len() as u64 * SEGMENT);
        let mut index = Self { segments, stored, temporary, tail, how, key: log.secrets.clone() };
        index.grow_to(log, size).await?;
        Ok(index)
    }

    /// Takes in the records up to `size`, if they belong to the last segment. Returns whether they did.
    pub(super) async fn grow_to(&mut self, log: &Log, size: u64) -> Result<bool, Error> {
        if size >= self.tail.segment.records.start + SEGMENT {
            return Ok(false);
        }
        let mut destroyed = Destructions::from(self.size());
        match self.how {
            Tail::Opened => self.tail.scan(log, size, &mut destroyed).await?,
            Tail::Closed => self.tail.skim(log, size).await?,
        }
        Ok(true)
    }

    /// Whether the time of this record may be one that `filter` wants.
    pub(super) fn may_be_in_time(&self, index: u64, filter: &Filter) -> bool {
        let segment = self.segments.get((index / SEGMENT) as usize).unwrap_or(&self.tail.segment);
        segment.may_be_in_time(index, filter)
    }

    /// Adds to the file the whole segments that it lacks, from `drafts` where it has them and from the
    /// log where not. A file that does not fit the log is begun again.
    pub async fn update(
        log: &Log,
        file: &Path,
        drafts: Option<&Drafts>,
        progress: &Progress,
    ) -> Result<(), Error> {
        let size = log.store.size().await?;
        let mut segments = match Rows::open(file, OpenFlags::SQLITE_OPEN_READ_WRITE, log) {
            Ok(rows) => rows.segments_of(log).await,
            Err(_) => Vec::new(),
        };
        if segments.len() as u64 >= size / SEGMENT {
            return Ok(());
        }
        if segments.is_empty() {
            write_private(file, b"")?;
        }
        let rows = Rows::create(file, OpenFlags::SQLITE_OPEN_READ_WRITE, log)?;
        extend(&rows, &mut segments, log, size, drafts, progress).await
    }

    /// The size at which a log of this size next has a whole segment to add.
    pub fn next_due(size: u64) -> u64 {
        (size / SEGMENT + 1) * SEGMENT
    }

    pub(super) fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().chain([&self.tail.segment])
    }

    pub(super) fn size(&self) -> u64 {
        self.tail.segment.records.end
    }

    pub(super) fn unindexed(&self) -> u64 {
        self.size() - self.stored.as_ref().map_or(0, |(_, count)| *count as u64 * SEGMENT)
    }

    /// The records of these segments that may have one of these terms, in order.
    pub(super) fn find(
        &self,
        segments: impl Iterator<Item = usize>,
        terms: &[Term],
    ) -> Result<Vec<u64>, Error> {
        let _one_lock = self.stored.as_ref().map(|(rows, _)| rows.lock());
        let hashes: Vec<u64> = terms.iter().map(|term| term.hash(&self.key)).collect();
        let buckets: BTreeSet<u64> = hashes.iter().map(|hash| hash >> 56).collect();
        let mut wanted: Vec<u64> = hashes.iter().map(|hash| hash & !PLACE).collect();
        wanted.sort_unstable();
        let mut indexes = Vec::new();
        for segment in segments {
            let index = |posting: u64| {
                wanted
                    .binary_search(&(posting & !PLACE))
                    .ok()
                    .map(|_| segment as u64 * SEGMENT + (posting & PLACE))
            };
            if segment == self.segments.len() {
                indexes.extend(self.tail.postings.iter().copied().filter_map(index));
                indexes.extend(self.closed_candidates(terms));
                continue;
            }
            let stored = self.stored.as_ref().filter(|(_, count)| segment < *count);
            for bucket in &buckets {
                let row =
                    stored.map_or(&self.temporary, |(rows, _)| rows).bucket(segment, *bucket)?;
                indexes.extend(
                    row.as_chunks().0.iter().filter_map(|bytes| index(u64::from_be_bytes(*bytes))),
                );
            }
        }
        indexes.sort_unstable();
        indexes.dedup();
        Ok(indexes)
    }

    /// The records of a closed tail whose sealed fields may give them one of these terms.
    fn closed_candidates(&self, terms: &[Term]) -> Vec<u64> {
        let has =
            |is_kind: fn(&Term) -> bool| self.how == Tail::Closed && terms.iter().any(is_kind);
        let records = self.tail.segment.records.clone();
        if has(|term| matches!(term, Term::Address(_))) {
            return records.collect();
        }
        if !has(|term| matches!(term, Term::Name(_))) {
            return Vec::new();
        }
        let profile = Term::Profile.hash(&self.key) & !PLACE;
        let profiles = self.tail.postings.iter().filter(|posting| *posting & !PLACE == profile);
        profiles.map(|posting| records.start + (posting & PLACE)).collect()
    }
}

/// Adds to `rows` and to `segments` the whole segments that a log of this size has after those.
async fn extend(
    rows: &Rows,
    segments: &mut Vec<Segment>,
    log: &Log,
    size: u64,
    drafts: Option<&Drafts>,
    progress: &Progress,
) -> Result<(), Error> {
    let (first, end) = (segments.len() as u64 * SEGMENT, size / SEGMENT * SEGMENT);
    let mut destroyed = Destructions::from(first);
    for start in (first..end).step_by(SEGMENT as usize) {
        progress.report("Indexing", start - first, end - first)?;
        let mut draft =
            drafts.and_then(|drafts| drafts.take(start)).unwrap_or_else(|| Draft::new(start));
        draft.scan(log, start + SEGMENT, &mut destroyed).await?;
        segments.push(rows.save(draft)?);
    }
    Ok(())
}
