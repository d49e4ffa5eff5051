//! Finding records by [`Term`] without reading the log. The file is safe to delete.
//!
//! The log is cut into segments of a fixed number of records. Each is added as a run of sorted
//! postings, and runs are merged into volumes, so a lookup reads one row of each of a few runs.
//! Every row has a MAC, and is known to exist: whoever edits the file cannot hide a record.

mod live;
mod posting;
mod rows;
mod runs;
mod segment;
mod table;
mod writer_lock;

use std::{ops::Range, path::Path, sync::Arc};

use annal_events::{Baseline, DigestKey};
use annal_journal::Log;
use annal_system::{
    Error, private_file::write_private, progress::Progress, text_file::read_if_there,
};
use itertools::Itertools;
pub use live::OpenSegments;
pub(super) use posting::{Mention, SEGMENT};
use posting::{VOLUME, index_of, stem};
use rows::Rows;
use runs::{Run, Runs};
use rusqlite::OpenFlags;
use segment::{OpenSegment, Segment};
use table::{Table, key};
use writer_lock::wait_for_turn;

use super::{DestroyedKeys, Filter, Term};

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
    stored: Option<Runs>,
    /// The whole segments that the file lacks.
    temporary: Runs,
    /// The records after the whole segments.
    tail: OpenSegment,
    how: Tail,
    key: DigestKey,
    /// The file may be older than this, and still know records that are given up.
    pub(super) baseline: Option<Arc<Baseline>>,
}

impl Index {
    pub(super) async fn open(
        log: &Log,
        file: &Path,
        how: Tail,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let (baseline, stored) =
            (log.baseline(), stored(log, file, OpenFlags::SQLITE_OPEN_READ_ONLY).await);
        let mut temporary =
            Runs::empty(Rows::create(Path::new(""), OpenFlags::default(), &log.secrets)?);
        let size = log.store.size().await?;
        let lacking = stored.as_ref().map_or(0, Runs::end)..size / SEGMENT * SEGMENT;
        let tail = OpenSegment::new(lacking.end);
        scan_each(log, lacking, &OpenSegments::default(), progress, |open_segment| {
            temporary.add(open_segment)
        })
        .await?;
        let mut index = Self { stored, temporary, tail, how, key: log.secrets.clone(), baseline };
        index.grow_to(log, size).await?;
        Ok(index)
    }

    /// Takes in the records up to `size`, if they belong to the last segment. Returns whether they did.
    pub(super) async fn grow_to(&mut self, log: &Log, size: u64) -> Result<bool, Error> {
        if size >= self.tail.segment.records.start + SEGMENT || !self.is_current(log) {
            return Ok(false);
        }
        let mut destroyed = DestroyedKeys::from(self.size());
        match self.how {
            Tail::Opened => self.tail.scan(log, size, &mut destroyed).await?,
            Tail::Closed => self.tail.skim(log, size).await?,
        }
        Ok(true)
    }

    /// Whether the log has not been pruned since this was opened.
    pub(super) fn is_current(&self, log: &Log) -> bool {
        self.baseline.as_ref().map(|own| own.record) == log.baseline().map(|own| own.record)
    }

    /// Those of these indexes whose records the log still has.
    pub(super) fn present(&self, range: Range<u64>) -> impl Iterator<Item = u64> {
        let (kept, whole_from) = match &self.baseline {
            Some(own) => (own.kept_in(range.clone()), own.before()),
            None => (&[][..], 0),
        };
        kept.iter().copied().chain(range.start.max(whole_from)..range.end)
    }

    /// Whether the time of this record may be one that `filter` wants.
    pub(super) fn may_be_in_time(&self, index: u64, filter: &Filter) -> bool {
        let segment = self.segments().nth((index / SEGMENT) as usize).unwrap_or(&self.tail.segment);
        segment.may_be_in_time(index, filter)
    }

    /// Adds to the file the whole segments that it lacks, from `open_segments` where it has them and from the
    /// log where not. A file that does not fit the log is begun again.
    pub async fn update(
        log: &Log,
        file: &Path,
        open_segments: &OpenSegments,
        progress: &Progress,
    ) -> Result<(), Error> {
        let _turn = wait_for_turn(file, progress)?;
        shed_pruned(log, file, progress).await?;
        extend(log, file, open_segments, progress).await
    }

    /// Replaces the file, whatever it holds.
    pub async fn rebuild(log: &Log, file: &Path, progress: &Progress) -> Result<(), Error> {
        let _turn = wait_for_turn(file, progress)?;
        let _absent = std::fs::remove_file(file);
        extend(log, file, &OpenSegments::default(), progress).await
    }

    /// The size at which a log of this size next has a whole segment to add.
    pub fn next_due(size: u64) -> u64 {
        (size / SEGMENT + 1) * SEGMENT
    }

    pub(super) fn segments(&self) -> impl Iterator<Item = &Segment> {
        let stored = self.stored.as_ref().map_or(&[][..], |runs| &runs.segments);
        stored.iter().chain(&self.temporary.segments).chain([&self.tail.segment])
    }

    pub(super) fn size(&self) -> u64 {
        self.tail.segment.records.end
    }

