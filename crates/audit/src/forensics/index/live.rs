//! Indexing a server's records as it folds them, which saves reading and opening them again.

use std::borrow::Cow;

use annal_events::{Hash, Record};
use annal_journal::Log;
use parking_lot::Mutex;

use super::{posting::SEGMENT, segment::OpenSegment};

/// If the file falls further behind than this, the older segments are indexed from the log.
const KEPT: usize = 4;

/// The newest segments that are not in the file, oldest first. Each holds the first records of its
/// segment with none left out, so the log can always supply the rest.
#[derive(Default)]
pub struct OpenSegments(Mutex<Vec<OpenSegment>>);

impl OpenSegments {
    /// The open segment that begins at `start`. Earlier ones are of no more use.
    pub(super) fn take(&self, start: u64) -> Option<OpenSegment> {
        let mut open_segments = self.0.lock();
        let due = open_segments
            .extract_if(.., |open_segment| open_segment.segment.records.start <= start);
        due.last().filter(|open_segment| open_segment.segment.records.start == start)
    }

    /// Indexes consecutive records, of which the first has the index `first`.
    pub(crate) fn see(&self, log: &Log, first: u64, records: &[(Record, Hash)]) {
        let mut open_segments = self.0.lock();
        for (index, (record, leaf)) in (first..).zip(records) {
            if index.is_multiple_of(SEGMENT) {
                let excess = open_segments.len().saturating_sub(KEPT - 1);
                open_segments.drain(..excess);
                open_segments.push(OpenSegment::new(index));
            }
            // A source that does not open ends the open segment, and the scan of the rest reports it.
            if let Some(open_segment) = open_segments
                .last_mut()
                .filter(|open_segment| open_segment.segment.records.end == index)
                && let Some(record) = with_open_source(log, index, record)
            {
                open_segment.add(&record, log);
                open_segment.segment.last = *leaf;
            }
        }
    }
}

/// This node's own records come with their sources open, and those of other nodes do not.
fn with_open_source<'a>(log: &Log, index: u64, record: &'a Record) -> Option<Cow<'a, Record>> {
    let mut record = Cow::Borrowed(record);
    if record.source.as_ref().is_some_and(|source| source.get().is_none()) {
        log.open_source(index, record.to_mut()).ok()?;
    }
    Some(record)
}

#[cfg(test)]
mod tests {
    use annal_domain::testing::World;
    use annal_events::HashChain;
    use annal_journal::testing::Stored;

    use super::*;
    use crate::forensics::DestroyedKeys;

    /// As another node reads them, with their sources closed.
    async fn records(log: &Log) -> Vec<(Record, Hash)> {
        let mut records = Vec::new();
        let keep = |read: &annal_journal::DecodedRecord, leaf| {
            records.push((read.record.clone(), leaf));
            Ok(())
        };
        log.follow(&mut HashChain::default(), keep).await.unwrap();
        records
    }

    async fn completed(
        log: &Log,
        mut open_segment: OpenSegment,
    ) -> impl PartialEq + std::fmt::Debug {
        let size = log.store.size().await.unwrap();
        open_segment.scan(log, size, &mut DestroyedKeys::from(0)).await.unwrap();
        let OpenSegment { postings, users, segment, .. } = open_segment;
        (postings, users, segment.records, segment.blocks, segment.last)
    }

    #[tokio::test]
    async fn an_open_segment_is_what_a_scan_would_make_even_if_it_missed_records() {
        let (stored, own) = (Stored::new().await, OpenSegments::default());
        let log = stored.journal.log();
        let mut follower = stored.journal.follow(0);
        let world = World::on(stored.journal.clone()).await;
        let tokens = world.tokens(world.session().await, "openid").await;
        world.given(world.refresh(&tokens)).await;

        let (all, [followed, broken]) =
            (records(log).await, [(); 2].map(|()| OpenSegments::default()));
        let mut seen = 0;
        while seen < all.len() {
            let next = follower.next().await.unwrap();
            own.see(log, next.first, &next.records);
            seen += next.records.len();
        }
        followed.see(log, 0, &all);
        broken.see(log, 0, &all[..3]);
        broken.see(log, 5, &all[5..]);
        let expected = completed(log, OpenSegment::new(0)).await;
        for (open_segments, size) in [(&own, all.len()), (&followed, all.len()), (&broken, 3)] {
            let open_segment = open_segments.take(0).unwrap();
            assert_eq!(open_segment.segment.records, 0..size as u64);
            assert_eq!(completed(log, open_segment).await, expected);
        }
    }

    #[tokio::test]
    async fn only_a_few_are_kept_and_each_is_for_its_own_segment() {
        let (stored, open_segments) = (Stored::new().await, OpenSegments::default());
        let log = stored.journal.log();
        let one = records(log).await;
        open_segments.see(log, 1, &one);
        assert!(open_segments.take(0).is_none(), "a segment whose start was not seen");
        (1..=6).for_each(|number| open_segments.see(log, number * SEGMENT, &one));
        assert!(open_segments.take(2 * SEGMENT).is_none());
        assert_eq!(open_segments.take(4 * SEGMENT).unwrap().segment.records.start, 4 * SEGMENT);
        assert_eq!(open_segments.0.lock().len(), 2);
    }
}
