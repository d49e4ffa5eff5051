//! How dead grants and sessions leave memory.
//!
//! Each folded record moves a cursor a few entries on, round and round the table. A record adds at
//! most one entry, so the dead stay a bounded share of it with no timer and no pause, and the
//! result depends on the log alone.

use std::{collections::BTreeMap, ops::Bound};

/// The entries whose keys come after `key`, or all of them.
pub(crate) fn after<'a, K: Ord, V>(
    table: &'a BTreeMap<K, V>,
    key: Option<&K>,
) -> impl Iterator<Item = (&'a K, &'a V)> + use<'a, K, V> {
    table.range((key.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded))
}

/// Looks at `count` entries after `cursor`. Returns the keys of the dead ones, and the next cursor.
pub(crate) fn find_dead<K: Ord + Copy, V>(
    table: &BTreeMap<K, V>,
    cursor: Option<K>,
    count: usize,
    is_dead: impl Fn(&V) -> bool,
) -> (Vec<K>, Option<K>) {
    let (mut dead, mut entries, mut last) = (Vec::new(), after(table, cursor.as_ref()), None);
    for (key, value) in entries.by_ref().take(count) {
        dead.extend(is_dead(value).then_some(*key));
        last = Some(*key);
    }
    (dead, entries.next().and(last))
}
