//! The checkpoints that have their cosignatures, as the store keeps them: the latest, and the first of each day.
//! They need no MAC, since whoever uses one checks its signatures.

use annal_events::Checkpoint;
use annal_store::{Store, StoreError};

const LATEST: &str = "witnessed";
const DAILY: &str = "witnessed_daily";
/// Ten years of them.
const MOST_DAYS: usize = 3660;

pub async fn latest(store: &dyn Store) -> Result<Option<Checkpoint>, StoreError> {
    Ok(Checkpoint::unverified(&store.value(LATEST).await?.value).ok())
}

/// Oldest first.
pub async fn all(store: &dyn Store) -> Result<Vec<Checkpoint>, StoreError> {
    let daily = days_in(&store.value(DAILY).await?.value);
    let daily = daily.iter().filter_map(|(_, note)| Checkpoint::unverified(note).ok());
    Ok(daily.chain(latest(store).await?).collect())
}

fn days_in(text: &str) -> Vec<(String, String)> {
    serde_json::from_str(text).unwrap_or_default()
}

/// A former leader that is behind does not replace a later one.
pub async fn save(
    store: &dyn Store,
    checkpoint: &Checkpoint,
    day: annal_events::Day,
) -> Result<(), StoreError> {
    let old = store.value(LATEST).await?;
    if Checkpoint::unverified(&old.value)
        .is_ok_and(|old| old.origin == checkpoint.origin && checkpoint.size < old.size)
    {
        return Ok(());
    }
    store.swap_value(LATEST, old.revision, checkpoint.note.clone()).await?;
    let slot = store.value(DAILY).await?;
    let mut days = days_in(&slot.value);
    if days.last().is_none_or(|(last, _)| *last != day.to_string()) {
        days.push((day.to_string(), checkpoint.note.clone()));
        days.drain(..days.len().saturating_sub(MOST_DAYS));
        store
            .swap_value(DAILY, slot.revision, serde_json::to_string(&days).unwrap_or_default())
            .await?;
    }
    Ok(())
}

/// For a backup or a copy.
pub async fn copy(source: &dyn Store, target: &dyn Store) -> Result<(), StoreError> {
    for name in [LATEST, DAILY] {
        let value = source.value(name).await?.value;
        if !value.is_empty() {
            target.swap_value(name, target.value(name).await?.revision, value).await?;
        }
    }
    Ok(())
}
