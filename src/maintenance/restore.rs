//! Restoring a backup into an empty store.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use annal_audit::evidence::verify::Replay;
use annal_domain::secret;
use annal_events::{
    Actor, Event, LogRestored, OperatorKeyIssued, Record, RequestId, StreamId, TenantId,
    TenantRestored, Time, VerifierKey,
};
use annal_journal::Log;
use annal_store::Sqlite;
use annal_system::{Error, progress::Progress, random, text_file::read_if_there};
use serde::Serialize;

use super::{Summary, add_keys, add_records, copy_records, live_keys, verified};
use crate::maintenance::data_folder::DataFolder;

/// Nothing in a database's main file shows whether it had a write-ahead log when it was copied.
const NOT_A_BACKUP: &str = "`annal backup` did not make this file. A copy of annal.db is whole only \
    if the server had stopped cleanly: otherwise its newest records are in annal.db-wal, and the \
    copy can lack them.";

#[derive(Serialize)]
pub struct Restored {
    #[serde(flatten)]
    pub summary: Summary,
    /// How many records the backup has, and when it was made.
    pub backup_records: u64,
    pub backup_made: Option<Time>,
    /// When the last of them was written.
    pub last_record_time: Time,
    /// Set if the file is a copy of a database, which may lack more than its date suggests.
    pub warning: Option<&'static str>,
    /// At least how many are lost, according to a checkpoint in the data folder or beside the file.
    pub records_lost: Option<u64>,
    /// The checkpoints' key, under the new origin.
    pub key: VerifierKey,
    pub operator_key_file: PathBuf,
}

pub async fn run(
    file: &Path,
    folder: &DataFolder,
    now: Time,
    progress: &Progress,
) -> Result<Restored, Error> {
    fs::metadata(file).map_err(Error::file("read", file))?;
    let unreadable = |cause| Error::new(format!("cannot open {}: {cause}", file.display()));
    let backup = Sqlite::open_read_only(file).map_err(unreadable)?;
    let (backup_made, master) = (backup.backup_made()?, folder.master_keys(false)?);
    let warning = backup_made.is_none().then_some(NOT_A_BACKUP);
    let explained = |cause: Error| match warning {
        Some(warning) => Error::new(format!("{cause}. {warning}")),
        None => cause,
    };
    let log = Log::open(Arc::new(backup), master.clone()).await;
    let log = log.map_err(|cause| explained(cause.into()))?;
    let mut replay = verified(&log, "the backup", None, progress).await.map_err(explained)?;
    let (backup_records, operator_key) = (replay.history.size(), secret::new_operator_key());
    let last = backup_records.saturating_sub(1);
    let last_line = log.store.read_each(vec![last]).await?.concat();
    let last_record_time = log.authenticate(last, &last_line)?.time;

    let request: RequestId = random::id(now);
    let key = log.signer.verifier().restored(request);
    let record = |stream, version: u64, tenant: &TenantId, event: Event| Record {
        stream,
        version,
        time: now,
        tenant: tenant.clone(),
        user: None,
        client: None,
        actor: Actor::Operator,
        via: None,
        request,
        reverses: Box::default(),
        source: None,
        event,
    };
    let (version, default) =
        (replay.state.log().map_or(0, |log| log.version()), &TenantId::default());
    let mut records = vec![
        record(
            StreamId::Log,
            version + 1,
            default,
            LogRestored { checkpoint_key: key.clone(), backup_made }.into(),
        ),
        record(
            StreamId::Log,
            version + 2,
            default,
            OperatorKeyIssued { digest: operator_key.digest() }.into(),
        ),
    ];
    records.extend(
        replay
            .state
            .tenant_states()
            .map(|tenant_state| tenant_state.tenant())
            .filter(|own| !own.closed)
            .map(|tenant| {
                record(
                    StreamId::Tenant(tenant.id.clone()),
                    tenant.version() + 1,
                    &tenant.id,
                    TenantRestored {}.into(),
                )
            }),
    );
    let lines = extend(&log, &mut replay, records)?;
    let checkpoint = log.signer.under(&key).sign(&replay.tree.read());

    let (target, _exclusive) = folder.open_to_write(log.store.log_id()).await?;
    if target.log_id() != log.store.log_id()
        || target.size().await? > 0
        || target.checkpoint().await?.is_some()
    {
        return Err(Error::new(format!(
            "{} is not empty, and nothing was changed. Keep what is there as evidence, and restore into a new data folder or database",
            folder.location()?
        )));
    }
    // First, so that no server starts on the backup's records alone.
    target.save_checkpoint(checkpoint.note.clone()).await?;
    super::set_cursors(&*target, log.store.cursors().await?).await?;
    add_keys(&*target, &live_keys(&*log.store, &replay).await?).await?;
    drop(replay);
    copy_records(
        (&*log.store, log.baseline().as_deref()),
        &*target,
        0..backup_records,
        progress,
        |_| Ok(()),
    )
    .await?;
    folder.save_operator_key(&operator_key)?;
    // A copy of a whole data folder has one. Any other file of that name is no evidence.
    let beside = read_if_there(&file.with_file_name("checkpoint")).ok().flatten();
    let notes = beside.into_iter().chain(set_checkpoint_aside(folder, now)?);
    let old_size = notes.filter_map(|note| signed_size(&key, &note)).max();
    add_records(&*target, backup_records, &lines).await?;
    verified(&Log::open(target, master).await?, "the restored log", None, progress).await?;
    Ok(Restored {
        summary: (&checkpoint).into(),
        backup_records,
        backup_made,
        last_record_time,
        warning,
        records_lost: old_size.map(|size| size.saturating_sub(backup_records)),
        key,
        operator_key_file: folder.operator_key_file(),
    })
}

/// The lines of `records`, which join the replay's history and tree.
fn extend(log: &Log, replay: &mut Replay, records: Vec<Record>) -> Result<Vec<String>, Error> {
    let line = |record| {
        let line = log.encode_plain(record, &replay.history)?;
        replay.tree.write().push(replay.history.push(&line));
        Ok(line)
    };
    records.into_iter().map(line).collect()
}

/// Keeps the data folder's checkpoint as evidence, and returns it.
fn set_checkpoint_aside(folder: &DataFolder, now: Time) -> Result<Option<String>, Error> {
    let file = folder.checkpoint_file();
    let Some(note) = read_if_there(&file)? else { return Ok(None) };
    let aside = file.with_added_extension(format!("before-restore-{}", now.seconds()));
    fs::rename(&file, aside).map_err(Error::file("move", &file))?;
    Ok(Some(note))
}

/// The size in a checkpoint, if this log signed it under any of its origins.
fn signed_size(key: &VerifierKey, note: &str) -> Option<u64> {
    Some(key.under(note.lines().next()?)?.open(note).ok()?.size)
}
