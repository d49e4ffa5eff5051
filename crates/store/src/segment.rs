//! Old records, compressed a fixed number at a time, and read as if they had not moved.
//!
//! Records only ever move into a segment, and in order. So whoever looks among the loose records
//! first, and among the segments second, misses none. A segment may hold only a [`Pointer`] to an archive.

use std::collections::{BTreeSet, HashMap};

use async_trait::async_trait;

use crate::{StoreError, archive::Pointer};

/// The records in one segment. Reading one of them unpacks them all.
pub const SEGMENT: u64 = 256;
/// Most of a record is random, in which the higher levels find only matches that do not pay.
const LEVEL: i32 = 1;
/// The most that a segment may unpack to.
const MAX_BYTES: usize = 64 << 20;

/// A store in which old records can move into segments.
#[async_trait]
pub trait Segmented: Send + Sync {
    /// The first loose records from this index on, with their own.
    async fn loose_from(&self, from: u64, limit: usize) -> Result<Vec<(u64, String)>, StoreError>;

    /// The index of the first record that is in no segment.
    async fn first_loose(&self) -> Result<u64, StoreError> {
        Ok(self.loose_from(0, 1).await?.first().map_or(0, |(index, _)| *index))
    }

    /// Those of these records that are loose.
    async fn loose_among(&self, indexes: Vec<u64>) -> Result<HashMap<u64, String>, StoreError>;

    /// Those of these segments that there are.
    async fn segments(&self, numbers: Vec<u64>) -> Result<HashMap<u64, Vec<u8>>, StoreError>;

    /// Stores a segment and removes its loose records, both or neither.
    async fn put_segment(&self, number: u64, packed: Vec<u8>) -> Result<(), StoreError>;

    /// Replaces a segment, if it is still `old`.
    async fn replace_segment(
        &self,
        number: u64,
        old: Vec<u8>,
        new: Vec<u8>,
    ) -> Result<(), StoreError>;

    /// Replaces those of these records that are loose.
    async fn replace_loose(&self, lines: Vec<(u64, String)>) -> Result<(), StoreError>;
}

/// The lines, in one zstd frame. It is unpacked again here, since the originals will be removed.
pub fn pack(lines: &[String]) -> Option<Vec<u8>> {
    let packed = zstd::bulk::compress(lines.join("\n").as_bytes(), LEVEL).ok()?;
    unpack(&packed)?.split('\n').eq(lines).then_some(packed)
}

fn unpack(packed: &[u8]) -> Option<String> {
    let length = zstd::zstd_safe::get_frame_content_size(packed).ok()??;
    let length = usize::try_from(length).ok().filter(|length| *length <= MAX_BYTES)?;
    let text = String::from_utf8(zstd::bulk::decompress(packed, length).ok()?).ok()?;
    (text.split('\n').count() as u64 == SEGMENT).then_some(text)
}

pub async fn read(
    store: &dyn Segmented,
    from: u64,
    limit: usize,
) -> Result<Vec<String>, StoreError> {
    let mut lines = Vec::new();
    let mut loose = store.loose_from(from, limit).await?;
    let Some(&(first, _)) = loose.first() else { return Ok(lines) };
    if first != from {
        let end = first.min(from.saturating_add(limit as u64));
        let mut found = unpack_among(store, &(from..end).collect::<Vec<_>>()).await?;
        lines.extend((from..end).map_while(|index| found.remove(&index)));
        loose.truncate(limit - lines.len());
    }
    let in_place = loose
        .into_iter()
        .zip(from + lines.len() as u64..)
        .map_while(|((position, line), index)| (position == index).then_some(line));
    lines.extend(in_place);
    // The records before a gap are good, and the next read reports it.
    if lines.is_empty() { Err(StoreError::Gap(from)) } else { Ok(lines) }
}

pub async fn read_each(
    store: &dyn Segmented,
    indexes: Vec<u64>,
) -> Result<Vec<String>, StoreError> {
    if indexes.is_empty() {
        return Ok(Vec::new());
    }
    let mut found = store.loose_among(indexes.clone()).await?;
    let moved: Vec<u64> =
        indexes.iter().copied().filter(|index| !found.contains_key(index)).collect();
    found.extend(unpack_among(store, &moved).await?);
    indexes
        .into_iter()
        .map(|index| found.get(&index).cloned().ok_or(StoreError::Gap(index)))
        .collect()
}

/// Those of these records that are in a segment that can be read.
async fn unpack_among(
    store: &dyn Segmented,
    indexes: &[u64],
) -> Result<HashMap<u64, String>, StoreError> {
    let (wanted, mut found): (BTreeSet<u64>, _) =
        (indexes.iter().copied().collect(), HashMap::new());
    let numbers: BTreeSet<u64> = wanted.iter().map(|index| index / SEGMENT).collect();
    for some in Vec::from_iter(numbers).chunks(32) {
        for (number, packed) in store.segments(some.into()).await? {
            let text = match Pointer::read(&packed) {
                Some(pointer) => pointer.follow(number * SEGMENT..(number + 1) * SEGMENT).await?,
                None => unpack(&packed).unwrap_or_default(),
            };
            let lines = (number * SEGMENT..(number + 1) * SEGMENT).zip(text.split_terminator('\n'));
            found.extend(
                lines
                    .filter(|(index, _)| wanted.contains(index))
                    .map(|(index, line)| (index, line.to_owned())),
            );
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_segment_holds_so_many_lines_and_no_more() {
        for (count, is_good) in [(255, false), (256, true), (257, false)] {
            let packed = zstd::bulk::compress(vec!["{}"; count].join("\n").as_bytes(), 1).unwrap();
            assert_eq!(unpack(&packed).is_some(), is_good);
        }
    }
}
