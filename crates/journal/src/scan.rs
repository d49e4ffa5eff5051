//! Reading many records in order. Authenticating and parsing one needs no other, so spare cores do
//! that ahead of the reader.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::{Arc, mpsc},
    thread,
};

use annal_events::{Baseline, Codec, Hash, Tree};
use annal_store::{PAGE, StoreError, page_of};
use itertools::Itertools;
use tokio::sync::oneshot;

use crate::{DecodedRecord, Log, LogError};

/// How many records are parsed before any is used: few enough to stay in the processor's cache.
const BATCH_SIZE: usize = 128;
/// More would only wait for the reader, whose own share is nearly half of the work.
const MOST_HELPERS: usize = 2;
/// How many batches a helper may be ahead.
const LEAD: usize = 8;

/// Records that are authentic, in order and with none missing but those that were pruned. Their sealed fields are still closed.
#[derive(Default)]
pub struct RecordBatch {
    pub reads: Vec<DecodedRecord>,
    /// Their Merkle leaves, or only the last one's.
    pub leaves: Vec<Hash>,
    /// Why the record after them is not good.
    pub(super) damage: Option<LogError>,
}

impl RecordBatch {
    pub(super) fn of(codec: &Codec, places: &Places, lines: &[String], leaves: Leaves) -> Self {
        let mut batch = Self { reads: Vec::with_capacity(lines.len()), ..Self::default() };
        let read = |(place, line): (usize, &String)| {
            let (index, is_kept) = match places {
                Places::From(first) => (first + place as u64, false),
                Places::Kept(indexes) => (indexes.get(place).copied().unwrap_or_default(), true),
            };
            let read = DecodedRecord::closed(codec, index, line)?;
            batch.reads.push(DecodedRecord { is_kept, ..read });
            Ok(())
        };
        batch.damage = lines.iter().enumerate().try_for_each(read).err();
        let good = lines.iter().take(batch.reads.len());
        batch.leaves = match leaves {
            Leaves::All => good.map(Tree::leaf).collect(),
            Leaves::Last => good.rev().take(1).map(Tree::leaf).collect(),
        };
        batch
    }
}

/// The indexes of some lines.
pub(super) enum Places {
    From(u64),
    Kept(Vec<u64>),
}

#[derive(Clone, Copy)]
pub(super) enum Leaves {
    All,
    Last,
}

enum Task {
    Read(Places, Vec<String>, oneshot::Sender<RecordBatch>),
    /// Memory is freed soonest by a thread that allocates it.
    Free(RecordBatch),
}

enum PendingBatch {
    Own(Places, Vec<String>),
    Helped(oneshot::Receiver<RecordBatch>),
}

pub struct Scan<'a> {
    log: &'a Log,
    pub(super) baseline: Option<Arc<Baseline>>,
    /// The first record that has not been read from the store.
    next: u64,
    /// None for wherever the log ends by then.
    end: Option<u64>,
    /// Whether the last read gave records. If not, the next waits until those in hand are taken.
    has_more: bool,
    leaves: Leaves,
    current: RecordBatch,
    turns: VecDeque<PendingBatch>,
    /// Whose turn is next comes first. They end when this is dropped.
    helpers: VecDeque<mpsc::Sender<Task>>,
    spare_cores: usize,
}

impl Log {
    /// The records in `range`, which must all be there.
    pub fn scan(&self, range: Range<u64>) -> Scan<'_> {
        Scan::new(self, range.start, Some(range.end), crate::threads())
    }
}

impl<'a> Scan<'a> {
    /// One with no `end` follows the history, and so comes with all leaves.
    pub(super) fn new(log: &'a Log, next: u64, end: Option<u64>, cores: usize) -> Self {
        let leaves = if end.is_none() { Leaves::All } else { Leaves::Last };
        let ((current, turns, helpers), spare_cores) =
            (Default::default(), MOST_HELPERS.min(cores - 1));
        Self {
            log,
            baseline: log.baseline(),
            next,
            end,
            has_more: true,
            leaves,
            current,
            turns,
            helpers,
            spare_cores,
        }
    }

    /// Damage is told after all the records before it were taken. So are the end and a store's
    /// failure, by a new read: a live log then has the event that excuses a key just found missing.
    pub async fn next(&mut self) -> Result<Option<&mut RecordBatch>, LogError> {
        self.current.damage.take().map_or(Ok(()), Err)?;
        let used = Task::Free(std::mem::take(&mut self.current));
        drop(self.helpers.back().map(move |helper| helper.send(used)));
        if self.turns.is_empty() {
            self.has_more = self.read_page().await?;
        }
        while self.has_more && self.turns.len() < self.helpers.len() * LEAD {
            self.has_more = self.read_page().await.unwrap_or(false);
        }
        self.current = match self.turns.pop_front() {
            Some(PendingBatch::Own(places, lines)) => {
                RecordBatch::of(&self.log.codec, &places, &lines, self.leaves)
            }
            Some(PendingBatch::Helped(batch)) => {
                batch.await.map_err(|_| StoreError::Failed("a thread broke off".into()))?
            }
            None => return Ok(None),
        };
        Ok(Some(&mut self.current))
    }

