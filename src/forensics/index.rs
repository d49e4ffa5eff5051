//! Finding records by [`Term`] without reading the log. The file is safe to delete.
//!
//! The log is cut into segments of a fixed number of records. A segment's postings are sorted and
//! stored in 256 rows, by the first byte of their hash, so writing only appends and a lookup reads
//! one row a segment. Every row exists and has a MAC: whoever edits the file cannot hide a record.

use std::{
    collections::{BTreeSet, HashSet},
    ops::Range,
    path::Path,
    time::Duration,
};

use annal_events::{Digest, DigestKey, Time, Tree};
use rusqlite::{Connection, OpenFlags, OptionalExtension, params};

use super::{Destructions, Filter, Term};
use crate::{Error, journal::Log, private_file::write_private, progress::Progress, store::PAGE};

pub(super) const SEGMENT: u64 = 8192;
/// The span of time is kept for each so many records.
const BLOCK: u64 = 256;
/// A posting is the top of a term's hash and, in these low bits, a record's place in its segment.
const PLACE: u64 = 0xffff;
/// Changing the terms or the layout means changing this, which has every index rebuilt.
const PURPOSE: &str = "index 2";
const SCHEMA: &str =
    "CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY, content BLOB NOT NULL)";

pub(super) struct Segment {
    pub records: Range<u64>,
    /// The earliest and the latest time in each block.
    blocks: Vec<(Time, Time)>,
    /// The leaf of its last record, which depends on every record before it.
    last: [u8; 32],
}

impl Segment {
    fn empty(start: u64) -> Self {
        Self { records: start..start, blocks: Vec::new(), last: [0; 32] }
    }

    pub(super) fn overlaps(&self, range: &Range<u64>, filter: &Filter) -> bool {
        self.records.start < range.end
            && range.start < self.records.end
            && self.blocks.iter().any(|(earliest, latest)| filter.overlaps(*earliest, *latest))
    }
}

pub struct Index {
    segments: Vec<Segment>,
    /// The file and how many of the segments it holds.
    stored: Option<(Rows, usize)>,
    temporary: Rows,
    /// The postings of the last segment, while that is not whole.
    tail: Vec<u64>,
}

impl Index {
    pub(super) async fn open(log: &Log, file: &Path, progress: &Progress) -> Result<Self, Error> {
        let rows = Rows::open(file, OpenFlags::SQLITE_OPEN_READ_ONLY, log).ok();
        let mut segments = match &rows {
            Some(rows) => rows.segments_of(log).await,
            None => Vec::new(),
        };
        let (stored, temporary) = (
            rows.map(|rows| (rows, segments.len())),
            Rows::open(Path::new(""), OpenFlags::default(), log)?,
        );
        temporary.connection.execute_batch(SCHEMA).map_err(failed)?;
        let size = log.store.size().await?;
        temporary.extend(&mut segments, log, size / SEGMENT * SEGMENT, progress).await?;
        segments.push(Segment::empty(segments.len() as u64 * SEGMENT));
        let mut index = Self { segments, stored, temporary, tail: Vec::new() };
        index.grow_to(log, size).await?;
        Ok(index)
    }

    /// Takes in the records up to `size`, if they belong to the last segment. Returns whether they did.
    pub(super) async fn grow_to(&mut self, log: &Log, size: u64) -> Result<bool, Error> {
        let Some(last) =
            self.segments.last_mut().filter(|last| size < last.records.start + SEGMENT)
        else {
            return Ok(false);
        };
        let mut destroyed = Destructions { names: HashSet::new(), next: last.records.end };
        scan(log, last, size, &mut self.tail, &mut destroyed).await.map(|()| true)
    }

    /// Whether the time of this record may be one that `filter` wants.
    pub(super) fn may_be_in_time(&self, index: u64, filter: &Filter) -> bool {
        let block = self
            .segments
            .get((index / SEGMENT) as usize)
            .and_then(|segment| segment.blocks.get((index % SEGMENT / BLOCK) as usize));
        block.is_none_or(|(earliest, latest)| filter.overlaps(*earliest, *latest))
    }

