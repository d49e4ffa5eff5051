//! How far the rules and each webhook have got in the log.
//!
//! The cursors lie beside the log, so that a delivery writes no event. One that is a little old only
//! causes repeats. They have a MAC, so whoever can write the database cannot move one forward to hide
//! records from a receiver.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use annal_events::{Digest, Time};
use annal_store::{Slot, StoreError};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::Log;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cursor {
    /// A cursor of a later generation replaces this one, even if it lies further back.
    pub generation: u32,
    /// The index of the first record that is not yet dealt with.
    pub position: u64,
    pub delivered_at: Option<Time>,
    pub failure: Option<DeliveryFailure>,
    /// The signals from `position` on that a receiver has acknowledged, each with its record's index.
    pub acknowledged: BTreeSet<(u64, String)>,
    /// Whether the records from `position` on are passed over, and not caught up with.
    pub is_off: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct DeliveryFailure {
    pub since: Time,
    pub attempts: u32,
    pub cause: String,
    pub next_attempt: Time,
}

type Table = BTreeMap<String, Cursor>;

pub struct Cursors {
    log: Arc<Log>,
    /// What this node has noted, and whether each is still to be saved.
    noted: Mutex<BTreeMap<String, (Cursor, bool)>>,
    saving: tokio::sync::Mutex<()>,
}

/// A node that is behind, as a former leader may be, does not move a cursor back.
fn merge(all: &mut Table, name: &str, mut new: Cursor) {
    let old = all.entry(name.to_owned()).or_default();
    if old.generation == new.generation {
        new.acknowledged.extend(old.acknowledged.iter().cloned());
        old.acknowledged.clone_from(&new.acknowledged);
    }
    if (old.generation, old.position) <= (new.generation, new.position) {
        *old = new;
    }
    let position = old.position;
    old.acknowledged.retain(|(index, _)| position <= *index);
}

impl Cursors {
    pub fn new(log: Arc<Log>) -> Self {
        Self { log, noted: Mutex::default(), saving: Default::default() }
    }

    fn mac(&self, json: &str) -> Digest {
        self.log.secrets.digest("cursors", &[json.as_bytes()])
    }

    fn read(&self, slot: &Slot) -> Table {
        let authentic =
            slot.value.split_once(' ').filter(|(mac, json)| mac.parse() == Ok(self.mac(json)));
        let table = authentic.and_then(|(_, json)| serde_json::from_str(json).ok());
        if table.is_none() && !slot.value.is_empty() {
            tracing::warn!(
                "the stored cursors were altered, so webhooks send their records again, and the rules begin at this start"
            );
        }
        table.unwrap_or_default()
    }

    pub async fn get(&self, name: &str) -> Result<Option<Cursor>, StoreError> {
        let mut all = self.read(&self.log.store.cursors().await?);
        self.noted(name).into_iter().for_each(|own| merge(&mut all, name, own));
        Ok(all.remove(name))
    }

    pub fn noted(&self, name: &str) -> Option<Cursor> {
        self.noted.lock().get(name).map(|(cursor, _)| cursor.clone())
    }

    pub fn note(&self, name: &str, cursor: &Cursor) {
        let mut noted = self.noted.lock();
        match noted.get_mut(name) {
            Some((old, _)) if old == cursor => {}
            Some(old) => *old = (cursor.clone(), true),
            None => _ = noted.insert(name.to_owned(), (cursor.clone(), true)),
        }
    }

    /// Saves what was noted since the last time.
    pub async fn save(&self) -> Result<(), StoreError> {
        let _alone = self.saving.lock().await;
        let unsaved: Table = {
            let noted = self.noted.lock();
            let changed = noted.iter().filter(|(_, (_, is_unsaved))| *is_unsaved);
            changed.map(|(name, (cursor, _))| (name.clone(), cursor.clone())).collect()
        };
        while !unsaved.is_empty() {
            let slot = self.log.store.cursors().await?;
            let mut all = self.read(&slot);
            unsaved.iter().for_each(|(name, cursor)| merge(&mut all, name, cursor.clone()));
            let json = serde_json::to_string(&all).unwrap_or_default();
            if self
                .log
                .store
                .swap_cursors(slot.revision, format!("{} {json}", self.mac(&json)))
                .await?
            {
                break;
            }
        }
        for (name, (cursor, is_unsaved)) in self.noted.lock().iter_mut() {
            *is_unsaved &= unsaved.get(name) != Some(cursor);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Stored;

    #[tokio::test]
    async fn a_cursor_goes_back_only_in_a_new_generation_and_cannot_be_forged() {
        let stored = Stored::new().await;
        let (log, node) = (stored.journal.log(), || Cursors::new(stored.journal.log().clone()));
        for ((generation, position), expected) in
            [((0, 9), 9), ((0, 4), 9), ((1, 2), 2), ((0, 12), 2)]
        {
            let cursors = node();
            cursors.note("siem", &Cursor { generation, position, ..Cursor::default() });
            cursors.save().await.unwrap();
            assert_eq!(node().get("siem").await.unwrap().unwrap().position, expected);
        }
        let Slot { revision, value } = log.store.cursors().await.unwrap();
        let forged = value.replace(r#""position":2"#, r#""position":99"#);
        assert!(forged != value && log.store.swap_cursors(revision, forged).await.unwrap());
        assert!(node().get("siem").await.unwrap().is_none());
    }
}
