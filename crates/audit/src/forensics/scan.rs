//! Reading the records that a fold needs.

use std::{collections::HashSet, ops::Range};

use annal_events::{EventType, GroupEvent, Record, StreamEvent, StreamId, TenantId};
use annal_journal::{DecodedRecord, LogError, RecordBatch};
use annal_projections::State;
use annal_system::Error;

use super::{CHUNK, Filter, Hit, LogReader, Order, Term};

/// Once more than one record in so many is wanted, reading them all in order is quicker.
const SPARSE: u64 = 3;

impl LogReader {
    /// Shows `each` the records in `range` that have one of `terms`, or all if there is no term. It
    /// may be shown others too. Only the events of those that `needs_keys` are sure to be opened.
    pub(crate) async fn scan(
        &self,
        range: Range<u64>,
        terms: &[Term],
        needs_keys: impl Fn(&Record) -> bool,
        mut each: impl FnMut(&mut DecodedRecord) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut done, total) = (0, range.end.saturating_sub(range.start));
        let found = (!terms.is_empty()).then(|| self.index.find(range.clone(), terms));
        if let Some(indexes) = found.transpose()?.filter(|own| own.len() as u64 * SPARSE < total) {
            for chunk in indexes.chunks(CHUNK) {
                self.progress.report("Reading", done, indexes.len() as u64)?;
                done += chunk.len() as u64;
                let lines = self.log.store.read_each(chunk.to_vec()).await?;
                for read in self.log.read(chunk.iter().copied().zip(&lines)).await? {
                    let mut read = read?;
                    self.excuse(&read).await?;
                    each(&mut read)?;
                }
            }
            return Ok(());
        }
        let mut scan = self.log.scan(range);
        while let Some(RecordBatch { reads, .. }) = scan.next().await? {
            self.progress.report("Replaying", done, total)?;
            done += reads.len() as u64;
            let sealed = reads.iter().map(|read| &read.record).filter(|record| needs_keys(record));
            self.log.fetch_keys(sealed.flat_map(Record::keys)).await?;
            for read in reads {
                if needs_keys(&read.record) {
                    self.log.open_event(read)?;
                    self.excuse(read).await?;
                }
                each(read)?;
            }
        }
        Ok(())
    }

    /// The records in `range` of all streams of one kind, oldest first.
    pub(super) async fn of_kind(
        &self,
        stream: &str,
        tenant: Option<&TenantId>,
        range: Range<u64>,
    ) -> Result<Vec<Hit>, Error> {
        let types = EventType::all_where(|own| own.stream() == stream).map(Term::Type).collect();
        let filter = Filter { wanted: vec![types], ..Filter::default() }.within(tenant);
        self.select(&filter, range, Order::OldestFirst, usize::MAX).await
    }

    /// Those of all groups among the first `size` records. Whether a user has access, and so whether
    /// their grants are live, can depend on any group.
    pub(super) async fn of_groups(
        &self,
        tenant: Option<&TenantId>,
        size: u64,
    ) -> Result<Vec<Hit>, Error> {
        self.of_kind(GroupEvent::STREAM, tenant, 0..size).await
    }

    /// The records in `range` of these streams, without those that only mention them.
    pub(super) async fn own_records(
        &self,
        streams: &HashSet<StreamId>,
        range: Range<u64>,
    ) -> Result<Vec<Hit>, Error> {
        let mut records = self.of_streams(streams, range).await?;
        records.retain(|found| streams.contains(&found.read.record.stream));
        Ok(records)
    }
}

/// Puts records that were found in several ways into the order of the log, each once.
pub(super) fn in_order(records: &mut Vec<Hit>) {
    records.sort_by_key(|found| found.read.index);
    records.dedup_by_key(|found| found.read.index);
}

pub(crate) fn apply(state: &mut State, read: &DecodedRecord) -> Result<(), Error> {
    Ok(read.fold_into(state).map_err(|cause| LogError::Fold { index: read.index, cause })?)
}
