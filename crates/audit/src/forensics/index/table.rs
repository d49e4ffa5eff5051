//! Sorted entries, cut into rows of one page, so that a lookup reads only the rows that it needs.

use std::ops::Range;

use annal_events::Digest;
use annal_system::Error;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::rows::{ROW_BYTES, Rows};

/// Each entry is `N` numbers, of which the first is its key.
#[derive(Serialize, Deserialize)]
pub struct Table<const N: usize> {
    first_row: i64,
    /// It is part of each row's MAC. The same records give fewer entries after an erasure, and a
    /// row from before it would then stand in the wrong place.
    edition: Digest,
    /// The first key of each row.
    fences: Vec<u64>,
}

impl<const N: usize> Table<N> {
    /// `entries` must be in order, and other entries need another `edition`.
    fn write(
        rows: &Rows,
        first_row: i64,
        edition: Digest,
        mut entries: impl Iterator<Item = Result<[u64; N], Error>>,
    ) -> Result<Self, Error> {
        let mut table = Self { first_row, edition, fences: Vec::new() };
        loop {
            let row: Vec<[u64; N]> = entries.by_ref().take(ROW_BYTES / 8 / N).try_collect()?;
            let Some(first) = row.first() else { return Ok(table) };
            rows.put(table.end(), &edition.0, &bytes(&row))?;
            table.fences.push(key(first));
        }
    }

    pub fn of(rows: &Rows, first_row: i64, mut entries: Vec<[u64; N]>) -> Result<Self, Error> {
        entries.sort_unstable();
        entries.dedup();
        Self::write(rows, first_row, Digest::of(bytes(&entries)), entries.into_iter().map(Ok))
    }

    /// One table with the entries of all. It holds only a row of each in memory.
    pub fn merge<'a>(
        rows: &Rows,
        first_row: i64,
        parts: impl Iterator<Item = &'a Self> + Clone,
    ) -> Result<Self, Error> {
        let edition = Digest::of(parts.clone().flat_map(|part| part.edition.0).collect_vec());
        let entries = |part: &'a Self| {
            (0..part.fences.len()).map(move |number| part.row(rows, number)).flatten_ok()
        };
        let merged = parts.map(entries).kmerge_by(|one, other| match (one, other) {
            (Ok(one), Ok(other)) => one < other,
            _ => one.is_err(),
        });
        Self::write(rows, first_row, edition, merged)
    }

    /// The id after its last row.
    pub fn end(&self) -> i64 {
        self.first_row + self.fences.len() as i64
    }

    /// The entries with a key in one of these ranges, which are best given in order.
    pub fn find(
        &self,
        rows: &Rows,
        ranges: impl Iterator<Item = Range<u64>>,
    ) -> Result<Vec<[u64; N]>, Error> {
        let (mut found, mut held, mut row) = (Vec::new(), None, Vec::new());
        for keys in ranges {
            let rows_before = |key: u64| self.fences.partition_point(|fence| *fence < key);
            for number in rows_before(keys.start).saturating_sub(1)..rows_before(keys.end) {
                if held.replace(number) != Some(number) {
                    row = self.row(rows, number)?;
                }
                let rest = row.iter().skip(row.partition_point(|entry| key(entry) < keys.start));
                found.extend(rest.take_while(|entry| key(entry) < keys.end));
            }
        }
        Ok(found)
    }

    fn row(&self, rows: &Rows, number: usize) -> Result<Vec<[u64; N]>, Error> {
        let bytes =
            rows.get(self.first_row + number as i64, &self.edition.0)?.ok_or_else(|| {
                Error::new("the index is damaged; `annal log reindex` builds it again")
            })?;
        let entries: &[[[u8; 8]; N]] = bytes.as_chunks().0.as_chunks().0;
        Ok(entries.iter().map(|entry| entry.map(u64::from_be_bytes)).collect())
    }
}

pub fn key<const N: usize>(entry: &[u64; N]) -> u64 {
    entry.first().copied().unwrap_or_default()
}

fn bytes<const N: usize>(entries: &[[u64; N]]) -> Vec<u8> {
    entries.as_flattened().iter().map(|number| number.to_be_bytes()).collect_vec().into_flattened()
}
