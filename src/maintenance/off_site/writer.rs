//! Bringing an archive up to date, and leaving pointers to it in the place of old segments.

use std::{ops::Range, sync::Arc};

use annal_audit::{evidence::witnessed, forensics::PointInTime};
use annal_events::{Baseline, Checkpoint, Codec, Hash, Time, Tree};
use annal_store::{
    Store, StoreError,
    archive::{Archive, OBJECT, Pointer},
    baseline,
    segment::SEGMENT,
};
use annal_system::{Error, progress::Progress};
use serde::Serialize;

use super::{BASELINE, HASHES, VaultFile, chain, folder_of_baseline, vault::Vault};
use crate::{
    evidence::AUDIT_LEVEL,
    maintenance::{archive, backup},
};

#[derive(Default, Serialize)]
pub struct Sent {
    /// How many records this run copied, and how many the archive now has.
    pub copied: u64,
    pub records: u64,
    /// How many records this run took out of the store, which now reads them from the archive.
    pub moved: u64,
}

pub struct Writer {
    store: Arc<dyn Store>,
    archive: Archive,
    keys: Option<VaultFile>,
    objects: Vec<Range<u64>>,
    /// The leaf of their last record, and what was last written beside them.
    last: Option<Hash>,
    vault: Option<Vault>,
    /// The first segment that may still be in the store.
    next_segment: u64,
    /// Whether the keys have gone to a bucket that keeps old versions.
    pub has_versioned_keys: bool,
}

fn leaves(lines: &[String]) -> Vec<Hash> {
    lines.iter().map(Tree::leaf_of_stored).collect()
}

/// The log's format level, as the latest record that sets one gives it.
async fn level(store: &dyn Store) -> Result<u32, Error> {
    let level_in = |line: &String| {
        let sets_one = ["LogStarted", "LogUpgraded", "LogPruned"]
            .iter()
            .any(|name| line.get(9..).is_some_and(|rest| rest.starts_with(name)));
        let (record, _) = sets_one.then(|| Codec::parse(line).ok())??;
        Some(record.event.facts().level.unwrap_or(if record.version == 1 {
            1
        } else {
            AUDIT_LEVEL
        }))
    };
    let (first, mut end) =
        (store.read(0, 1).await?.iter().find_map(level_in).unwrap_or(1), store.size().await?);
    while first < AUDIT_LEVEL && end > 0 {
        let start = end.saturating_sub(SEGMENT);
        if let Some(found) =
            store.read(start, (end - start) as usize).await?.iter().rev().find_map(level_in)
        {
            return Ok(found);
        }
        end = start;
    }
    Ok(first)
}

impl Writer {
    pub async fn open(
        store: Arc<dyn Store>,
        archive: Archive,
        keys: Option<VaultFile>,
    ) -> Result<Self, Error> {
        let objects = chain(&archive, HASHES).await?;
        let last = match objects.last() {
            Some(range) => leaves(&archive.lines(HASHES, range).await?).pop(),
            None => None,
        };
        if let Some(file) = &keys
            && file.read().await?.is_some_and(|old| old.log != store.log_id())
        {
            return Err(Error::new(format!("{file} holds the keys of another log")));
        }
        Ok(Self {
            store,
            archive,
            keys,
            objects,
            last,
            vault: None,
            next_segment: 0,
            has_versioned_keys: false,
        })
    }

    fn size(&self) -> u64 {
        self.objects.last().map_or(0, |own| own.end)
    }

    /// Copies what is new, and then moves out the segments from before the moment, if one is given.
    pub async fn run(
        &mut self,
        before: Option<PointInTime>,
        now: Time,
        progress: &Progress,
    ) -> Result<Sent, Error> {
        let first = self.size();
        if first > 0 && self.last != leaves(&self.store.read(first - 1, 1).await?).pop() {
            return Err(Error::new(format!(
                "{} holds another log, or another history of this one; after a restore, archive to a new place",
                self.archive
            )));
        }
        while !self.copy(now, progress).await? {}
        let moved = match before {
            Some(before) => self.move_out(before, now, progress).await?,
            None => 0,
        };
        Ok(Sent { copied: self.size() - first, records: self.size(), moved })
    }

