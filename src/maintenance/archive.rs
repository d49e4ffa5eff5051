//! Moving old records into compressed segments, in the same store. It needs no master key.

use annal_audit::forensics::PointInTime;
use annal_events::Time;
use annal_store::{
    Location, Sqlite, Store, StoreError,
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
    let log = location.open_to_read().await?.log_id();
    let Location::Sqlite(file) = location else {
        return move_records(&*location.open_to_read().await?, before, now, progress).await;
    };
    let store = Sqlite::open(file, log)?;
    store.only_archive()?;
    let done = move_records(&store, before, now, progress).await?;
    let Some(_alone) = Exclusive::of(location).ok().filter(|_| done.archived > 0) else {
        return Ok(done);
    };
    progress.report("Shrinking the file", 0, 1)?;
    let shrunk = store.shrink().map_err(|cause| {
        Error::new(format!("the records are archived, but the file could not be shrunk: {cause}"))
    })?;
    Ok(Archived { shrunk, ..done })
}

async fn move_records(
    store: &dyn Store,
    before: PointInTime,
    now: Time,
    progress: &Progress,
) -> Result<Archived, Error> {
    #[derive(Deserialize)]
    struct Dated {
        time: Time,
    }

    let segments = store
        .segmented()
        .ok_or_else(|| Error::usage("only the SQLite and PostgreSQL stores have an archive"))?;
    // The last record stays loose, since it is what says where the log ends.
    let last = store.size().await?.saturating_sub(1);
    let (end, time) = match before {
        PointInTime::Index(index) => (index.min(last), Time::from_millis(i64::MAX)),
        PointInTime::Time(time) => (last, time),
        PointInTime::Ago(span) => (last, now - span),
        PointInTime::Now => (last, Time::from_millis(i64::MAX)),
    };
    let first = segments.loose_from(0, 1).await?.first().map_or(0, |(index, _)| *index);
    let mut done = Archived { archived: first, ..Archived::default() };
    let damaged = |index: u64| {
        Error::new(format!(
            "the log is damaged at or just after record {index}; `annal log verify` says more"
        ))
    };
    while done.archived.saturating_add(SEGMENT) <= end {
        progress.report("Archiving", done.moved, end - first)?;
        let (start, lines) = (done.archived, store.read(done.archived, SEGMENT as usize).await?);
        let newest: Dated = lines
            .last()
            .and_then(|line| serde_json::from_str(line).ok())
            .ok_or_else(|| damaged(start))?;
        if time <= newest.time {
            break;
        }
        let packed = segment::pack(&lines)
            .filter(|_| start.is_multiple_of(SEGMENT))
            .ok_or_else(|| damaged(start))?;
        done.bytes_before += lines.iter().map(|line| line.len() as u64).sum::<u64>();
        done.bytes_after += packed.len() as u64;
        segments.put_segment(start / SEGMENT, packed).await.map_err(|cause| match cause {
            StoreError::Conflict => {
                Error::new("another `annal log archive` is at work on this store")
            }
            other => Error::new(format!("no more could be archived, and nothing is lost: {other}")),
        })?;
        (done.moved, done.archived) = (done.moved + SEGMENT, start + SEGMENT);
    }
    Ok(done)
}
