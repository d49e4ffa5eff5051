//! Making a group of appends durable.

use std::{collections::HashSet, sync::Arc};

use annal_events::{Draft, Hash, HashChain, KeyName, Record, RecordError, Vault};
use annal_store::{Batch, MAX_BATCH, append_with_retries, encoded_size};
use annal_system::random;
use tokio::time::Instant;

use super::{Append, Committer};
use crate::LogError;

/// What a batch holds: so many appends, as these records, which lead to this history.
#[derive(Default)]
struct Encoded {
    count: usize,
    records: Vec<(Record, Hash)>,
    history: HashChain,
}

pub(super) enum Written {
    /// So many of the first appends are stored and folded.
    First(usize),
    /// Nothing is stored, because the append at this position cannot be encoded.
    Unencodable(usize, RecordError),
}

impl Committer {
    pub(super) async fn write(&mut self, appends: &mut [Append]) -> Result<Written, LogError> {
        if appends.is_empty() {
            return Ok(Written::First(0));
        }
        // New keys stay apart until they are stored: another node may make one of the same name.
        let (log, mut vault, mut new) =
            (self.shared.log.clone(), Vault::default(), Vec::<KeyName>::new());
        let started = Instant::now();
        {
            let known = log.vault.read();
            // A key may have been destroyed since a draft was made.
            for Append { records, drafts, .. } in &mut *appends {
                drafts.take_if(|_| {
                    records.iter().flat_map(Record::keys).any(|name| known.get(name).is_none())
                });
            }
            let undrafted = appends.iter().filter(|append| append.drafts.is_none());
            for name in undrafted.flat_map(|append| &append.records).flat_map(Record::keys) {
                match known.get(name) {
                    _ if vault.knows(name) => {}
                    Some(key) => vault.insert(name.clone(), key.clone()),
                    None => {
                        vault.mark_absent(name.clone());
                        new.push(name.clone());
                    }
                }
            }
        }
        self.shared.metrics.note_work(started);
        let (keys, started) = (log.make_keys(&new, &mut vault).await?, Instant::now());
        let mut batch = Batch { at: self.history.size(), keys, ..Batch::default() };
        let mut encoded = Encoded::default();
        if let Err(cause) = self.encode(appends, &vault, &mut batch, &mut encoded) {
            return Ok(Written::Unencodable(encoded.count, cause));
        }
        let Encoded { count, records, history } = encoded;

        if count < appends.len() {
            // A key is stored with a record that names it, which is how other nodes learn of it.
            let used: HashSet<String> = records
                .iter()
                .flat_map(|(record, _)| record.keys())
                .map(KeyName::to_string)
                .collect();
            new.retain(|name| used.contains(&name.to_string()));
            batch.keys.retain(|key| used.contains(&key.name));
        }

        self.shared.metrics.note_work(started);
        let (batch, sent) = (Arc::new(batch), Instant::now());
        append_with_retries(&*log.store, &batch).await?;
        let (metrics, started) = (&self.shared.metrics, Instant::now());
        metrics.note_commit(started - sent, records.iter().map(|(record, _)| &record.event));
        for (key, name) in
            new.into_iter().filter_map(|name| Some((vault.get(&name)?.clone(), name)))
        {
            log.vault.write().insert(name, key);
        }
        let destroyed: Vec<KeyName> =
            records.iter().filter_map(|(record, _)| record.key_destroyed()).collect();
        destroyed.iter().for_each(|name| log.refuse_key(name.clone()));
        self.shared.undestroyed.lock().extend(destroyed);
        self.fold(records, history)?;
        self.shared.metrics.note_work(started);
        Ok(Written::First(count))
    }

    /// Fills the batch. It uses the drafts up, so an append that has to be tried again is drafted again.
    fn encode(
        &self,
        appends: &mut [Append],
        vault: &Vault,
        batch: &mut Batch,
        done: &mut Encoded,
    ) -> Result<(), RecordError> {
        let (codec, mut chain, mut total) = (&self.shared.log.codec, self.history.clone(), 0);
        let mut lines = Vec::new();
        done.records.reserve(appends.iter().map(|append| append.records.len()).sum());
        for append in appends {
            let draft = |record| Draft::new(record, vault, random::bytes);
            let drafts = append
                .drafts
                .take()
                .map_or_else(|| append.records.iter().map(draft).collect(), Ok)?;
            for draft in drafts {
                let (line, record) = codec.finish(draft, chain.head());
                total += encoded_size(&line);
                lines.push((chain.push(&line), line, record));
            }
            if total > MAX_BATCH && done.count > 0 {
                break;
            }
            for (leaf, line, record) in lines.drain(..) {
                batch.destroyed.extend(record.key_destroyed().map(|name| name.to_string()));
                batch.records.push(line);
                done.records.push((record, leaf));
            }
            (done.count, done.history) = (done.count + 1, chain.clone());
        }
        Ok(())
    }
}
