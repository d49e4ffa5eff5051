//! What one rule remembers, within a bound.

use std::collections::{BTreeSet, VecDeque};

use annal_events::{Time, UserId};
use foldhash::HashMap;

use super::view::Earlier;

/// How many keys and records one rule remembers together.
pub const MAX_REMEMBERED: usize = 500_000;

/// A digest of what an expression came to.
pub(super) type Key = [u8; 16];

#[derive(Clone, Copy)]
pub(super) struct Seen {
    pub index: u64,
    pub time: Time,
    /// What `distinct` came to.
    pub value: Option<u64>,
}

#[derive(Default)]
pub(super) struct Entry {
    /// Oldest first.
    pub seen: VecDeque<Seen>,
    /// With the user whom it concerned.
    pub earlier: Option<Box<(Earlier, Option<UserId>)>>,
}

#[derive(Default)]
pub(super) struct Memory {
    entries: HashMap<Key, (Time, Entry)>,
    by_end: BTreeSet<(Time, Key)>,
    weight: usize,
    /// Until then, something may be missing that there was no room for.
    pub incomplete_until: Option<Time>,
}

impl Memory {
    pub fn get(&self, key: &Key) -> Option<&Entry> {
        self.entries.get(key).map(|(_, entry)| entry)
    }

    pub fn take(&mut self, key: &Key) -> Option<Entry> {
        let (end, entry) = self.entries.remove(key)?;
        self.by_end.remove(&(end, *key));
        self.weight -= 1 + entry.seen.len();
        Some(entry)
    }

    /// What would end soonest makes room.
    pub fn put(&mut self, key: Key, entry: Entry, end: Time) {
        self.take(&key);
        self.weight += 1 + entry.seen.len();
        self.by_end.insert((end, key));
        self.entries.insert(key, (end, entry));
        while let Some(&(end, key)) = self.by_end.first().filter(|_| self.weight > MAX_REMEMBERED) {
            self.incomplete_until = self.incomplete_until.max(Some(end));
            self.take(&key);
        }
    }

    pub fn forget_before(&mut self, now: Time) {
        while let Some(&(_, key)) = self.by_end.first().filter(|(end, _)| *end < now) {
            self.take(&key);
        }
    }

    pub fn forget_user(&mut self, user: UserId) {
        for (_, entry) in self.entries.values_mut() {
            entry.earlier.take_if(|earlier| earlier.1 == Some(user));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beyond_its_bound_it_forgets_what_ends_first_and_says_so() {
        let (mut memory, key) = (Memory::default(), |number: u128| number.to_be_bytes());
        let seen = Seen { index: 0, time: Time::EPOCH, value: None };
        for number in 0..MAX_REMEMBERED / 1000 + 2 {
            let entry = Entry { seen: vec![seen; 999].into(), earlier: None };
            memory.put(key(number as u128), entry, Time::from_millis(number as i64));
        }
        assert_eq!(
            (memory.weight, memory.incomplete_until),
            (MAX_REMEMBERED, Some(Time::from_millis(1)))
        );
        assert!(memory.get(&key(1)).is_none() && memory.get(&key(2)).is_some());
    }
}
