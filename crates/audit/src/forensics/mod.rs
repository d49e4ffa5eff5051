//! Questions about the past. They need the log and the projections, and no server.
//!
//! The code here blocks on its index and computes at length, so a server runs it [`run_in_background`].

pub mod access;
mod client_roles;
pub mod csv;
mod describe;
mod destroyed_keys;
pub mod diff;
mod entry;
mod erased_origin;
pub mod explain;
mod filter;
mod group_roles;
pub mod impact;
mod index;
mod point_in_time;
mod pruned;
pub mod pruning;
mod query;
pub mod query_pool;
pub mod replay;
mod resolve_user;
mod resource_filter;
pub mod revert;
pub(crate) mod scan;
mod selection;
mod term;
mod timeline;

use std::{
    cell::{OnceCell, RefCell},
    collections::HashSet,
    ops::Range,
    path::Path,
    sync::Arc,
};

use annal_domain::EventLog;
use annal_events::{Baseline, KeyName, StreamId, TenantId, Time};
use annal_journal::{DecodedRecord, Journal, Log, LogError};
use annal_system::{Error, progress::Progress};
use destroyed_keys::DestroyedKeys;
pub use entry::Entry;
pub use filter::Filter;
pub use index::Index;
pub use point_in_time::PointInTime;
pub use query::Query;
pub use query_pool::{QueryCost, QueryPool, run_in_background};
pub use resource_filter::ResourceNames;
pub(crate) use term::Term;

use crate::geo::Geo;

const MOST_RECORDS: usize = 100_000;
/// How many records are read from the store at a time.
const CHUNK: usize = 256;
/// How many segments of the index are looked into at a time.
const MAX_BATCH: usize = 32;

/// A log as it stood when this was opened.
pub struct LogReader {
    pub(crate) log: Arc<Log>,
    /// Only a server has any files for it.
    pub(crate) geo: Arc<Geo>,
    /// If the log has been pruned. The index and every read pass over what that has given up.
    baseline: Option<Arc<Baseline>>,
    index: Index,
    destroyed: tokio::sync::Mutex<DestroyedKeys>,
    names: RefCell<entry::Names>,
    has_erasures: OnceCell<bool>,
    /// In a server, its state answers what would otherwise take a replay.
    present: Option<Arc<Journal>>,
    progress: Progress,
    pub now: Time,
}

/// A record, with its source opened, and its stored line.
pub struct Hit {
    pub read: DecodedRecord,
    pub line: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    OldestFirst,
    NewestFirst,
}

impl LogReader {
    /// Writes nothing. What the index at `index_file` lacks is indexed into a temporary file.
    pub async fn open(
        log: Arc<Log>,
        index_file: &Path,
        now: Time,
        progress: Progress,
    ) -> Result<Self, Error> {
        let index = Index::open(&log, index_file, index::Tail::Closed, &progress).await?;
        let mut destroyed = DestroyedKeys::from(index.size());
        let erased = index.mentions(Term::Erasure)?.into_iter();
        destroyed.names.extend(erased.map(|mention| KeyName::User(mention.user)));
        let destructions = index.find(0..index.size(), &[Term::Destruction])?;
        for chunk in destructions.chunks(CHUNK) {
            for (index, line) in chunk.iter().zip(log.store.read_each(chunk.to_vec()).await?) {
                destroyed.names.extend(log.authenticate(*index, &line)?.key_destroyed());
            }
        }
        // Should one be back in the vault, from an old backup, it stays unused.
        destroyed.names.iter().for_each(|name| log.refuse_key(name.clone()));
        Ok(Self {
            baseline: index.baseline.clone(),
            log,
            geo: Arc::default(),
            destroyed: destroyed.into(),
            index,
            names: RefCell::default(),
            has_erasures: OnceCell::new(),
            present: None,
            progress,
            now,
        })
    }

