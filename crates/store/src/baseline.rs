//! The stored baseline of a pruned log, and removing the records that it has given up. Neither needs a key.

use std::ops::Range;

use annal_events::{Baseline, Digest};
use annal_system::{Error, progress::Progress};

use crate::{
    Segmented, Store, StoreError,
    archive::Pointer,
    page_of,
    segment::{self, SEGMENT},
};

const NAME: &str = "baseline";

/// With its digest. Nothing here shows that a record commits to it.
pub async fn read(store: &dyn Store) -> Result<Option<(Baseline, Digest)>, StoreError> {
    let text = store.value(NAME).await?.value;
    let read = || Baseline::from_text(&text).ok_or(StoreError::Gap(0));
    (!text.is_empty()).then(read).transpose()
}

/// From this commit on, every reader passes over the records that it gives up. `replaces` is the record of
/// the baseline that it was made from: another may have given up what this one keeps.
pub async fn save(
    store: &dyn Store,
    baseline: &Baseline,
    replaces: Option<u64>,
) -> Result<(), StoreError> {
    let old = store.value(NAME).await?;
    let is_next = Baseline::from_text(&old.value).map(|(old, _)| old.record) == replaces;
    if is_next && store.swap_value(NAME, old.revision, baseline.to_text()).await? {
        return Ok(());
    }
    Err(StoreError::Conflict)
}

/// For a backup or a copy, whose records are written with their stubs.
pub async fn set(store: &dyn Store, baseline: Option<&Baseline>) -> Result<(), StoreError> {
    let Some(baseline) = baseline else { return Ok(()) };
    save(store, baseline, read(store).await?.map(|(old, _)| old.record)).await
}

/// Up to `most` lines from the start of `range`, with a stub for each record that is given up.
pub async fn lines(
    store: &dyn Store,
    baseline: Option<&Baseline>,
    range: Range<u64>,
    most: usize,
) -> Result<Vec<String>, StoreError> {
    let lines = page_of(store, range.clone(), most).await?;
    let Some(baseline) = baseline else { return Ok(lines) };
    Ok(range.zip(lines).map(|(index, line)| baseline.line(index, line)).collect())
}

/// Replaces each record that is given up by its stub. It can be cut off at any point, and run again.
pub async fn remove_given_up(
    store: &dyn Store,
    baseline: &Baseline,
    progress: &Progress,
) -> Result<(), Error> {
    let segments = store
        .segmented()
        .ok_or_else(|| Error::usage("records cannot be removed from this store"))?;
    let first_loose = segments.first_loose().await? / SEGMENT;
    let changed =
        baseline.given_up.iter().flat_map(|own| own.start / SEGMENT..own.end.div_ceil(SEGMENT));
    let end = baseline.before().div_ceil(SEGMENT);
    let numbers = changed.filter(|number| *number < first_loose).chain(first_loose..end);
    for number in numbers {
        progress.report("Removing", number, end)?;
        // Another remover or an archiver may be at the same segment.
        let mut attempts = 0;
        while let Err(cause) = remove_in(store, segments, baseline, number).await {
            attempts += 1;
            if !matches!(cause, StoreError::Conflict) || attempts == 5 {
                return Err(cause.into());
            }
        }
    }
    Ok(())
}

async fn remove_in(
    store: &dyn Store,
    segments: &dyn Segmented,
    baseline: &Baseline,
    number: u64,
) -> Result<(), StoreError> {
    let (start, old) = (number * SEGMENT, segments.segments(vec![number]).await?.remove(&number));
    let stored = store.read(start, SEGMENT as usize).await?;
    let lines: Vec<String> =
        (start..).zip(&stored).map(|(index, line)| baseline.line(index, line.clone())).collect();
    let pack = || segment::pack(&lines).ok_or(StoreError::Gap(start));
    match old {
        // What is kept comes back from an archive, whose old objects may then expire.
        Some(old) if lines == stored && Pointer::read(&old).is_none() => Ok(()),
        Some(old) => segments.replace_segment(number, old, pack()?).await,
        None if start + SEGMENT <= baseline.before() => segments.put_segment(number, pack()?).await,
        None => {
            let changed = (start..).zip(lines).zip(&stored).filter(|((_, new), old)| new != *old);
            let changed: Vec<_> = changed.map(|(new, _)| new).collect();
            if changed.is_empty() {
                return Ok(());
            }
            segments.replace_loose(changed).await?;
            let has_moved = !segments.segments(vec![number]).await?.is_empty();
            if has_moved { Err(StoreError::Conflict) } else { Ok(()) }
        }
    }
}