    pub(super) fn unindexed(&self) -> u64 {
        self.size() - self.stored.as_ref().map_or(0, Runs::end)
    }

    /// The records in `range` that may have one of these terms, in order. Not for those of
    /// [`Index::mentions`].
    pub(super) fn find(&self, range: Range<u64>, terms: &[Term]) -> Result<Vec<u64>, Error> {
        let mut indexes = Vec::new();
        if terms.iter().any(|term| matches!(term, Term::Address(_))) {
            indexes.extend(self.present(self.closed(range.clone())));
        }
        let found = self.entries(|run| &run.postings, &self.tail.postings, range, terms)?;
        indexes.extend(found.into_iter().map(|(index, _)| index));
        indexes.sort_unstable();
        indexes.dedup();
        Ok(indexes)
    }

    /// The records that may have a [`Term::Name`], or have [`Term::Erasure`].
    pub(super) fn mentions(&self, term: Term) -> Result<Vec<Mention>, Error> {
        let found = self.entries(|run| &run.users, &self.tail.users, 0..self.size(), &[term])?;
        Ok(found.into_iter().map(Mention::new).collect())
    }

    /// The part of `range` whose addresses and names are not known.
    pub(super) fn closed(&self, range: Range<u64>) -> Range<u64> {
        let tail = &self.tail.segment.records;
        let start = if self.how == Tail::Closed { tail.start } else { tail.end };
        start.max(range.start)..tail.end.min(range.end)
    }

    /// Those of one table, in the files and the tail, with the indexes of their records.
    fn entries<const N: usize>(
        &self,
        table: fn(&Run) -> &Table<N>,
        of_tail: &[[u64; N]],
        range: Range<u64>,
        terms: &[Term],
    ) -> Result<Vec<(u64, [u64; N])>, Error> {
        let stems = terms.iter().map(|term| stem(term.hash(&self.key))).sorted().collect_vec();
        let mut found = Vec::new();
        for runs in self.stored.iter().chain([&self.temporary]) {
            found.extend(runs.find(table, &stems, range.clone())?);
        }
        let start = self.tail.segment.records.start;
        if start < range.end {
            let own = of_tail.iter().filter(|entry| stems.binary_search(&stem(key(entry))).is_ok());
            let own = own.map(|entry| (index_of(key(entry), start), *entry));
            found.extend(own.filter(|(index, _)| range.contains(index)));
        }
        self.baseline.iter().for_each(|own| found.retain(|(index, _)| own.has(*index)));
        Ok(found)
    }
}

/// What the file holds of this log, if anything.
async fn stored(log: &Log, file: &Path, flags: OpenFlags) -> Option<Runs> {
    Runs::of(log, Rows::open(file, flags, &log.secrets).ok()?).await
}

/// Builds the file anew once a fifth of it is about pruned records. Questions use the old one meanwhile.
async fn shed_pruned(log: &Log, file: &Path, progress: &Progress) -> Result<(), Error> {
    let (mark, new, whole_from) =
        (file.with_extension("pruned"), file.with_extension("next"), log.whole_from());
    let built_at: u64 =
        read_if_there(&mark)?.and_then(|text| text.trim().parse().ok()).unwrap_or(0);
    let (stale, size) = (whole_from.saturating_sub(built_at), log.store.size().await?);
    if size < SEGMENT || 4 * stale <= size - whole_from {
        return Ok(());
    }
    let _absent = std::fs::remove_file(&new);
    extend(log, &new, &OpenSegments::default(), progress).await?;
    std::fs::rename(&new, file).map_err(Error::file("replace", file))?;
    write_private(&mark, whole_from.to_string().as_bytes())
}

async fn extend(
    log: &Log,
    file: &Path,
    open_segments: &OpenSegments,
    progress: &Progress,
) -> Result<(), Error> {
    let (size, flags) = (log.store.size().await?, OpenFlags::SQLITE_OPEN_READ_WRITE);
    let mut runs = match stored(log, file, flags).await {
        Some(runs) => runs,
        None if size < SEGMENT => return Ok(()),
        None => {
            write_private(file, b"")?;
            Runs::empty(Rows::create(file, flags, &log.secrets)?)
        }
    };
    let lacking = runs.end()..size / SEGMENT * SEGMENT;
    // Merging as it goes frees pages for the next volume.
    let add = |open_segment| {
        runs.add(open_segment)?;
        if runs.end().is_multiple_of(VOLUME) { runs.merge() } else { Ok(()) }
    };
    scan_each(log, lacking, open_segments, progress, add).await?;
    // An earlier merge may have been cut short.
    runs.merge()
}

/// Gives `each` the whole segments of these records, in order.
async fn scan_each(
    log: &Log,
    records: Range<u64>,
    open_segments: &OpenSegments,
    progress: &Progress,
    mut each: impl FnMut(OpenSegment) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut destroyed = DestroyedKeys::from(records.start);
    for start in records.clone().step_by(SEGMENT as usize) {
        progress.report("Indexing", start - records.start, records.end - records.start)?;
        let mut open_segment = open_segments.take(start).unwrap_or_else(|| OpenSegment::new(start));
        open_segment.scan(log, start + SEGMENT, &mut destroyed).await?;
        each(open_segment)?;
    }
    Ok(())
}
