//! A backup of a live store: one SQLite file, whatever the store. It needs no master key.

use std::{fs, path::Path};

use annal_audit::evidence::witnessed;
use annal_events::{Baseline, ChainHead, Checkpoint, EventType, HashChain, Tag, Time, Tree};
use annal_store::{PAGE, Sqlite, Store, WrappedKey, baseline};
use annal_system::{Error, private_file::write_private, progress::Progress};
use base64::{Engine, engine::general_purpose::STANDARD};

use super::{Summary, add_keys, copy_records};

/// A backup has no master key, so it reads the `type` with which every line begins.
fn destroys_key(line: &str) -> bool {
    let name = line.strip_prefix(r#"{"type":""#).and_then(|rest| rest.split('"').next());
    name.and_then(EventType::named).is_some_and(|event_type| event_type.has(Tag::DestroysKey))
}

/// What to do with the store's own checkpoint.
#[derive(Clone, Copy, PartialEq)]
pub enum StoredCheckpoint {
    /// The records must agree with it, and it goes into the backup.
    Require,
    /// It may be from after a rollback. A restore still authenticates every record, but cannot tell
    /// whether the end was cut off.
    Ignore,
}

pub async fn run(
    source: &dyn Store,
    file: &Path,
    stored: StoredCheckpoint,
    now: Time,
    progress: &Progress,
) -> Result<Summary, Error> {
    if file.symlink_metadata().is_ok() {
        return Err(Error::new(format!("{} exists already; choose another name", file.display())));
    }
    // Only a whole backup gets the name.
    let temporary = file.with_added_extension("partial");
    remove_database(&temporary);
    let summary = write(source, &temporary, stored, now, progress)
        .await
        .inspect_err(|_| remove_database(&temporary))?;
    fs::rename(&temporary, file).map_err(Error::file("write", file))?;
    let folder =
        file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::File::open(folder)
        .and_then(|folder| folder.sync_all())
        .map_err(Error::file("write", file))?;
    Ok(summary)
}

pub(super) fn remove_database(file: &Path) {
    for end in ["", "-wal", "-shm"] {
        let mut name = file.to_owned().into_os_string();
        name.push(end);
        let _absent = fs::remove_file(name);
    }
}

async fn write(
    source: &dyn Store,
    file: &Path,
    stored: StoredCheckpoint,
    now: Time,
    progress: &Progress,
) -> Result<Summary, Error> {
    let damaged = |problem: String| {
        Error::new(format!("no backup was made, since {problem}; `annal log verify` says more"))
    };
    let checkpoint = match stored {
        StoredCheckpoint::Ignore => None,
        StoredCheckpoint::Require => {
            let note = source.checkpoint().await?;
            let note = note.ok_or_else(|| damaged("the store has no checkpoint".into()))?;
            let checkpoint = Checkpoint::unverified(&note);
            Some((
                checkpoint.map_err(|_| damaged("the store's checkpoint is damaged".into()))?,
                note,
            ))
        }
    };
    // Before the size, so that none lies beyond the backup's end.
    let (cursors, pruned) =
        (source.cursors().await?, baseline::read(source).await?.map(|(own, _)| own));
    write_private(file, b"")?;
    let target = Sqlite::open(file, source.log_id())?;
    witnessed::copy(source, &target).await?;
    let (size, keys) = moment(source).await?;
    if let Some((_, note)) = &checkpoint {
        target.save_checkpoint(note.clone()).await?;
    }
    add_keys(&target, &keys).await?;
    super::set_cursors(&target, cursors).await?;

    let (mut history, mut tree, mut is_signed) = (HashChain::default(), Tree::default(), false);
    let check = |line: &str| {
        let (leaf, is_stub) = (Tree::leaf_of_stored(line), Baseline::leaf_in_stub(line).is_some());
        if is_stub && pruned.as_ref().is_none_or(|own| own.has(history.size())) {
            return Err(Error::new(
                "no backup was made, since the log was pruned meanwhile or is damaged; try again",
            ));
        } else if !is_stub
            && ChainHead::of_line(line).is_none_or(|anchor| history.check(anchor).is_err())
        {
            return Err(damaged(format!(
                "the log is damaged at or just before record {}",
                history.size()
            )));
        }
        history.push_leaf(leaf);
        tree.push(leaf);
        is_signed |= checkpoint
            .as_ref()
            .is_some_and(|(signed, _)| tree.size() == signed.size && tree.root() == signed.root);
        Ok(())
    };
    copy_records((source, pruned.as_ref()), &target, 0..size, progress, check).await?;
    if size == 0 {
        return Err(damaged("the store has no records".into()));
    }
    if checkpoint.is_some() && !is_signed {
        return Err(Error::new(
            "no backup was made, since the log contradicts its checkpoint; `annal log verify` says \
             more. If you rolled the database back yourself, add --ignore-checkpoint",
        ));
    }
    target.close_as_backup(now)?;
    Ok(Summary { records: size, root: STANDARD.encode(tree.root()) })
}

/// A size of the log, and a vault that has every key which was not destroyed by then.
pub(super) async fn moment(source: &dyn Store) -> Result<(u64, Vec<WrappedKey>), Error> {
    'again: for _ in 0..20 {
        let (size, keys, later) =
            (source.size().await?, source.keys().await?, source.size().await?);
        for start in (size..later).step_by(PAGE) {
            let lines = source.read(start, PAGE).await?;
            if lines.iter().any(|line| destroys_key(line)) {
                continue 'again;
            }
        }
        return Ok((size, keys));
    }
    Err(Error::new("keys are being destroyed without a pause; try again when that is over"))
}
