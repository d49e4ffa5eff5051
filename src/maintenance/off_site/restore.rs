//! Restoring from an archive. It is first put together as a backup, which is verified like any other.

use std::{fs::DirBuilder, os::unix::fs::DirBuilderExt, path::Path};

use annal_events::{Baseline, Time};
use annal_store::{
    Slot, Sqlite, Store,
    archive::{Archive, Pointer},
    baseline,
};
use annal_system::{Error, private_file::write_private, progress::Progress};

use super::{BASELINE, HASHES, VaultFile, chain, folder_of_baseline, vault::Vault};
use crate::maintenance::{
    self, add_keys, add_records, backup::remove_database, data_folder::DataFolder,
    restore::Restored, set_cursors,
};

pub async fn restore(
    archive: &Archive,
    keys: &VaultFile,
    folder: &DataFolder,
    now: Time,
    progress: &Progress,
) -> Result<Restored, Error> {
    folder.master_keys(false)?;
    let vault = keys.read().await?.ok_or_else(|| Error::new(format!("{keys} does not exist")))?;
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder.data)
        .map_err(Error::file("create the data folder", &folder.data))?;
    let file = folder.data.join("restore.partial");
    remove_database(&file);
    let restored = async {
        assemble(archive, vault, &file, progress).await?;
        maintenance::restore::run(&file, folder, now, progress).await
    };
    let restored = restored.await;
    remove_database(&file);
    restored
}

async fn read_baseline(archive: &Archive, record: u64) -> Result<Baseline, Error> {
    let name = format!("{}/{BASELINE}", folder_of_baseline(record));
    let read = archive
        .get(&name)
        .await?
        .and_then(|bytes| Baseline::from_text(str::from_utf8(&bytes).ok()?));
    read.map(|(own, _)| own)
        .ok_or_else(|| Error::new(format!("{archive}/{name} is missing or damaged")))
}

async fn assemble(
    archive: &Archive,
    vault: Vault,
    file: &Path,
    progress: &Progress,
) -> Result<(), Error> {
    let objects = chain(archive, HASHES).await?;
    let size = objects.last().map_or(0, |own| own.end);
    if size < vault.records {
        return Err(Error::new(format!(
            "{archive} has {size} records, and the keys are for {}: they belong to another archive",
            vault.records
        )));
    }
    write_private(file, b"")?;
    let target = Sqlite::open(file, vault.log)?;
    target.save_checkpoint(vault.checkpoint.clone()).await?;
    add_keys(
        &target,
        &vault.wrapped_keys().ok_or_else(|| Error::new("the file of keys is damaged"))?,
    )
    .await?;
    set_cursors(&target, Slot { revision: 0, value: vault.cursors }).await?;

    let (mut pruned, mut kept) = (None, Kept::default());
    if let Some(record) = vault.baseline {
        pruned = Some(read_baseline(archive, record).await?);
        kept.folder = folder_of_baseline(record);
        kept.objects = chain(archive, &kept.folder).await?.into_iter();
    }
    baseline::set(&target, pruned.as_ref()).await?;
    let before = pruned.as_ref().map_or(0, Baseline::before);
    for range in objects.into_iter().take_while(|own| own.start < vault.records) {
        progress.report("Fetching", range.start, vault.records)?;
        let mut lines = archive
            .lines(if range.end <= before { HASHES } else { Pointer::RECORDS }, &range)
            .await?;
        lines.truncate((vault.records - range.start) as usize);
        for (index, line) in (range.start..before).zip(&mut lines) {
            *line = match pruned.as_ref().filter(|own| !own.has(index)) {
                Some(own) => own.line(index, std::mem::take(line)),
                None => kept.next(archive).await?,
            };
        }
        add_records(&target, range.start, &lines).await?;
    }
    Ok(target.close_as_backup(vault.made)?)
}

/// The records that a baseline keeps, in order.
#[derive(Default)]
struct Kept {
    folder: String,
    objects: std::vec::IntoIter<std::ops::Range<u64>>,
    lines: std::vec::IntoIter<String>,
}

impl Kept {
    async fn next(&mut self, archive: &Archive) -> Result<String, Error> {
        if self.lines.len() == 0
            && let Some(range) = self.objects.next()
        {
            self.lines = archive.lines(&self.folder, &range).await?.into_iter();
        }
        self.lines.next().ok_or_else(|| {
            Error::new(format!("{archive}/{} lacks some of its records", self.folder))
        })
    }
}
