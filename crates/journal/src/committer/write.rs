//! Making a group of appends durable.

use std::{collections::HashSet, sync::Arc};

use annal_events::{Codec, Hash, HashChain, KeyName, Record, RecordError, Vault};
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
    pub(super) async fn write(&mut self, appends: &[Append]) -> Result<Written, LogError> {
        if appends.is_empty() {
            return Ok(Written::First(0));
        }
        // New keys stay apart until they are stored: another node may make one of the same name.
        let (log, mut vault, mut new) =
            (self.shared.log.clone(), Vault::default(), Vec::<KeyName>::new());
        {
            let known = log.vault.read();
            for name in appends.iter().flat_map(|append| &append.records).flat_map(Record::keys) {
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
        let keys = log.make_keys(&new, &mut vault).await?;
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

        let (batch, started) = (Arc::new(batch), Instant::now());
        append_with_retries(&*log.store, &batch).await?;
        self.shared
            .metrics
            .note_commit(started.elapsed(), records.iter().map(|(record, _)| &record.event));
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
        Ok(Written::First(count))
    }

    /// Fills the batch. Each record is read back, so the live fold sees exactly what a replay will,
    /// and one that would not read back is never stored.
    fn encode(
        &self,
        appends: &[Append],
        vault: &Vault,
        batch: &mut Batch,
        done: &mut Encoded,
    ) -> Result<(), RecordError> {
        let (codec, mut chain, mut total) = (&self.shared.log.codec, self.history.clone(), 0);
        let mut lines = Vec::new();
        done.records.reserve(appends.iter().map(|append| append.records.len()).sum());
        for append in appends {
            // Copies, since the batch may be full, or lose a race with another node.
            for record in append.records.iter().cloned() {
                let line = codec.encode(record, chain.head(), vault, random::bytes)?;
                total += encoded_size(&line);
                lines.push((chain.push(&line), line));
            }
            if total > MAX_BATCH && done.count > 0 {
                break;
            }
            for ((leaf, line), given) in lines.drain(..).zip(&append.records) {
                let (mut record, _) = Codec::parse(&line)?;
                record.open_event(vault)?;
                // No fold reads this. The forensic index does, and is spared opening it again.
                record.source.clone_from(&given.source);
                batch.destroyed.extend(record.key_destroyed().map(|name| name.to_string()));
                batch.records.push(line);
                done.records.push((record, leaf));
            }
            (done.count, done.history) = (done.count + 1, chain.clone());
        }
        Ok(())
    }
}
