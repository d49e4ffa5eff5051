//! Moving a stopped deployment to another store.

use std::collections::HashMap;

use annal_audit::evidence::{verify::Note, witnessed};
use annal_events::Tree;
use annal_journal::Log;
use annal_store::{Location, Store, WrappedKey, baseline};
use annal_system::{Error, progress::Progress, text_file::read_if_there};

use super::{Summary, add_keys, copy_records, live_keys, refuse_if_served, verified};
use crate::maintenance::data_folder::{DataFolder, Exclusive};

/// A target that holds the beginning of the same log is completed.
pub async fn run(
    from: &Location,
    to: &Location,
    folder: &DataFolder,
    progress: &Progress,
) -> Result<Summary, Error> {
    let (master, file) = (folder.master_keys(false)?, folder.checkpoint_file());
    let kept = read_if_there(&file)?.map(|text| Note { text, place: file.display().to_string() });
    let log_id = from.open_to_read().await?.log_id();
    // What a running node acknowledged after the copy would be lost with no record of it.
    let _source_alone = Exclusive::of(from)?;
    let source = from.open_to_write(log_id).await?;
    refuse_if_served(&source, "the source").await?;
    let log = Log::open(source.clone(), master.clone()).await?;
    let replay = verified(&log, "the source", kept, progress).await?;
    let restored = replay.state.log().and_then(|log| log.restored_key.as_ref());
    let checkpoint =
        log.signer.under(restored.unwrap_or(log.signer.verifier())).sign(&replay.tree.read());

    let _target_alone = Exclusive::of(to)?;
    let target = to.open_to_write(log_id).await?;
    let done = target.size().await?;
    let last = done.saturating_sub(1);
    let (pruned, earlier) =
        (log.baseline(), baseline::read(&*target).await?.map(|(own, _)| own.record));
    if done > 0 && earlier != pruned.as_ref().map(|own| own.record) {
        return Err(Error::new(format!(
            "{to} holds a copy from before a pruning; copy into an empty store"
        )));
    }
    let leaves = |lines: Vec<String>| lines.iter().map(Tree::leaf_of_stored).collect::<Vec<_>>();
    if target.log_id() != log_id
        || (done > 0 && leaves(target.read(last, 1).await?) != leaves(source.read(last, 1).await?))
    {
        return Err(Error::new(format!(
            "{to} holds another log, or another history of this one; nothing was changed"
        )));
    }
    refuse_if_served(&target, "the target").await?;
    // First, so that no server starts on a copy that was cut short.
    target.save_checkpoint(checkpoint.note.clone()).await?;
    match_vault(&*target, live_keys(&*source, &replay).await?).await?;
    super::set_cursors(&*target, source.cursors().await?).await?;
    drop(replay);
    witnessed::copy(&*source, &*target).await?;
    copy_records((&*source, pruned.as_deref()), &*target, done..checkpoint.size, progress, |_| {
        Ok(())
    })
    .await?;

    let copy = verified(&Log::open(target, master).await?, "the copy", None, progress).await?;
    if copy.tree.read().root() != checkpoint.root || source.size().await? != checkpoint.size {
        return Err(Error::new(
            "a store was written to during the copy; stop every node, and copy again",
        ));
    }
    Ok((&checkpoint).into())
}

async fn match_vault(target: &dyn Store, mut keys: Vec<WrappedKey>) -> Result<(), Error> {
    let mut old: HashMap<String, WrappedKey> =
        target.keys().await?.into_iter().map(|key| (key.name.clone(), key)).collect();
    let mut changed = Vec::new();
    keys.retain(|key| {
        let Some(there) = old.remove(&key.name) else { return true };
        changed.extend((there != *key).then(|| (there, key.wrapped.clone())));
        false
    });
    target.destroy(old.into_keys().collect()).await?;
    target.rewrap(changed).await?;
    add_keys(target, &keys).await?;
    target.scrub().await?;
    // An earlier run's last commit may not have reached a synchronous standby. This one waits for it.
    Ok(target.probe().await?)
}