    /// Returns whether it is done, which it is not if the log was pruned meanwhile.
    async fn copy(&mut self, now: Time, progress: &Progress) -> Result<bool, Error> {
        let store = &*self.store.clone();
        // These come before the size, so that none of them lies beyond it.
        let checkpoint = store.checkpoint().await?.ok_or_else(|| {
            Error::new("the store has no checkpoint; a server signs one when it starts")
        })?;
        let (cosigned, cursors, pruned) = (
            witnessed::latest(store).await?,
            store.cursors().await?.value,
            baseline::read(store).await?,
        );
        let (records, keys) = if self.keys.is_some() {
            backup::moment(store).await?
        } else {
            (store.size().await?, Vec::new())
        };
        while self.size() < records {
            progress.report("Copying", self.size(), records)?;
            let range = self.size()..records.min((self.size() + 1).next_multiple_of(OBJECT));
            let mut lines = Vec::new();
            while range.start + (lines.len() as u64) < range.end {
                let rest = range.start + lines.len() as u64..range.end;
                lines.extend(
                    baseline::lines(store, pruned.as_ref().map(|(own, _)| own), rest, store.page())
                        .await?,
                );
            }
            self.put(range, &lines).await?;
        }
        if baseline::read(store).await?.map(|(_, digest)| digest)
            != pruned.as_ref().map(|(_, digest)| *digest)
        {
            return Ok(false);
        }
        let baseline = pruned.as_ref().map(|(own, _)| own.record);
        let made = self.vault.as_ref().map_or(now, |own| own.made);
        let vault = Vault {
            log: store.log_id(),
            made,
            records,
            checkpoint,
            baseline,
            cursors,
            keys: Vault::encode(keys),
        };
        if self.vault.as_ref() == Some(&vault) {
            return Ok(true);
        }
        if let Some((own, _)) = &pruned {
            self.put_baseline(own).await?;
        }
        let own = Checkpoint::unverified(&vault.checkpoint)
            .map_err(|_| Error::new("the store's checkpoint is damaged"))?;
        for (kind, checkpoint) in
            [("", own)].into_iter().chain(cosigned.map(|own| (".witnessed", own)))
        {
            let name = format!("checkpoints/{:012}{kind}.txt", checkpoint.size);
            if self.archive.get(&name).await?.is_none() {
                self.archive.put_once(&name, checkpoint.note.into()).await?;
            }
        }
        let vault = Vault { made: now, ..vault };
        if let Some(file) = &self.keys {
            self.has_versioned_keys = file.write(&vault).await?;
        }
        self.vault = Some(vault);
        Ok(true)
    }

    /// The hashes come last, since they say how far the archive has got.
    async fn put(&mut self, range: Range<u64>, lines: &[String]) -> Result<(), Error> {
        if let Err(cause) = self.archive.put_lines(Pointer::RECORDS, range.start, lines).await {
            // A run that was cut off may have written them before a pruning.
            self.archive
                .lines(Pointer::RECORDS, &range)
                .await
                .ok()
                .filter(|there| leaves(there) == leaves(lines))
                .ok_or(cause)?;
        }
        let stubs: Vec<String> = leaves(lines).iter().map(Baseline::stub).collect();
        self.objects.push(self.archive.put_lines(HASHES, range.start, &stubs).await?);
        self.last = lines.last().map(Tree::leaf_of_stored);
        Ok(())
    }

    async fn put_baseline(&self, baseline: &Baseline) -> Result<(), Error> {
        let folder = folder_of_baseline(baseline.record);
        if self.archive.list(&folder).await?.iter().any(|name| name == BASELINE) {
            return Ok(());
        }
        for (start, indexes) in
            (0..).step_by(OBJECT as usize).zip(baseline.kept.chunks(OBJECT as usize))
        {
            self.archive
                .put_lines(&folder, start, &self.store.read_each(indexes.into()).await?)
                .await?;
        }
        self.archive.put_once(&format!("{folder}/{BASELINE}"), baseline.to_text().into()).await
    }

    /// What a baseline keeps stays in the store, so that the archive's old objects can expire.
    async fn move_out(
        &mut self,
        before: PointInTime,
        now: Time,
        progress: &Progress,
    ) -> Result<u64, Error> {
        let store = &*self.store.clone();
        let end =
            archive::move_records(store, before, now, progress).await?.archived.min(self.size())
                / SEGMENT;
        let whole_from = async || {
            Ok::<_, Error>(
                baseline::read(store).await?.map_or(0, |(own, _)| own.before().div_ceil(SEGMENT)),
            )
        };
        let mut is_level_known = self.next_segment > 0;
        let (first, mut moved) = (self.next_segment.max(whole_from().await?), 0);
        for (segments, number) in store
            .segmented()
            .into_iter()
            .flat_map(|own| (first..end).map(move |number| (own, number)))
        {
            progress.report("Moving", number, end)?;
            let (old, range) = (
                segments.segments(vec![number]).await?.remove(&number),
                number * SEGMENT..(number + 1) * SEGMENT,
            );
            if let Some(old) = old.filter(|own| Pointer::read(own).is_none()) {
                let lines = store.read(range.start, SEGMENT as usize).await?;
                if archive::is_before(&lines, range.end, before, now) != Some(true) {
                    break;
                }
                if !std::mem::replace(&mut is_level_known, true)
                    && level(store).await? < AUDIT_LEVEL
                {
                    return Err(Error::new(
                        "all is copied, but no record can leave the store while earlier versions may run on it; add --keep, or see `annal upgrade finalize`",
                    ));
                }
                let from = self.objects.partition_point(|own| own.end <= range.start);
                let objects = self
                    .objects
                    .iter()
                    .skip(from)
                    .take_while(|own| own.start < range.end)
                    .cloned()
                    .collect();
                let pointer = Pointer::new(&self.archive, objects, &lines);
                // Nothing leaves the store before it has been read back.
                let replaced = match pointer.follow(range).await {
                    Ok(_) => segments.replace_segment(number, old, pointer.to_bytes()).await,
                    Err(cause) => Err(cause),
                };
                match replaced {
                    Ok(()) => moved += SEGMENT,
                    Err(StoreError::Conflict) => {}
                    Err(_) if number < whole_from().await? => {}
                    Err(cause) => {
                        return Err(Error::new(format!(
                            "no more could be moved, and nothing is lost: {cause}"
                        )));
                    }
                }
            }
            (self.next_segment, is_level_known) = (number + 1, true);
        }
        // A pruning that began meanwhile must find what it keeps in the store.
        archive::prune_again(store, first * SEGMENT..first * SEGMENT + moved, progress).await?;
        Ok(moved)
    }
}