    /// For a running server, whose vault has no destroyed key.
    fn beside(
        journal: Arc<Journal>,
        index: Index,
        geo: Arc<Geo>,
        now: Time,
        progress: Progress,
    ) -> Self {
        let destroyed = DestroyedKeys::from(index.size()).into();
        Self {
            baseline: index.baseline.clone(),
            log: journal.log().clone(),
            geo,
            present: Some(journal),
            index,
            destroyed,
            names: RefCell::default(),
            has_erasures: OnceCell::new(),
            progress,
            now,
        }
    }

    async fn is_destroyed(&self, tenant: &TenantId, name: &KeyName) -> bool {
        let is_now = |journal: &Arc<Journal>| {
            let state = journal.state().read();
            state
                .tenant_state(tenant.as_str())
                .map_or_else(|| state.is_destroyed(name), |own| own.is_destroyed(name))
        };
        self.present.as_ref().is_some_and(is_now)
            || self.destroyed.lock().await.names.contains(name)
    }

    /// The records in `range` of these streams, and those that mention them, oldest first.
    async fn of_streams(
        &self,
        streams: &HashSet<StreamId>,
        range: Range<u64>,
    ) -> Result<Vec<Hit>, Error> {
        let terms: Vec<Term> = streams.iter().cloned().map(Term::Stream).collect();
        let indexes = self.index.find(range, &terms)?;
        self.check_count(indexes.len())?;
        let mut records = Vec::new();
        for chunk in indexes.chunks(CHUNK) {
            self.progress.report("Reading", records.len() as u64, indexes.len() as u64)?;
            for found in self.at(chunk).await? {
                let found = found?;
                let record = &found.read.record;
                let is_wanted = streams.contains(&record.stream)
                    || record
                        .event
                        .facts()
                        .mentioned_streams()
                        .any(|other| streams.contains(&other));
                records.extend(is_wanted.then_some(found));
            }
        }
        Ok(records)
    }

    /// A server holds only so many records in memory for one question.
    fn check_count(&self, records: usize) -> Result<(), Error> {
        if self.present.is_some() && records > MOST_RECORDS {
            return Err(Error::usage(format!(
                "this concerns more than {MOST_RECORDS} records; narrow the time, or use the command line"
            )));
        }
        Ok(())
    }

    /// The number of records.
    pub fn size(&self) -> u64 {
        self.index.size()
    }

    /// How many of the first `size` records are this tenant's.
    pub fn count_of_tenant(&self, tenant: &TenantId, size: u64) -> Result<u64, Error> {
        let (term, step) = ([Term::Tenant(tenant.clone())], MAX_BATCH as u64 * index::SEGMENT);
        (0..size.div_ceil(step)).try_fold(0, |count, part| {
            Ok(count
                + self.index.find(part * step..size.min((part + 1) * step), &term)?.len() as u64)
        })
    }

    /// How many records had to be indexed to open it.
    pub fn unindexed(&self) -> u64 {
        self.index.unindexed()
    }

    /// Up to `limit` of the records in `range` that pass `filter`.
    pub async fn select(
        &self,
        filter: &Filter,
        range: Range<u64>,
        order: Order,
        limit: usize,
    ) -> Result<Vec<Hit>, Error> {
        let range = filter.narrow(range);
        let terms = filter.terms();
        let mut segments: Vec<_> = self
            .index
            .segments()
            .skip_while(|segment| segment.ends_before(filter.begins))
            .collect();
        segments.retain(|segment| segment.overlaps(&range, filter));
        if order == Order::NewestFirst {
            segments.reverse();
        }
        let mut selected = Vec::new();
        let mut rest = segments.as_slice();
        while let [first, ..] = rest {
            let (done, total) = (segments.len() - rest.len(), segments.len() as u64);
            self.progress.report(
                "Searching",
                done as u64 * index::SEGMENT,
                total * index::SEGMENT,
            )?;
            // The first segment often fills a page, so the batches start small. All that lies
            // between a batch's segments is looked into too, so none reaches further than its size.
            let reach = done.clamp(1, MAX_BATCH) as u64 * index::SEGMENT;
            let (batch, later) = rest.split_at(rest.partition_point(|segment| {
                segment.records.start.abs_diff(first.records.start) < reach
            }));
            rest = later;
            let records = batch.iter().map(|segment| &segment.records);
            let (start, end) = records.fold((u64::MAX, 0), |(start, end), records| {
                (start.min(records.start), end.max(records.end))
            });
            let span = start.max(range.start)..end.min(range.end);
            let mut indexes = if terms.is_empty() {
                self.index.present(span).collect()
            } else {
                self.index.find(span, terms)?
            };
            indexes.retain(|index| self.index.may_be_in_time(*index, filter));
            indexes.sort_unstable_by_key(|index| {
                if order == Order::OldestFirst { *index } else { !*index }
            });
            for chunk in indexes.chunks(limit.clamp(32, CHUNK)) {
                for found in self.at(chunk).await? {
                    let found = found?;
                    selected.extend(self.matches(filter, &found.read).await?.then_some(found));
                    if selected.len() >= limit {
                        return Ok(selected);
                    }
                }
            }
        }
        Ok(selected)
    }

