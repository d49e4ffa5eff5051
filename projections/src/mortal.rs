//! A table whose dead entries leave memory.

use std::hash::Hash;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// Entries and a cursor that walks round them. Each folded record moves the cursor a few entries
/// on, and a record adds at most one, so dead entries stay a bounded share of the table with no
/// timer and no pause, and the result depends on the log alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mortal<K: Hash + Eq, V> {
    entries: IndexMap<K, V>,
    cursor: usize,
}

impl<K: Hash + Eq, V> Default for Mortal<K, V> {
    fn default() -> Self {
        Self { entries: IndexMap::new(), cursor: 0 }
    }
}

impl<K: Hash + Eq, V> Mortal<K, V> {
    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key)
    }

    pub(crate) fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.entries.get_mut(key)
    }

    pub(crate) fn insert(&mut self, key: K, value: V) {
        self.entries.insert(key, value);
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        self.entries.values()
    }

    pub(crate) fn at_cursor(&self) -> Option<&V> {
        self.entries.get_index(self.cursor).map(|(_, value)| value)
    }

    /// Drops the entry at the cursor, or steps over it.
    pub(crate) fn advance(&mut self, forget: bool) {
        if forget {
            self.entries.swap_remove_index(self.cursor);
            if self.entries.len() < self.entries.capacity() / 4 {
                self.entries.shrink_to(self.entries.len() * 2);
            }
        } else {
            self.cursor += 1;
        }
        if self.cursor >= self.entries.len() {
            self.cursor = 0;
        }
    }
}
