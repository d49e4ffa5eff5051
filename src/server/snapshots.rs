//! Keeping a recent snapshot, and checking the records that a start from one has passed over.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use annal_audit::forensics::run_in_background;
use annal_events::{ChainHead, HashChain};
use annal_journal::{
    Log,
    snapshot::{self, Saved},
};
use annal_store::{PAGE, StoreError};
use annal_system::{Error, progress::Progress};
use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout},
};

use crate::http::AppState;

/// How often it looks whether a snapshot is due, and the least time from one to the next.
const LOOK: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_secs(300);
/// How often a store that answers may fail to read one record, before that counts as damage.
const TRIES: u32 = 5;

pub struct Snapshots {
    app: Arc<AppState>,
    file: PathBuf,
    /// How many new records make one worth writing. With 0, none is written.
    after: u64,
    saved: Saved,
}

impl Snapshots {
    pub fn new(app: Arc<AppState>, file: PathBuf, after: u64) -> Self {
        let saved =
            app.journal.resumed.as_ref().map(|resumed| resumed.saved.clone()).unwrap_or_default();
        Self { app, file, after, saved }
    }

    fn is_invalid(&self) -> bool {
        !self.saved.keys.iter().all(|name| self.app.journal.log().has_key(name))
    }

    /// Writes one, if the log has grown enough or an erasure has invalidated the last. Returns whether it tried.
    pub async fn write_if_due(&mut self) -> bool {
        let AppState { journal, checkpointer, .. } = &*self.app;
        if self.after == 0
            || self.app.disk.is_on_reserve()
            || !(self.is_invalid() || journal.size() - self.saved.size >= self.after)
        {
            return false;
        }
        let (log, taken, file) =
            (journal.log().clone(), journal.take(checkpointer.signer()), self.file.clone());
        match run_in_background(async move |_| {
            snapshot::write(&log, taken, &file).map_err(Error::new)
        })
        .await
        {
            Ok(saved) => {
                tracing::info!(records = saved.size, "wrote a snapshot");
                self.saved = saved;
                snapshot::remove_old_files(&self.file);
            }
            Err(cause) => {
                tracing::warn!(file = %self.file.display(), %cause, "a snapshot could not be written");
            }
        }
        true
    }

    /// Goes on until told to stop. The error is damage in the log, and the server must not go on.
    pub async fn run(mut self, mut stop: watch::Receiver<bool>) -> Result<Self, Error> {
        if let Some(history) =
            self.app.journal.resumed.as_ref().map(|resumed| resumed.history.clone())
        {
            tokio::select! {
                _ = stop.changed() => return Ok(self),
                checked = recheck(&self.app, history, &self.file) => checked?,
            }
        }
        let mut next = Instant::now();
        loop {
            if (next <= Instant::now() || self.is_invalid()) && self.write_if_due().await {
                next = Instant::now() + PAUSE;
            }
            if timeout(LOOK, stop.changed()).await.is_ok() {
                return Ok(self);
            }
        }
    }
}

/// An old record that was altered must not go unnoticed because a snapshot stood in for it.
async fn recheck(app: &AppState, expected: HashChain, file: &Path) -> Result<(), Error> {
    loop {
        let (log, history) = (app.journal.log().clone(), expected.clone());
        match run_in_background(async move |progress| first_damage(&log, &history, &progress).await)
            .await
        {
            Ok(None) => {
                tracing::info!(
                    records = expected.size(),
                    "the records before the snapshot are whole"
                );
                return Ok(());
            }
            Ok(Some(index)) => {
                // The next start then replays the log, and refuses it.
                let _absent = fs::remove_file(file);
                app.journal.close();
                return Err(Error::new(format!(
                    "the log is damaged at or just before record {index}; `annal log verify` says more"
                )));
            }
            Err(cause) => {
                tracing::warn!(%cause, "the older records could not be read, and are tried again")
            }
        }
        sleep(LOOK).await;
    }
}

/// The snapshot vouches for the running hash, so this needs no MAC and no parsing.
async fn first_damage(
    log: &Log,
    expected: &HashChain,
    progress: &Progress,
) -> Result<Option<u64>, Error> {
    log.load_baseline().await?;
    let (from, found) = (log.whole_from(), first_break(log, expected, progress).await?);
    log.load_baseline().await?;
    if found.is_some() && from != log.whole_from() {
        return Err(Error::busy("the log was pruned meanwhile"));
    }
    Ok(found)
}

/// The records that a baseline keeps are checked with their MACs whenever they are read.
async fn first_break(
    log: &Log,
    expected: &HashChain,
    progress: &Progress,
) -> Result<Option<u64>, Error> {
    let (mut history, mut singly_until, mut failures) =
        (log.baseline().map(|own| own.history.clone()).unwrap_or_default(), 0, 0);
    if expected.size() < history.size() {
        return Ok(None);
    }
    while let left @ 1.. = expected.size() - history.size() {
        progress.report("Checking", history.size(), expected.size())?;
        let (at, is_single) = (history.size(), history.size() < singly_until);
        let limit = if is_single { 1 } else { PAGE.min(left as usize) };
        let lines = match log.store.read(at, limit).await {
            Err(StoreError::Gap(index)) => return Ok(Some(index)),
            Ok(lines) if lines.is_empty() => return Ok(Some(at)),
            Ok(lines) => lines,
            Err(cause @ StoreError::Archive(..)) => return Err(cause.into()),
            Err(_) if failures == TRIES => return Ok(Some(at)),
            // A store that is away, or too slow for a whole page, is not damaged.
            Err(_) => {
                log.store.size().await?;
                (singly_until, failures) = (at + PAGE as u64, failures + 1);
                continue;
            }
        };
        failures = 0;
        for line in lines {
            if ChainHead::of_line(&line) != Some(history.head()) {
                return Ok(Some(history.size()));
            }
            history.push(&line);
        }
    }
    Ok((history != *expected).then_some(history.size()))
}