    /// All records that pass `filter`, oldest first.
    async fn all(&self, filter: &Filter) -> Result<Vec<Hit>, Error> {
        self.select(filter, 0..self.size(), Order::OldestFirst, usize::MAX).await
    }

    /// Up to `limit` records from the index `from`, even if they are newer than this reader.
    pub async fn next(&self, from: u64, limit: usize) -> Result<Vec<Hit>, Error> {
        self.require_whole_from(from)?;
        let found = self.found(from.., self.log.store.read(from, limit).await?).await?;
        let found: Vec<Hit> = found.into_iter().collect::<Result<_, _>>()?;
        for Hit { read, .. } in &found {
            self.names.borrow_mut().note(&read.record);
            read.record.key_destroyed().into_iter().for_each(|name| self.log.refuse_key(name));
        }
        Ok(found)
    }

    /// Those of these records that are this tenant's.
    pub async fn hits_at(&self, indexes: &[u64], tenant: &TenantId) -> Result<Vec<Hit>, Error> {
        let mut hits = Vec::new();
        for chunk in indexes.chunks(CHUNK) {
            for found in self.at(chunk).await? {
                hits.extend(Some(found?).filter(|own| own.read.record.tenant == *tenant));
            }
        }
        Ok(hits)
    }

    pub async fn entries_at(
        &self,
        indexes: &[u64],
        tenant: &TenantId,
    ) -> Result<Vec<Entry>, Error> {
        self.entries(&self.hits_at(indexes, tenant).await?).await
    }

    async fn at(&self, indexes: &[u64]) -> Result<Vec<Result<Hit, LogError>>, Error> {
        let is_there = |index: &u64| self.baseline.as_ref().is_none_or(|own| own.has(*index));
        let indexes: Vec<u64> = indexes.iter().copied().filter(is_there).collect();
        self.found(indexes.iter().copied(), self.log.store.read_each(indexes.clone()).await?).await
    }

    async fn found(
        &self,
        indexes: impl Iterator<Item = u64>,
        lines: Vec<String>,
    ) -> Result<Vec<Result<Hit, LogError>>, Error> {
        let (reads, mut found) = (self.log.read(indexes.zip(&lines)).await?, Vec::new());
        for (read, line) in reads.into_iter().zip(lines) {
            let open = async {
                let mut read = read?;
                self.excuse(&read).await?;
                self.log.open_source(read.index, &mut read.record)?;
                Ok(Hit { read, line })
            };
            found.push(open.await);
        }
        Ok(found)
    }

    /// Fails if a record lacks a key that no event destroyed.
    async fn excuse(&self, read: &DecodedRecord) -> Result<(), LogError> {
        for name in &read.missing {
            if !self.is_destroyed(&read.record.tenant, name).await {
                self.destroyed.lock().await.excuse(&self.log, read).await?;
            }
        }
        Ok(())
    }
}
