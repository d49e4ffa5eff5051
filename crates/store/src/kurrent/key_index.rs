//! Listing the vault without reading all of `$all`.
//!
//! KurrentDB cannot list streams, so the only way to find a key's stream is to scan `$all`. The
//! index remembers what earlier scans found, and the next scan goes on from there:
//!
//! ```text
//! annal.vault-names         the names of keys, a list in each event
//! annal.slot-vault-index    how far `$all` was scanned, and which of those events are complete
//! ```
//!
//! Whoever writes a key need not know of the index. It holds no key, and is made again if it is
//! damaged or deleted.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    time::Duration,
};

use eventstore::Position;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::time::Instant;

use super::{
    Kurrent,
    connection::{Appended, event},
    vault::wrapped,
};
use crate::{ClusterStore, Store, StoreError, WrappedKey};

const NAMES: &str = ".vault-names";
const SLOT: &str = "vault-index";
/// How often the node that has the lease extends the index, while the log grows.
const INTERVAL: Duration = Duration::from_secs(60);
/// How many lists of names are read at a time. Each has up to a page of them.
const LISTS: usize = 128;

#[derive(Serialize, Deserialize)]
struct Cursor {
    /// The position of the log's id. It differs once the streams are copied to another cluster,
    /// where the positions of this one mean nothing.
    origin: u64,
    commit: u64,
    prepare: u64,
    /// The revisions of the events that list every key before that position.
    lists: Range<u64>,
}

/// The latest state of each key that a scan met. A destroyed key has no bytes.
type Scanned = BTreeMap<String, Option<Vec<u8>>>;

impl Kurrent {
    pub(super) async fn all_keys(&self) -> Result<Vec<WrappedKey>, StoreError> {
        let (revision, cursor) = self.cursor().await?;
        let (names, cursor) = match self.names(&cursor.lists).await? {
            Some(names) => (names, cursor),
            None => {
                tracing::warn!("the index of keys is incomplete, so `$all` is scanned again");
                (BTreeSet::new(), self.first_cursor())
            }
        };
        let mut keys = self.scan(self.may_write.then_some(revision), cursor).await?;
        let older: Vec<_> = names.into_iter().filter(|name| !keys.contains_key(name)).collect();
        keys.extend(older.clone().into_iter().zip(self.each_key(older).await?));
        let live = |(name, wrapped): (_, Option<_>)| Some(WrappedKey { name, wrapped: wrapped? });
        Ok(keys.into_iter().filter_map(live).collect())
    }

    pub(super) async fn index_keys_if_due(&self) -> Result<(), StoreError> {
        if self.indexed.lock().is_some_and(|indexed| indexed.elapsed() < INTERVAL) {
            return Ok(());
        }
        let (revision, cursor) = self.cursor().await?;
        self.scan(Some(revision), cursor).await.map(drop)
    }

    /// The slot's revision, and where to go on from.
    async fn cursor(&self) -> Result<(u64, Cursor), StoreError> {
        let slot = self.slot(SLOT).await?;
        let saved = serde_json::from_str::<Cursor>(&slot.value).ok();
        let saved = saved.filter(|cursor| cursor.origin == self.origin.commit);
        Ok((slot.revision, saved.unwrap_or_else(|| self.first_cursor())))
    }

    /// No key is older than the log's id. A server that gives no position for an event that was
    /// read from its stream gives the largest number.
    fn first_cursor(&self) -> Cursor {
        let is_known = self.origin.commit.max(self.origin.prepare) < u64::MAX;
        let Position { commit, prepare } = if is_known { self.origin } else { Position::start() };
        Cursor { origin: self.origin.commit, commit, prepare, lists: 0..0 }
    }

    /// The names in these events, unless one of the events is missing or damaged.
    async fn names(&self, lists: &Range<u64>) -> Result<Option<BTreeSet<String>>, StoreError> {
        let (stream, mut names) = (self.connection.name(NAMES), BTreeSet::new());
        for start in lists.clone().step_by(LISTS) {
            let count = LISTS.min((lists.end - start) as usize);
            let events = self.connection.read(stream.clone(), start, count).await?;
            if !events.iter().map(|event| event.revision).eq(start..start + count as u64) {
                return Ok(None);
            }
            for event in events {
                let Ok(list) = event.as_json::<Vec<String>>() else { return Ok(None) };
                names.extend(list);
            }
        }
        Ok(Some(names))
    }

    /// Scans `$all` from the cursor to its end. Given the slot's revision, it saves each step, until
    /// it finds that another node is doing the same.
    async fn scan(&self, mut slot: Option<u64>, mut cursor: Cursor) -> Result<Scanned, StoreError> {
        let (prefix, mut scanned) = (self.connection.key_stream(""), Scanned::new());
        loop {
            let from = Position { commit: cursor.commit, prepare: cursor.prepare };
            // Read first, since the scan that follows gets at least this far if it finds no more.
            let end = self.connection.end_of_all().await?;
            let events = self.connection.scan_all(prefix.clone(), from).await?;
            let is_last_step = events.len() < 2;
            let reached = events.last().map(|event| event.position);
            let reached = if is_last_step { end } else { reached }.unwrap_or(from);
            let mut new = Vec::new();
            for event in &events {
                let Some(name) = event.stream_id().strip_prefix(&prefix) else { continue };
                if scanned.insert(name.into(), wrapped(event)).is_none() {
                    new.push(name);
                }
            }
            (cursor.commit, cursor.prepare) = (reached.commit, reached.prepare);
            if let Some(revision) = slot {
                slot = self.save(revision, &mut cursor, &new).await?.then_some(revision + 1);
            }
            if is_last_step {
                *self.indexed.lock() = Some(Instant::now());
                return Ok(scanned);
            }
        }
    }

    /// The names go first: a crash in between leaves a list that the next scan repeats.
    async fn save(
        &self,
        revision: u64,
        cursor: &mut Cursor,
        new: &[&str],
    ) -> Result<bool, StoreError> {
        if !new.is_empty() {
            let list = vec![event("AnnalKeyNames", json!(new).to_string())];
            let appended = self.connection.append(self.connection.name(NAMES), None, list);
            let Appended::Stored(last) = appended.await? else { return Ok(false) };
            let first = if cursor.lists.is_empty() { last } else { cursor.lists.start };
            cursor.lists = first..last + 1;
        }
        self.swap(SLOT, revision, json!(cursor).to_string()).await
    }
}
