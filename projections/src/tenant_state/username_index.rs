//! Whose each username and email address is.

use std::{collections::HashMap, sync::Arc};

use annal_events::UserId;

use crate::LoginName;

const SHARDS: usize = 64;

/// In shards that copies share, so that neither a copy nor a table's growth holds up requests.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct UsernameIndex(Vec<Arc<HashMap<LoginName, UserId>>>);

impl Default for UsernameIndex {
    fn default() -> Self {
        Self(vec![Arc::default(); SHARDS])
    }
}

impl UsernameIndex {
    pub fn with_capacity(names: usize) -> Self {
        Self((0..SHARDS).map(|_| HashMap::with_capacity(names / SHARDS).into()).collect())
    }

    pub fn get(&self, name: &LoginName) -> Option<&UserId> {
        self.0.get(shard(name))?.get(name)
    }

    pub fn insert(&mut self, name: LoginName, user: UserId) {
        if let Some(shard) = self.0.get_mut(shard(&name)) {
            Arc::make_mut(shard).insert(name, user);
        }
    }

    pub fn remove(&mut self, name: &LoginName) {
        if let Some(shard) = self.0.get_mut(shard(name)) {
            Arc::make_mut(shard).remove(name);
        }
    }
}

/// It needs no key: names that are chosen to share a shard only make that one a larger table.
fn shard(name: &LoginName) -> usize {
    let mix = |hash: usize, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
    name.as_str().bytes().fold(0, mix) % SHARDS
}

#[cfg(test)]
mod tests {
    use annal_events::TimeOrdered;

    use super::*;

    #[test]
    fn a_copy_and_its_original_change_apart() {
        let [ines, zoe] = ["ines", "zoë"].map(LoginName::new);
        let [one, other] = [1, 2].map(|byte| UserId::from_bytes([byte; 16]));
        let mut original = UsernameIndex::default();
        original.insert(ines.clone(), one);
        let mut copy = original.clone();
        copy.remove(&ines);
        copy.insert(zoe.clone(), other);

        assert_eq!((original.get(&ines), original.get(&zoe)), (Some(&one), None));
        assert_eq!((copy.get(&ines), copy.get(&zoe)), (None, Some(&other)));
    }
}
