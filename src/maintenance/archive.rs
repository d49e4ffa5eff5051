//! Moving old records into compressed segments, in the same store. It needs no master key.

use std::{ops::Range, sync::Arc};

use annal_audit::forensics::PointInTime;
use annal_events::{Baseline, Time};
use annal_store::{
    Location, Sqlite, Store, StoreError, baseline,
    segment::{self, SEGMENT},
};
use annal_system::{Error, progress::Progress};
use serde::{Deserialize, Serialize};

use crate::maintenance::data_folder::Exclusive;

#[derive(Default, Serialize)]
pub struct Archived {
    /// How many records this run moved, and their size before and after.
    pub moved: u64,
    pub bytes_before: u64,
    pub bytes_after: u64,
    /// How many of the log's records are now in segments.
    pub archived: u64,
    /// Whether the freed room has gone back to the file system.
    pub shrunk: bool,
}

pub async fn run(
    location: &Location,
    before: PointInTime,
    now: Time,
    progress: &Progress,
) -> Result<Archived, Error> {
    let done = move_records(&*open(location).await?, before, now, progress).await?;
    Ok(Archived { shrunk: done.archived > 0 && shrink(location, progress).await?, ..done })
}

/// Opens a store whose segments can be written, while a server appends to it.
pub async fn open(location: &Location) -> Result<Arc<dyn Store>, Error> {
    let readable = location.open_to_read().await?;
    let Location::Sqlite(file) = location else { return Ok(readable) };
    let store = Sqlite::open(file, readable.log_id())?;
    store.only_archive()?;
    Ok(Arc::new(store))
}

/// Gives freed room back to the file system, unless a server is running. Returns whether it did.
pub async fn shrink(location: &Location, progress: &Progress) -> Result<bool, Error> {
    let log = location.open_to_read().await?.log_id();
    let (Location::Sqlite(file), Ok(_alone)) = (location, Exclusive::of(location)) else {
        return Ok(false);
    };
    progress.report("Shrinking the file", 0, 1)?;
    let store = Sqlite::open(file, log)?;
    store.only_archive()?;
    store.shrink().map_err(|cause| {
        Error::new(format!("the records are moved, but the file could not be shrunk: {cause}"))
    })
}

/// Whether the last of these lines, which ends at `end`, comes before the moment. A stub does.
pub(super) fn is_before(
    lines: &[String],
    end: u64,
    before: PointInTime,
    now: Time,
) -> Option<bool> {
    #[derive(Deserialize)]
    struct Dated {
        time: Time,
    }

    let last = lines.last()?;
    let newest = Baseline::leaf_in_stub(last)
        .map(|_| Time::EPOCH)
        .or_else(|| Some(serde_json::from_str::<Dated>(last).ok()?.time))?;
    Some(match before {
        PointInTime::Index(index) => end <= index,
        PointInTime::Time(time) => newest < time,
        PointInTime::Ago(span) => newest < now - span,
        PointInTime::Now => true,
    })
}

/// Several may be at work at once, such as the server and a command, and each takes up where the others are.
pub async fn move_records(
    store: &dyn Store,
    before: PointInTime,
    now: Time,
    progress: &Progress,
) -> Result<Archived, Error> {
    let segments = store
        .segmented()
        .ok_or_else(|| Error::usage("only the SQLite and PostgreSQL stores have an archive"))?;
    // The last record stays loose, since it is what says where the log ends.
    let end = store.size().await?.saturating_sub(1);
    let first = segments.first_loose().await?;
    let mut done = Archived { archived: first, ..Archived::default() };
    let damaged = |index: u64| {
        Error::new(format!(
            "the log is damaged at or just after record {index}; `annal log verify` says more"
        ))
    };
    let moving = async {
        while done.archived.saturating_add(SEGMENT) <= end {
            progress.report("Archiving", done.archived - first, end - first)?;
            let (start, lines) =
                (done.archived, store.read(done.archived, SEGMENT as usize).await?);
            if !is_before(&lines, start + SEGMENT, before, now).ok_or_else(|| damaged(start))? {
                break;
            }
            let packed = segment::pack(&lines)
                .filter(|_| start.is_multiple_of(SEGMENT))
                .ok_or_else(|| damaged(start))?;
            let bytes_after = packed.len() as u64;
            match segments.put_segment(start / SEGMENT, packed).await {
                Ok(()) => {
                    done.bytes_before += lines.iter().map(|line| line.len() as u64).sum::<u64>();
                    done.bytes_after += bytes_after;
                    (done.moved, done.archived) = (done.moved + SEGMENT, start + SEGMENT);
                }
                Err(StoreError::Conflict) => {
                    let next = segments.first_loose().await?;
                    done.archived =
                        Some(next).filter(|next| start < *next).ok_or_else(|| damaged(start))?;
                }
                Err(cause) => {
                    return Err(Error::new(format!(
                        "no more could be archived, and nothing is lost: {cause}"
                    )));
                }
            }
        }
        Ok(())
    };
    let moved = moving.await;
    // A pruning may have replaced records between their reading and their packing.
    let pruned = prune_again(store, first..done.archived, progress).await;
    moved.and(pruned).map(|()| done)
}

/// Finishes the pruning, if it reaches records that have just been moved.
pub(super) async fn prune_again(
    store: &dyn Store,
    moved: Range<u64>,
    progress: &Progress,
) -> Result<(), Error> {
    // A role that may only compress records cannot read the baseline.
    let pruned = baseline::read(store).await.ok().flatten();
    let is_reached = !moved.is_empty() && pruned.is_some_and(|(own, _)| moved.start < own.before());
    if is_reached { crate::evidence::pruning::finish(store, progress).await } else { Ok(()) }
}