    /// Adds to the file the whole segments that it lacks. One that does not fit the log is begun again.
    pub async fn update(log: &Log, file: &Path, progress: &Progress) -> Result<(), Error> {
        let end = log.store.size().await? / SEGMENT * SEGMENT;
        let mut segments = match Rows::open(file, OpenFlags::SQLITE_OPEN_READ_WRITE, log) {
            Ok(rows) => rows.segments_of(log).await,
            Err(_) => Vec::new(),
        };
        if segments.len() as u64 * SEGMENT >= end {
            return Ok(());
        }
        if segments.is_empty() {
            write_private(file, b"")?;
        }
        let rows = Rows::open(file, OpenFlags::SQLITE_OPEN_READ_WRITE, log)?;
        rows.connection.execute_batch(SCHEMA).map_err(failed)?;
        rows.extend(&mut segments, log, end, progress).await
    }

    /// The size at which a log of this size next has a whole segment to add.
    pub fn next_due(size: u64) -> u64 {
        (size / SEGMENT + 1) * SEGMENT
    }

    pub(super) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub(super) fn size(&self) -> u64 {
        self.segments.last().map_or(0, |segment| segment.records.end)
    }

    pub(super) fn unindexed(&self) -> u64 {
        self.size() - self.stored.as_ref().map_or(0, |(_, count)| *count as u64 * SEGMENT)
    }

    /// The records of these segments that have a term with one of these hashes, in order.
    pub(super) fn find(
        &self,
        segments: impl Iterator<Item = usize>,
        hashes: &[u64],
    ) -> Result<Vec<u64>, Error> {
        // Locking the file takes longer than reading a row.
        let _one_lock =
            self.stored.as_ref().and_then(|(rows, _)| rows.connection.unchecked_transaction().ok());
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
            if segment + 1 == self.segments.len() {
                indexes.extend(self.tail.iter().copied().filter_map(index));
                continue;
            }
            let stored = self.stored.as_ref().filter(|(_, count)| segment < *count);
            for bucket in &buckets {
                let row = stored
                    .map_or(&self.temporary, |(rows, _)| rows)
                    .get(bucket_id(segment, *bucket))?;
                let row = row.ok_or_else(|| {
                    Error::new("the index is damaged; `annal log reindex` builds it again")
                })?;
                indexes.extend(
                    row.as_chunks().0.iter().filter_map(|bytes| index(u64::from_be_bytes(*bytes))),
                );
            }
        }
        indexes.sort_unstable();
        indexes.dedup();
        Ok(indexes)
    }
}

fn bucket_id(segment: usize, bucket: u64) -> i64 {
    (segment as u64 * 256 + bucket).cast_signed()
}

/// The rows that describe segments stand together, before all others.
fn segment_id(segment: usize) -> i64 {
    i64::MIN + segment as i64
}

fn failed(cause: rusqlite::Error) -> Error {
    Error::new(format!("the index failed: {cause}; `annal log reindex` builds it again"))
}

/// Authenticated rows in one SQLite file.
struct Rows {
    connection: Connection,
    key: DigestKey,
}

impl Rows {
    fn open(file: &Path, flags: OpenFlags, log: &Log) -> Result<Self, Error> {
        let connection = Connection::open_with_flags(file, flags).map_err(failed)?;
        connection.busy_timeout(Duration::from_secs(10)).map_err(failed)?;
        Ok(Self { connection, key: log.secrets.clone() })
    }

    fn mac(&self, id: i64, content: &[u8]) -> Digest {
        self.key.digest(PURPOSE, &[&id.to_be_bytes(), content])
    }

    /// A row's content, unless it is missing or altered.
    fn get(&self, id: i64) -> Result<Option<Vec<u8>>, Error> {
        let mut select = self
            .connection
            .prepare_cached("SELECT content FROM rows WHERE id = ?")
            .map_err(failed)?;
        let row: Option<Vec<u8>> =
            select.query_row([id], |row| row.get(0)).optional().map_err(failed)?;
        let content = row
            .as_ref()
            .and_then(|row| row.split_first_chunk())
            .filter(|(mac, content)| Digest(**mac) == self.mac(id, content));
        Ok(content.map(|(_, content)| content.to_vec()))
    }

    fn put(&self, id: i64, content: &[u8]) -> rusqlite::Result<()> {
        let mut insert =
            self.connection.prepare_cached("INSERT OR REPLACE INTO rows VALUES (?, ?)")?;
        insert
            .execute(params![id, [self.mac(id, content).0.as_slice(), content].concat()])
            .map(drop)
    }

