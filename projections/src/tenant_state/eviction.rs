//! Evicting expired grants and sessions from memory.
//!
//! Eviction is incremental: each new entry of a table makes the fold check the next four entries,
//! and so does the first record of every ten seconds. Records drive this, not a timer, so a replay
//! evicts exactly what the live server did. A grant that ends with its user, client or consent may
//! stay in memory until its session ends, which is no longer than if it had stayed live.

use std::ops::Bound;

use annal_events::{Time, TimeSpan};
use imbl::OrdMap;

use crate::{Fold, Versioned};

/// How many entries each such record looks at.
const STRIDE: usize = 4;
/// An entry stays this long after it is found dead, so that a command that was decided while it
/// lived still finds its stream.
const GRACE: TimeSpan = TimeSpan::minutes(1);

/// A table that gains no entries is still looked at once in so many seconds of the log's time.
const PERIOD: i64 = 10;

/// Whether a record at `time` is the first of its period.
pub(crate) fn is_due(latest: Time, time: Time) -> bool {
    latest.seconds() / PERIOD < time.seconds() / PERIOD
}

/// The entries whose keys come after `key`, or all of them.
pub(crate) fn after<'a, K: Ord, V>(
    table: &'a OrdMap<K, V>,
    key: Option<&K>,
) -> impl Iterator<Item = (&'a K, &'a V)> + use<'a, K, V> {
    table.range::<_, K>((key.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded))
}

/// What one record's share of the sweep has found.
pub(crate) struct Eviction<K> {
    pub cursor: Option<K>,
    dead: Vec<K>,
}

impl<K: Ord + Copy> Eviction<K> {
    pub(crate) fn look<V: Fold>(
        table: &OrdMap<K, Versioned<V>>,
        cursor: Option<K>,
        time: Time,
        is_dead: impl Fn(&V) -> bool,
    ) -> Self {
        let (mut dead, mut entries, mut last) = (Vec::new(), after(table, cursor.as_ref()), None);
        for (key, entry) in entries.by_ref().take(STRIDE) {
            if entry.found_dead().is_none_or(|since| since + GRACE <= time) && is_dead(entry) {
                dead.push(*key);
            }
            last = Some(*key);
        }
        Self { cursor: entries.next().and(last), dead }
    }

    /// Marks those that are found dead for the first time, and removes and returns the others.
    pub(crate) fn evict<V: Fold>(
        &self,
        table: &mut OrdMap<K, Versioned<V>>,
        time: Time,
    ) -> Vec<Versioned<V>> {
        let mut removed = Vec::new();
        for key in &self.dead {
            match table.get_mut(key) {
                Some(entry) if entry.found_dead().is_none() => entry.mark_dead(time),
                _ => removed.extend(table.remove(key)),
            }
        }
        removed
    }
}

#[cfg(test)]
mod tests {
    use annal_events::{ConsentEvent, TimeOrdered, UserId};

    use super::*;
    use crate::Consent;

    #[test]
    fn the_grace_begins_again_after_a_late_event() {
        let event = ConsentEvent::from(annal_events::ConsentWithdrawn {});
        let (id, start) = ((UserId::from_bytes([1; 16]), "shop".parse().unwrap()), Time::default());
        let mut table = OrdMap::unit(1, Versioned::<Consent>::start(&id, &event, start).unwrap());
        let sweep = |table: &mut OrdMap<u8, _>, time| {
            Eviction::look(table, None, time, |_| true).evict(table, time);
            table.len()
        };
        assert_eq!(sweep(&mut table, start), 1);
        table.get_mut(&1).unwrap().apply(&event, start);
        assert_eq!(sweep(&mut table, start + GRACE), 1);
        assert_eq!(sweep(&mut table, start + GRACE + GRACE), 0);
    }
}
