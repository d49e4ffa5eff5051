//! Which groups are inside a group that a rule names, as far as that has been asked.
//!
//! A user may be in hundreds of groups, and a rule is evaluated at each refresh. This is no part of the
//! state: it is filled by readers, replaced whenever a group changes, and changes no answer.

use std::sync::{Arc, PoisonError, RwLock};

use annal_events::GroupId;
use foldhash::HashMap;

/// With more names than this, it begins again.
const MOST_NAMES: usize = 256;

type Answers = HashMap<String, HashMap<GroupId, bool>>;

#[derive(Clone, Default)]
pub(crate) struct NestingCache(Arc<RwLock<Answers>>);

impl NestingCache {
    /// Whether any of `groups` is the group `name`, or is inside it.
    pub fn any(
        &self,
        name: &str,
        groups: impl Iterator<Item = GroupId>,
        leads_there: impl Fn(GroupId) -> bool,
    ) -> bool {
        let mut unknown = Vec::new();
        {
            let all = self.0.read().unwrap_or_else(PoisonError::into_inner);
            let known = all.get(name);
            for id in groups {
                match known.and_then(|known| known.get(&id)) {
                    Some(true) => return true,
                    Some(false) => {}
                    None => unknown.push((id, false)),
                }
            }
        }
        if unknown.is_empty() {
            return false;
        }
        unknown.iter_mut().for_each(|(id, answer)| *answer = leads_there(*id));
        let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if all.len() > MOST_NAMES {
            all.clear();
        }
        all.entry(name.to_owned()).or_default().extend(unknown.iter().copied());
        unknown.iter().any(|(_, answer)| *answer)
    }
}

impl PartialEq for NestingCache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for NestingCache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("NestingCache")
    }
}
