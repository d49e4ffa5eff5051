//! Wrapping the vault under a new master key. No record changes.

use std::path::Path;

use annal_journal::{Log, LogError, master_keys::MasterKeys};
use annal_store::{PAGE, WrappedKey};
use annal_system::{Error, progress::Progress};
use serde::Serialize;

use super::refuse_if_served;
use crate::maintenance::data_folder::{DataFolder, Exclusive};

#[derive(Serialize)]
pub struct Rewrapped {
    /// How many keys the vault has, and how many of them were not yet under the new master key.
    pub keys: usize,
    pub rewrapped: usize,
}

/// With `new_key`, nothing may be running, since no server knows that key. Without, the first of
/// several master keys is the new one. A run that was cut short is completed by the next.
pub async fn run(
    folder: &DataFolder,
    new_key: Option<&Path>,
    progress: &Progress,
) -> Result<Rewrapped, Error> {
    let (location, mut master) = (folder.location()?, folder.master_keys(false)?);
    if new_key.is_none() && !master.has_others() {
        return Err(Error::usage(
            "name the new key with --new-key-file, or put it before the old one in the master key's file",
        ));
    }
    let log = location.open_to_read().await?.log_id();
    let _exclusive = Exclusive::of(&location)?;
    let store = location.open_to_write(log).await?;
    if let Some(file) = new_key {
        refuse_if_served(&store, "this store").await?;
        if !file.exists() {
            Log::open(store.clone(), master.clone()).await?;
            MasterKeys::create(file)?;
        }
        master = MasterKeys::read(file)?.before(master);
    }
    // Every key must open before any is changed.
    Log::open(store.clone(), master.clone()).await?.load_vault().await?;

    let (new, mut old) = (master.only_first(), store.keys().await?);
    let keys = old.len();
    old.retain(|key| new.unwrap(log, key).is_none());
    for (page, some) in old.chunks(PAGE).enumerate() {
        progress.report("Wrapping", (page * PAGE) as u64, old.len() as u64)?;
        let rewrap = |stored: &WrappedKey| {
            let wrapped =
                master.unwrap(log, stored).and_then(|(name, key)| new.wrap(log, &name, &key).ok());
            Ok((
                stored.clone(),
                wrapped.ok_or_else(|| LogError::Vault(stored.name.clone()))?.wrapped,
            ))
        };
        store.rewrap(some.iter().map(rewrap).collect::<Result<_, LogError>>()?).await?;
    }
    store.scrub().await?;
    // An earlier run's last commit may not have reached a synchronous standby. This one waits for it.
    store.probe().await?;
    if store.keys().await?.iter().any(|key| new.unwrap(log, key).is_none()) {
        return Err(Error::new(
            "a node is still wrapping keys under the old master key; put the new one first on every node, and run this again",
        ));
    }
    Ok(Rewrapped { keys, rewrapped: old.len() })
}