    /// Returns whether there was one.
    async fn read_page(&mut self) -> Result<bool, StoreError> {
        if let Some(baseline) = self.baseline.clone().filter(|own| self.next < own.before()) {
            let kept = baseline.kept_in(self.next..self.end.unwrap_or(u64::MAX));
            let some = kept.chunks(PAGE).next().unwrap_or_default();
            let lines = self.log.store.read_each(some.to_vec()).await?;
            for (indexes, lines) in some.chunks(BATCH_SIZE).zip(lines.chunks(BATCH_SIZE)) {
                self.share(Places::Kept(indexes.to_vec()), lines.to_vec());
            }
            self.next = some.last().map_or(baseline.before(), |last| last + 1);
            if !some.is_empty() {
                return Ok(true);
            }
        }
        let (store, start) = (&*self.log.store, self.next);
        let mut page = match self.end {
            Some(end) if start >= end => return Ok(false),
            Some(end) => page_of(store, start..end, store.page()).await?.into_iter(),
            None => store.read(start, store.page()).await?.into_iter(),
        };
        while page.len() > 0 {
            let (first, lines) = (self.next, page.by_ref().take(BATCH_SIZE).collect_vec());
            self.next += lines.len() as u64;
            self.share(Places::From(first), lines);
        }
        Ok(self.next > start)
    }

    fn share(&mut self, places: Places, lines: Vec<String>) {
        // A few records are not worth a thread, and one that does not start is done without.
        if self.spare_cores > 0 && lines.len() == BATCH_SIZE {
            self.spare_cores -= 1;
            self.helpers.extend(start_helper(self.log.codec.clone(), self.leaves));
        }
        let Some(helper) = self.helpers.pop_front() else {
            return self.turns.push_back(PendingBatch::Own(places, lines));
        };
        let (reply, batch) = oneshot::channel();
        let _noticed_in_its_turn = helper.send(Task::Read(places, lines, reply));
        self.helpers.push_back(helper);
        self.turns.push_back(PendingBatch::Helped(batch));
    }
}

/// It has the priority of the thread that starts it.
fn start_helper(codec: Codec, leaves: Leaves) -> Option<mpsc::Sender<Task>> {
    let (helper, tasks) = mpsc::channel();
    let work = move |task| match task {
        Task::Read(places, lines, reply) => {
            drop(reply.send(RecordBatch::of(&codec, &places, &lines, leaves)))
        }
        Task::Free(batch) => drop(batch),
    };
    let thread = thread::Builder::new().name("scan".into());
    thread.spawn(move || tasks.into_iter().for_each(work)).ok().map(|_| helper)
}

#[cfg(test)]
mod tests {
    use annal_events::{HashChain, MasterKey, Time};
    use annal_store::{Batch, Sqlite};
    use annal_system::random;
    use tempfile::TempDir;

    use super::*;
    use crate::master_keys::MasterKeys;

    /// Several pages, and a last batch that is not whole.
    const SIZE: u64 = 3000;

    async fn long_log() -> (TempDir, Log, HashChain) {
        let (folder, now) = (TempDir::new().unwrap(), Time::default());
        let store = Arc::new(Sqlite::open(&folder.path().join("log"), random::id(now)).unwrap());
        let master = MasterKeys::from(MasterKey::new(&random::key()).unwrap());
        Log::create(&*store, &master, now).await.unwrap();
        let (log, mut history) = (Log::open(store, master).await.unwrap(), HashChain::default());
        history.push(&log.store.read(0, 1).await.unwrap()[0]);
        grow(&log, &mut history, SIZE).await;
        (folder, log, history)
    }

    async fn grow(log: &Log, history: &mut HashChain, size: u64) {
        let record = log.authenticate(0, &log.store.read(0, 1).await.unwrap()[0]).unwrap();
        let mut batch = Batch { at: history.size(), ..Batch::default() };
        while history.size() < size {
            let line = log.encode_plain(record.clone(), history).unwrap();
            history.push(&line);
            batch.records.push(line);
        }
        log.store.append(Arc::new(batch)).await.unwrap();
    }

    /// The indexes of the good records, and that of the first which is not.
    async fn outcome(mut scan: Scan<'_>) -> (Vec<u64>, Option<u64>) {
        let mut good = Vec::new();
        let read = async {
            while let Some(RecordBatch { reads, .. }) = scan.next().await? {
                good.extend(reads.iter().map(|read| read.index));
            }
            Ok::<_, LogError>(())
        };
        let damage = read.await.err().map(|error| error.index().unwrap());
        (good, damage)
    }

    #[tokio::test]
    async fn any_number_of_cores_gives_the_records_in_order_and_then_the_first_damage() {
        let (folder, log, _) = long_log().await;
        let database = rusqlite::Connection::open(folder.path().join("log")).unwrap();
        for (sql, end, damage) in [
            ("", None, None),
            ("", Some(1500), None),
            ("", Some(SIZE + 1), Some(SIZE)),
            ("DELETE FROM records WHERE position = 2500", None, Some(2500)),
            ("UPDATE records SET record = ' ' || record WHERE position = 2400", None, Some(2400)),
        ] {
            database.execute_batch(sql).unwrap();
            let good = (7..damage.or(end).unwrap_or(SIZE)).collect_vec();
            for cores in 1..=3 {
                let found = outcome(Scan::new(&log, 7, end, cores)).await;
                assert!(found == (good.clone(), damage), "{sql} to {end:?} on {cores}");
            }
        }
    }

    #[tokio::test]
    async fn what_is_appended_while_the_last_records_are_in_use_is_still_read() {
        let (_folder, log, mut history) = long_log().await;
        for cores in 1..=3 {
            let (mut scan, mut followed) = (Scan::new(&log, 0, None, cores), HashChain::default());
            let size = history.size();
            while let Some(RecordBatch { leaves, .. }) = scan.next().await.unwrap() {
                leaves.iter().for_each(|leaf| followed.push_leaf(*leaf));
                if followed.size() == size {
                    grow(&log, &mut history, size + 1).await;
                }
            }
            assert_eq!((followed.size(), &followed), (size + 1, &history));
        }
    }
}