    /// The segments in the file; or none, if it cannot be read or is not of this log as it now is.
    async fn segments_of(&self, log: &Log) -> Vec<Segment> {
        let read = |number: usize| {
            let row = self.get(segment_id(number)).ok()??;
            let (last, times) = row.split_first_chunk()?;
            let time = |bytes: &[u8; 8]| Time::from_millis(i64::from_be_bytes(*bytes));
            let blocks = times
                .as_chunks()
                .0
                .as_chunks()
                .0
                .iter()
                .map(|[earliest, latest]| (time(earliest), time(latest)))
                .collect();
            let start = number as u64 * SEGMENT;
            Some(Segment { records: start..start + SEGMENT, blocks, last: *last })
        };
        let segments: Vec<Segment> = {
            let _one_lock = self.connection.unchecked_transaction();
            (0..).map_while(read).collect()
        };
        let Some(newest) = segments.last() else { return segments };
        let line = log.store.read_each(vec![newest.records.end - 1]).await;
        if line.is_ok_and(|line| Tree::leaf(line.concat()) == newest.last) {
            segments
        } else {
            Vec::new()
        }
    }

    /// Indexes the records from the end of `segments` to `end`.
    async fn extend(
        &self,
        segments: &mut Vec<Segment>,
        log: &Log,
        end: u64,
        progress: &Progress,
    ) -> Result<(), Error> {
        let first = segments.len() as u64 * SEGMENT;
        let mut destroyed = Destructions { names: Default::default(), next: first };
        for start in (first..end).step_by(SEGMENT as usize) {
            progress.report("Indexing", start - first, end - first)?;
            let (mut segment, mut postings) = (Segment::empty(start), Vec::new());
            scan(log, &mut segment, start + SEGMENT, &mut postings, &mut destroyed).await?;
            postings.sort_unstable();
            postings.dedup();
            self.save(segments.len(), &segment, &postings).map_err(failed)?;
            segments.push(segment);
        }
        Ok(())
    }

    fn save(&self, number: usize, segment: &Segment, postings: &[u64]) -> rusqlite::Result<()> {
        let (transaction, mut rest) = (self.connection.unchecked_transaction()?, postings);
        for bucket in 0..256 {
            let (own, later) =
                rest.split_at(rest.partition_point(|posting| posting >> 56 == bucket));
            self.put(
                bucket_id(number, bucket),
                &own.iter().flat_map(|posting| posting.to_be_bytes()).collect::<Vec<_>>(),
            )?;
            rest = later;
        }
        let times = segment
            .blocks
            .iter()
            .flat_map(|(earliest, latest)| [earliest, latest])
            .flat_map(|time| time.millis().to_be_bytes());
        self.put(segment_id(number), &segment.last.into_iter().chain(times).collect::<Vec<u8>>())?;
        transaction.commit()
    }
}

/// Extends a segment to `end`, and adds the postings of its new records.
async fn scan(
    log: &Log,
    segment: &mut Segment,
    end: u64,
    postings: &mut Vec<u64>,
    destroyed: &mut Destructions,
) -> Result<(), Error> {
    for start in (segment.records.end..end).step_by(PAGE) {
        let indexes = start..end.min(start + PAGE as u64);
        let lines = log.store.read_each(indexes.clone().collect()).await?;
        for (index, line) in indexes.zip(&lines) {
            let mut read = log.read(index, line).await?;
            // A key taken out for a while must not leave its records out of the index for good.
            destroyed.excuse(log, &read).await?;
            log.open_source(&mut read)?;
            let time = read.record.time;
            match segment.blocks.last_mut().filter(|_| !index.is_multiple_of(BLOCK)) {
                Some(block) => *block = (block.0.min(time), block.1.max(time)),
                None => segment.blocks.push((time, time)),
            }
            let terms = Term::of(&read.record);
            postings.extend(
                terms.iter().map(|term| term.hash(&log.secrets) & !PLACE | (index % SEGMENT)),
            );
            segment.records.end = index + 1;
        }
        segment.last = lines.last().map(Tree::leaf).unwrap_or_default();
    }
    Ok(())
}
