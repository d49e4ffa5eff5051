//! Running an investigation inside the server, without holding up its requests.

use std::{path::PathBuf, sync::Arc, time::Duration};

use annal_events::Time;
use annal_journal::Journal;
use annal_system::{Error, ErrorKind, priority, progress::Progress};
use parking_lot::Mutex;
use tokio::{
    sync::{Semaphore, oneshot},
    time::timeout,
};

use super::{
    Index, LogReader,
    index::{OpenSegments, Tail},
};
use crate::geo::Geo;

/// How many questions are answered at once. A replay holds a second copy of a tenant's state, so one
/// runs at a time, and never takes a quick question's place.
const QUESTIONS: usize = 2;
const REPLAYS: usize = 1;
/// People who read their own history have places of their own, which no investigation can take.
const OWN_HISTORIES: usize = 2;
/// So have the rules, and the receivers of signals.
const RULES: usize = 1;
const SIGNALS: usize = 2;
/// How long a question may wait for its place, and how long it may then take.
const WAIT: Duration = Duration::from_secs(10);
const WORK: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub enum QueryCost {
    /// It reads what the index points to.
    Question,
    /// It may read the whole log.
    Replay,
    /// It reads the latest records of one user, for their account page.
    OwnHistory,
    /// The server itself asks, for its rules.
    Rules,
    /// A receiver of signals polls.
    Signals,
}

pub struct QueryPool {
    journal: Arc<Journal>,
    index_file: PathBuf,
    open_segments: Arc<OpenSegments>,
    /// Held by the thread that adds to the index file.
    indexing: Arc<tokio::sync::Mutex<()>>,
    questions: Arc<Semaphore>,
    replays: Arc<Semaphore>,
    own_histories: Arc<Semaphore>,
    rules: Arc<Semaphore>,
    signals: Arc<Semaphore>,
    pub geo: Arc<Geo>,
    /// Indexes that are open and unused, which saves reading the log's newest records again.
    idle: Arc<Mutex<Vec<Index>>>,
}

impl QueryPool {
    pub fn new(journal: Arc<Journal>, index_file: PathBuf, geo: Geo) -> Self {
        let [questions, replays, own_histories, rules, signals] =
            [QUESTIONS, REPLAYS, OWN_HISTORIES, RULES, SIGNALS]
                .map(|count| Arc::new(Semaphore::new(count)));
        let open_segments = Arc::new(OpenSegments::default());
        let (indexing, idle) = Default::default();
        Self {
            journal,
            index_file,
            open_segments,
            indexing,
            questions,
            replays,
            own_histories,
            rules,
            signals,
            geo: geo.into(),
            idle,
        }
    }

    pub async fn ask<T: Send + 'static>(
        &self,
        cost: QueryCost,
        now: Time,
        question: impl AsyncFnOnce(&LogReader) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let places = match cost {
            QueryCost::Question => &self.questions,
            QueryCost::Replay => &self.replays,
            QueryCost::OwnHistory => &self.own_histories,
            QueryCost::Rules => &self.rules,
            QueryCost::Signals => &self.signals,
        };
        let place = timeout(WAIT, places.clone().acquire_owned()).await;
        let place = place.map_err(|_| {
            Error::busy("other investigations are under way; try again when they are done")
        })?;
        let (journal, file, idle, geo) =
            (self.journal.clone(), self.index_file.clone(), self.idle.clone(), self.geo.clone());
        let answer = run_in_background(async move |progress| {
            journal.follow_pruning().await?;
            let (_place, log, mut open) = (place, journal.log(), idle.lock().pop());
            if let Some(index) = &mut open
                && !index.grow_to(log, journal.size()).await?
            {
                open = None;
            }
            let index = match open {
                Some(index) => index,
                None => Index::open(log, &file, Tail::Opened, &progress).await?,
            };
            let reader = LogReader::beside(journal.clone(), index, geo, now, progress);
            let answer = question(&reader).await;
            journal.follow_pruning().await?;
            if !reader.index.is_current(log) {
                return Err(Error::busy(
                    "the log was pruned while this was being answered; ask again",
                ));
            }
            // After a failure, the index may be the cause.
            if !answer.as_ref().is_err_and(|error| error.kind() == ErrorKind::Failure) {
                idle.lock().push(reader.index);
            }
            answer
        });
        timeout(WORK, answer).await.map_err(|_| {
            Error::busy("this took too long; narrow the question, or use the command line")
        })?
    }

    /// Runs work of the server's own on a reader, for however long it takes.
    pub async fn work<T: Send + 'static>(
        &self,
        now: Time,
        work: impl AsyncFnOnce(&LogReader) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (journal, file, geo) =
            (self.journal.clone(), self.index_file.clone(), self.geo.clone());
        run_in_background(async move |progress| {
            journal.follow_pruning().await?;
            let index = Index::open(journal.log(), &file, Tail::Opened, &progress).await?;
            work(&LogReader::beside(journal, index, geo, now, progress)).await
        })
        .await
    }

    /// Indexes new records in memory as they are committed, and never returns.
    pub async fn follow_journal(&self) {
        let journal = &self.journal;
        let mut follower = journal.follow(journal.size());
        loop {
            match follower.next().await {
                Ok(next) => self.open_segments.see(journal.log(), next.first, &next.records),
                // Whatever is missed here is indexed from the store.
                Err(_) => follower = journal.follow(journal.size()),
            }
        }
    }

    /// Adds the records that are new to the index file.
    pub async fn update_index(&self) -> Result<(), Error> {
        let (log, file, open_segments) =
            (self.journal.log().clone(), self.index_file.clone(), self.open_segments.clone());
        let indexing = self.indexing.clone().lock_owned().await;
        run_in_background(async move |progress| {
            // In this order, the store is let go of first.
            let (_indexing, log) = (indexing, log);
            Index::update(&log, &file, &open_segments, &progress).await
        })
        .await
    }

    /// Waits until an update that was abandoned has ended, and holds no file open.
    pub async fn wait_for_indexing(&self) {
        drop(self.indexing.lock().await);
    }

    /// Runs `work` as the one replay, for however long it takes. There is none if another is running.
    pub fn alone<
        T: Send + 'static,
        W: AsyncFnOnce(Progress) -> Result<T, Error> + Send + 'static,
    >(
        &self,
        work: W,
    ) -> Option<impl Future<Output = Result<T, Error>> + use<T, W>> {
        let place = self.replays.clone().try_acquire_owned().ok()?;
        Some(run_in_background(async move |progress| {
            let _place = place;
            work(progress).await
        }))
    }
}

/// On a thread of its own, at low priority, and only for as long as the caller waits.
pub async fn run_in_background<T: Send + 'static>(
    work: impl AsyncFnOnce(Progress) -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    let (waiting, (reply, answer)) = (Arc::new(()), oneshot::channel());
    let caller = Arc::downgrade(&waiting);
    let run = move || {
        priority::lower();
        let progress = Progress::new(move |_, _, _| caller.strong_count() > 0);
        let runtime = tokio::runtime::Builder::new_current_thread().build().map_err(Error::new);
        let _caller_gone = reply.send(runtime.and_then(|runtime| runtime.block_on(work(progress))));
    };
    std::thread::Builder::new().name("investigation".into()).spawn(run).map_err(Error::new)?;
    answer.await.map_err(|_| Error::new("the investigation did not finish"))?
}
