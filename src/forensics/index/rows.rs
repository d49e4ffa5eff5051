//! The index's file: rows in SQLite, each with a MAC.

use std::{path::Path, time::Duration};

use annal_events::{Digest, DigestKey, Time, Tree};
use rusqlite::{Connection, OpenFlags, OptionalExtension, params};

use super::segment::{Draft, SEGMENT, Segment};
use crate::{Error, journal::Log};

/// Changing the terms or the layout means changing this, which has every index rebuilt.
const PURPOSE: &str = "index 2";
const SCHEMA: &str =
    "CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY, content BLOB NOT NULL)";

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

pub struct Rows {
    connection: Connection,
    key: DigestKey,
}

impl Rows {
    pub fn open(file: &Path, flags: OpenFlags, log: &Log) -> Result<Self, Error> {
        let connection = Connection::open_with_flags(file, flags).map_err(failed)?;
        connection.busy_timeout(Duration::from_secs(10)).map_err(failed)?;
        Ok(Self { connection, key: log.secrets.clone() })
    }

    pub fn create(file: &Path, flags: OpenFlags, log: &Log) -> Result<Self, Error> {
        let rows = Self::open(file, flags, log)?;
        rows.connection.execute_batch(SCHEMA).map_err(failed)?;
        Ok(rows)
    }

    /// Hold this over many reads: locking the file takes longer than reading a row.
    pub fn lock(&self) -> impl Sized {
        self.connection.unchecked_transaction()
    }

    /// The postings of a segment whose hashes begin with one byte.
    pub fn bucket(&self, segment: usize, bucket: u64) -> Result<Vec<u8>, Error> {
        self.get(bucket_id(segment, bucket))?
            .ok_or_else(|| Error::new("the index is damaged; `annal log reindex` builds it again"))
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
    pub async fn segments_of(&self, log: &Log) -> Vec<Segment> {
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
            let _one_lock = self.lock();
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

    pub fn save(&self, Draft { segment, mut postings, .. }: Draft) -> Result<Segment, Error> {
        postings.sort_unstable();
        postings.dedup();
        self.put_all(&segment, &postings).map_err(failed)?;
        Ok(segment)
    }

    fn put_all(&self, segment: &Segment, postings: &[u64]) -> rusqlite::Result<()> {
        let number = (segment.records.start / SEGMENT) as usize;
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
