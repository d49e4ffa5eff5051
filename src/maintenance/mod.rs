//! Whole logs on the move: archives, backups, restores, copies between stores, and new master keys.

pub mod archive;
pub mod backup;
pub mod copy;
pub mod data_folder;
pub mod off_site;
pub mod restore;
pub mod rewrap;

use std::{ops::Range, sync::Arc};

use annal_audit::evidence::verify::{self, Note, Replay};
use annal_events::{Baseline, Checkpoint};
use annal_journal::{LEADER_LEASE, Lease, Log};
use annal_store::{
    Batch, MAX_BATCH, PAGE, Store, WrappedKey, append_with_retries, baseline, encoded_size,
};
use annal_system::{Error, progress::Progress};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Serialize;

/// What a store holds afterwards.
#[derive(Serialize)]
pub struct Summary {
    pub records: u64,
    /// The Merkle root of all of them, in base64.
    pub root: String,
}

impl From<&Checkpoint> for Summary {
    fn from(checkpoint: &Checkpoint) -> Self {
        Self { records: checkpoint.size, root: STANDARD.encode(checkpoint.root) }
    }
}

/// Verifies a whole log against its own checkpoint, and one `kept` elsewhere if that is of this log.
/// `what` is its name in an error.
async fn verified(
    log: &Log,
    what: &str,
    kept: Option<Note>,
    progress: &Progress,
) -> Result<Replay, Error> {
    let own = log.store.checkpoint().await?.map(|text| Note { text, place: what.into() });
    let kept = kept.filter(|note| {
        note.text.lines().next().and_then(|origin| log.signer.verifier().under(origin)).is_some()
    });
    let notes: Vec<Note> = own.into_iter().chain(kept).collect();
    let (report, replay) = verify::replay(log, &notes, None, progress).await?;
    match report.damage {
        Some(damage) => Err(Error::new(format!("{what} does not verify: {}", damage.problem))),
        None => Ok(replay),
    }
}

/// The vault, without the keys whose destruction is recorded.
async fn live_keys(store: &dyn Store, replay: &Replay) -> Result<Vec<WrappedKey>, Error> {
    let (mut keys, dead) = (store.keys().await?, replay.reappeared.iter().map(ToString::to_string));
    let dead: Vec<String> = dead.collect();
    keys.retain(|key| !dead.contains(&key.name));
    Ok(keys)
}

async fn refuse_if_served(store: &Arc<dyn Store>, what: &str) -> Result<(), Error> {
    if Lease::new(store.clone(), LEADER_LEASE).is_in_use().await? {
        return Err(Error::new(format!("a node is running on {what}; stop all of them first")));
    }
    Ok(())
}

async fn add_keys(target: &dyn Store, keys: &[WrappedKey]) -> Result<(), Error> {
    let at = target.size().await?;
    for keys in keys.chunks(PAGE) {
        target.append(Arc::new(Batch { at, keys: keys.into(), ..Batch::default() })).await?;
    }
    Ok(())
}

async fn add_records(target: &dyn Store, mut at: u64, mut lines: &[String]) -> Result<(), Error> {
    while !lines.is_empty() {
        let mut total = 0;
        let fitting = lines.iter().take_while(|line| {
            total += encoded_size(line);
            total <= MAX_BATCH
        });
        let (records, rest) = lines.split_at(fitting.count().max(1));
        append_with_retries(
            target,
            &Arc::new(Batch { at, records: records.into(), ..Batch::default() }),
        )
        .await?;
        (at, lines) = (at + records.len() as u64, rest);
    }
    Ok(())
}

/// Copies a range of records, with a stub for each that the baseline gives up, and shows each to `each` first.
async fn copy_records(
    (source, baseline): (&dyn Store, Option<&Baseline>),
    target: &dyn Store,
    Range { mut start, end }: Range<u64>,
    progress: &Progress,
    mut each: impl FnMut(&str) -> Result<(), Error>,
) -> Result<(), Error> {
    baseline::set(target, baseline).await?;
    while start < end {
        progress.report("Copying", start, end)?;
        let lines = baseline::lines(source, baseline, start..end, PAGE).await?;
        lines.iter().try_for_each(|line| each(line))?;
        add_records(target, start, &lines).await?;
        start += lines.len() as u64;
    }
    Ok(())
}

/// Webhooks and rules go on in a copy from where they were.
async fn set_cursors(target: &dyn Store, cursors: annal_store::Slot) -> Result<(), Error> {
    if !cursors.value.is_empty() {
        target.swap_cursors(target.cursors().await?.revision, cursors.value).await?;
    }
    Ok(())
}
